//! A fit that falls apart into fits with no row in common. Solved together, a small one would drown in the rounding
//! of a large one.
//!
//! - Step: each is solved as a problem of its own.
//! - Guarantee: that of the routes that follow.
//! - Reference: Björck, *Numerical Methods for Least Squares Problems*.
//! - Storage: a copy of one part.

use crate::auto::route::*;
use crate::auto::tuning::DEEPEST;
use crate::reduce::{InBlocks, solve_reduced};

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let suits = model.context.depth < DEEPEST && model.has_entries();
    Estimate::when(suits && model.count_fits() > 1, || {
        // It must come before any route that factors the whole.
        let whole = (model.matrix.nrows().min(model.order()) as f64).powi(3);
        Estimate::Costs((tuning::KRYLOV_PRODUCTS * tuning::product(model)).min(0.1 * whole))
    })
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let model = monitor.model();
    let mut fits = InBlocks::new(&model, model.independent_fits());
    solve_reduced(monitor, (&mut fits, &mut *(work.subsolver)()), (&mut work.point, true))
}
