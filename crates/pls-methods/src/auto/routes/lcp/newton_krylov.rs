//! A large problem that is well conditioned.
//!
//! - Step: Newton's method with CG, GMRES or LSQR on the free block.
//! - Guarantee: the damped steps contract on a strongly monotone problem.
//! - Reference: Dembo, Eisenstat and Steihaug, "Inexact Newton methods".
//! - Storage: a copy of the free block in `f32`, and a few vectors.

use pls_linalg::internal::KrylovSolver;

use crate::auto::route::*;
use crate::auto::tools::{Newton, Style, WorkBudget};
use crate::auto::tuning::{KRYLOV_PRODUCTS, SMALLEST_ITERATIVE};

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    // On a sparse symmetric LCP, projected CG does the same work without packing a block for each piece.
    let applies = model.order() >= SMALLEST_ITERATIVE
        && !(model.kind.is_box_lcp() && model.is_sparse() && model.looks_symmetric());
    Estimate::when(applies, || Estimate::Costs(KRYLOV_PRODUCTS * tuning::product(model)))
}

/// `DAMPED` steps are in full precision, and contract on any monotone problem.
pub(crate) fn run<T: Real, const DAMPED: bool>(
    monitor: &mut Monitor<T>,
    work: &mut Workspace<T>,
) -> Flow {
    let model = monitor.model();
    let (solver, newton): &mut (KrylovSolver<T>, Newton<T>) = work.cache.get();
    let (n, symmetric) = (model.order() as f64, model.looks_symmetric());
    // Packing a dense matrix whole costs more than the few products that an equation needs.
    let packs = !DAMPED && model.has_entries() && (model.is_sparse() || model.kind.is_box_lcp());
    let mirrored = symmetric && !DAMPED && model.has_entries() && !model.matrix.is_sparse();
    solver.begin(symmetric && (packs || !model.has_entries()), packs, mirrored);
    // While pieces change, the next residual will be set by them and not by the solve.
    let kink = kink(&model);
    let forcing = |changes: usize, _| match changes {
        0 => 0.0,
        _ => (2.0 * kink * (changes as f64 / n).max(1e-3)).min(0.1),
    };
    let (failures, budget) = match DAMPED {
        true => (100, WorkBudget::within(f64::INFINITY)),
        false => (4, WorkBudget::against(model, work.fallback_cost)),
    };
    let style = Style { forcing: &forcing, sweeps: 0, failures, damps: DAMPED };
    newton.run(monitor, &mut work.point, solver, (style, budget))
}

/// How much a change of piece alters a row of the Jacobian, as a share of its diagonal, on average.
fn kink<T: Real>(model: &Model<T>) -> f64 {
    if model.kind.is_box_lcp() {
        return 1.0;
    }
    let (rows, second) = model.system().rows();
    let jump = |i: usize| second.get(i).map_or(T::one(), |row| row.size);
    let share = |i: usize| (jump(i) / rows[i].diagonal.abs()).widen().min(1.0);
    (0..rows.len()).map(share).sum::<f64>() / rows.len() as f64
}
