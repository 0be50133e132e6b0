//! What a `qp` or `nnls` can have besides its bounds: linear constraints, weights and a ridge.

use crate::problem::{check_rows, check_vector};
use crate::{Bound, Bounds, Error, Form, Input, Operator, Problem, Scalar};

impl<'a, T: Scalar, M: Operator<T>> Problem<'a, T, M> {
    /// Requires `at_least` ≤ Cz ≤ `at_most` in a `qp` or `nnls`, in place of any earlier constraints.
    /// Each limit is a number or a slice; entries may be infinite, or equal for an equality.
    ///
    /// ```
    /// use pls_core::{Problem, RowMajor};
    ///
    /// let (a, ones) = (RowMajor::new(1, 2, &[1.0, 3.0])?, RowMajor::new(1, 2, &[1.0, 1.0])?);
    /// let fractions = Problem::nnls(&a, &[2.0])?.with_constraints(&ones, 1.0, 1.0)?;
    /// assert!(!fractions.is_plain());
    /// # Ok::<(), pls_core::Error>(())
    /// ```
    pub fn with_constraints(
        mut self,
        c: &'a M,
        at_least: impl Into<Bound<'a, T>>,
        at_most: impl Into<Bound<'a, T>>,
    ) -> Result<Self, Error> {
        if !matches!(self.form, Form::Qp | Form::Nnls) {
            return Err(Error::ConstraintsNotAllowed(self.form));
        }
        if self.terms.cone_constraints.is_some() {
            return Err(Error::WithCones("a second matrix of constraints"));
        }
        check_rows(c, self.order())?;
        let sides = Bounds::new(at_least, at_most);
        sides.check(c.nrows(), [Input::AtLeast, Input::AtMost])?;
        self.terms.constraints = Some((c, sides));
        Ok(self)
    }

    /// Makes the objective of an `nnls` Σ weightᵢ·(Az − y)ᵢ². A weight of 0 leaves its row out.
    pub fn with_weights(mut self, weights: &'a [T]) -> Result<Self, Error> {
        if self.form != Form::Nnls {
            return Err(Error::WeightsNotAllowed(self.form));
        }
        check_vector(Input::Weights, weights, self.matrix.nrows())?;
        if let Some(index) = weights.iter().position(|&weight| weight < T::zero()) {
            return Err(Error::NegativeWeight { index, value: weights[index].widen() });
        }
        self.terms.weights = Some(weights);
        Ok(self)
    }

    /// Adds `ridge`·‖z‖² to the sum of squares of an `nnls`.
    pub fn with_ridge(mut self, ridge: T) -> Result<Self, Error> {
        if self.form != Form::Nnls {
            return Err(Error::WeightsNotAllowed(self.form));
        }
        if !(ridge >= T::zero() && ridge.is_finite()) {
            return Err(Error::BadRidge(ridge.widen()));
        }
        self.terms.ridge = ridge;
        Ok(self)
    }

    /// C, and the box that Cz must lie in.
    pub fn constraints(&self) -> Option<(&'a M, Bounds<'a, T>)> {
        self.terms.constraints
    }

    /// The weight of each row of an `nnls`, if any were given.
    pub fn weights(&self) -> Option<&'a [T]> {
        self.terms.weights
    }

    /// The factor of ‖z‖² in an `nnls`, which is 0 unless one was given.
    pub fn ridge(&self) -> T {
        self.terms.ridge
    }

    /// Whether it has weights or a ridge.
    #[doc(hidden)]
    pub fn is_weighted(&self) -> bool {
        self.weights().is_some() || self.ridge() != T::zero()
    }
}
