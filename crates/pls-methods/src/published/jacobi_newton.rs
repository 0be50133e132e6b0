//! Jacobi-Newton: (P(xᵏ) + D)x = b − (L + U)xᵏ. Only the Jacobian's diagonal is solved with.

use super::built::Built;
use super::splitting::Diagonals;
use crate::{Iteration, Memory, Method, Options, Problem, Real, State, Status};

struct JacobiNewton<T>(Diagonals<T>);

pub(super) fn build<'a, T: Real>(problem: &Problem<'a, T>, _: &Options<'a, T>) -> Built<'a, T> {
    Ok(Box::new(JacobiNewton(Diagonals::new(problem))))
}

impl<T: Real> Iteration<T> for JacobiNewton<T> {
    fn name(&self) -> &'static str {
        Method::JacobiNewton.name()
    }

    fn memory(&self) -> Memory {
        Memory::Point
    }

    fn step(&mut self, state: &mut State<'_, T>) -> Result<(), Status> {
        for (i, (x, &residual)) in state.x.iter_mut().zip(state.residual).enumerate() {
            let (_, pivot) = self.0.at(state.equation, i, *x);
            if pivot.is_zero() {
                return Err(Status::Singular);
            }
            *x -= residual / pivot;
        }
        Ok(())
    }
}
