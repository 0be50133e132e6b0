//! Ill-conditioned least squares that is too large to make dense: an active-set method that takes a sparse QR
//! factorization for each step, from a point that is nearly right already.
//!
//! With every column set loose but those that are firmly held, the least distance is a lower bound for the
//! problem's own. A point that comes near that bound is settled.

use std::ops::ControlFlow::Continue;

use pls_core::norm;
use pls_linalg::internal::{Fit, sparse_least_squares};

use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::curvature::hold;
use crate::driver::{Context, Flow, GaveWay};
use crate::model::Model;
use crate::verify::Evidence;
use crate::{Operator, Real};

/// What all the factorizations may cost, in operations of a dense one: about a minute.
const FLOPS: f64 = 2e12;

const STEPS: usize = 500;

pub(super) const fn route<T: Real>() -> Route<T> {
    Route { name: "active set with sparse QR", stage: Stage::WhenShort, assess, run }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    Outlook::when(model.kind.is_least_squares() && model.is_sparse(), || Outlook::UNKNOWN)
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    _: &mut Kept,
) -> Flow<GaveWay> {
    let (model, point) = (context.model(), &mut work.point);
    let (bounds, lengths, mut flops_left) = (model.bounds, model.column_lengths(), FLOPS);
    // The columns of the next step; none yet means all that are not firmly held.
    let mut chosen: Option<Vec<usize>> = None;
    for _ in 0..STEPS {
        context.permit_step()?;
        let (residual, noise) = residual(&model, point);
        let is_loose = |context: &Context<'_, T>, j: usize, margin: T| {
            hold(&bounds, j, (point[j], context.slack()[j]), lengths[j]) < margin
        };
        let is_complete = chosen.is_none();
        let columns = chosen
            .take()
            .unwrap_or_else(|| (0..point.len()).filter(|&j| is_loose(context, j, noise)).collect());
        let fit = match fit(context, &columns, &residual, flops_left) {
            Ok(fit) => fit,
            Err(pls_linalg::Error::TooSlow) if flops_left < context.budget().flops => {
                context.check_limits()?;
                return Continue(GaveWay::Because("its factorizations would take too long"));
            }
            Err(error) => return Continue(GaveWay::after(error)),
        };
        flops_left -= fit.flops;
        let moved = |length: T, is_clamped: bool| {
            let mut moved = point.clone();
            for (&j, &step) in columns.iter().zip(&fit.x) {
                moved[j] += length * step / lengths[j];
                moved[j] = if is_clamped { bounds.clamp(j, moved[j]) } else { moved[j] };
            }
            moved
        };
        context.measure(&moved(T::one(), false));
        let is_bound = (0..point.len())
            .all(|j| !is_loose(context, j, noise) || columns.binary_search(&j).is_ok());
        let evidence =
            if is_bound { Evidence::DistanceAtLeast(fit.distance) } else { Evidence::None };
        context.offer(point, evidence)?;

        let leaves = |(&j, &step): (&usize, &T)| {
            (step < T::zero() && point[j] <= bounds.lower(j))
                || (step > T::zero() && point[j] >= bounds.upper(j))
        };
        let staying =
            columns.iter().zip(&fit.x).filter(|&entry| !leaves(entry)).map(|entry| *entry.0);
        let staying: Vec<usize> = staying.collect();
        if staying.len() < columns.len() {
            chosen = Some(staying);
            continue;
        }
        // The step to the first bound lowers the distance; a longer one, cut back to the bounds, may too.
        let reach = |(&j, &step): (&usize, &T)| {
            let bound = if step < T::zero() { bounds.lower(j) } else { bounds.upper(j) };
            if step.is_zero() { T::infinity() } else { (bound - point[j]) * lengths[j] / step }
        };
        let first = columns.iter().zip(&fit.x).map(reach).fold(T::infinity(), T::min)
            * (T::one() + T::epsilon().sqrt());
        let (before, mut length) = (norm(&residual), T::one());
        let next = loop {
            let trial = moved(length, true);
            context.measure(&trial);
            if context.distance() < before || length <= first {
                break trial;
            }
            length = (T::of(0.25) * length).max(first);
        };
        let is_inside = |&j: &usize| bounds.is_inside(j, next[j]);
        let has_gained = context.distance() < before;
        chosen = (first < T::one()).then(|| columns.iter().copied().filter(is_inside).collect());
        point.copy_from_slice(&next);
        context.count_step(point, context.residual())?;
        context.offer_again(point, evidence)?;
        if chosen.is_none() && !has_gained && (is_complete || context.distance() > before + noise) {
            break;
        }
    }
    Continue(GaveWay::STUCK)
}

/// y − Az, and the rounding in its product with a column of length 1.
fn residual<T: Real>(model: &Model<'_, T>, point: &[T]) -> (Vec<T>, T) {
    let y = model.problem.rhs();
    let (mut residual, mut terms) = (y.to_vec(), y.iter().map(|y| y.abs()).collect::<Vec<T>>());
    model.matrix.apply(point, &mut residual);
    residual.iter_mut().zip(y).for_each(|(image, &y)| *image = y - *image);
    model.matrix.add_magnitudes(false, point, &mut terms);
    (residual, T::of(64.0) * T::epsilon() * norm(&terms))
}

/// The best step along these columns, scaled to length 1.
fn fit<T: Real>(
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
