//! A start that is near, or a W of full rank.
//!
//! - Step: Newton's method on Alart and Curnier's function, for W + αI around a centre that then moves. α falls while
//!   few steps are needed, and rises when they fail.
//! - Guarantee: none.
//! - Reference: Acary, Brémond and Huber, "On solving contact problems with Coulomb friction".
//! - Storage: LU factors in blocks of three.

use std::array::from_fn;
use std::ops::ControlFlow;

use pls_core::norm;
use pls_linalg::internal::{Triple, axpy};

use super::search::Search;
use crate::Status;
use crate::driver::Record;
use crate::model::contacts::{Blocks, Contacts};

/// What becomes of α after a centre has taken one step, two, and so on. One more is a failure.
const EASING: [f64; 5] = [0.1, 0.2, 0.5, 1.0, 1.0];
/// Below this α, the factors of a singular W keep no digit.
const LIGHTEST: f64 = 1e-10;
/// It goes on for a step or two until a point passes by this factor.
const AIM: f64 = 1e-3;

/// The projection of z = r − u that goes normal first, and its derivative.
#[inline]
fn project(mu: Option<&f64>, z: [f64; 3]) -> ([f64; 3], Triple) {
    let slip = (z[1] * z[1] + z[2] * z[2]).sqrt();
    match mu {
        Some(_) if z[0] <= 0.0 => Default::default(),
        Some(&mu) if slip >= mu * z[0] => {
            let inverse = slip.max(f64::MIN_POSITIVE).recip();
            let (t, share) = (z.map(|entry| entry * inverse), mu * z[0] * inverse);
            let slope = |a: usize, b: usize| match (a, b) {
                (0, _) => f64::from(b == 0),
                (_, 0) => mu * t[a],
                _ => share * (f64::from(a == b) - t[a] * t[b]),
            };
            ([z[0], share * z[1], share * z[2]], Triple::new(slope))
        }
        _ => (z, Triple::new(|a, b| f64::from(a == b))),
    }
}

/// The function at x, and the derivatives of its projections.
fn evaluate(
    problem: &Contacts,
    x: &[[f64; 3]],
    (centre, alpha): (&[[f64; 3]], f64),
) -> (Blocks, Vec<Triple>) {
    let at = |i: usize| {
        let u = problem.matrix.add_row(i, x, problem.constant[i]);
        let (next, slope) = project(
            problem.mu.get(i),
            from_fn(|k| x[i][k] - u[k] - alpha * (x[i][k] - centre[i][k])),
        );
        (from_fn::<f64, 3, _>(|k| x[i][k] - next[k]), slope)
    };
    (0..x.len()).map(at).unzip()
}

/// Takes at most this many `steps` from the best point, beginning with this α.
pub(super) fn run(
    search: &mut Search,
    record: &mut Record<f64>,
    mut alpha: f64,
    mut steps: usize,
) -> ControlFlow<Status> {
    let mut centre = search.best.clone();
    while steps > 0 {
        let mut x = centre.clone();
        let (mut residual, mut slopes) = evaluate(&search.problem, &centre, (&centre, alpha));
        let first = norm(residual.as_flattened());
        let (mut size, mut easing) = (first, None);
        for factor in EASING.into_iter().take(steps) {
            let (problem, factors) = search.for_step(record)?;
            let diagonal = Vec::from_iter(slopes.iter().map(|slope| {
                Triple::new(|a, b| f64::from(a == b) - slope.0[a][b] + alpha * slope.0[a][b])
            }));
            factors.factor(&problem.matrix, &slopes, None, &diagonal);
            factors.solve(&mut residual);
            let step = residual.clone();
            for (trial, length) in (0..8).map(|trial| (trial, 0.5_f64.powi(trial))) {
                axpy(
                    if trial == 0 { -length } else { length },
                    step.as_flattened(),
                    x.as_flattened_mut(),
                );
                (residual, slopes) = evaluate(problem, &x, (&centre, alpha));
                if norm(residual.as_flattened()) <= (1.0 - 1e-4 * length) * size.max(first) {
                    break;
                }
            }
            (size, steps) = (norm(residual.as_flattened()), steps - 1);
            match search.offer(record, &x)? {
                ..=AIM => return search.verdict(),
                ..=1.0 => steps = steps.min(1),
                _ => {}
            }
            easing = (size < 0.1 * first).then_some(if size < 10.0 * alpha * first {
                factor * factor
            } else {
                factor
            });
            if easing.is_some() || !size.is_finite() || steps == 0 {
                break;
            }
        }
        alpha = (alpha * easing.unwrap_or(if alpha < 1e-3 { 30.0 } else { 4.0 })).max(LIGHTEST);
        if size < first {
            centre = x;
        }
    }
    search.verdict()
}
