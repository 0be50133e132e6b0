//! Projected conjugate gradients, for as long as the pace allows.

use std::ops::ControlFlow::Continue;

use pls_linalg::internal::Descent;

use super::pace::Pace;
use crate::Real;
use crate::driver::{Context, Flow, GaveWay};
use crate::model::Model;

/// A quadratic's second derivative, and what to do with a point that looks like its minimum.
pub(crate) trait Objective<T: Real> {
    /// Writes Hx to `product`.
    fn curve(&mut self, x: &[T], product: &mut [T]);
    /// 1/hᵢᵢ, or something positive of that size.
    fn inverse_diagonal(&self, i: usize) -> T;
    /// A vector u for which H is much more like a multiple of its diagonal plus uuᵀ than like the diagonal.
    fn outlier(&self) -> Option<&[T]> {
        None
    }
    /// Told of each step that has met no bound, and how many have not. It may try to finish from there.
    fn settle(&mut self, _context: &mut Context<'_, T>, _point: &[T], _steps: usize) -> Flow {
        Continue(())
    }
    /// Offers `point` to the driver, and leaves the true gradient in the judge. Returns the size of
    /// projected gradient at which to offer again, or `None` to give up.
    fn offer(&mut self, context: &mut Context<'_, T>, point: &[T], size: T) -> Flow<Option<T>>;
}

/// The pace of a descent that nothing can take over from.
pub(crate) fn patience<'m, T: Real>(model: &Model<'m, T>) -> Pace<'m, T> {
    Pace::within(2000.0 + 200.0 * model.order() as f64)
}

/// Minimises from `point`, which must be the one last measured.
pub(crate) fn minimise<T: Real>(
    objective: &mut dyn Objective<T>,
    context: &mut Context<'_, T>,
    point: &mut [T],
    mut pace: Pace<'_, T>,
) -> Flow<GaveWay> {
    let mut state = Descent::new(&context.model().bounds, (point, context.slack()), |i| {
        objective.inverse_diagonal(i)
    });
    state.set_outlier(objective.outlier().unwrap_or_default());
    let (mut offer_at, mut offers, mut least) = (context.goal(), 0, T::infinity());
    let mut has_stepped = false;
    let flow = (|| loop {
        let (size, energy) = state.steepest();
        least = least.min(size);
        if has_stepped {
            context.count_step(state.point(), size)?;
        }
        if !pace.goes_on(size, context.goal()) {
            return Continue(GaveWay::SLOW);
        }
        if size <= offer_at && has_stepped {
            let Some(next) = objective.offer(context, state.point(), size)?.filter(|_| offers < 8)
            else {
                return Continue(GaveWay::STUCK);
            };
            (offer_at, offers) = (next, offers + 1);
            state.replace_gradient(context.slack());
        }
        objective.settle(context, state.point(), state.steps_since_cut())?;
        context.permit_step()?;
        has_stepped =
            energy.is_normal() && state.step(&mut |x, product| objective.curve(x, product));
        if !has_stepped {
            return Continue(GaveWay::STUCK);
        }
        pace.spend(1.0);
    })();
    point.copy_from_slice(state.point());
    let gave_way = flow?;
    objective.offer(context, point, least)?;
    Continue(gave_way)
}
