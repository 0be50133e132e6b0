//! The record of one solve in progress.

use std::ops::ControlFlow::{self, Break, Continue};

use crate::limits::Limits;
use crate::model::{Kind, Model, Origin};
use crate::verify::{TerminationTest, Tolerance, violation};
use crate::{Form, Iterate, Operator, Options, Problem, Real, Solution, Status};

pub(crate) type Observer<'a, T> = &'a mut dyn FnMut(&Iterate<'_, T>) -> ControlFlow<()>;

/// Until the solve ends, `solution.x` is the best value of the unknown so far.
pub(crate) struct Driver<'d, T: Real> {
    pub(super) problem: &'d Problem<'d, T>,
    pub(super) options: &'d Options<'d, T>,
    pub(super) solution: &'d mut Solution<T>,
    pub(super) test: &'d mut TerminationTest<T>,
    pub(super) limits: Limits<'d>,
    pub(super) max_steps: usize,
    observer: Option<Observer<'d, T>>,
    best: Option<T>,
    inner_reported: usize,
}

impl<'d, T: Real> Driver<'d, T> {
    pub(crate) fn new(
        problem: &'d Problem<'d, T>,
        options: &'d Options<'d, T>,
        limits: Limits<'d>,
        (solution, test): (&'d mut Solution<T>, &'d mut TerminationTest<T>),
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
            problem,
            options,
            solution,
            test,
            limits,
            max_steps,
            observer,
            best: None,
            inner_reported: 0,
        }
    }

    pub(super) fn tolerance(&self) -> Tolerance<T> {
        Tolerance { absolute: T::of(self.options.atol), relative: T::of(self.options.rtol) }
    }

    /// Whether anyone looks at the iterates.
    pub(super) fn is_watched(&self) -> bool {
        self.observer.is_some() || self.options.history
    }

    /// `point` without the residual that may follow x in a fit with no rows.
    fn visible<'p>(&self, point: &'p [T]) -> &'p [T] {
        if self.problem.constraints().is_some() { point } else { &point[..self.problem.order()] }
    }

    /// Shows the current iterate to the history and the observer.
    pub(super) fn show(&mut self, x: &[T], residual: T) -> ControlFlow<Status> {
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
    pub(super) fn permit_step(&self) -> ControlFlow<Status> {
        if self.solution.iterations >= self.max_steps {
            return Break(Status::MaxIterations);
        }
        self.limits.expired().map_or(Continue(()), Break)
    }

    /// Keeps `point` if `merit` is the least so far, and returns whether it is.
    pub(super) fn remember(&mut self, point: &[T], residual: T, merit: T) -> bool {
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
    pub(super) fn accept(&mut self, point: &[T], residual: T) {
        self.best = None;
        self.remember(point, residual, residual);
    }

    /// Fills in the report on a program, whose answer the termination test has just measured. The user gets x and the multipliers
    /// apart, and a route gets the whole point.
    pub(super) fn conclude_program(&mut self, status: Status, model: &Model<T>) {
        let (n, point) = (model.order(), &mut self.solution.x);
        let residuals = self.test.program.residuals(model, point).map(Some);
        self.solution.multipliers.extend_from_slice(&point[n..model.size()]);
        let rest =
            if model.context.origin == Origin::User { Vec::new() } else { point.split_off(n) };
        point.truncate(n);
        self.conclude(status, Some(self.test.measures.distance));
        let solution = &mut *self.solution;
        [solution.primal_residual, solution.dual_residual, solution.gap] = residuals;
        solution.slack.iter_mut().zip(&self.test.program.values).for_each(|(slack, &w)| *slack = w);
        solution.x.extend(rest);
    }

    /// Fills in the status and what follows from the answer. `distance` is given if the termination test has just
    /// measured that answer.
    pub(super) fn conclude(&mut self, status: Status, distance: Option<T>) {
        let (problem, solution, measured) =
            (self.problem, &mut *self.solution, &mut self.test.measured);
        let (kind, z) = (Kind::of(problem.form()), &solution.x);
        solution.status = status;
        if kind.is_equation() {
            return;
        }
        if distance.is_none() && (kind != Kind::LCP || self.options.slack) {
            measured.evaluate(problem, z);
        }
        let (bounds, w, q) = (problem.bounds(), &measured.slack, problem.rhs());
        solution.at_bounds = (0..z.len()).filter(|&i| !bounds.is_inside(i, z[i])).count();
        if kind != Kind::LCP {
            let errors = (0..z.len()).map(|i| (z[i], violation(&bounds, i, z[i], w[i])));
            let (dual, gap) = errors.fold((T::zero(), T::zero()), |(dual, gap), (z, error)| {
                (dual.max(error.abs()), gap + z * error)
            });
            (solution.primal_residual, solution.dual_residual, solution.gap) =
                (Some(T::zero()), Some(dual), Some(gap.abs()));
        }
        if kind.is_least_squares() {
            solution.distance = distance.or_else(|| Some(pls_core::norm(&measured.misfit)));
        } else if kind != Kind::LCP {
            solution.objective = Some(
                (0..z.len()).map(|i| T::of(0.5) * z[i] * (w[i] + q[i])).sum::<T>() + T::zero(),
            );
        }
        if self.options.slack {
            solution.slack.clone_from(w);
        }
        if problem.form() == Form::Cone {
            std::mem::swap(&mut solution.x, &mut solution.coefficients);
            solution.x.resize(q.len(), T::zero());
            problem.matrix().apply(&solution.coefficients, &mut solution.x);
        }
    }
}
