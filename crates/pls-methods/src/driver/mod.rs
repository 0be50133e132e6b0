//! The one driver. It counts steps, enforces the limits, keeps the history and the best iterate,
//! calls the observer, and alone decides that a problem is solved.

mod judge;
mod limits;
mod routes;
mod run;
mod watch;

use std::ops::ControlFlow::{self, Break, Continue};

pub(crate) use judge::{Finish, Judge, norm_of};
pub(crate) use limits::Limits;
pub(crate) use routes::Optimality;

use crate::{Iterate, Method, Options, Problem, Real, Solution, Status};

/// `Break` ends the solve with a status; `Continue` lets it go on.
pub(crate) type Flow<C = ()> = ControlFlow<Status, C>;

pub(crate) type Observer<'a, T> = &'a mut dyn FnMut(&Iterate<'_, T>) -> ControlFlow<()>;

const DEFAULT_STEPS: usize = 10_000;

/// One solve in progress. Until it ends, `solution.x` is the best value of the unknown so far.
pub(crate) struct Driver<'d, T: Real> {
    pub(crate) problem: Problem<'d, T>,
    pub(crate) solution: &'d mut Solution<T>,
    pub(crate) judge: &'d mut Judge<T>,
    pub(crate) limits: Limits<'d>,
    /// ‖b‖₂, or ‖q‖₂.
    pub(crate) rhs_norm: T,
    /// atol + rtol·‖b‖₂.
    pub(crate) tolerance: T,
    pub(crate) optimality: Optimality<T>,
    options: &'d Options<'d, T>,
    observer: Option<Observer<'d, T>>,
    max_steps: usize,
    best: Option<T>,
    inner_reported: usize,
}

impl<'d, T: Real> Driver<'d, T> {
    pub(crate) fn new(
        problem: Problem<'d, T>,
        options: &'d Options<'d, T>,
        limits: Limits<'d>,
        (solution, judge): (&'d mut Solution<T>, &'d mut Judge<T>),
        observer: Option<Observer<'d, T>>,
    ) -> Self {
        // Field by field, so that the vectors keep their memory.
        (solution.iterations, solution.inner_iterations, solution.factorizations) = (0, 0, 0);
        (solution.cycle_length, solution.certificate, solution.note) = (None, None, None);
        solution.method = options.method.name();
        solution.parameters.clear();
        solution.route.clear();
        solution.history.clear();
        let default_steps = if options.method == Method::Auto { usize::MAX } else { DEFAULT_STEPS };
        let max_steps = options.max_iterations.unwrap_or(default_steps);
        let (rhs_norm, tolerance) = (T::zero(), T::zero());
        Self {
            problem,
            solution,
            judge,
            limits,
            rhs_norm,
            tolerance,
            optimality: Optimality::Unknown,
            options,
            observer,
            max_steps,
            best: None,
            inner_reported: 0,
        }
    }

    /// Sets the tolerance from b, or from q where the problem is an LCP in disguise.
    pub(crate) fn set_tolerance(&mut self, rhs: &[T]) {
        self.rhs_norm = pls_core::norm(rhs);
        self.tolerance = T::of(self.options.atol) + T::of(self.options.rtol) * self.rhs_norm;
    }

    /// The tolerance, or the rounding in b if that is larger.
    fn attainable_tolerance(&self) -> T {
        self.tolerance.max(T::epsilon() * T::of(judge::ROUNDINGS) * self.rhs_norm)
    }

    /// Whether anyone looks at the iterates, so that a route may spare the work of forming them.
    pub(crate) fn is_watched(&self) -> bool {
        self.observer.is_some() || self.options.history
    }

    /// Shows the current iterate to the history and the observer.
    pub(crate) fn show(&mut self, x: &[T], residual: T) -> Flow {
        if self.options.history {
            self.solution.history.push(residual);
        }
        let inner_iterations = self.solution.inner_iterations - self.inner_reported;
        self.inner_reported = self.solution.inner_iterations;
        let iterate = Iterate { index: self.solution.iterations, x, residual, inner_iterations };
        match self.observer.as_mut().map(|observe| observe(&iterate)) {
            Some(Break(())) => Break(Status::Interrupted),
            _ => Continue(()),
        }
    }

    /// Breaks if no further step is allowed.
    pub(crate) fn permit_step(&self) -> Flow {
        if self.solution.iterations >= self.max_steps {
            return Break(Status::MaxIterations);
        }
        self.limits.check()
    }

    /// Keeps `point` if `merit` is the least so far.
    fn remember(&mut self, point: &[T], residual: T, merit: T) {
        if self.best.is_none_or(|best| merit < best || best.is_nan()) {
            self.best = Some(merit);
            self.solution.residual = residual;
            self.solution.x.clear();
            // Adding zero turns −0 into 0.
            self.solution.x.extend(point.iter().map(|&value| value + T::zero()));
        }
    }

    /// Ends the solve at `point`.
    pub(crate) fn accept(&mut self, point: &[T], residual: T) -> Flow {
        self.best = None;
        self.remember(point, residual, residual);
        Break(Status::Solved)
    }

    /// Whether a point with this residual is a solution. With a finish, it must have just been measured.
    fn passes(&mut self, point: &[T], residual: T, finish: Finish) -> bool {
        let small = residual <= self.tolerance
            || (finish != Finish::None
                && residual.is_finite()
                && self.judge.is_at_floor(&self.problem, point, self.attainable_tolerance()));
        let share = match finish {
            Finish::Determined => return small,
            Finish::Regular => T::of(1e-3),
            _ => T::epsilon().sqrt(),
        };
        let share = if self.rhs_norm > T::zero() {
            share.max(self.tolerance / self.rhs_norm)
        } else {
            share
        };
        small && self.judge.is_anchored(&self.problem, point, self.rhs_norm, share)
    }

    /// Fills in the status, and turns the unknown into the form's answer.
    pub(crate) fn conclude(self, status: Status) {
        self.solution.status = status;
        let (problem, solution) = (self.problem, &mut *self.solution);
        if !problem.form().is_equation() {
            self.judge.measure(&problem, &solution.x);
            let (z, w, q) = (&solution.x, &self.judge.slack, problem.rhs());
            solution.at_bounds =
                (0..z.len()).filter(|&i| !problem.bounds().is_inside(i, z[i])).count();
            solution.distance =
                problem.form().is_least_squares().then(|| pls_core::norm(&self.judge.scratch));
            solution.objective = (problem.form() == crate::Form::Qp)
                .then(|| (0..z.len()).map(|i| T::of(0.5) * z[i] * (w[i] + q[i])).sum());
            if self.options.slack {
                solution.slack.clone_from(w);
            }
        }
        if self.problem.form() == crate::Form::Cone {
            let solution = self.solution;
            std::mem::swap(&mut solution.x, &mut solution.coefficients);
            solution.x.resize(self.problem.rhs().len(), T::zero());
            crate::Operator::apply(self.problem.matrix(), &solution.coefficients, &mut solution.x);
        }
    }
}
