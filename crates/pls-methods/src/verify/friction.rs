//! The test of reactions r under Coulomb's law, with u = Wr + q and the natural map F(ρ) = r − P(r − ρ(u + μ‖u_t‖e_n)):
//!
//! ```text
//! the whole      ‖F(1)‖    ≤ atol + rtol·‖q‖
//! each contact   ‖F(ρ)‖/ρ  ≤ atol + 100·rtol·(‖q‖ + ‖|W||r|‖ of that contact + a thousandth of their median)
//! ```
//!
//! There 1/ρ is about the contact's mean diagonal entry of W, so the second error is a velocity however light the body is.
//! A bilateral row has F = u. The rounding in the terms is forgiven while it leaves q half its digits.

use std::array::from_fn;

use pls_core::{Contact, Coulomb, norm};

use super::evidence::{Tolerance, rounding};
use crate::model::contacts::Contacts;

const EACH: f64 = 100.0;

/// ‖F(1)‖, and the factor by which the scaled `point` with the velocities `u` misses the test.
pub(crate) fn shortfall(
    problem: &Contacts,
    (point, u): (&[[f64; 3]], &[[f64; 3]]),
    tolerance: Tolerance<f64>,
) -> (f64, f64) {
    let natural = |i: usize, r: [f64; 3], u: [f64; 3]| {
        problem.mu.get(i).map_or(u, |&mu| Coulomb::residual(mu, r, u))
    };
    let velocity = |i: usize, u: &[f64; 3]| from_fn(|k| u[k] / problem.scales[i][k]);
    let errors =
        Vec::from_iter((0..u.len()).map(|i| {
            natural(i, from_fn(|k| point[i][k] * problem.scales[i][k]), velocity(i, &u[i]))
        }));
    let data = Vec::from_iter((0..u.len()).map(|i| velocity(i, &problem.free_velocity[i])));
    let [size, data] = [errors, data].map(|vector| problem.size * norm(vector.as_flattened()));
    let most_noise = f64::EPSILON.sqrt() * data;
    if size.is_nan() || size > 1e3 * (tolerance.beside(data) + most_noise) {
        return (
            size,
            if size.is_nan() {
                f64::INFINITY
            } else {
                size / (tolerance.beside(data) + rounding::<f64>() * data)
            },
        );
    }
    let allowed = allowances(problem, (point, u.len()), tolerance);
    let terms = || {
        Vec::from_iter(
            (0..u.len()).map(|i| problem.size * problem.terms(i, point) / problem.scales[i][0]),
        )
    };
    let noise = if tolerance.relative < 1e-9 {
        (rounding::<f64>() * norm(&terms())).min(most_noise)
    } else {
        0.0
    };
    let each = (0..u.len()).map(|i| norm(&natural(i, point[i], u[i])) / allowed[i]);
    (size, each.chain([size / (tolerance.beside(data) + noise)]).fold(0.0, f64::max))
}

/// The scaled error that each of the first `count` blocks may have.
fn allowances(
    problem: &Contacts,
    (point, count): (&[[f64; 3]], usize),
    tolerance: Tolerance<f64>,
) -> Vec<f64> {
    let (terms, scale) =
        (Vec::from_iter((0..count).map(|i| problem.terms(i, point))), |i: usize| {
            problem.scales[i][0]
        });
    let mut sizes = Vec::from_iter((0..count).map(|i| terms[i] / scale(i)));
    let median =
        if count == 0 { 0.0 } else { *sizes.select_nth_unstable_by(count / 2, f64::total_cmp).1 };
    let share = EACH * (tolerance.relative + rounding::<f64>());
    (0..count)
        .map(|i| {
            tolerance.absolute * scale(i) / problem.size
                + share * (terms[i] + 1e-3 * median * scale(i))
        })
        .collect()
}

/// What happens at each contact. A reaction or a slip within its contact's tolerance counts as none.
pub(crate) fn states(
    problem: &Contacts,
    (point, u): (&[[f64; 3]], &[[f64; 3]]),
    tolerance: Tolerance<f64>,
) -> Vec<Contact> {
    let allowed = allowances(problem, (point, u.len()), tolerance);
    let state = |i: usize| match (point[i][0], norm(&u[i][1..])) {
        (normal, _) if normal <= u[i][0].max(0.01 * allowed[i]) => Contact::Open,
        (normal, slip) if slip <= allowed[i].max(problem.mu[i] * normal - norm(&point[i][1..])) => {
            Contact::Sticking
        }
        _ => Contact::Sliding,
    };
    (0..problem.mu.len()).map(state).collect()
}
