//! The modified Newton method: (A + Ω)x = Ωxᵏ + B|xᵏ| + b, with one factorization.

use super::built::Built;
use super::defaults::{self, ROUGH};
use super::direct::Direct;
use super::scope::require_square;
use super::step_matrix::StepMatrix;
use crate::error::require;
use crate::{Error, Iteration, Matrix, Memory, Method, Options, Problem, Real, State, Status};

/// Ω.
#[derive(Clone, Copy)]
pub(super) enum Omega<'a, T: Real> {
    /// Picard's method.
    Absent,
    Scalar(f64),
    Matrix(&'a Matrix<'a, T>),
}

impl<'a, T: Real> Omega<'a, T> {
    pub(super) fn new(problem: &Problem<'a, T>, options: &Options<'a, T>) -> Result<Self, Error> {
        let Some(matrix) = options.omega_matrix else {
            return Ok(Self::Scalar(options.omega.unwrap_or_else(|| {
                let equation = problem.equation();
                defaults::omega(equation.a(), equation.b())
            })));
        };
        if let Some(omega) = options.omega {
            require("omega", omega, false, "left out when Ω is given as a matrix")?;
        }
        require_square(matrix, problem.order(), "Ω must be finite and have the problem's order")?;
        // A Ritz value below zero shows Ω to be indefinite, without the cost of factoring it.
        let rounding = T::epsilon().sqrt().widen() * ROUGH.norm(matrix).value;
        if ROUGH.least_eigenvalue(matrix).value < -rounding {
            return Err(pls_linalg::Error::Invalid("Ω must be positive semidefinite").into());
        }
        Ok(Self::Matrix(matrix))
    }

    /// A + Ω.
    pub(super) fn step_matrix(self) -> StepMatrix<'a, T> {
        match self {
            Self::Absent => StepMatrix::PLAIN,
            Self::Scalar(shift) => StepMatrix::Fixed { shift, omega: None },
            Self::Matrix(matrix) => StepMatrix::Fixed { shift: 0.0, omega: Some(matrix) },
        }
    }

    pub(super) fn norm(self) -> f64 {
        match self {
            Self::Absent => 0.0,
            Self::Scalar(omega) => omega,
            Self::Matrix(matrix) => defaults::FINE.norm(matrix).value,
        }
    }

    pub(super) fn report(self, state: &mut State<'_, T>) {
        if let Self::Scalar(omega) = self {
            state.report("omega", omega);
        }
    }
}

struct ModifiedNewton<'a, T: Real> {
    method: Method,
    omega: Omega<'a, T>,
    direct: Direct<'a, T>,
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
    let direct = Direct::new(omega.step_matrix(), problem, options)?;
    Ok(Box::new(ModifiedNewton { method: options.method, omega, direct }))
}

impl<T: Real> Iteration<T> for ModifiedNewton<'_, T> {
    fn name(&self) -> &'static str {
        self.method.name()
    }

    fn memory(&self) -> Memory {
        Memory::Point
    }

    fn step(&mut self, state: &mut State<'_, T>) -> Result<(), Status> {
        self.omega.report(state);
        self.direct.correct(state, T::one(), state.residual)
    }
}
