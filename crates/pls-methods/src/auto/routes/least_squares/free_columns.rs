//! A sparse fit whose free set descent has roughly placed.
//!
//! - Step: Newton's method with the Gram matrix of the free columns.
//! - Guarantee: none.
//! - Reference: Portugal, Júdice and Vicente, "A comparison of block pivoting and interior-point algorithms for
//!   linear least squares problems with nonnegative variables".
//! - Storage: that Gram matrix and its factor.

use crate::auto::route::*;
use crate::auto::tools::free_columns::pivot;
use crate::auto::tuning::SMALLEST_ITERATIVE;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let is_large = model.order().min(model.matrix.nrows()) >= SMALLEST_ITERATIVE;
    Estimate::when(model.is_sparse() && is_large, || {
        // Five steps, on a third of the columns.
        let step = 2.0 * model.matrix.gram_work() / 9.0 + tuning::factorization(model) / 27.0;
        Estimate::Costs(5.0 * (step + 4.0 * tuning::product(model)))
    })
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    pivot(monitor, &mut work.point)
}
