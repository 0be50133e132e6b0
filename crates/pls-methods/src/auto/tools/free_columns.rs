//! Newton's method for sparse least squares, with the Gram matrix of the free columns alone. The whole of AᵀA
//! may be dense or singular where that block is neither.

use std::ops::ControlFlow::Continue;

use pls_linalg::Factorization;
use pls_linalg::internal::Pencil;

use super::curvature::{hold, holding_margin};
use super::orthogonal::offer_with_bound;
use crate::Real;
use crate::driver::{Context, Flow, GaveWay};
use crate::model::least_eigenvalue;
use crate::verify::Evidence;

/// Steps in a row that may fail to lower the number of indices on the wrong side.
const FAILURES: usize = 2;

/// What a sparse QR factorization may cost here: about as much as a thousand products.
const BOUND_FLOPS_PER_ENTRY: f64 = 3e4;

/// Pivots in blocks from `point`, which must be the one last measured.
pub(crate) fn pivot<T: Real>(context: &mut Context<'_, T>, point: &mut [T]) -> Flow<GaveWay> {
    let (model, mut factors) = (context.model(), Factorization::new());
    let (bounds, lengths) = (model.bounds, model.column_lengths());
    let mut is_free: Vec<bool> =
        (0..point.len()).map(|j| bounds.is_inside(j, point[j]) && lengths[j] > T::zero()).collect();
    let (mut fewest, mut failures, mut refinements) = (usize::MAX, 0, 0);
    let (mut free, mut is_new, mut has_tried_bound) = (Vec::new(), true, false);
    while failures <= FAILURES && refinements <= 2 {
        context.permit_step()?;
        if is_new {
            free = (0..point.len()).filter(|&j| is_free[j]).collect();
            if let Err(gave_way) = factor(context, &mut factors, &free) {
                return Continue(gave_way);
            }
        }
        let mut step: Vec<T> = free.iter().map(|&j| context.slack()[j]).collect();
        if let Err(error) = factors.solve(&mut step) {
            return Continue(GaveWay::after(error));
        }
        free.iter().zip(step).for_each(|(&j, step)| point[j] -= step);
        context.measure(point);
        let (mut wrong, mut is_outside) = (0, false);
        let floor = -T::epsilon() * context.distance();
        for (j, z) in point.iter_mut().enumerate() {
            let (inside, slope) = (bounds.clamp(j, *z), context.slack()[j]);
            let is_wrong = match is_free[j] {
                true => inside != *z,
                false => hold(&bounds, j, (*z, slope), lengths[j]) < floor,
            };
            (wrong, is_outside) = (wrong + usize::from(is_wrong), is_outside || inside != *z);
            (is_free[j], *z) = (is_free[j] != is_wrong, inside);
        }
        if is_outside {
            context.measure(point);
        }
        context.count_step(point, context.residual())?;
        context.offer_again(point, Evidence::None)?;
        if context.is_within_tolerance() {
            offer_with_curvature(context, point, (&mut factors, &free))?;
            // The weakest hold and the least curvature of very many columns may prove nothing together.
            if !is_new && !std::mem::replace(&mut has_tried_bound, true) {
                offer_with_bound(context, point, BOUND_FLOPS_PER_ENTRY * model.entries())?;
            }
        }
        is_new = wrong > 0;
        refinements += usize::from(!is_new);
        (fewest, failures) = if wrong < fewest { (wrong, 0) } else { (fewest, failures + 1) };
    }
    Continue(GaveWay::STUCK)
}

fn factor<T: Real>(
    context: &mut Context<'_, T>,
    factors: &mut Factorization<T>,
    columns: &[usize],
) -> Result<(), GaveWay> {
    let (budget, all) = (context.budget(), Vec::from_iter(0..columns.len()));
    context.count_factorizations(1);
    let gram = context.model().gram_of(columns, budget).map_err(GaveWay::after)?;
    factors.factor_definite(&Pencil::plain(&gram), &all, budget).map_err(GaveWay::after)
}

/// Offers the point last measured, with the curvature along the free columns.
fn offer_with_curvature<T: Real>(
    context: &mut Context<'_, T>,
    point: &[T],
    (factors, free): (&mut Factorization<T>, &[usize]),
) -> Flow {
    let model = context.model();
    let own_lengths: Vec<T> = free.iter().map(|&j| model.column_lengths()[j]).collect();
    let Some(least) = least_eigenvalue(factors, &own_lengths) else { return Continue(()) };
    let is_free = |j: usize| free.binary_search(&j).is_ok();
    let margin = holding_margin(&model, (point, context.slack()), is_free);
    context.offer_again(point, Evidence::Curvature { least, margin }).map_continue(drop)
}
