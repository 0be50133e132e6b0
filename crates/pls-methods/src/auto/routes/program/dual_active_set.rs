//! A small or dense convex program that has many rows, or whose bounds leave the origin free.
//!
//! - Step: a move of the dual active-set method. It costs the square of the number of unknowns, and one product with C.
//! - Guarantee: for a definite Q the dual objective rises at every move, up to the solution or a contradiction. A
//!   singular Q takes proximal steps.
//! - Reference: Goldfarb and Idnani, "A numerically stable dual method for solving strictly convex quadratic programs".
//! - Storage: three square matrices of the order of Q, and AᵀA for a fit.

use crate::auto::route::*;
use crate::auto::tools::{DenseActiveSet, Dual};
use crate::auto::tuning::CACHED_ENTRY;

/// Beyond this order the basis leaves the cache.
const LARGEST: usize = 1000;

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
    Estimate::when(suits && cost <= tuning::interior_point(model), || Estimate::Costs(0.0))
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let method = work.cache.get_or_reset(DenseActiveSet::<T, Dual<T>>::forget_matrices);
    let allowance = 2.0 * tuning::interior_point(&monitor.model());
    method.resume(monitor, (&mut work.point, work.is_warm), (allowance, work.kkt.is_used()))
}
