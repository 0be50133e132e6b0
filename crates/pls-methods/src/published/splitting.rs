//! The diagonal of the Jacobian A − BD(xᵏ), which for `pls` is P(xᵏ) + D.

use super::step_matrix::{Column, StepMatrix};
use crate::{Equation, Matrix, Problem, Real};

/// The diagonals of the form's own matrix and of the B of `gave`.
pub(super) struct Diagonals<T>(Vec<[T; 2]>);

impl<T: Real> Diagonals<T> {
    pub(super) fn new(problem: &Problem<'_, T>) -> Self {
        let matrices = [Some(problem.matrix()), problem.second_matrix()];
        let entry = |matrix: Option<&Matrix<'_, T>>, i| matrix.and_then(|matrix| matrix.get(i, i));
        let mut diagonals = vec![[T::zero(); 2]; problem.order()];
        if problem.form().is_least_squares() {
            problem.matrix().for_each_entry(|_, j, value| diagonals[j][0] += value * value);
        } else {
            for (i, pair) in diagonals.iter_mut().enumerate() {
                *pair = matrices.map(|matrix| entry(matrix, i).unwrap_or_default());
            }
        }
        Self(diagonals)
    }

    /// Column `j` of the Jacobian given xⱼ, and its entry on the diagonal.
    #[inline]
    pub(super) fn at(&self, equation: &Equation<'_, T>, j: usize, x: T) -> (Column<T>, T) {
        let (column, [first, second]) = (StepMatrix::NEWTON.column(equation, j, x), self.0[j]);
        (column, column.first * first + column.second * second + column.diagonal)
    }
}
