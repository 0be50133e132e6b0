//! A block triangular matrix. Pivoting on the whole would have to get every block right in the same step.
//!
//! - Step: each diagonal block is solved as a problem of its own, after those on which it depends.
//! - Guarantee: one pass solves the whole if every block has a solution.
//! - Reference: Duff, Erisman and Reid, *Direct Methods for Sparse Matrices*.
//! - Storage: a copy of one block.

use crate::auto::route::*;
use crate::auto::tuning::{DEEPEST, LARGEST_COMPLETE_SEARCH};

use crate::reduce::{InBlocks, solve_reduced};

/// What it costs to set up the solve of one block.
const OVERHEAD: f64 = 2000.0;

fn suits<T: Real>(model: &Model<T>) -> bool {
    model.order() > LARGEST_COMPLETE_SEARCH
        && model.context.depth < DEEPEST
        && model.has_entries()
        && 3.0 * model.entries() * size_of::<T>() as f64 <= model.context.memory_limit as f64
}

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    Estimate::when(suits(model) && model.blocks(false).iter().len() > 1, || {
        let (blocks, n) = (model.blocks(false).iter(), model.order() as f64);
        // No block costs more than its share of the whole.
        let whole = tuning::pivoting(model);
        let cost = |size: f64| OVERHEAD + size.powi(3).min(whole * size / n);
        Estimate::Costs(blocks.map(|block| cost(block.len() as f64)).sum())
    })
}

/// Block Gauss-Seidel, for blocks that only weak entries join.
pub(crate) fn estimate_weak<T: Real>(model: &Model<T>) -> Estimate {
    let is_finer = || model.blocks(true).iter().len() > model.blocks(false).iter().len();
    Estimate::when(suits(model) && is_finer(), || Estimate::UNKNOWN)
}

pub(crate) fn run<T: Real, const WEAK: bool>(
    monitor: &mut Monitor<T>,
    work: &mut Workspace<T>,
) -> Flow {
    let model = monitor.model();
    let mut blocks = InBlocks::new(&model, model.blocks(WEAK).iter().map(|block| (block, block)));
    solve_reduced(monitor, (&mut blocks, &mut *(work.subsolver)()), (&mut work.point, true))
}
