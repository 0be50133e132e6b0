//! Triangular solves with the strict lower part of a matrix and a diagonal of the caller's.

use super::{Lines, Matrix, Storage, with_lines};
use crate::matrix::pencil::factor;
use crate::vector::threads::simd;
use crate::vector::{serial_axpy, serial_dot};
use crate::{Error, Pencil, Real};

impl<T: Real> Matrix<'_, T> {
    /// Overwrites `x` with (diag(`diagonal`) + L)⁻¹x, where L is the part of this square matrix below
    /// its diagonal.
    pub fn solve_lower(&self, diagonal: &[T], x: &mut [T]) -> Result<(), Error> {
        Pencil::plain(self).solve_lower(diagonal, x)
    }

    /// Σⱼ aᵢⱼ·scaleⱼ·knownⱼ over row i = `known.len()`, left of the diagonal.
    #[inline(always)]
    fn gather_left(&self, scale: Option<&[T]>, known: &[T]) -> T {
        let (i, mut sum) = (known.len(), T::zero());
        if let (Storage::Dense(lines), None) = (&self.storage, scale) {
            return serial_dot(known, lines.line(i));
        }
        with_lines!(self, lines => lines.each(i, |j, value| if j < i {
            sum += value * factor(scale, j) * known[j];
        }), ());
        sum
    }

    /// Subtracts `weight` times column `j`, below the diagonal, from `x`.
    #[inline(always)]
    fn scatter_below(&self, j: usize, weight: T, x: &mut [T]) {
        if let Storage::Dense(lines) = &self.storage {
            return serial_axpy(-weight, &lines.line(j)[j + 1..], &mut x[j + 1..]);
        }
        with_lines!(self, lines => lines.each(j, |i, value| if i > j { x[i] -= value * weight }), ());
    }
}

impl<T: Real> Pencil<'_, T> {
    /// As [`Matrix::solve_lower`], with L the part of this pencil below its diagonal. Each matrix is
    /// read along its own lines.
    pub fn solve_lower(&self, diagonal: &[T], x: &mut [T]) -> Result<(), Error> {
        let n = x.len();
        for (matrix, _) in self.terms() {
            if (matrix.nrows, matrix.ncols, diagonal.len()) != (n, n, n) {
                return Err(Error::Invalid("the vectors' lengths do not fit a square matrix"));
            }
            if matrix.is_matrix_free() {
                return Err(Error::MatrixFree);
            }
        }
        if diagonal.iter().any(T::is_zero) {
            return Err(Error::Singular);
        }
        let terms: [_; 2] = std::array::from_fn(|k| self.terms().nth(k));
        simd(
            #[inline(always)]
            || {
                for i in 0..n {
                    for &(matrix, scale) in terms.iter().flatten().filter(|term| term.0.by_rows) {
                        let known = matrix.gather_left(scale, &x[..i]);
                        x[i] -= known;
                    }
                    x[i] /= diagonal[i];
                    for &(matrix, scale) in terms.iter().flatten().filter(|term| !term.0.by_rows) {
                        matrix.scatter_below(i, x[i] * factor(scale, i), x);
                    }
                }
            },
        );
        Ok(())
    }
}
