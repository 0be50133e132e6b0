//! Exact solves with A + σI − BD, whatever the form.

use std::borrow::Cow;

use pls_linalg::internal::PencilSolver;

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
    first: Cow<'a, Matrix<'a, T>>,
    second: Option<&'a Matrix<'a, T>>,
    solver: PencilSolver<T>,
}

impl<'a, T: Real> Direct<'a, T> {
    pub(super) fn new(problem: &Problem<'a, T>, options: &Options<'a, T>) -> Result<Self, Error> {
        let solver = PencilSolver::new(problem.order(), options.sparse_cholesky);
        Ok(Self {
            first: own_matrix(problem, options.memory_limit)?,
            second: problem.second_matrix(),
            solver,
        })
    }

    /// Factors A + `shift`·I − BD, with D the slopes of |·| at `state.x`. For `lcp`, `qp` and `nnls`
    /// the columns at a bound drop out, which leaves the reduced step.
    pub(super) fn factor_jacobian(
        &mut self,
        state: &mut State<'_, T>,
        shift: T,
    ) -> Result<(), Status> {
        let (equation, solver) = (state.equation, &mut self.solver);
        let (a, b) = (equation.a(), equation.b());
        for (i, &x) in state.x.iter().enumerate() {
            let (slope, _) = equation.piece(i, x);
            solver.second_scale[i] = -b.scale() * slope;
            solver.first_scale[i] =
                a.scale() + if self.second.is_none() { solver.second_scale[i] } else { T::zero() };
            solver.diagonal[i] = a.shift() + shift - b.shift() * slope;
        }
        state.count_factorization();
        solver
            .factor(&self.first, self.second, state.budget())
            .map_err(|error| state.failure(&error))
    }

    /// Overwrites `x` with the solution of the system last factored.
    pub(super) fn solve(&mut self, x: &mut [T]) {
        self.solver.solve(&self.first, x);
    }
}
