//! What a reduction is, and the one way to solve through it.

use std::ops::ControlFlow::Continue;

use super::subsolver::{Subsolver, Task};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Model, Origin};
use crate::{Certificate, Problem, Real, Status};

pub(crate) trait Reduction<T: Real> {
    const ORIGIN: Origin = Origin::Derived;

    /// The reduced problem.
    fn problem<'p>(&'p self, model: &Model<'p, T>) -> Problem<'p, T>;
    /// A start for it, from a point of the original.
    fn restrict(&self, model: &Model<'_, T>, point: &[T]) -> Option<Vec<T>>;
    /// Overwrites `point` with the point of the original that `reduced` stands for.
    fn extend(&self, model: &Model<'_, T>, reduced: &[T], point: &mut Vec<T>);
    /// The same for a proof that there is no solution.
    fn extend_certificate(
        &self,
        model: &Model<'_, T>,
        certificate: &Certificate<T>,
    ) -> Certificate<T>;
}

/// Solves the reduced problem, from `point` if the solve `is_warm`. Its steps and its routes count as the original's.
pub(crate) fn solve_reduced<T: Real, R: Reduction<T>>(
    context: &mut Context<'_, T>,
    (reduction, solver): (&R, &mut dyn Subsolver<T>),
    (point, is_warm): (&mut Vec<T>, bool),
) -> Flow<GaveWay> {
    let (model, rtol) = (context.model(), context.options().rtol);
    let mut start = is_warm.then(|| reduction.restrict(&model, point)).flatten();
    // The original's test weighs the errors otherwise, and may ask for more than the first solve gives.
    for rtol in [rtol, 1e-3 * rtol, 0.0] {
        context.permit_step()?;
        let (steps, mut flow) = (context.steps(), Continue(()));
        let follow = &mut |context: &mut Context<'_, T>, reduced: &[T]| {
            flow = context.count_iterate(point, |point| reduction.extend(&model, reduced, point));
            if flow.is_continue() {
                flow = context.permit_step();
            }
            flow
        };
        let follower = context.wants_iterates().then_some(follow as _);
        let task = Task { origin: R::ORIGIN, follower, ..Task::new(start.as_deref(), rtol) };
        let (solution, evidence) = solver.solve(context, &reduction.problem(&model), task);
        context.adopt_steps(solution, steps);
        if solution.status == Status::Failed {
            return Continue(GaveWay::after(pls_linalg::Error::TooLarge));
        }
        reduction.extend(&model, &solution.x, point);
        if let Some(certificate) = &solution.certificate {
            context.offer_certificate(point, &reduction.extend_certificate(&model, certificate))?;
        }
        context.offer(point, evidence)?;
        flow?;
        if !solution.is_solved() {
            break;
        }
        start = Some(solution.x.clone());
    }
    context.check_limits()?;
    Continue(GaveWay::STUCK)
}
