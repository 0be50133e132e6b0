//! The fixed-point method: x ← x − νF(x), with no solves.

use pls_linalg::internal::axpy;

use super::built::Built;
use super::defaults;
use crate::{Iteration, Memory, Method, Options, Problem, Real, State, Status};

struct FixedPoint {
    nu: f64,
}

pub(super) fn build<'a, T: Real>(
    problem: &Problem<'a, T>,
    options: &Options<'a, T>,
) -> Built<'a, T> {
    let nu = options.nu.unwrap_or_else(|| {
        let equation = problem.equation();
        defaults::nu(equation.a(), equation.b())
    });
    Ok(Box::new(FixedPoint { nu }))
}

impl<T: Real> Iteration<T> for FixedPoint {
    fn name(&self) -> &'static str {
        Method::FixedPoint.name()
    }

    fn memory(&self) -> Memory {
        Memory::Point
    }

    fn step(&mut self, state: &mut State<'_, T>) -> Result<(), Status> {
        state.report("nu", self.nu);
        axpy(T::of(-self.nu), state.residual, state.x);
        Ok(())
    }
}
