//! What a reduction is, and the one way to solve through it.

use super::subproblem::Subproblem;
use super::subsolver::{Subsolver, Task};
use crate::driver::{Exit, Flow, Monitor};
use crate::limits::Shortage;
use crate::model::{Model, Origin};
use crate::verify::Evidence;
use crate::{Certificate, Real, Status};

/// A way to solve a problem in rounds, each of which solves one subproblem or several in turn.
pub(crate) trait Reduction<T: Real> {
    const ORIGIN: Origin = Origin::Derived;

    /// Whether the subproblem is the whole problem in other terms, so that its steps and routes count as the original's.
    const IS_RESTATEMENT: bool = false;

    /// The number of subproblems in a round. Where there are several, each has its own matrix.
    fn parts(&self) -> usize {
        1
    }

    /// The tolerance for this round, unless the last was the last. The original's test weighs the errors otherwise,
    /// and may ask for more than the first solve gives.
    fn tolerance(&mut self, monitor: &Monitor<T>, round: usize) -> Option<f64> {
        [1.0, 1e-3, 0.0].get(round).map(|share| share * monitor.options().rtol)
    }

    /// Sets up this `part` around `point`, and returns its start if it has one.
    fn restrict(&mut self, monitor: &Monitor<T>, part: usize, point: &[T]) -> Flow<Option<Vec<T>>>;

    fn subproblem(&self) -> &Subproblem<T>;

    /// The most steps that it is worth.
    fn step_limit(&self) -> Option<usize> {
        None
    }

    /// Writes to `point` what a point of the subproblem stands for.
    fn extend(&self, model: &Model<T>, reduced: &[T], point: &mut Vec<T>);

    /// What a proof that the subproblem has no solution suggests for the original.
    fn extend_certificate(&self, _: &Model<T>, _: &Certificate<T>) -> Option<Certificate<T>> {
        None
    }

    /// The original's index for one of the subproblem's, where they correspond.
    fn extend_index(&self, k: usize) -> usize {
        k
    }

    /// What is known of the whole point, given the evidence for the `part` that has just been solved.
    fn evidence(&mut self, _part: usize, reduced: Evidence<T>) -> Evidence<T> {
        reduced
    }
}

/// Goes on from `point` through the reduction. Only a solve that `is_warm` begins with a start.
pub(crate) fn solve_reduced<T: Real, R: Reduction<T>>(
    monitor: &mut Monitor<T>,
    (reduction, solver): (&mut R, &mut dyn Subsolver<T>),
    (point, is_warm): (&mut Vec<T>, bool),
) -> Flow {
    let (model, parts, mut last) = (monitor.model(), reduction.parts(), None);
    for round in 0.. {
        let Some(rtol) = reduction.tolerance(monitor, round) else { break };
        for part in 0..parts {
            monitor.permit_step()?;
            let start = reduction.restrict(monitor, part, point)?.filter(|_| is_warm);
            if parts > 1 {
                solver.matrix_changed();
            }
            let (steps, mut flow) = (monitor.steps(), Ok(()));
            let follow = &mut |monitor: &mut Monitor<T>, reduced: &[T]| {
                flow =
                    monitor.count_iterate(point, |point| reduction.extend(&model, reduced, point));
                flow = flow.and_then(|()| monitor.permit_step());
                flow
            };
            let task = Task {
                origin: R::ORIGIN,
                steps: reduction.step_limit(),
                follower: (R::IS_RESTATEMENT && monitor.wants_iterates()).then_some(follow as _),
                ..Task::new(last.as_deref().or(start.as_deref()), rtol)
            };
            let (solution, proof) =
                solver.solve(monitor, &reduction.subproblem().problem(&model), task);
            if R::IS_RESTATEMENT {
                monitor.adopt_steps(solution, steps);
                last = Some(solution.x.clone());
            }
            if solution.status == Status::Failed {
                return Err(Exit::Short(Shortage::Memory));
            }
            reduction.extend(&model, &solution.x, point);
            let extend = |certificate: &_| reduction.extend_certificate(&model, certificate);
            if let Some(tree) = proof.tree {
                monitor.offer_exhaustion(tree.map(&|k| reduction.extend_index(k), &extend))?;
            } else if let Some(certificate) = solution.certificate.as_ref().and_then(extend) {
                monitor.offer_certificate(point, &certificate)?;
            }
            let evidence = reduction.evidence(part, proof.evidence);
            if part + 1 == parts || !solution.is_solved() {
                flow = if R::IS_RESTATEMENT { flow } else { monitor.count_measured_step(point) };
                monitor
                    .offer(point, if solution.is_solved() { evidence } else { Evidence::None })?;
            }
            flow.and_then(|()| monitor.check_limits())?;
            if !solution.is_solved() {
                return Err(Exit::Other("the reduced problem was left unsolved"));
            }
        }
    }
    Ok(())
}
