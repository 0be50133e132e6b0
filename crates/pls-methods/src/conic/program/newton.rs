//! A cone program whose data have changed a little since it was solved.
//!
//! - Step: Newton's method for the point of the central path at the last μ. Each step is taken whole, and a smoothed
//!   projection brings it back into the cones. One factorization serves while the residual falls quickly.
//! - Guarantee: quadratic convergence near a solution that is unique and strictly complementary.
//! - Reference: Fukushima, Luo and Tseng, "Smoothing functions for second-order-cone complementarity problems".
//! - Storage: that of the interior point.

use std::ops::ControlFlow::{self, Break, Continue};

use super::embedding::Embedding;
use super::memory::{Memory, Waypoint};
use crate::Status;
use crate::driver::Record;
use crate::interior::{InteriorPoint, ProductScaling};
use crate::model::cones::{Product, Program, Units};
use crate::verify::conic::shortfall;

const FACTORIZATIONS: usize = 4;
const STEPS: usize = 12;
const POLISHING_STEPS: usize = 3;
/// The factors are kept while a step leaves at most this share of the residual.
const QUICK: f64 = 0.2;

/// `cones` are those of the values of `path`.
pub(super) fn run(
    (program, cones): (&Program, &Product),
    record: &mut Record<f64>,
    (path, equations): (&mut InteriorPoint<ProductScaling>, &mut Embedding),
    memory: &mut Memory,
) -> ControlFlow<Status> {
    let Some(Waypoint { mut values, mut multipliers, mu }) =
        memory.end.take().filter(|_| memory.unpolished == 0)
    else {
        return Continue(());
    };
    let (n, size) = (program.q.len(), memory.units.scales.len());
    let (tau, change) = (values[size], equations.measure(&values, &multipliers));
    if let Some(least) = memory.out_of_reach.as_mut().filter(|least| change > 0.1 * **least * tau) {
        // A failure is slowly forgotten, since the solution moves on.
        *least *= 1.3;
        return Continue(());
    }
    let (mut residual, mut last, mut factorizations) = (change, 0.0, 0);
    for step in 0..STEPS {
        if let Some(point) = passing(program, &memory.units, record, (&values, residual)) {
            record.accept(&point, residual / tau);
            memory.end = Some(Waypoint { values, multipliers, mu });
            return Break(Status::Solved);
        }
        record.permit_step()?;
        if residual > QUICK * last {
            if factorizations == FACTORIZATIONS || (step > 0 && residual > 30.0 * change) {
                break;
            }
            factorizations += 1;
            if !equations.factor_at(path, &values, &multipliers) {
                break;
            }
        }
        equations.jump(&mut values, &mut multipliers);
        cones.smooth(mu, &mut values, &mut multipliers);
        (values[size], multipliers[size]) = (tau, mu / tau);
        (last, residual) = (residual, equations.measure(&values, &multipliers));
        if !residual.is_finite() {
            break;
        }
        let shown =
            if record.is_watched() { memory.units.point(n, &values, tau) } else { vec![0.0; n] };
        record.count_step(&shown[..n], residual / tau)?;
    }
    memory.out_of_reach = Some(change / tau);
    Continue(())
}

/// The interior point leaves x wrong by about the root of its tolerance, since a slack and its multiplier are not yet aligned.
/// One factorization aligns them, unless the solution is degenerate. Returns whether it did; if not, the answer stays as it was.
pub(super) fn polish(
    (program, cones): (&Program, &Product),
    record: &mut Record<f64>,
    (path, equations): (&mut InteriorPoint<ProductScaling>, &mut Embedding),
    memory: &mut Memory,
) -> bool {
    let Some(Waypoint { values, multipliers, mu }) = &memory.end else { return false };
    let (mut values, mut multipliers, mu, size) =
        (values.clone(), multipliers.clone(), *mu, memory.units.scales.len());
    let (tau, mut last) = (values[size], f64::INFINITY);
    for step in 0..=POLISHING_STEPS {
        cones.smooth(mu, &mut values, &mut multipliers);
        (values[size], multipliers[size]) = (tau, mu / tau);
        let residual = equations.measure(&values, &multipliers);
        if let Some(point) = passing(program, &memory.units, record, (&values, residual)) {
            record.accept(&point, residual / tau);
            memory.end = Some(Waypoint { values, multipliers, mu });
            return true;
        }
        let is_hopeless =
            residual.is_nan() || residual > QUICK * std::mem::replace(&mut last, residual);
        if is_hopeless
            || record.limits.expired().is_some()
            || (step == 0 && !equations.factor_at(path, &values, &multipliers))
        {
            break;
        }
        equations.jump(&mut values, &mut multipliers);
    }
    false
}

/// x and y, if these scaled `values` with this `residual` pass the test.
fn passing(
    program: &Program,
    units: &Units,
    record: &Record<f64>,
    (values, residual): (&[f64], f64),
) -> Option<Vec<f64>> {
    let (tau, tolerance) = (values[units.scales.len()], record.tolerance());
    let is_near = residual <= 30.0 * tolerance.relative * tau || tolerance.absolute > 0.0;
    let mut point = is_near.then(|| units.point(program.q.len(), values, tau))?;
    program.own_cones.project(&mut point);
    (shortfall(program, units, &point, tolerance) <= 1.0).then_some(point)
}
