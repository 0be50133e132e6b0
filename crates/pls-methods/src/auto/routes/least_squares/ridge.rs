//! A wide fit with a ridge.
//!
//! - Step: the residuals become unknowns, and the separable program that results is planned afresh.
//! - Guarantee: that of the routes that follow.
//! - Reference: Li, Sun and Toh, "A highly efficient semismooth Newton augmented Lagrangian method for solving Lasso
//!   problems".
//! - Storage: a copy of A, and the square of its number of rows.

use crate::auto::route::*;
use crate::reduce::Residuals;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let is_stacked = |(count, entries): (f64, f64)| {
        count > 0.0
            && 4.0 * count <= model.order() as f64
            && model.entries() - entries == model.matrix.nrows() as f64 - count
    };
    let applies = model.is_sparse()
        && model.context.uses == 1
        && model.matrix.nrows() > model.order()
        && is_stacked(model.dense_rows());
    Estimate::when(applies, || Estimate::Costs(0.0))
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    work.reduce(monitor, false, |_| true, |monitor| Residuals::new(&monitor.model()))
}
