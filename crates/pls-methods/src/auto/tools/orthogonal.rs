//! Steps and bounds for a sparse fit from a QR factorization of some of its columns.
//!
//! With every column set loose but those that are firmly held, the least distance is a lower bound for the
//! problem's own. A point that comes near that bound is settled.

use std::ops::ControlFlow::Continue;

use pls_core::norm;
use pls_linalg::internal::{Fit, sparse_least_squares};

use super::curvature::hold;
use crate::driver::{Context, Flow};
use crate::model::Model;
use crate::verify::Evidence;
use crate::{Operator, Real};

/// The columns of `point` that the gradient last measured holds by less than `margin`.
pub(crate) fn loose_columns<T: Real>(
    context: &Context<'_, T>,
    point: &[T],
    margin: T,
) -> Vec<usize> {
    let (bounds, lengths) = (context.model().bounds, context.model().column_lengths());
    let is_loose =
        |&j: &usize| hold(&bounds, j, (point[j], context.slack()[j]), lengths[j]) < margin;
    (0..point.len()).filter(is_loose).collect()
}

/// What the `fit` along `columns` proves: a bound, if at its end every other column is still firmly held.
pub(crate) fn evidence<T: Real>(
    context: &mut Context<'_, T>,
    point: &[T],
    (columns, fit): (&[usize], &Fit<T>),
    noise: T,
) -> Evidence<T> {
    let (mut end, lengths) = (point.to_vec(), context.model().column_lengths());
    columns.iter().zip(&fit.x).for_each(|(&j, &step)| end[j] += step / lengths[j]);
    context.measure(&end);
    let is_bound =
        loose_columns(context, point, noise).iter().all(|j| columns.binary_search(j).is_ok());
    if is_bound { Evidence::DistanceAtLeast(fit.distance) } else { Evidence::None }
}

/// Offers `point`, the one last measured, with that bound, if it can be had for `flops`.
pub(crate) fn offer_with_bound<T: Real>(
    context: &mut Context<'_, T>,
    point: &[T],
    flops: f64,
) -> Flow {
    let (residual, noise) = residual(&context.model(), point);
    let columns = loose_columns(context, point, T::of(2.0) * noise);
    let Ok(fit) = fit(context, &columns, &residual, flops) else { return Continue(()) };
    let evidence = evidence(context, point, (&columns, &fit), noise);
    context.offer(point, evidence).map_continue(drop)
}

/// y − Az, and the rounding in its product with a column of length 1.
pub(crate) fn residual<T: Real>(model: &Model<'_, T>, point: &[T]) -> (Vec<T>, T) {
    let y = model.problem.rhs();
    let (mut residual, mut terms) = (y.to_vec(), y.iter().map(|y| y.abs()).collect::<Vec<T>>());
    model.matrix.apply(point, &mut residual);
    residual.iter_mut().zip(y).for_each(|(image, &y)| *image = y - *image);
    model.matrix.add_magnitudes(false, point, &mut terms);
    (residual, T::of(64.0) * T::epsilon() * norm(&terms))
}

/// The best step along these columns, scaled to length 1.
pub(crate) fn fit<T: Real>(
    context: &mut Context<'_, T>,
    columns: &[usize],
    residual: &[T],
    flops: f64,
) -> Result<Fit<T>, pls_linalg::Error> {
    let (model, limits, mut budget) = (context.model(), context.limits(), context.budget());
    let lengths = model.column_lengths();
    let scaled =
        model.matrix.select_columns(columns)?.map(|_, k, value| value / lengths[columns[k]])?;
    budget.flops = budget.flops.min(flops);
    context.count_factorizations(1);
    sparse_least_squares(&scaled, residual, (budget, &|| limits.expired().is_some()))
}
