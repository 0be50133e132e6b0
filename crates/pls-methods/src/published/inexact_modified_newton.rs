//! The inexact modified Newton method: any x with ‖(A + Ω)x − Ωxᵏ − B|xᵏ| − b‖ ≤ θ‖F(xᵏ)‖, sought
//! from xᵏ.

use super::built::Built;
use super::defaults;
use super::inexact::{Forcing, Inexact};
use super::modified_newton::Omega;
use crate::{Iteration, Memory, Method, Options, Problem, Real, State, Status};

struct InexactModifiedNewton<'a, T: Real> {
    method: Method,
    omega: Omega<'a, T>,
    inexact: Inexact<'a, T>,
    forcing: Forcing,
}

pub(super) fn build<'a, T: Real>(
    problem: &Problem<'a, T>,
    options: &Options<'a, T>,
) -> Built<'a, T> {
    with_omega(Omega::new(problem, options)?, problem, options)
}

pub(super) fn with_omega<'a, T: Real>(
    omega: Omega<'a, T>,
    problem: &Problem<'a, T>,
    options: &Options<'a, T>,
) -> Built<'a, T> {
    let mut inexact = Inexact::new(omega.step_matrix(), problem, options.inner)?;
    let forcing = Forcing::new(problem, options, || {
        let equation = problem.equation();
        let norms = defaults::norms(inexact.operator(&equation), equation.b())?;
        Some(norms.modified_theta(omega.norm()))
    })?;
    Ok(Box::new(InexactModifiedNewton { method: options.method, omega, inexact, forcing }))
}

impl<T: Real> Iteration<T> for InexactModifiedNewton<'_, T> {
    fn name(&self) -> &'static str {
        self.method.name()
    }

    fn memory(&self) -> Memory {
        self.forcing.memory()
    }

    fn step(&mut self, state: &mut State<'_, T>) -> Result<(), Status> {
        self.omega.report(state);
        self.inexact.step(state, self.forcing)
    }
}
