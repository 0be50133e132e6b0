//! The loop that runs an [`Iteration`].

use std::convert::Infallible;
use std::ops::ControlFlow::{self, Break};

use super::conclusion::Driver;
use super::watch::{Sighting, Watch};
use crate::verify::Evidence;
use crate::{Iteration, Real, State, Status};

pub(crate) const DEFAULT_STEPS: usize = 10_000;

impl<T: Real> Driver<'_, T> {
    /// Steps `method` from `start`, a value of the form's own unknown, until there is a verdict.
    pub(crate) fn run(mut self, method: &mut dyn Iteration<T>, start: Option<&[T]>) {
        let Break(status) = self.iterate(method, start);
        self.conclude(status, None);
    }

    /// The papers' stopping rule, for a right-hand side of norm `data`. With evidence, the point must have
    /// just been evaluated.
    fn passes(&mut self, point: &[T], (residual, data): (T, T), evidence: Evidence<T>) -> bool {
        let (rule, measured) = ((self.record.tolerance(), data), &mut self.test.measured);
        measured.is_small(self.problem, (point, residual), rule, evidence)
            && measured.is_finite_beside(self.problem, point, rule, evidence)
    }

    fn iterate(
        &mut self,
        method: &mut dyn Iteration<T>,
        start: Option<&[T]>,
    ) -> ControlFlow<Status, Infallible> {
        let equation = self.problem.equation();
        let data = pls_core::norm(equation.rhs());
        self.record.solution.method = method.name();
        self.record.max_steps = self.record.options.max_iterations.unwrap_or(DEFAULT_STEPS);
        let zeros = || vec![T::zero(); self.problem.order()];
        let mut x = start
            .map_or_else(zeros, |start| start.iter().map(|&value| equation.to_x(value)).collect());
        let (mut residual, mut point) = (zeros(), zeros());
        let mut watch = Watch::new(method.memory());
        loop {
            let size = equation.residual(&x, &mut residual);
            point
                .iter_mut()
                .zip(&x)
                .enumerate()
                .for_each(|(i, (point, &x))| *point = equation.to_unknown(i, x));
            self.record.remember(&point, size, size);
            let shown = self.record.show(&point, size);
            if self.passes(&point, (size, data), Evidence::None) {
                self.record.accept(&point, size);
                return Break(Status::Solved);
            }
            shown?;
            match watch.observe(&equation, &x, &residual, size) {
                Sighting::Nothing => {}
                Sighting::Diverged => return Break(Status::Diverged),
                Sighting::Repeat { length, exact } => {
                    self.test.measured.evaluate(self.problem, &point);
                    if exact && self.passes(&point, (size, data), Evidence::Nonsingular) {
                        self.record.accept(&point, size);
                        return Break(Status::Solved);
                    }
                    // Iterates that differ only by rounding or underflow are not what is meant by a cycle.
                    let beyond =
                        self.test.measured.beyond_rounding(self.problem, &point, Evidence::None);
                    if length == 1 || beyond <= T::min_positive_value() {
                        return Break(Status::Stalled);
                    }
                    self.record.solution.cycle_length = Some(length);
                    return Break(Status::Cycle);
                }
            }
            self.record.permit_step()?;
            let (index, solution, limits) =
                (self.record.solution.iterations, &mut *self.record.solution, &self.record.limits);
            let mut state = State {
                equation: &equation,
                index,
                x: &mut x,
                residual: &residual,
                solution,
                limits,
            };
            match method.step(&mut state) {
                Ok(()) => self.record.solution.iterations += 1,
                // A verdict is the driver's to give, from the residual or a proof.
                Err(Status::Solved | Status::NoSolution) => return Break(Status::Stalled),
                Err(status) => return Break(status),
            }
        }
    }
}
