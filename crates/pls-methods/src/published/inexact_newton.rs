//! The inexact Newton method: any x with ‖(A − BD(xᵏ))x − b‖ ≤ θ‖F(xᵏ)‖, sought from xᵏ.

use super::built::Built;
use super::defaults;
use super::inexact::{Forcing, Inexact};
use super::step_matrix::StepMatrix;
use crate::{Iteration, Memory, Method, Options, Problem, Real, State, Status};

struct InexactNewton<'a, T: Real> {
    inexact: Inexact<'a, T>,
    forcing: Forcing,
}

pub(super) fn build<'a, T: Real>(
    problem: &Problem<'a, T>,
    options: &Options<'a, T>,
) -> Built<'a, T> {
    let forcing = Forcing::new(problem, options, || {
        let equation = problem.equation();
        Some(defaults::norms(equation.a(), equation.b())?.newton_theta())
    })?;
    let inexact = Inexact::new(StepMatrix::NEWTON, problem, options.inner)?;
    Ok(Box::new(InexactNewton { inexact, forcing }))
}

impl<T: Real> Iteration<T> for InexactNewton<'_, T> {
    fn name(&self) -> &'static str {
        Method::InexactNewton.name()
    }

    /// Never the pattern: a loose step can keep every sign and still not solve.
    fn memory(&self) -> Memory {
        self.forcing.memory()
    }

    fn step(&mut self, state: &mut State<'_, T>) -> Result<(), Status> {
        self.inexact.step(state, self.forcing)
    }
}
