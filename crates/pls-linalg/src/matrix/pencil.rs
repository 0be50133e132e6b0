//! The one shape of matrix that every step solves with, and the assembly of its principal blocks.

use crate::budget::try_zeros;
use crate::matrix::{Compressed, Dense, Lines, Storage, with_lines};
use crate::vector::threads::{even_share, share_lines, triangle_share};
use crate::{Error, Matrix, Real};

/// K·diag(α) + K₂·diag(β) + diag(δ), for square K and K₂.
#[derive(Clone, Copy, Debug)]
pub struct Pencil<'a, T: Real> {
    /// K.
    pub first: &'a Matrix<'a, T>,
    /// α, or `None` for ones.
    pub first_scale: Option<&'a [T]>,
    /// K₂ and β.
    pub second: Option<(&'a Matrix<'a, T>, &'a [T])>,
    /// δ, or `None` for zeros.
    pub diagonal: Option<&'a [T]>,
}

impl<'a, T: Real> Pencil<'a, T> {
    /// K alone.
    pub fn plain(first: &'a Matrix<'a, T>) -> Self {
        Self { first, first_scale: None, second: None, diagonal: None }
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = (&'a Matrix<'a, T>, Option<&'a [T]>)> {
        [(self.first, self.first_scale)]
            .into_iter()
            .chain(self.second.map(|(matrix, scale)| (matrix, Some(scale))))
    }

    pub(crate) fn is_sparse(&self) -> bool {
        self.terms().all(|(matrix, _)| matrix.is_sparse())
    }
}

/// A principal block of a [`Pencil`], stored in precision `U`. Its memory is kept between uses.
#[derive(Debug)]
pub struct Block<U: Real> {
    matrix: Matrix<'static, U>,
    /// Where each index of the pencil lies in the block, or `OUTSIDE`.
    positions: Vec<u32>,
    /// Whether the lines of a dense block need be right only up to the diagonal.
    pub triangle_only: bool,
}

const OUTSIDE: u32 = u32::MAX;

impl<U: Real> Default for Block<U> {
    fn default() -> Self {
        Self { matrix: empty(), positions: Vec::new(), triangle_only: false }
    }
}

pub(super) fn empty<U: Real>() -> Matrix<'static, U> {
    Matrix::new(
        Storage::Dense(Dense::Owned { entries: Vec::new(), length: 0, count: 0 }),
        0,
        0,
        true,
    )
}

impl<U: Real> Block<U> {
    /// The block last assembled: sparse, in rows, if all the pencil's matrices are sparse.
    pub fn matrix(&self) -> &Matrix<'static, U> {
        &self.matrix
    }

    /// Scales the rows and columns toward equal Euclidean length, and leaves the factors in `scales`.
    pub fn balance(&mut self, [rows, columns]: &mut [Vec<U>; 2]) -> Result<(), Error> {
        let n = self.matrix.nrows();
        (*rows, *columns) = (vec![U::zero(); n], vec![U::zero(); n]);
        self.matrix.for_each_entry(|i, j, value| {
            rows[i] += value * value;
            columns[j] += value * value;
        });
        for scale in rows.iter_mut().chain(columns.iter_mut()) {
            *scale = if scale.is_normal() { scale.sqrt().sqrt().recip() } else { U::one() };
        }
        self.matrix = self.matrix.map(|i, j, value| rows[i] * value * columns[j])?;
        Ok(())
    }

    pub(crate) fn storage_mut(&mut self) -> &mut Storage<'static, U> {
        &mut self.matrix.storage
    }

    /// Assembles the rows and columns in the increasing list `subset`. Row i is multiplied by
    /// `row_scale[i]` before it is rounded to `U`.
    pub fn assemble<T: Real>(
        &mut self,
        pencil: &Pencil<'_, T>,
        subset: &[usize],
        row_scale: Option<&[T]>,
    ) -> Result<(), Error> {
        if pencil.terms().any(|(matrix, _)| matrix.is_matrix_free()) {
            return Err(Error::MatrixFree);
        }
        let order = pencil.first.nrows();
        let entries: usize = pencil.terms().map(|(matrix, _)| matrix.stored_entries()).sum();
        if order >= OUTSIDE as usize || (pencil.is_sparse() && entries + order >= OUTSIDE as usize)
        {
            return Err(Error::TooLarge);
        }
        self.positions.clear();
        self.positions.resize(order, OUTSIDE);
        subset.iter().enumerate().for_each(|(at, &i)| self.positions[i] = at as u32);
        let source = Source { pencil, subset, positions: &self.positions, row_scale };
        let old = std::mem::replace(&mut self.matrix, empty()).storage;
        let size = subset.len();
        self.matrix = if pencil.is_sparse() {
            let arrays = if let Storage::Narrow(lines) = old {
                lines.into_arrays()
            } else {
                Default::default()
            };
            Matrix::new(Storage::Narrow(source.sparse(arrays)), size, size, true)
        } else {
            let mut entries = if let Storage::Dense(Dense::Owned { entries, .. }) = old {
                entries
            } else {
                Vec::new()
            };
            if entries.capacity() < size * size {
                drop(entries);
                entries = try_zeros(Some(size * size))?;
            }
            entries.resize(size * size, U::zero());
            source.dense(&mut entries, self.triangle_only);
            Matrix::new(
                Storage::Dense(Dense::Owned { entries, length: size, count: size }),
                size,
                size,
                pencil.first.by_rows,
            )
        };
        Ok(())
    }
}

struct Source<'a, T: Real> {
    pencil: &'a Pencil<'a, T>,
    subset: &'a [usize],
    positions: &'a [u32],
    row_scale: Option<&'a [T]>,
}

#[inline(always)]
pub(crate) fn factor<T: Real>(scale: Option<&[T]>, i: usize) -> T {
    scale.map_or(T::one(), |scale| scale[i])
}

impl<T: Real> Source<'_, T> {
    /// Fills `out` in the first matrix's layout.
    fn dense<U: Real>(&self, out: &mut [U], triangle_only: bool) {
        let (size, by_rows) = (self.subset.len(), self.pencil.first.by_rows);
        let mut terms = self.pencil.terms();
        match &self.pencil.first.storage {
            Storage::Dense(lines) => {
                terms.next();
                let (rows, columns) = (self.row_scale, self.pencil.first_scale);
                let (across, along) = if by_rows { (rows, columns) } else { (columns, rows) };
                let (fours, rest) = out.split_at_mut(size / 4 * 4 * size);
                let line = |k: usize| (lines.line(self.subset[k]), factor(across, self.subset[k]));
                let entry = |(line, outer): (&[T], T), j: usize| {
                    U::of((line[j] * outer * factor(along, j)).widen())
                };
                // Four lines at a time share the index loads and keep memory busy.
                let rule = if triangle_only { triangle_share } else { even_share };
                share_lines(rule, size * size, fours, 4 * size, |block, out| {
                    let sources = [
                        line(4 * block),
                        line(4 * block + 1),
                        line(4 * block + 2),
                        line(4 * block + 3),
                    ];
                    let wanted = if triangle_only { 4 * block + 4 } else { size };
                    for (at, &j) in self.subset[..wanted].iter().enumerate() {
                        (0..4).for_each(|k| out[k * size + at] = entry(sources[k], j));
                    }
                });
                for (at, out) in rest.iter_mut().enumerate() {
                    *out = entry(line(size / 4 * 4 + at / size), self.subset[at % size]);
                }
            }
            _ => out.fill(U::zero()),
        }
        let mut add = |i: usize, j: usize, value: T| {
            let (row, column) = (self.positions[i], self.positions[j]);
            if row != OUTSIDE && column != OUTSIDE {
                let (line, index) = if by_rows { (row, column) } else { (column, row) };
                out[line as usize * size + index as usize] +=
                    U::of((value * factor(self.row_scale, i)).widen());
            }
        };
        for (matrix, scale) in terms {
            matrix.for_each_entry(|i, j, value| add(i, j, value * factor(scale, j)));
        }
        if let Some(diagonal) = self.pencil.diagonal {
            self.subset.iter().for_each(|&i| add(i, i, diagonal[i]));
        }
    }

    /// The pattern always holds the diagonal and depends on no scale, so an analysis of it can be reused.
    fn sparse<U: Real>(&self, arrays: (Vec<u32>, Vec<u32>, Vec<U>)) -> Compressed<'static, u32, U> {
        let (mut offsets, mut indices, mut values) = arrays;
        offsets.clear();
        indices.clear();
        values.clear();
        offsets.push(0);
        let mut row: Vec<(u32, T)> = Vec::new();
        for (at, &i) in self.subset.iter().enumerate() {
            row.clear();
            for (matrix, scale) in self.pencil.terms() {
                with_lines!(matrix.row_lines(), lines => lines.each(i, |j, value| {
                    if self.positions[j] != OUTSIDE {
                        row.push((self.positions[j], value * factor(scale, j)));
                    }
                }), ());
            }
            if self.pencil.second.is_some() {
                row.sort_by_key(|&(j, _)| j);
                row.dedup_by(|later, kept| {
                    let same = later.0 == kept.0;
                    if same {
                        kept.1 += later.1;
                    }
                    same
                });
            }
            let shift = self.pencil.diagonal.map_or(T::zero(), |diagonal| diagonal[i]);
            match row.binary_search_by_key(&(at as u32), |&(j, _)| j) {
                Ok(found) => row[found].1 += shift,
                Err(gap) => row.insert(gap, (at as u32, shift)),
            }
            let outer = factor(self.row_scale, i);
            indices.extend(row.iter().map(|&(j, _)| j));
            values.extend(row.iter().map(|&(_, value)| U::of((value * outer).widen())));
            offsets.push(indices.len() as u32);
        }
        Compressed::trusted(self.subset.len(), offsets, indices, values)
    }
}
