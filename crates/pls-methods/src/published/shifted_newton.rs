//! The shifted, or modified generalized, Newton method: (A + I − BD(xᵏ))x = xᵏ + b.

use super::built::Built;
use super::direct::Direct;
use super::step_matrix::StepMatrix;
use crate::{Iteration, Memory, Method, Options, Problem, Real, State, Status};

struct ShiftedNewton<'a, T: Real>(Direct<'a, T>);

pub(super) fn build<'a, T: Real>(
    problem: &Problem<'a, T>,
    options: &Options<'a, T>,
) -> Built<'a, T> {
    Ok(Box::new(ShiftedNewton(Direct::new(StepMatrix::Jacobian { shift: 1.0 }, problem, options)?)))
}

impl<T: Real> Iteration<T> for ShiftedNewton<'_, T> {
    fn name(&self) -> &'static str {
        Method::ShiftedNewton.name()
    }

    fn memory(&self) -> Memory {
        Memory::Point
    }

    fn step(&mut self, state: &mut State<'_, T>) -> Result<(), Status> {
        self.0.correct(state, T::one(), state.residual)
    }
}
