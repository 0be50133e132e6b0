//! The semismooth Newton method: (A − BD(xᵏ))x = b, which for `pls` is (P(xᵏ) + T)x = b.

use super::direct::Direct;
use crate::{Error, Iteration, Memory, Method, Operator, Options, Problem, Real, State, Status};

pub(super) struct Newton<'a, T: Real> {
    direct: Direct<'a, T>,
    offsets: Vec<T>,
}

impl<'a, T: Real> Newton<'a, T> {
    pub(super) fn new(problem: &Problem<'a, T>, options: &Options<'a, T>) -> Result<Self, Error> {
        Ok(Self {
            direct: Direct::new(problem, options)?,
            offsets: vec![T::zero(); problem.order()],
        })
    }
}

impl<T: Real> Iteration<T> for Newton<'_, T> {
    fn name(&self) -> &'static str {
        Method::Newton.name()
    }

    fn memory(&self) -> Memory {
        Memory::Pattern
    }

    fn step(&mut self, state: &mut State<'_, T>) -> Result<(), Status> {
        self.direct.factor_jacobian(state, T::zero())?;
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
