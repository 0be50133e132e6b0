//! Douglas-Rachford splitting: x ← x − ½γρA⁻¹G⁻¹F(x), with ρ = ‖F‖²/FᵀG⁻¹F and one factorization.

use pls_core::norm;
use pls_linalg::Factorization;
use pls_linalg::internal::{Budget, Pencil, dot};

use super::built::Built;
use super::direct::Direct;
use super::scope::require_square;
use super::step_matrix::StepMatrix;
use crate::{Error, Iteration, Memory, Method, Operator, Options, Problem, Real, State, Status};

pub(crate) const DEFAULT_GAMMA: f64 = 1.98;

/// The change that a step asks of Ax, ½γρG⁻¹F.
pub(super) struct Direction<T: Real> {
    gamma: f64,
    /// The factors of G, or `None` for the identity.
    metric: Option<Factorization<T>>,
    weighted: Vec<T>,
}

impl<T: Real> Direction<T> {
    pub(super) fn new(problem: &Problem<'_, T>, options: &Options<'_, T>) -> Result<Self, Error> {
        let mut metric = None;
        if let Some(g) = options.metric {
            require_square(g, problem.order(), "G must be finite and have the problem's order")?;
            let mut factors = Factorization::new().sparse_cholesky(options.sparse_cholesky);
            let all: Vec<usize> = (0..problem.order()).collect();
            let budget = Budget::of_bytes(options.memory_limit);
            let outcome = match g.is_symmetric() || g.is_matrix_free() {
                true => factors.factor_definite(&Pencil::plain(g), &all, budget),
                false => Err(pls_linalg::Error::NotPositiveDefinite),
            };
            outcome.map_err(|error| match error {
                pls_linalg::Error::NotPositiveDefinite => {
                    pls_linalg::Error::Invalid("G must be symmetric positive definite")
                }
                other => other,
            })?;
            metric = Some(factors);
        }
        Ok(Self { gamma: options.gamma.unwrap_or(DEFAULT_GAMMA), metric, weighted: Vec::new() })
    }

    /// The change as a length and a vector.
    pub(super) fn at<'s>(
        &'s mut self,
        state: &mut State<'_, T>,
        residual: &'s [T],
    ) -> Result<(T, &'s [T]), Status> {
        state.report("gamma", self.gamma);
        let half_gamma = T::of(0.5 * self.gamma);
        let Some(metric) = &mut self.metric else { return Ok((half_gamma, residual)) };
        // With F at length 1 in the solve, no square can overflow.
        let size = norm(residual);
        if size.is_zero() {
            return Err(Status::Stalled);
        }
        self.weighted.clear();
        self.weighted.extend(residual.iter().map(|&value| value / size));
        metric.solve(&mut self.weighted).map_err(|error| state.failure(&error))?;
        let rho = size / dot(residual, &self.weighted);
        Ok((half_gamma * rho * size, &self.weighted))
    }
}

struct DouglasRachford<'a, T: Real> {
    direction: Direction<T>,
    direct: Direct<'a, T>,
}

pub(super) fn build<'a, T: Real>(
    problem: &Problem<'a, T>,
    options: &Options<'a, T>,
) -> Built<'a, T> {
    Ok(Box::new(DouglasRachford {
        direction: Direction::new(problem, options)?,
        direct: Direct::new(StepMatrix::PLAIN, problem, options)?,
    }))
}

impl<T: Real> Iteration<T> for DouglasRachford<'_, T> {
    fn name(&self) -> &'static str {
        Method::DouglasRachford.name()
    }

    fn memory(&self) -> Memory {
        Memory::Point
    }

    fn step(&mut self, state: &mut State<'_, T>) -> Result<(), Status> {
        let (length, vector) = self.direction.at(state, state.residual)?;
        self.direct.correct(state, length, vector)
    }
}
