//! The test of an equation or a complementarity problem over cones. With F the left side less the right for an
//! equation, and F = ρz − P(ρz − w) for the other forms, where P projects on the cones and ρ is each cone's mean slope:
//!
//! ```text
//! the whole   ‖F‖ ≤ atol + rtol·‖the data of the cones that bind‖
//! each cone   ‖F‖ ≤ atol + rtol·(‖its terms‖ + the largest terms of a cone that binds / 1000)
//! ```
//!
//! The rounding in the terms is forgiven while it leaves the data half their digits.

use pls_core::norm;

use super::evidence::{Tolerance, rounding};
use crate::model::cones::Horizontal;

/// ‖F‖ at the unknown `point`, and the factor by which that misses the test.
pub(crate) fn shortfall(
    problem: &Horizontal,
    point: &[f64],
    tolerance: Tolerance<f64>,
) -> (f64, f64) {
    let errors = problem.natural_residual(point);
    let mut terms = Vec::from_iter(problem.b.iter().map(|b| b.abs()));
    problem.u.add_magnitudes(false, point, &mut terms);
    if problem.slopes.is_none() {
        problem.v.add_magnitudes(false, point, &mut terms);
    }
    let binds = |at: &std::ops::Range<usize>| {
        problem.slopes.is_none() || at.clone().any(|i| point[i] != 0.0 || errors[i] != 0.0)
    };
    let groups = Vec::from_iter(problem.cones.groups().map(|group| group.1).filter(binds));
    let sizes = |vector: &[f64]| Vec::from_iter(groups.iter().map(|at| norm(&vector[at.clone()])));
    let (own, data, size) = (sizes(&terms), norm(&sizes(&problem.b)), norm(&errors));
    let noise = (rounding::<f64>() * norm(&own)).min(f64::EPSILON.sqrt() * data);
    let floor = 1e-3 * own.iter().copied().fold(0.0, f64::max);
    let each = sizes(&errors)
        .into_iter()
        .zip(own)
        .map(|(error, terms)| error / (tolerance.beside(terms + floor) + noise));
    let worst = each.fold(size / (tolerance.beside(data) + noise), f64::max);
    (
        size,
        if size == 0.0 {
            0.0
        } else if size.is_finite() {
            worst
        } else {
            f64::INFINITY
        },
    )
}
