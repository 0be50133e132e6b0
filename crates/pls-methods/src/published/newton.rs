//! The semismooth Newton method: (A − BD(xᵏ))x = b, which for `pls` is (P(xᵏ) + T)x = b.
//!
//! It solves for x and not for a correction, so that the next iterate depends on the signs alone.

use super::built::Built;
use super::direct::Direct;
use super::step_matrix::StepMatrix;
use crate::{Iteration, Memory, Method, Operator, Options, Problem, Real, State, Status};

struct Newton<'a, T: Real> {
    direct: Direct<'a, T>,
    offsets: Vec<T>,
}

pub(super) fn build<'a, T: Real>(
    problem: &Problem<'a, T>,
    options: &Options<'a, T>,
) -> Built<'a, T> {
    let direct = Direct::new(StepMatrix::NEWTON, problem, options)?;
    Ok(Box::new(Newton { direct, offsets: vec![T::zero(); problem.order()] }))
}

impl<T: Real> Iteration<T> for Newton<'_, T> {
    fn name(&self) -> &'static str {
        Method::Newton.name()
    }

    fn memory(&self) -> Memory {
        Memory::Pattern
    }

    fn step(&mut self, state: &mut State<'_, T>) -> Result<(), Status> {
        self.direct.factor(state)?;
        // At a bound other than 0, |x| is Dx plus an offset, whose image joins the right-hand side.
        let equation = state.equation;
        self.offsets
            .iter_mut()
            .enumerate()
            .for_each(|(i, offset)| *offset = equation.piece(i, state.x[i]).1);
        state.x.fill(T::zero());
        if self.offsets.iter().any(|offset| !offset.is_zero()) {
            equation.b().apply(&self.offsets, state.x);
        }
        state.x.iter_mut().zip(equation.rhs()).for_each(|(x, &b)| *x += b);
        self.direct.solve(state.x);
        Ok(())
    }
}
