//! Matrices, as far as this crate needs to know them.

use alloc::vec::Vec;

use crate::error::require_length;
use crate::{Error, Input, Scalar};

/// A linear map that can multiply a vector. The slices always have the lengths that the shape implies.
pub trait Operator<T> {
    /// The number of rows.
    fn nrows(&self) -> usize;

    /// The number of columns.
    fn ncols(&self) -> usize;

    /// Overwrites `y` with Ax.
    fn apply(&self, x: &[T], y: &mut [T]);

    /// Overwrites `y` with Aᵀx.
    fn apply_transpose(&self, x: &[T], y: &mut [T]);

    /// Overwrites `out` with Aᵀ(Ax − y) and `residual` with Ax − y. A stored matrix can do both in one pass.
    #[doc(hidden)]
    fn gradient(&self, x: &[T], y: &[T], out: &mut [T], residual: &mut Vec<T>)
    where
        T: Scalar,
    {
        residual.resize(self.nrows(), T::zero());
        self.apply(x, residual);
        residual.iter_mut().zip(y).for_each(|(entry, &y)| *entry -= y);
        self.apply_transpose(residual, out);
    }

    /// Whether A is known to equal Aᵀ. Saying so saves products and allows conjugate gradients.
    fn is_symmetric(&self) -> bool {
        false
    }

    /// The row and column of an entry that is NaN or infinite, if the entries can be seen.
    fn find_non_finite(&self) -> Option<(usize, usize)> {
        None
    }
}

/// A borrowed dense matrix with plain loops, for programs that use this crate alone.
#[derive(Clone, Copy, Debug)]
pub struct RowMajor<'a, T> {
    nrows: usize,
    ncols: usize,
    entries: &'a [T],
}

impl<'a, T> RowMajor<'a, T> {
    /// Views `entries`, stored row after row, as a matrix.
    pub fn new(nrows: usize, ncols: usize, entries: &'a [T]) -> Result<Self, Error> {
        require_length(Input::Matrix, entries.len(), nrows.saturating_mul(ncols))?;
        Ok(Self { nrows, ncols, entries })
    }
}

impl<T: Scalar> Operator<T> for RowMajor<'_, T> {
    fn nrows(&self) -> usize {
        self.nrows
    }

    fn ncols(&self) -> usize {
        self.ncols
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        for (i, y) in y.iter_mut().enumerate() {
            *y = (0..self.ncols).map(|j| self.entries[i * self.ncols + j] * x[j]).sum();
        }
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        for (j, y) in y.iter_mut().enumerate() {
            *y = (0..self.nrows).map(|i| self.entries[i * self.ncols + j] * x[i]).sum();
        }
    }

    fn find_non_finite(&self) -> Option<(usize, usize)> {
        let at = self.entries.iter().position(|v| !v.is_finite())?;
        Some((at / self.ncols, at % self.ncols))
    }
}
