//! A lower bound on the least distance of a fit, from an orthogonal factorization of the test's own.
//!
//! Let r be the residual y − Az less its part along some columns. If no column that can move has a gradient at r, then
//! no point within the bounds is nearer to y than ‖r‖.

use pls_core::{Bounds, norm};
use pls_linalg::Error;
use pls_linalg::internal::{Budget, Fit, axpy, dot, sparse_least_squares};

use super::evidence::Evidence;
use super::residual::violation;
use crate::limits::Limits;
use crate::model::Model;
use crate::{Operator, Real};

/// A column counts as orthogonal to r within this many roundings, so the bound is exact for columns moved by as much.
const ROUNDINGS: f64 = 512.0;

/// Whether the distance at `point` is within `allowed` of such a bound, if the `evidence` calls for one.
pub(super) fn is_near_lower_bound<T: Real>(
    model: &Model<T>,
    (point, gradient): (&[T], &[T]),
    (allowed, limits): (T, &Limits),
    evidence: Evidence<T>,
) -> bool {
    let flops = match evidence {
        Evidence::Orthogonal => f64::INFINITY,
        Evidence::WorthFactoring(flops) => flops,
        _ => return false,
    };
    let (residual, noise) = residual(model, point);
    let is_near = |bound: T, forgiven: T| norm(&residual) - bound <= allowed + forgiven;
    let by_rotations = || {
        let columns = loose_columns(model, (point, gradient), T::of(2.0) * noise);
        let fit = fit_along(model, (&columns, &residual), (flops, limits)).ok()?;
        let mut end = point.to_vec();
        columns
            .iter()
            .zip(&fit.x)
            .for_each(|(&j, &step)| end[j] += step / model.column_lengths()[j]);
        let mut gradient = gradient.to_vec();
        model.matrix.gradient(&end, model.problem.rhs(), &mut gradient, &mut Vec::new());
        let is_known = |j: &usize| columns.binary_search(j).is_ok();
        loose_columns(model, (point, &gradient), noise).iter().all(is_known).then_some(fit.distance)
    };
    // The distance at `point` is itself known only to within the rounding of its terms.
    model.is_sparse() && by_rotations().is_some_and(|bound| is_near(bound, T::zero()))
        || evidence == Evidence::Orthogonal
            && by_projection(&model.stored(), point, residual.clone(), limits)
                .is_some_and(|bound| is_near(bound, noise / T::of(64.0) + T::min_positive_value()))
}

/// Takes from `r` its part along each column that has a gradient, by Gram and Schmidt's method applied twice.
fn by_projection<T: Real>(
    model: &Model<T>,
    point: &[T],
    mut r: Vec<T>,
    limits: &Limits,
) -> Option<T> {
    let (m, mut basis, mut column) = (r.len(), Vec::new(), Vec::new());
    model.may_expand(m as f64 * m.min(point.len()) as f64).ok().filter(|()| model.has_entries())?;
    let (least, mut is_settled) = (T::of(ROUNDINGS) * T::epsilon() * norm(&r), false);
    // The error in each direction of the basis, which is large where little was left of its column.
    let (mut is_used, mut errors) = (vec![false; point.len()], Vec::new());
    // Columns on a bound come last, since the rounding in `r` can give one a gradient until the others have removed it.
    let mut order = Vec::from_iter(0..point.len());
    order.sort_by_key(|&j| point[j] <= model.bounds.lower(j) || point[j] >= model.bounds.upper(j));
    while !std::mem::replace(&mut is_settled, true) {
        for &j in &order {
            model.matrix.copy_columns(j..j + 1, &mut column);
            let length = norm(&column).max(T::min_positive_value());
            column.iter_mut().for_each(|entry| *entry /= length);
            if is_used[j] || violation(&model.bounds, j, point[j], -dot(&column, &r)).abs() <= least
            {
                continue;
            }
            limits.expired().is_none().then_some(())?;
            let mut noise = T::epsilon();
            for (earlier, &error) in
                basis.chunks_exact(m).zip(&errors).cycle().take(2 * errors.len())
            {
                let along = dot(earlier, &column);
                axpy(-along, earlier, &mut column);
                noise += along.abs() * error;
            }
            let length = norm(&column);
            (is_used[j], is_settled) = (true, false);
            if length > T::of(8.0) * noise {
                column.iter_mut().for_each(|entry| *entry /= length);
                axpy(-dot(&column, &r), &column, &mut r);
                basis.extend_from_slice(&column);
                errors.push(T::epsilon() / length);
            }
        }
    }
    Some(norm(&r))
}

/// The gradient that holds column j at its bound, for a column of length 1; negative if it is not held.
#[inline]
pub(crate) fn hold<T: Real>(bounds: &Bounds<'_, T>, j: usize, (z, slope): (T, T), length: T) -> T {
    match (z <= bounds.lower(j), z >= bounds.upper(j)) {
        _ if length.is_zero() => T::infinity(),
        (true, true) => T::infinity(),
        (true, false) => slope / length,
        (false, true) => -slope / length,
        (false, false) => -T::infinity(),
    }
}

/// The columns of `point` that `gradient` holds by less than `margin`.
pub(crate) fn loose_columns<T: Real>(
    model: &Model<T>,
    (point, gradient): (&[T], &[T]),
    margin: T,
) -> Vec<usize> {
    let hold =
        |j: usize| hold(&model.bounds, j, (point[j], gradient[j]), model.column_lengths()[j]);
    (0..point.len()).filter(|&j| hold(j) < margin).collect()
}

/// y − Az, and the rounding in its product with a column of length 1.
pub(crate) fn residual<T: Real>(model: &Model<T>, point: &[T]) -> (Vec<T>, T) {
    let y = model.problem.rhs();
    let mut residual = model.matrix.times(point);
    let mut terms = Vec::from_iter(y.iter().map(|y| y.abs()));
    residual.iter_mut().zip(y).for_each(|(image, &y)| *image = y - *image);
    model.matrix.add_magnitudes(false, point, &mut terms);
    (residual, T::of(64.0) * T::epsilon() * norm(&terms))
}

/// The best step along these columns of a sparse A, scaled to length 1, if it can be had for `flops`.
pub(crate) fn fit_along<T: Real>(
    model: &Model<T>,
    (columns, residual): (&[usize], &[T]),
    (flops, limits): (f64, &Limits),
) -> Result<Fit<T>, Error> {
    let (lengths, budget) = (model.column_lengths(), limits.budget());
    let scaled =
        model.matrix.select_columns(columns)?.map(|_, k, value| value / lengths[columns[k]])?;
    let budget = Budget { flops: budget.flops.min(flops), ..budget };
    sparse_least_squares(&scaled, residual, (budget, &|| limits.expired().is_some()))
}
