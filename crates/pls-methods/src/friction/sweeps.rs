//! Contacts that are few or loosely coupled.
//!
//! - Step: nonsmooth Gauss-Seidel. Each contact in turn sticks if it can, and else takes a projected step.
//! - Guarantee: none.
//! - Reference: Acary, Brémond and Huber, "On solving contact problems with Coulomb friction".
//! - Storage: the inverse of each diagonal block.

use std::array::from_fn;
use std::ops::ControlFlow;

use super::search::Search;
use crate::Status;
use crate::driver::Record;

/// The sweeps between two looks at the residual.
const STRETCH: usize = 4;
/// The last digits, which keep a sticking contact from creeping, cost few sweeps where those are quick.
const AIM: f64 = 1e-3;

/// Sweeps while their rate promises an end within this many.
pub(super) fn run(search: &mut Search, record: &mut Record<f64>, most: f64) -> ControlFlow<Status> {
    let (mut point, mut last, mut spent) = (search.best.clone(), search.least, 0.0);
    let diagonal = Vec::from_iter(
        (0..point.len())
            .map(|i| *search.problem.matrix.diagonal(i))
            .map(|own| (own.0, own.inverse_factors())),
    );
    loop {
        record.permit_step()?;
        let problem = &search.problem;
        for i in (0..STRETCH).flat_map(|_| 0..diagonal.len()) {
            let ((own, [lower, upper]), r) = (&diagonal[i], point[i]);
            let u = problem.matrix.add_row(i, &point, problem.constant[i]);
            let change = upper.apply(&lower.apply(&u));
            let stuck: [f64; 3] = from_fn(|k| r[k] - change[k]);
            point[i] = match problem.mu.get(i) {
                Some(&mu)
                    if !(stuck[0] > 0.0
                        && stuck[1] * stuck[1] + stuck[2] * stuck[2]
                            <= (mu * stuck[0]).powi(2)) =>
                {
                    let normal = (r[0] - u[0] / own[0][0]).max(0.0);
                    let rho = (own[1][1].max(own[2][2]) + own[1][2].abs()).recip();
                    let [a, b] = [1, 2].map(|k| r[k] - rho * (u[k] + own[k][0] * (normal - r[0])));
                    let share = (mu * normal / (a * a + b * b).sqrt()).min(1.0);
                    [normal, share * a, share * b]
                }
                _ => stuck,
            };
        }
        let now = search.offer(record, &point)?;
        spent += STRETCH as f64;
        let needed =
            STRETCH as f64 * (now / if now <= 1.0 { AIM } else { 1.0 }).ln() / (last / now).ln();
        let is_hopeful =
            now < last && needed <= if now <= 1.0 { 0.5 * spent } else { most - spent };
        if now <= AIM || !(is_hopeful || spent <= 0.05 * most && now.is_finite()) {
            return search.verdict();
        }
        last = now;
    }
}
