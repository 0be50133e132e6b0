//! New data for a kept solver. Each update is checked in full before anything is changed.

use std::borrow::Cow;

use super::Solver;
use super::data::{Ends, assign, assign_matrix};
use crate::engine::Engine;
use crate::restate::Fit;
use crate::{Bound, Error, Input, Matrix, Operator, Problem, Real};

/// Updates. Each copies what it is given and keeps the warm start, and one that is refused leaves
/// the solver as it was.
impl<T: Real> Solver<'_, T> {
    /// Replaces b, q or y.
    pub fn set_rhs(&mut self, rhs: &[T]) -> Result<&mut Self, Error> {
        self.data.problem().with_rhs(rhs)?;
        assign(&mut self.data.rhs, rhs);
        Ok(self.changed())
    }

    /// Replaces the bounds on z.
    pub fn set_bounds<'b>(
        &mut self,
        lower: impl Into<Bound<'b, T>>,
        upper: impl Into<Bound<'b, T>>,
    ) -> Result<&mut Self, Error> {
        let (lower, upper) = (lower.into(), upper.into());
        self.data.problem().with_bounds(lower, upper)?;
        self.data.bounds.assign(pls_core::Bounds::new(lower, upper));
        Ok(self.changed())
    }

    /// Replaces the limits of the constraints, `at_least` ≤ Cz ≤ `at_most`.
    pub fn set_sides<'b>(
        &mut self,
        at_least: impl Into<Bound<'b, T>>,
        at_most: impl Into<Bound<'b, T>>,
    ) -> Result<&mut Self, Error> {
        let (at_least, at_most) = (at_least.into(), at_most.into());
        let problem = self.data.problem();
        let (c, _) = problem.constraints().ok_or(Error::NoConstraints)?;
        problem.with_constraints(c, at_least, at_most)?;
        let sides = pls_core::Bounds::new(at_least, at_most);
        self.data.constraints.iter_mut().for_each(|(_, ours)| Ends::assign(ours, sides));
        Ok(self.changed())
    }

    /// Replaces T, A, M or Q by a matrix of the same shape. The analysis of a sparse matrix is kept
    /// if its pattern is the same.
    pub fn set_matrix(&mut self, matrix: &Matrix<'_, T>) -> Result<&mut Self, Error> {
        require_replacement(Input::Matrix, &self.data.matrix, matrix)?;
        let changed = self.data.problem_with(matrix, self.data.second_matrix.as_deref());
        let fit = self.restate(&changed)?;
        assign_matrix(&mut self.data.matrix, matrix)?;
        Ok(self.adopt(fit))
    }

    /// Replaces the B of `gave`, as [`set_matrix`](Self::set_matrix) does A.
    pub fn set_second_matrix(&mut self, matrix: &Matrix<'_, T>) -> Result<&mut Self, Error> {
        let old = self.data.second_matrix.as_ref().ok_or(Error::NoSecondMatrix)?;
        require_replacement(Input::SecondMatrix, old, matrix)?;
        let fit = self.restate(&self.data.problem_with(&self.data.matrix, Some(matrix)))?;
        self.data.second_matrix.iter_mut().try_for_each(|ours| assign_matrix(ours, matrix))?;
        Ok(self.adopt(fit))
    }

    /// Replaces the b of a cone program.
    pub fn set_offsets(&mut self, b: &[T]) -> Result<&mut Self, Error> {
        let problem = self.data.problem();
        let ((a, _), cones) =
            problem.cone_constraints().zip(problem.cones()).ok_or(Error::NoConstraints)?;
        Problem::conic(problem.matrix(), problem.rhs(), a, b, cones)?;
        self.data.cone_constraints.iter_mut().for_each(|(_, ours)| assign(ours, b));
        Ok(self.changed())
    }

    /// Replaces the C of the constraints, or the A of a cone program, as [`set_matrix`](Self::set_matrix) does Q.
    pub fn set_constraints(&mut self, c: &Matrix<'_, T>) -> Result<&mut Self, Error> {
        if let Some((ours, _)) = &mut self.data.cone_constraints {
            require_replacement(Input::Constraints, ours, c)?;
            assign_matrix(ours, c)?;
            return Ok(self.changed());
        }
        let problem = self.data.problem();
        let (old, sides) = problem.constraints().ok_or(Error::NoConstraints)?;
        require_replacement(Input::Constraints, old, c)?;
        let [at_least, at_most] = sides.ends();
        let fit = self.restate(&problem.with_constraints(c, at_least, at_most)?)?;
        self.data.constraints.iter_mut().try_for_each(|(ours, _)| assign_matrix(ours, c))?;
        Ok(self.adopt(fit))
    }

    /// Replaces the weights of an `nnls`, or gives it some.
    pub fn set_weights(&mut self, weights: &[T]) -> Result<&mut Self, Error> {
        let fit = self.restate(&self.data.problem().with_weights(weights)?)?;
        assign(self.data.weights.get_or_insert(Cow::Borrowed(&[])), weights);
        Ok(self.adopt(fit))
    }

    /// Replaces the ridge of an `nnls`.
    pub fn set_ridge(&mut self, ridge: T) -> Result<&mut Self, Error> {
        let fit = self.restate(&self.data.problem().with_ridge(ridge)?)?;
        self.data.ridge = ridge;
        Ok(self.adopt(fit))
    }

    fn restate(&self, changed: &Problem<'_, T>) -> Result<Option<Fit<T>>, Error> {
        if !changed.is_weighted() {
            Engine::new(changed, &self.options)?;
        }
        Fit::new(changed, &self.options)
    }

    fn adopt(&mut self, fit: Option<Fit<T>>) -> &mut Self {
        self.fit = fit;
        self.engine.matrix_changed();
        self.changed()
    }

    fn changed(&mut self) -> &mut Self {
        self.is_current = false;
        self
    }
}

fn require_replacement<T: Real>(
    input: Input,
    old: &Matrix<'_, T>,
    new: &Matrix<'_, T>,
) -> Result<(), Error> {
    let (found, expected) = ((new.nrows(), new.ncols()), (old.nrows(), old.ncols()));
    if found != expected {
        return Err(pls_core::Error::Shape { input, found, expected }.into());
    }
    if new.is_matrix_free() {
        return Err(pls_linalg::Error::MatrixFree.into());
    }
    match new.find_non_finite() {
        Some((row, column)) => Err(pls_core::Error::NotFinite { input, row, column }.into()),
        None => Ok(()),
    }
}
