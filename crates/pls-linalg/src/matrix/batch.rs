//! Several columns at a time.

use std::ops::Range;

use faer::{MatRef, Par};

use super::{Lines, Matrix, Storage, with_lines};
use crate::{Operator, Real};

impl<T: Real> Matrix<'_, T> {
    /// Overwrites `entries` with these columns, one after another.
    #[doc(hidden)]
    pub fn copy_columns(&self, columns: Range<usize>, entries: &mut Vec<T>) {
        let m = self.nrows;
        entries.clear();
        entries.resize(m * columns.len(), T::zero());
        match &self.storage {
            Storage::Dense(lines) if self.by_rows => {
                for i in 0..m {
                    let row = &lines.line(i)[columns.clone()];
                    entries[i..].iter_mut().step_by(m).zip(row).for_each(|(out, &v)| *out = v);
                }
            }
            _ => {
                let by_columns = if self.by_rows { self.other_layout() } else { self };
                for (j, out) in columns.zip(entries.chunks_exact_mut(m.max(1))) {
                    with_lines!(by_columns, lines => lines.each(j, |i, value| out[i] = value), ());
                }
            }
        }
    }

    /// Overwrites `out` with AᵀY. Both Y and `out` lie column after column.
    #[doc(hidden)]
    pub fn apply_transpose_to_columns(&self, columns: &[T], out: &mut [T]) {
        let (m, n) = (self.nrows, self.ncols);
        match &self.storage {
            _ if m == 0 || n == 0 => out.fill(T::zero()),
            Storage::Dense(lines) if columns.len() >= 4 * m => {
                let transposed = if self.by_rows { lines.view() } else { lines.view().transpose() };
                let columns = MatRef::from_column_major_slice(columns, m, columns.len() / m);
                T::backend().multiply(transposed, columns, out, Par::Seq);
            }
            _ => {
                for (y, out) in columns.chunks_exact(m).zip(out.chunks_exact_mut(n)) {
                    self.apply_transpose(y, out);
                }
            }
        }
    }
}
