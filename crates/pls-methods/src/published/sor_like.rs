//! The SOR-like method: x ← (1 − ω)x + ωA⁻¹(By + b), then y ← (1 − ω)y + ω|x|, from y⁰ = x⁰.

use pls_linalg::internal::{axpy, scale_add};

use super::built::Built;
use super::direct::Direct;
use super::scope::relaxation;
use super::step_matrix::StepMatrix;
use crate::{Iteration, Method, Operator, Options, Problem, Real, State, Status};

struct SorLike<'a, T: Real> {
    omega: f64,
    direct: Direct<'a, T>,
    y: Vec<T>,
    target: Vec<T>,
}

pub(super) fn build<'a, T: Real>(
    problem: &Problem<'a, T>,
    options: &Options<'a, T>,
) -> Built<'a, T> {
    Ok(Box::new(SorLike {
        omega: relaxation(options)?,
        direct: Direct::new(StepMatrix::PLAIN, problem, options)?,
        y: vec![T::zero(); problem.order()],
        target: vec![T::zero(); problem.order()],
    }))
}

impl<T: Real> Iteration<T> for SorLike<'_, T> {
    fn name(&self) -> &'static str {
        Method::SorLike.name()
    }

    fn step(&mut self, state: &mut State<'_, T>) -> Result<(), Status> {
        state.report("omega", self.omega);
        self.direct.factor(state)?;
        if state.index == 0 {
            self.y.copy_from_slice(state.x);
        }
        let (equation, omega) = (state.equation, T::of(self.omega));
        equation.b().apply(&self.y, &mut self.target);
        axpy(T::one(), equation.rhs(), &mut self.target);
        self.direct.solve(&mut self.target);
        scale_add(omega, &self.target, T::one() - omega, state.x);
        for (i, (y, &x)) in self.y.iter_mut().zip(&*state.x).enumerate() {
            *y = (T::one() - omega) * *y + omega * equation.abs(i, x);
        }
        Ok(())
    }
}
