//! The factors of a bordered matrix, which solve with its Schur complement.

use std::ops::ControlFlow::{self, Break, Continue};

use pls_linalg::internal::Budget;
use pls_linalg::{Error, Factorization};

use crate::driver::Record;
use crate::{Matrix, Status};

#[derive(Default)]
pub(super) struct Factors {
    factors: Factorization<f64>,
    order: usize,
    work: Vec<f64>,
}

impl Factors {
    pub(super) fn try_factor(
        &mut self,
        matrix: Result<Matrix<'_, f64>, Error>,
        budget: Budget,
    ) -> Result<(), Error> {
        let matrix = matrix?;
        self.order = matrix.nrows();
        self.factors.factor_within(&matrix, budget)
    }

    /// Returns false if the matrix is singular.
    pub(super) fn factor(
        &mut self,
        record: &mut Record<f64>,
        matrix: Result<Matrix<'_, f64>, Error>,
    ) -> ControlFlow<Status, bool> {
        record.solution.factorizations += 1;
        match self.try_factor(matrix, record.limits.budget()) {
            Ok(()) => Continue(true),
            Err(error) => record.shortage(&error).map_or(Continue(false), Break),
        }
    }

    pub(super) fn solve(&mut self, x: &mut [f64]) {
        (*x).clone_into(&mut self.work);
        self.work.resize(self.order, 0.0);
        match self.factors.solve(&mut self.work) {
            Ok(()) => x.copy_from_slice(&self.work[..x.len()]),
            Err(_) => x.fill(f64::NAN),
        }
    }
}
