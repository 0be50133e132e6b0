//! Projected conjugate gradients, for as long as the work budget allows.

use pls_linalg::internal::Descent;

use super::work_budget::WorkBudget;

use crate::auto::prelude::*;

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
    fn settle(&mut self, _context: &mut Monitor<T>, _point: &[T], _steps: usize) -> Flow {
        Ok(())
    }
    /// Offers `point` to the driver, and leaves the true gradient in the termination test. Returns the size of
    /// projected gradient at which to offer again, or `None` to give up.
    fn offer(&mut self, monitor: &mut Monitor<T>, point: &[T], size: T) -> Flow<Option<T>>;
}

/// The budget of a descent that nothing can take over from.
pub(crate) fn unrivalled<'m, T: Real>(model: &Model<'m, T>) -> WorkBudget<'m, T> {
    WorkBudget::within(2000.0 + 200.0 * model.order() as f64)
}

/// Minimises from `point`, which must be the one last measured.
pub(crate) fn minimise<T: Real>(
    objective: &mut dyn Objective<T>,
    monitor: &mut Monitor<T>,
    point: &mut [T],
    mut budget: WorkBudget<'_, T>,
) -> Flow {
    let mut state = Descent::new(&monitor.model().bounds, (point, monitor.slack()), |i| {
        objective.inverse_diagonal(i)
    });
    state.set_outlier(objective.outlier().unwrap_or_default());
    let (mut offer_at, mut offers, mut least) = (monitor.goal(), 0, T::infinity());
    let mut has_stepped = false;
    let flow = (|| loop {
        let (size, energy) = state.steepest();
        least = least.min(size);
        if has_stepped {
            monitor.count_step(state.point(), size)?;
        }
        if !budget.goes_on(size, monitor.goal()) {
            return Err(Exit::Slow);
        }
        if size <= offer_at && has_stepped {
            let Some(next) = objective.offer(monitor, state.point(), size)?.filter(|_| offers < 8)
            else {
                return Err(Exit::Stalled);
            };
            (offer_at, offers) = (next, offers + 1);
            state.replace_gradient(monitor.slack());
        }
        objective.settle(monitor, state.point(), state.steps_since_cut())?;
        monitor.permit_step()?;
        has_stepped =
            energy.is_normal() && state.step(&mut |x, product| objective.curve(x, product));
        if !has_stepped {
            return Err(Exit::Stalled);
        }
        budget.spend(1.0);
    })();
    point.copy_from_slice(state.point());
    let exit = only_verdict(flow)?;
    objective.offer(monitor, point, least)?;
    Err(exit)
}
