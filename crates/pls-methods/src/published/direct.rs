//! Exact solves with a step matrix, whatever the form.

use std::borrow::Cow;

use pls_linalg::internal::{PencilSolver, axpy};

use super::step_matrix::{Column, StepMatrix};
use crate::{Error, Form, Matrix, Options, Problem, Real, State, Status};

/// The square matrix that a form's A and B are made of: the user's own, the symmetric part of Q, or AᵀA.
pub(crate) fn own_matrix<'a, T: Real>(
    problem: &Problem<'a, T>,
    memory_limit: usize,
) -> Result<Cow<'a, Matrix<'a, T>>, Error> {
    let matrix = problem.matrix();
    Ok(match problem.form() {
        Form::Qp => matrix.symmetric_part()?,
        Form::Nnls | Form::Cone => Cow::Owned(matrix.gram(memory_limit)?),
        _ => Cow::Borrowed(matrix),
    })
}

pub(super) struct Direct<'a, T: Real> {
    matrix: StepMatrix<'a, T>,
    first: Cow<'a, Matrix<'a, T>>,
    second: Option<&'a Matrix<'a, T>>,
    solver: PencilSolver<T>,
    /// Whether `solver` holds the factors for its present scales.
    factored: bool,
    correction: Vec<T>,
}

impl<'a, T: Real> Direct<'a, T> {
    pub(super) fn new(
        matrix: StepMatrix<'a, T>,
        problem: &Problem<'a, T>,
        options: &Options<'a, T>,
    ) -> Result<Self, Error> {
        Ok(Self {
            matrix,
            first: own_matrix(problem, options.memory_limit)?,
            second: matrix.second(problem),
            solver: PencilSolver::new(problem.order(), options.sparse_cholesky),
            factored: false,
            correction: Vec::new(),
        })
    }

    /// Factors the step matrix at `state.x`, unless it is the one last factored, in this solve or an
    /// earlier one.
    pub(super) fn factor(&mut self, state: &mut State<'_, T>) -> Result<(), Status> {
        if self.factored && matches!(self.matrix, StepMatrix::Fixed { .. }) {
            return Ok(());
        }
        let solver = &mut self.solver;
        for (j, &x) in state.x.iter().enumerate() {
            let Column { first, second, diagonal } = self.matrix.column(state.equation, j, x);
            let held = (solver.first_scale[j], solver.second_scale[j], solver.diagonal[j]);
            self.factored &= held == (first, second, diagonal);
            (solver.first_scale[j], solver.second_scale[j]) = (first, second);
            solver.diagonal[j] = diagonal;
        }
        if !self.factored {
            state.count_factorization();
            let outcome = solver.factor(&self.first, self.second, state.budget());
            outcome.map_err(|error| state.failure(&error))?;
            self.factored = true;
        }
        Ok(())
    }

    /// Overwrites `x` with the solution of the system last factored.
    pub(super) fn solve(&mut self, x: &mut [T]) {
        self.solver.solve(&self.first, x);
    }

    /// x ← x − `length`·J⁻¹`residual`, for the step matrix J.
    pub(super) fn correct(
        &mut self,
        state: &mut State<'_, T>,
        length: T,
        residual: &[T],
    ) -> Result<(), Status> {
        self.factor(state)?;
        residual.clone_into(&mut self.correction);
        self.solver.solve(&self.first, &mut self.correction);
        axpy(-length, &self.correction, state.x);
        Ok(())
    }
}
