//! Access to whole rows and columns.

use std::ops::Range;

use faer::{MatRef, Par};

use super::{Compressed, Index, Lines, Matrix, Storage, with_lines};
use crate::budget::require_memory;
use crate::vector::threads::{LANES, Lanes, lanes};
use crate::{Operator, Real};

/// The row that is being built, after those before it.
#[derive(Debug)]
pub struct SparseRow<T> {
    columns: Vec<u32>,
    values: Vec<T>,
}

impl<T> SparseRow<T> {
    /// Adds an entry to the right of the last.
    #[inline]
    pub fn push(&mut self, column: usize, value: T) {
        self.columns.push(column as u32);
        self.values.push(value);
    }
}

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

    /// Writes the entries into `strips`, which hold zeros: `LANES` rows at a time, each such strip column
    /// after column, and `width` long.
    #[doc(hidden)]
    #[inline(always)]
    pub fn fill_strips(&self, strips: &mut [Lanes<T>], width: usize) {
        let (Storage::Dense(lines), true) = (&self.storage, self.by_rows) else {
            return self
                .for_each_entry(|i, j, value| strips[i / LANES * width + j][i % LANES] = value);
        };
        let whole = self.nrows / LANES;
        for at in 0..whole {
            let [a, b, c, d] = lanes(|lane| lines.line(at * LANES + lane));
            let columns = a.iter().zip(b).zip(c).zip(d);
            for (out, (((&a, &b), &c), &d)) in strips[at * width..].iter_mut().zip(columns) {
                *out = [a, b, c, d];
            }
        }
        for i in whole * LANES..self.nrows {
            let strip = strips[whole * width..].iter_mut();
            strip.zip(lines.line(i)).for_each(|(out, &value)| out[i % LANES] = value);
        }
    }

    /// Overwrites `out` with a row.
    #[doc(hidden)]
    #[inline]
    pub fn copy_row(&self, row: usize, out: &mut [T]) {
        match &self.storage {
            Storage::Dense(lines) if self.by_rows => out.copy_from_slice(lines.line(row)),
            _ => {
                out.fill(T::zero());
                self.for_each_in_row(row, |j, value| out[j] = value);
            }
        }
    }

    /// Line k of a dense matrix: a row or a column, which for a symmetric matrix are the same.
    #[doc(hidden)]
    #[inline]
    pub fn dense_line(&self, k: usize) -> Option<&[T]> {
        if let Storage::Dense(lines) = &self.storage { Some(lines.line(k)) } else { None }
    }

    /// Calls `visit(row, value)` on the stored entries of a column. A sparse matrix in rows is copied into
    /// columns once.
    #[doc(hidden)]
    #[inline]
    pub fn for_each_in_column(&self, column: usize, mut visit: impl FnMut(usize, T)) {
        match &self.storage {
            Storage::Dense(lines) if self.by_rows => {
                (0..self.nrows).for_each(|i| visit(i, lines.get(i, column)))
            }
            _ => {
                let by_columns = if self.by_rows { self.other_layout() } else { self };
                with_lines!(by_columns, lines => lines.each(column, &mut visit), ())
            }
        }
    }

    /// Whether a sparse matrix stores three diagonals and nothing else, which the ends of its lines show.
    #[doc(hidden)]
    pub fn is_tridiagonal(&self) -> bool {
        fn check<I: Index, T: Real>(lines: &Compressed<'_, I, T>, count: usize) -> bool {
            let is_near =
                |k: usize, end: Option<&I>| end.is_none_or(|j| j.widen().abs_diff(k) <= 1);
            (0..count)
                .all(|k| is_near(k, lines.line(k).0.first()) && is_near(k, lines.line(k).0.last()))
        }
        self.stored_entries() > self.nrows
            && match &self.storage {
                Storage::Narrow(lines) => check(lines, self.line_count()),
                Storage::Wide(lines) => check(lines, self.line_count()),
                _ => false,
            }
    }

    /// A sparse matrix of these `rows`, with each column at its place, if it has one. The places must increase.
    #[doc(hidden)]
    pub fn submatrix(
        &self,
        rows: &[usize],
        (places, ncols): (&[Option<usize>], usize),
    ) -> Result<Matrix<'static, T>, crate::Error> {
        let room = if self.is_sparse() { self.stored_entries() } else { 0 };
        Matrix::from_sparse_rows((rows.len(), ncols, room), |i, row| {
            self.for_each_in_row(rows[i], |j, value| {
                places[j].into_iter().for_each(|place| row.push(place, value))
            })
        })
    }

    /// A sparse matrix with room for this many `entries`, whose rows `fill` writes from left to right.
    #[doc(hidden)]
    pub fn from_sparse_rows(
        (nrows, ncols, entries): (usize, usize, usize),
        mut fill: impl FnMut(usize, &mut SparseRow<T>),
    ) -> Result<Matrix<'static, T>, crate::Error> {
        require_memory(entries as f64 * (size_of::<T>() + 4) as f64)?;
        let mut all =
            SparseRow { columns: Vec::with_capacity(entries), values: Vec::with_capacity(entries) };
        let mut offsets = vec![0; nrows + 1];
        for i in 0..nrows {
            fill(i, &mut all);
            offsets[i + 1] = all.columns.len() as u32;
        }
        u32::try_from(ncols.max(all.columns.len())).map_err(|_| crate::Error::TooLarge)?;
        Matrix::from_csr(nrows, ncols, offsets, all.columns, all.values)
    }

    /// A sparse matrix of these columns.
    #[doc(hidden)]
    pub fn select_columns(&self, columns: &[usize]) -> Result<Matrix<'static, T>, crate::Error> {
        let (mut offsets, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
        for &j in columns {
            self.for_each_in_column(j, |i, value| {
                rows.push(i);
                values.push(value);
            });
            offsets.push(rows.len());
        }
        Matrix::from_csc(self.nrows, columns.len(), offsets, rows, values)
    }
}
