//! Triangular solves with the strict lower part of a matrix and a diagonal of the caller's.

use super::{Lines, Matrix, Storage, with_lines};
use crate::threads::simd;
use crate::vector::serial_dot;
use crate::{Error, Real};

impl<T: Real> Matrix<'_, T> {
    /// Overwrites `x` with (diag(`diagonal`) + L)⁻¹x, where L is the part of this square matrix below
    /// its diagonal.
    pub fn solve_lower(&self, diagonal: &[T], x: &mut [T]) -> Result<(), Error> {
        let n = x.len();
        if (self.nrows, self.ncols, diagonal.len()) != (n, n, n) {
            return Err(Error::Invalid("the vectors' lengths do not fit a square matrix"));
        }
        if diagonal.iter().any(T::is_zero) {
            return Err(Error::Singular);
        }
        match (&self.storage, self.by_rows) {
            (Storage::Dense(lines), true) => simd(
                #[inline(always)]
                || {
                    (0..n).for_each(|i| {
                        x[i] = (x[i] - serial_dot(&x[..i], lines.line(i))) / diagonal[i]
                    })
                },
            ),
            (_, true) => with_lines!(self, lines => for i in 0..n {
                let mut rest = x[i];
                lines.each(i, |j, value| if j < i { rest -= value * x[j] });
                x[i] = rest / diagonal[i];
            }, return Err(Error::MatrixFree)),
            (_, false) => with_lines!(self, lines => for j in 0..n {
                x[j] /= diagonal[j];
                let known = x[j];
                lines.each(j, |i, value| if i > j { x[i] -= value * known });
            }, return Err(Error::MatrixFree)),
        }
        Ok(())
    }
}
