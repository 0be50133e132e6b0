//! The record of one solve in progress.

use std::ops::ControlFlow::{self, Break, Continue};

use std::time::Instant;

use super::exit::Exit;
use crate::limits::{Limits, Shortage};
use crate::verify::Tolerance;
use crate::{Iterate, Leg, Options, Real, Solution, Status};

pub(crate) type Observer<'a, T> = &'a mut dyn FnMut(&Iterate<'_, T>) -> ControlFlow<()>;

/// Until the solve ends, `solution.x` is the best value of the unknown so far.
pub(crate) struct Record<'d, T: Real> {
    pub(crate) options: &'d Options<'d, T>,
    pub(crate) solution: &'d mut Solution<T>,
    pub(crate) limits: Limits<'d>,
    pub(crate) max_steps: usize,
    /// The entries of a point that are kept and shown.
    pub(super) length: usize,
    observer: Option<Observer<'d, T>>,
    best: Option<T>,
    inner_reported: usize,
}

impl<'d, T: Real> Record<'d, T> {
    pub(crate) fn new(
        options: &'d Options<'d, T>,
        limits: Limits<'d>,
        solution: &'d mut Solution<T>,
        observer: Option<Observer<'d, T>>,
    ) -> Self {
        // Field by field, so that the vectors keep their memory.
        (solution.iterations, solution.inner_iterations, solution.factorizations) = (0, 0, 0);
        (solution.cycle_length, solution.certificate, solution.note) = (None, None, None);
        (solution.distance, solution.objective, solution.at_bounds) = (None, None, 0);
        solution.method = options.method.name();
        solution.parameters.clear();
        solution.route.clear();
        solution.history.clear();
        solution.caveats.clear();
        solution.slack.clear();
        solution.multipliers.clear();
        (solution.primal_residual, solution.dual_residual, solution.gap) = (None, None, None);
        let max_steps = options.max_iterations.unwrap_or(usize::MAX);
        Self {
            options,
            solution,
            limits,
            max_steps,
            length: usize::MAX,
            observer,
            best: None,
            inner_reported: 0,
        }
    }

    pub(crate) fn tolerance(&self) -> Tolerance<T> {
        Tolerance { absolute: T::of(self.options.atol), relative: T::of(self.options.rtol) }
    }

    /// Whether anyone looks at the iterates.
    pub(crate) fn is_watched(&self) -> bool {
        self.observer.is_some() || self.options.history
    }

    fn visible<'p>(&self, point: &'p [T]) -> &'p [T] {
        &point[..self.length.min(point.len())]
    }

    /// Shows the current iterate to the history and the observer.
    pub(crate) fn show(&mut self, x: &[T], residual: T) -> ControlFlow<Status> {
        if self.options.history {
            self.solution.history.push(residual);
        }
        let inner_iterations = self.solution.inner_iterations - self.inner_reported;
        self.inner_reported = self.solution.inner_iterations;
        let iterate = Iterate {
            index: self.solution.iterations,
            x: self.visible(x),
            residual,
            inner_iterations,
        };
        match self.observer.as_mut().map(|observe| observe(&iterate)) {
            Some(Break(())) => Break(Status::Interrupted),
            _ => Continue(()),
        }
    }

    /// Breaks if no further step is allowed.
    pub(crate) fn permit_step(&self) -> ControlFlow<Status> {
        if self.solution.iterations >= self.max_steps {
            return Break(Status::MaxIterations);
        }
        self.limits.expired().map_or(Continue(()), Break)
    }

    /// Keeps `point` if `merit` is the least so far, and returns whether it is.
    pub(crate) fn remember(&mut self, point: &[T], residual: T, merit: T) -> bool {
        let is_best = self.best.is_none_or(|best| merit < best || best.is_nan());
        if is_best {
            self.best = Some(merit);
            self.solution.residual = residual;
            self.solution.x.clear();
            // Adding zero turns −0 into 0.
            self.solution.x.extend(self.visible(point).iter().map(|&value| value + T::zero()));
        }
        is_best
    }

    /// Keeps `point` as the answer.
    pub(crate) fn accept(&mut self, point: &[T], residual: T) {
        self.best = None;
        self.remember(point, residual, residual);
    }

    /// Runs one route of a solve that has no planner, and notes it in the report.
    pub(crate) fn leg(
        &mut self,
        name: &'static str,
        route: impl FnOnce(&mut Self) -> ControlFlow<Status>,
    ) -> ControlFlow<Status> {
        let (began, before) = (Instant::now(), self.solution.iterations);
        let (flow, mut leg) = (route(self), Leg::new(name));
        (leg.steps, leg.elapsed) = (self.solution.iterations - before, began.elapsed());
        leg.gave_way = flow.is_continue().then_some(Exit::Stalled).and_then(Exit::reason);
        self.solution.route.push(leg);
        flow
    }

    /// Counts a step that reached `x`, and shows it.
    pub(crate) fn count_step(&mut self, x: &[T], residual: T) -> ControlFlow<Status> {
        self.solution.iterations += 1;
        self.show(x, residual)
    }

    /// Notes that work was refused for want of resources, if `error` says so, and returns the status for that.
    pub(crate) fn shortage(&mut self, error: &pls_linalg::Error) -> Option<Status> {
        let shortage = Shortage::of(error)?;
        self.solution.note = Some(shortage.reason());
        Some(if shortage == Shortage::Time { Status::TimeLimit } else { Status::Failed })
    }
}
