//! A small or dense program, whose Q may be singular or not convex.
//!
//! - Step: a move of the primal active-set method on a tableau. It costs the size times the number of free
//!   unknowns.
//! - Guarantee: a stationary point exactly on its bounds, or a certificate, unless it cycles.
//! - Reference: Gill, Murray, Saunders and Wright, "Inertia-controlling methods for general quadratic programming".
//! - Storage: the columns of the free indices.

use crate::auto::route::*;
use crate::auto::tools::{DenseActiveSet, Primal};
use crate::auto::tuning::{LARGEST_SPARSE_TABLEAU, TABLEAU_ENTRY};
use crate::model::Origin;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    Estimate::when(is_small(model) || is_dense(model), || Estimate::Costs(0.0))
}

/// For what the interior point has left unsolved. At a modest size it is quicker than factors in doubled precision.
pub(crate) fn estimate_long<T: Real>(model: &Model<T>) -> Estimate {
    let cost = if model.size() <= 5 * LARGEST_SPARSE_TABLEAU { 0.0 } else { f64::INFINITY };
    Estimate::Costs(cost).if_dense_fits(model, 2.0 * (model.size() as f64).powi(2))
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let model = monitor.model();
    // AᵀA's least eigenvalue lets the termination test go by the gradient, which pays where it is cheap or serves many fits.
    if model.is_fit() && (is_small(&model) || model.context.uses > 1) {
        model.curvature(monitor.budget()).ok();
    }
    solve(monitor, work, allowance(&model))
}

pub(crate) fn run_long<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    solve(monitor, work, f64::INFINITY)
}

fn is_small<T: Real>(model: &Model<T>) -> bool {
    model.size() <= LARGEST_SPARSE_TABLEAU
}

/// Whether an interior point would need many dense factorizations.
fn is_dense<T: Real>(model: &Model<T>) -> bool {
    let (n, m) = (model.order() as f64, model.row_count() as f64);
    let equalities = (model.order()..model.size()).filter(|&i| model.ends(i).0 == model.ends(i).1);
    // Equalities alone take one factorization, while here each takes several moves. What presolve leaves of a dense
    // program has had its turn.
    m > 0.0
        && 4 * equalities.count() < model.order()
        && model.has_inequality()
        && model.context.origin != Origin::Presolve
        && (!model.matrix.is_sparse() || (2.0 * m > n && 8.0 * model.constraint_entries() > m * n))
}

/// The multiplications that take as long as the interior point may, so that at worst half the time is lost.
fn allowance<T: Real>(model: &Model<T>) -> f64 {
    // At this size an interior point's time goes on overheads, which the estimate leaves out.
    if model.size() <= 2 * LARGEST_SPARSE_TABLEAU {
        return f64::INFINITY;
    }
    1.5 * tuning::interior_point(model) / TABLEAU_ENTRY
}

fn solve<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>, allowance: f64) -> Flow {
    let method = work.cache.get_or_reset(DenseActiveSet::<T, Primal>::forget_matrices);
    method.resume(monitor, (&mut work.point, work.is_warm), (allowance, work.kkt.is_used()))
}
