//! SOR-Newton: (P(xᵏ) + D + ωL)x = ((1 − ω)(P(xᵏ) + D) − ωU)xᵏ + ωb. Only the Jacobian's lower
//! triangle is solved with, its diagonal divided by ω.

use std::borrow::Cow;

use pls_linalg::internal::{Pencil, axpy};

use super::built::Built;
use super::direct::own_matrix;
use super::scope::relaxation;
use super::splitting::Diagonals;
use crate::{Error, Iteration, Matrix, Memory, Method, Options, Problem, Real, State, Status};

pub(super) struct SorNewton<'a, T: Real> {
    /// `None` for Gauss-Seidel-Newton.
    omega: Option<f64>,
    first: Cow<'a, Matrix<'a, T>>,
    diagonals: Diagonals<T>,
    /// The factors on the columns of the two matrices, the pivots and the correction.
    vectors: [Vec<T>; 4],
}

pub(super) fn build<'a, T: Real>(
    problem: &Problem<'a, T>,
    options: &Options<'a, T>,
) -> Built<'a, T> {
    Ok(Box::new(SorNewton::new(problem, options, Some(relaxation(options)?))?))
}

impl<'a, T: Real> SorNewton<'a, T> {
    pub(super) fn new(
        problem: &Problem<'a, T>,
        options: &Options<'a, T>,
        omega: Option<f64>,
    ) -> Result<Self, Error> {
        Ok(Self {
            omega,
            first: own_matrix(problem, options.memory_limit)?,
            diagonals: Diagonals::new(problem),
            vectors: std::array::from_fn(|_| vec![T::zero(); problem.order()]),
        })
    }
}

impl<T: Real> Iteration<T> for SorNewton<'_, T> {
    fn name(&self) -> &'static str {
        if self.omega.is_some() { Method::SorNewton } else { Method::GaussSeidelNewton }.name()
    }

    fn memory(&self) -> Memory {
        Memory::Point
    }

    fn step(&mut self, state: &mut State<'_, T>) -> Result<(), Status> {
        if let Some(omega) = self.omega {
            state.report("omega", omega);
        }
        let [first_scale, second_scale, pivots, correction] = &mut self.vectors;
        let (problem, omega) = (state.equation.problem(), T::of(self.omega.unwrap_or(1.0)));
        for (j, &x) in state.x.iter().enumerate() {
            let (column, pivot) = self.diagonals.at(state.equation, j, x);
            (first_scale[j], second_scale[j]) = (column.first, column.second);
            pivots[j] = pivot / omega;
        }
        let jacobian = Pencil {
            // An equation's factors are all 1, and the sweep is faster for knowing it.
            first_scale: (!problem.form().is_equation()).then_some(first_scale),
            second: problem.second_matrix().map(|second| (second, second_scale.as_slice())),
            ..Pencil::plain(&self.first)
        };
        correction.copy_from_slice(state.residual);
        jacobian.solve_lower(pivots, correction).map_err(|error| state.failure(&error))?;
        axpy(-T::one(), correction, state.x);
        Ok(())
    }
}
