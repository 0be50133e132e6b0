//! A tall, well conditioned fit with constraints.
//!
//! - Step: AᵀA is formed once, and the quadratic program with it is planned afresh.
//! - Guarantee: that of the routes that follow.
//! - Reference: Björck, *Numerical Methods for Least Squares Problems*, chapter 5.
//! - Storage: AᵀA and its factor, and copies of AᵀA and C.

use crate::auto::route::*;
use crate::reduce::Quadratic;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let is_tall = model.is_fit() && model.matrix.nrows() >= 2 * model.order();
    // A dense row would fill AᵀA, which the interior point avoids by keeping the residuals as unknowns.
    let fills = || model.is_sparse() && model.dense_rows().0 > 0.0;
    Estimate::when(is_tall && !fills(), || Estimate::Costs(0.0))
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    work.reduce(monitor, work.is_warm, |_| true, |monitor| Quadratic::new(monitor))
}
