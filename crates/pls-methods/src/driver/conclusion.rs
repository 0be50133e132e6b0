//! A record with the problem that it is about, and the part of the report that follows from the answer.

use super::record::{Observer, Record};
use crate::limits::Limits;
use crate::model::{Kind, Model, Origin};
use crate::verify::{TerminationTest, violation};
use crate::{Form, Operator, Options, Problem, Real, Solution, Status};

pub(crate) struct Driver<'d, T: Real> {
    pub(super) problem: &'d Problem<'d, T>,
    pub(super) record: Record<'d, T>,
    pub(super) test: &'d mut TerminationTest<T>,
}

impl<'d, T: Real> Driver<'d, T> {
    pub(crate) fn new(
        problem: &'d Problem<'d, T>,
        options: &'d Options<'d, T>,
        limits: Limits<'d>,
        (solution, test): (&'d mut Solution<T>, &'d mut TerminationTest<T>),
        observer: Option<Observer<'d, T>>,
    ) -> Self {
        let mut record = Record::new(options, limits, solution, observer);
        // A residual may follow x in a fit with no rows.
        record.length = if problem.constraints().is_some() { usize::MAX } else { problem.order() };
        Self { problem, record, test }
    }

    /// Fills in the report on a program, whose answer the termination test has just measured. The user gets x and the multipliers
    /// apart, and a route gets the whole point.
    pub(super) fn conclude_program(&mut self, status: Status, model: &Model<T>) {
        let (n, point) = (model.order(), &mut self.record.solution.x);
        let residuals = self.test.program.residuals(model, point).map(Some);
        self.record.solution.multipliers.extend_from_slice(&point[n..model.size()]);
        let rest =
            if model.context.origin == Origin::User { Vec::new() } else { point.split_off(n) };
        point.truncate(n);
        self.conclude(status, Some(self.test.measures.distance));
        let solution = &mut *self.record.solution;
        [solution.primal_residual, solution.dual_residual, solution.gap] = residuals;
        solution.slack.iter_mut().zip(&self.test.program.values).for_each(|(slack, &w)| *slack = w);
        solution.x.extend(rest);
    }

    /// Fills in the status and what follows from the answer. `distance` is given if the termination test has just
    /// measured that answer.
    pub(super) fn conclude(&mut self, status: Status, distance: Option<T>) {
        let (problem, solution, measured) =
            (self.problem, &mut *self.record.solution, &mut self.test.measured);
        let (kind, z) = (Kind::of(problem.form()), &solution.x);
        solution.status = status;
        if kind.is_equation() {
            return;
        }
        if distance.is_none() && (kind != Kind::LCP || self.record.options.slack) {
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
        if self.record.options.slack {
            solution.slack.clone_from(w);
        }
        if problem.form() == Form::Cone {
            std::mem::swap(&mut solution.x, &mut solution.coefficients);
            solution.x.resize(q.len(), T::zero());
            problem.matrix().apply(&solution.coefficients, &mut solution.x);
        }
    }
}
