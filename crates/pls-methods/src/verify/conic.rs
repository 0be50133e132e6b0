//! The test of a point (x, y) of a cone program, with y in the dual cones and s = b − Ax:
//!
//! ```text
//! each cone     distance of s from it  ≤ atol + rtol·(‖|b| + |A||x|‖ + a typical entry of b)
//! each unknown  |Qx + q + Aᵀy|         ≤ atol + rtol·(|q| + |Q||x| + |A|ᵀ|y| + a typical entry of q)
//! the gap       |xᵀQx + qᵀx + bᵀy|     ≤ atol + rtol·(xᵀQx + |qᵀx| + the product of those two entries)
//! ```
//!
//! Each row of a polyhedral cone counts as a cone. The terms count only up to a multiple of the data, so a point that has
//! run off gains nothing by its size.

use pls_core::norm;
use pls_linalg::internal::{axpy, dot, peak};

use super::evidence::{Tolerance, rounding};
use crate::Certificate;
use crate::model::cones::{Program, Units};

/// Terms count toward the tolerance up to this many times the largest datum, and toward the rounding up to `FAR` times.
const EXPLAINED: f64 = 1e3;
const FAR: f64 = 1e9;
/// A certificate may miss by this share of its margin. Any solution would then be larger than the data by its inverse.
const CERTAIN: f64 = 1e-9;

/// The vectors that follow from a point.
pub(crate) struct Residuals {
    /// b − Ax, and its part outside the cones.
    pub(crate) slack: Vec<f64>,
    pub(crate) primal: Vec<f64>,
    pub(crate) dual: Vec<f64>,
    pub(crate) gap: f64,
    /// xᵀQx and qᵀx.
    pub(crate) objective: [f64; 2],
}

pub(crate) fn residuals(program: &Program, point: &[f64]) -> Residuals {
    let (x, y) = point.split_at(program.q.len());
    let mut slack = program.a.times(x);
    slack.iter_mut().zip(&program.b).for_each(|(slack, b)| *slack = b - *slack);
    let mut primal = program.cones.projected(&slack);
    axpy(-1.0, &slack, &mut primal);
    let (pull, mut dual) = (program.quadratic.times(x), program.a.transpose_times(y));
    (0..x.len()).for_each(|j| dual[j] += pull[j] + program.q[j]);
    let objective = [dot(&pull, x), dot(&program.q, x)];
    Residuals {
        slack,
        primal,
        dual,
        gap: (objective[0] + objective[1] + dot(&program.b, y)).abs(),
        objective,
    }
}

/// The factor by which `point` misses the test. It passes with 1 or less.
pub(crate) fn shortfall(
    program: &Program,
    units: &Units,
    point: &[f64],
    tolerance: Tolerance<f64>,
) -> f64 {
    let ((x, y), Units { scales, sizes, typical }) = (point.split_at(program.q.len()), units);
    let Residuals { primal, dual, gap, objective, .. } = residuals(program, point);
    let magnitudes = |vector: &[f64]| Vec::from_iter(vector.iter().map(|entry| entry.abs()));
    let (mut of_rows, mut of_columns) = (magnitudes(&program.b), magnitudes(&program.q));
    program.a.add_magnitudes(false, x, &mut of_rows);
    program.a.add_magnitudes(true, y, &mut of_columns);
    program.quadratic.add_magnitudes(false, x, &mut of_columns);
    let ratio = |error: f64, terms: f64, unit: f64, typical: f64| {
        let allowed = tolerance.beside(terms.min(EXPLAINED * unit) + typical * unit)
            + rounding::<f64>() * terms.min(FAR * unit);
        if error == 0.0 { 0.0 } else { error / allowed }
    };
    let rows = program.cones.groups().map(|(_, at)| {
        ratio(
            norm(&primal[at.clone()]),
            norm(&of_rows[at.clone()]),
            sizes[0] / scales[x.len() + at.start],
            typical[0],
        )
    });
    let columns =
        (0..x.len()).map(|j| ratio(dual[j].abs(), of_columns[j], sizes[1] / scales[j], typical[1]));
    let terms =
        objective[0].abs() + objective[1].abs() + typical[0] * typical[1] * sizes[0] * sizes[1];
    let mut outside = program.cones.dual().projected(y);
    axpy(-1.0, y, &mut outside);
    let others = [
        gap / (tolerance.beside(terms) + rounding::<f64>() * terms),
        if norm(&outside) <= 1e-13 * norm(y) { 0.0 } else { f64::NAN },
    ];
    rows.chain(columns)
        .chain(others)
        .fold(0.0, |worst, ratio| if ratio.is_nan() { f64::INFINITY } else { ratio.max(worst) })
}

fn scaled_peak(vector: &[f64], scales: &[f64]) -> f64 {
    peak(&Vec::from_iter(vector.iter().zip(scales).map(|(entry, scale)| entry * scale)))
}

fn normalised(mut vector: Vec<f64>) -> Vec<f64> {
    let largest = peak(&vector);
    vector.iter_mut().for_each(|entry| *entry /= largest);
    vector
}

/// The proof in `candidate`, if there is one: y in the dual cones with Aᵀy = 0 and bᵀy < 0.
pub(crate) fn infeasibility(
    program: &Program,
    units: &Units,
    candidate: &[f64],
) -> Option<Certificate<f64>> {
    let y = normalised(program.cones.dual().projected(candidate));
    let image = program.a.transpose_times(&y);
    let terms = y.iter().zip(&program.b).map(|(y, b)| (y * b).abs()).sum::<f64>();
    let margin = -dot(&program.b, &y) - rounding::<f64>() * terms;
    (scaled_peak(&image, &units.scales) * units.sizes[0] < CERTAIN * margin)
        .then_some(Certificate::Infeasible(y))
}

/// The same for a direction d with Qd = 0, −Ad in the cones and qᵀd < 0.
pub(crate) fn ray(program: &Program, units: &Units, candidate: &[f64]) -> Option<Certificate<f64>> {
    let d = normalised(program.own_cones.projected(candidate));
    let (mut image, pull) = (program.a.times(&d), program.quadratic.times(&d));
    // −Ad is in a cone where Ad has no part in its dual.
    program.cones.dual().project(&mut image);
    let error = (scaled_peak(&image, &units.scales[d.len()..]) * units.sizes[1])
        .max(scaled_peak(&pull, &units.scales) * units.sizes[0]);
    let terms = d.iter().zip(&program.q).map(|(d, q)| (d * q).abs()).sum::<f64>();
    (error < CERTAIN * (-dot(&program.q, &d) - rounding::<f64>() * terms))
        .then_some(Certificate::Unbounded(d))
}
