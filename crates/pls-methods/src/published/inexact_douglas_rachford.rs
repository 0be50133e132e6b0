//! Inexact Douglas-Rachford splitting: any x with ‖2A(x − xᵏ) + γρG⁻¹F(xᵏ)‖ ≤ αₖ‖F(xᵏ)‖, sought from
//! xᵏ by LSQR, with αₖ = 1/max(1, k − 10).

use pls_core::norm;

use super::built::Built;
use super::douglas_rachford::Direction;
use super::inexact::{Inexact, schedule};
use super::step_matrix::StepMatrix;
use crate::{Inner, Iteration, Method, Options, Problem, Real, State, Status};

struct InexactDouglasRachford<'a, T: Real> {
    direction: Direction<T>,
    inexact: Inexact<'a, T>,
}

pub(super) fn build<'a, T: Real>(
    problem: &Problem<'a, T>,
    options: &Options<'a, T>,
) -> Built<'a, T> {
    Ok(Box::new(InexactDouglasRachford {
        direction: Direction::new(problem, options)?,
        inexact: Inexact::new(StepMatrix::PLAIN, problem, options.inner.or(Some(Inner::Lsqr)))?,
    }))
}

impl<T: Real> Iteration<T> for InexactDouglasRachford<'_, T> {
    fn name(&self) -> &'static str {
        Method::InexactDouglasRachford.name()
    }

    fn step(&mut self, state: &mut State<'_, T>) -> Result<(), Status> {
        let (length, vector) = self.direction.at(state, state.residual)?;
        let allowed = T::of(0.5 * schedule(state.index)) * norm(state.residual);
        self.inexact.correct(state, length, vector, allowed / (length * norm(vector)))
    }
}
