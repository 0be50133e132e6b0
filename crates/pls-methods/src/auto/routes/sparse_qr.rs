//! Ill-conditioned least squares that is too large to make dense: an active-set method that takes a sparse QR
//! factorization for each step, from a point that is nearly right already.

use std::ops::ControlFlow::Continue;

use pls_core::norm;

use crate::Real;
use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::orthogonal::{self, fit, loose_columns, residual};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};

/// What all the factorizations may cost, in operations of a dense one: about a minute.
const FLOPS: f64 = 2e12;

const STEPS: usize = 500;

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "active set with sparse QR",
        accepts: &[Kind::is_least_squares],
        stage: Stage::WhenShort,
        assess,
        run,
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    Outlook::when(model.is_sparse(), || Outlook::UNKNOWN)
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
        let is_complete = chosen.is_none();
        let columns = chosen.take().unwrap_or_else(|| loose_columns(context, point, noise));
        let fit = match fit(context, &columns, &residual, flops_left) {
            Ok(fit) => fit,
            Err(pls_linalg::Error::TooSlow) if flops_left < context.budget().flops => {
                context.check_limits()?;
                return Continue(GaveWay::Because("its factorizations would take too long"));
            }
            Err(error) => return Continue(GaveWay::after(error)),
        };
        flops_left -= fit.flops;
        let moved = |length: T| {
            let mut moved = point.clone();
            for (&j, &step) in columns.iter().zip(&fit.x) {
                moved[j] = bounds.clamp(j, moved[j] + length * step / lengths[j]);
            }
            moved
        };
        let evidence = orthogonal::evidence(context, point, (&columns, &fit), noise);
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
            let trial = moved(length);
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
