//! A tall dense fit that is well conditioned.
//!
//! - Step: an LCP with AᵀA in single precision gives a correction for the true gradient.
//! - Guarantee: each correction gains digits while the condition number of AᵀA is well below 10⁷.
//! - Reference: Björck, *Numerical Methods for Least Squares Problems*.
//! - Storage: AᵀA.

use pls_linalg::internal::Triangle;

use crate::auto::route::*;
use crate::auto::tools::curvature;
use crate::auto::tuning::{DESCENT_PRODUCTS, SMALLEST_ITERATIVE};
use crate::reduce::{NormalEquations, solve_reduced};

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let (m, n) = (model.matrix.nrows(), model.order());
    let is_dense = model.has_entries() && !model.matrix.is_sparse();
    let is_tall = n >= SMALLEST_ITERATIVE && m >= n + n / 4;
    if !(is_dense && is_tall) {
        return Estimate::DoesNotApply;
    }
    // Single precision is twice as quick, and so is the symmetry.
    let (cost, product) = (tuning::gram(model) / 4.0, tuning::product(model));
    Estimate::when(cost < DESCENT_PRODUCTS * product, || Estimate::Costs(cost + 10.0 * product))
}

/// `None` if AᵀA is too ill conditioned for single precision.
fn form<T: Real>(monitor: &mut Monitor<T>) -> Flow<Option<NormalEquations<T>>> {
    let (model, budget) = (monitor.model(), monitor.budget());
    let scales: Vec<T> = model.column_lengths().iter().map(|length| length.recip()).collect();
    let n = scales.len() as f64;
    budget.admit::<T>(n * n, model.entries() * n / 2.0)?;
    let matrix =
        model.matrix.rough_gram(&scales, budget.bytes).ok_or(pls_linalg::Error::TooLarge)?;
    let largest = matrix.profile().rows.iter().fold(T::zero(), |most, row| row.size.max(most));
    let least = curvature::probe(&Triangle::of(&matrix), |_| true, 100, monitor);
    monitor.check_limits()?;
    let is_clear = |&least: &T| least > T::of(f64::from(f32::EPSILON)) * largest;
    Ok(least.filter(is_clear).map(|least| NormalEquations::new(matrix, least)))
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let (gram, solver) =
        work.cache.get_or_make(|_| true, || Ok((form(monitor)?, (work.subsolver)())))?;
    let gram = gram.as_mut().ok_or(Exit::IllConditioned)?;
    solve_reduced(monitor, (gram, &mut **solver), (&mut work.point, false))
}
