//! A small or dense convex program that has many rows, or whose bounds leave the origin free.
//!
//! - Step: a move of the dual active-set method. It costs the square of the number of unknowns, and one product with C.
//! - Guarantee: for a definite Q the dual objective rises at every move, up to the solution or a contradiction. A
//!   singular Q takes proximal steps.
//! - Reference: Goldfarb and Idnani, "A numerically stable dual method for solving strictly convex quadratic programs".
//! - Storage: three square matrices of the order of Q, and AᵀA for a fit.

use crate::auto::route::*;
use crate::auto::tools::{DenseActiveSet, Dual};
use crate::auto::tuning::{CACHED_ENTRY, INTERIOR_STEPS};

/// Beyond this order the basis leaves the cache.
const LARGEST: usize = 1000;
/// The steps that the interior point takes with a dense objective, which is seldom degenerate.
const DENSE_STEPS: f64 = 10.0;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let (n, m) = (model.order(), model.row_count());
    if n > LARGEST {
        return Estimate::DoesNotApply;
    }
    let inside = (0..n).filter(|&j| model.bounds.is_inside(j, T::zero())).count();
    let flat = (0..n).filter(|&j| model.hessian_diagonal(j) <= 0.0).count();
    let (mut equalities, mut inequalities) = (0, 0);
    for (lower, upper) in (0..n + m).map(|i| model.ends(i)) {
        equalities += usize::from(lower == upper);
        inequalities += usize::from(lower < upper && (lower.is_finite() || upper.is_finite()));
    }
    // The primal method starts with the origin's bounds active, and needs no curvature. Many rows make it slow,
    // but where Q has none it leaves slacks exactly on their bounds.
    let rows = if flat == 0 { 2 * m } else { m };
    let suits = 2 * inside + rows >= n && flat < n && 2 * flat <= n + 2 * equalities;
    let exchanges = equalities + n.saturating_sub(equalities).min(inequalities);
    let cost =
        CACHED_ENTRY * (n as f64).powi(3) / 3.0 + exchanges as f64 * tuning::dual_exchange(model);
    Estimate::when(suits && cost <= interior_point(model), || Estimate::Costs(0.0))
}

/// What the interior point costs at least, since the fill of sparse factors is not known.
fn interior_point<T: Real>(model: &Model<T>) -> f64 {
    let (n, m) = (model.order() as f64, model.row_count() as f64);
    // A tall fit has as many entries as AᵀA, which may be a narrow band.
    let most = if !model.is_fit() {
        f64::INFINITY
    } else if model.is_sparse() {
        8.0 * n
    } else {
        n * n
    };
    let entries = model.entries().min(most) + model.constraint_entries();
    let dense = |order: f64, rest: f64| tuning::BLOCKED_FLOP * order * order * (order / 3.0 + rest);
    let factors = match (model.matrix.is_sparse(), 8.0 * model.constraint_entries() > m * n) {
        (false, _) => dense(n, m),
        // The unknowns are eliminated first if that leaves the smaller dense block.
        (true, true) => dense(n, m).min(dense(m, n) + 14.0 * model.entries().min(most)),
        (true, false) => 14.0 * entries,
    };
    let usual = if model.matrix.is_sparse() { INTERIOR_STEPS } else { DENSE_STEPS };
    let steps = if model.has_inequality() { usual } else { 2.0 };
    steps * (factors + 6.0 * entries + 60.0 * (n + m) + 2e3)
}

pub(crate) fn run<T: Real>(
    monitor: &mut Monitor<T>,
    work: &mut Workspace<T>,
    cache: &mut Cache,
) -> Flow {
    let method = cache.get_or_reset(DenseActiveSet::<T, Dual<T>>::forget_matrices);
    let allowance = 2.0 * interior_point(&monitor.model());
    method.resume(monitor, (&mut work.point, work.is_warm), (allowance, work.kkt.is_used()))
}
