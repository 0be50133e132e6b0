//! Newton's method for sparse least squares, with the Gram matrix of the free columns alone. The whole of AᵀA
//! may be dense or singular where that block is neither.

use pls_linalg::Factorization;
use pls_linalg::internal::Pencil;

use super::curvature::holding_margin;
use crate::auto::prelude::*;
use crate::model::least_eigenvalue;
use crate::verify::hold;

/// Steps in a row that may fail to lower the number of indices on the wrong side.
const FAILURES: usize = 2;

/// What a sparse QR factorization may cost here: about as much as a thousand products.
const BOUND_FLOPS_PER_ENTRY: f64 = 3e4;

/// Pivots in blocks from `point`, which must be the one last measured.
pub(crate) fn pivot<T: Real>(monitor: &mut Monitor<T>, point: &mut [T]) -> Flow {
    let (model, mut factors) = (monitor.model(), Factorization::new());
    let (bounds, lengths) = (model.bounds, model.column_lengths());
    let mut is_free: Vec<bool> =
        (0..point.len()).map(|j| bounds.is_inside(j, point[j]) && lengths[j] > T::zero()).collect();
    let (mut fewest, mut failures, mut refinements) = (usize::MAX, 0, 0);
    let (mut free, mut is_new, mut has_tried_bound) = (Vec::new(), true, false);
    while failures <= FAILURES && refinements <= 2 {
        monitor.permit_step()?;
        if is_new {
            free = (0..point.len()).filter(|&j| is_free[j]).collect();
            let (budget, all) = (monitor.budget(), Vec::from_iter(0..free.len()));
            monitor.count_factorizations(1);
            factors.factor_definite(
                &Pencil::plain(&model.gram_of(&free, budget)?),
                &all,
                budget,
            )?;
        }
        let mut step: Vec<T> = free.iter().map(|&j| monitor.slack()[j]).collect();
        factors.solve(&mut step)?;
        free.iter().zip(step).for_each(|(&j, step)| point[j] -= step);
        monitor.measure(point);
        let (mut wrong, mut is_outside) = (0, false);
        let floor = -T::epsilon() * monitor.distance();
        for (j, z) in point.iter_mut().enumerate() {
            let (inside, slope) = (bounds.clamp(j, *z), monitor.slack()[j]);
            let is_wrong = match is_free[j] {
                true => inside != *z,
                false => hold(&bounds, j, (*z, slope), lengths[j]) < floor,
            };
            (wrong, is_outside) = (wrong + usize::from(is_wrong), is_outside || inside != *z);
            (is_free[j], *z) = (is_free[j] != is_wrong, inside);
        }
        if is_outside {
            monitor.measure(point);
        }
        monitor.count_step(point, monitor.residual())?;
        monitor.offer_again(point, Evidence::None)?;
        if monitor.is_within_tolerance() {
            offer_with_curvature(monitor, point, (&mut factors, &free))?;
            // The weakest hold and the least curvature of very many columns may prove nothing together.
            if !is_new && !std::mem::replace(&mut has_tried_bound, true) {
                monitor.offer_again(
                    point,
                    Evidence::WorthFactoring(BOUND_FLOPS_PER_ENTRY * model.entries()),
                )?;
            }
        }
        is_new = wrong > 0;
        refinements += usize::from(!is_new);
        (fewest, failures) = if wrong < fewest { (wrong, 0) } else { (fewest, failures + 1) };
    }
    Ok(())
}

/// Offers the point last measured, with the curvature along the free columns.
fn offer_with_curvature<T: Real>(
    monitor: &mut Monitor<T>,
    point: &[T],
    (factors, free): (&mut Factorization<T>, &[usize]),
) -> Flow {
    let model = monitor.model();
    let own_lengths: Vec<T> = free.iter().map(|&j| model.column_lengths()[j]).collect();
    let Some(least) = least_eigenvalue(factors, &own_lengths) else { return Ok(()) };
    let is_free = |j: usize| free.binary_search(&j).is_ok();
    let margin = holding_margin(&model, (point, monitor.slack()), is_free);
    monitor.offer_again(point, Evidence::Curvature { least, margin }).map(drop)
}
