//! New matrices from old ones: other layouts and precisions.

use std::borrow::Cow;

use super::{Compressed, Dense, Index, Lines, Matrix, Storage};

use crate::budget::{require_memory, try_zeros};
use crate::vector::threads::simd;
use crate::{Error, Real};

pub(super) fn compress<T: Real>(
    nrows: usize,
    ncols: usize,
    entries: &[(usize, usize, T)],
) -> Result<Matrix<'static, T>, Error> {
    if entries.iter().any(|&(i, j, _)| i >= nrows || j >= ncols) {
        return Err(Error::Invalid("an index lies outside the matrix"));
    }
    if u32::try_from(entries.len().max(ncols)).is_ok() {
        compress_as::<u32, T>(nrows, ncols, entries)
    } else {
        compress_as::<usize, T>(nrows, ncols, entries)
    }
}

fn compress_as<I: Index, T: Real>(
    nrows: usize,
    ncols: usize,
    entries: &[(usize, usize, T)],
) -> Result<Matrix<'static, T>, Error> {
    require_memory(2.0 * size_of_val(entries) as f64)?;
    let mut ends: Vec<usize> = try_zeros(nrows.checked_add(1))?;
    entries.iter().for_each(|&(i, ..)| ends[i + 1] += 1);
    (0..nrows).for_each(|i| ends[i + 1] += ends[i]);
    let mut sorted = vec![(I::zero(), T::zero()); entries.len()];
    for &(i, j, value) in entries {
        sorted[ends[i]] = (I::from_usize(j), value);
        ends[i] += 1;
    }
    let (mut offsets, mut start) = (vec![I::zero()], 0);
    let mut indices = Vec::with_capacity(entries.len());
    let mut values = Vec::with_capacity(entries.len());
    for &end in &ends[..nrows] {
        sorted[start..end].sort_by_key(|&(j, _)| j);
        for repeats in sorted[start..end].chunk_by(|a, b| a.0 == b.0) {
            indices.push(repeats[0].0);
            values.push(repeats.iter().map(|&(_, value)| value).sum());
        }
        offsets.push(I::from_usize(indices.len()));
        start = end;
    }
    Matrix::from_csr(nrows, ncols, offsets, indices, values)
}

/// The lines of the transpose.
fn flip<I: Index, J: Index, T: Real>(
    lines: &Compressed<'_, I, T>,
    count: usize,
) -> Storage<'static, T> {
    let (_, old_indices, _) = lines.arrays();
    let mut offsets = vec![J::zero(); lines.length() + 2];
    old_indices.iter().for_each(|i| offsets[i.widen() + 2] += J::one());
    (1..offsets.len()).for_each(|k| offsets[k] = offsets[k] + offsets[k - 1]);
    let mut indices = vec![J::zero(); old_indices.len()];
    let mut values = vec![T::zero(); old_indices.len()];
    for k in 0..count {
        lines.each(k, |i, value| {
            let at = offsets[i + 1].widen();
            (indices[at], values[at]) = (J::from_usize(k), value);
            offsets[i + 1] += J::one();
        });
    }
    offsets.pop();
    J::store(Compressed::trusted(count, offsets, indices, values))
}

impl<T: Real> Matrix<'_, T> {
    /// A copy in another precision. A matrix-free matrix has none.
    pub fn cast<U: Real>(&self) -> Result<Matrix<'static, U>, Error> {
        self.map(|_, _, value| U::of(value.widen()))
    }

    /// A copy with each stored entry replaced by `change(row, column, value)`.
    pub fn map<U: Real>(
        &self,
        mut change: impl FnMut(usize, usize, T) -> U,
    ) -> Result<Matrix<'static, U>, Error> {
        fn with_values<I: Index, T: Real, U: Real>(
            old: &Compressed<'_, I, T>,
            values: Vec<U>,
        ) -> Storage<'static, U> {
            let (offsets, indices, _) = old.arrays();
            I::store(Compressed::trusted(old.length(), offsets.to_vec(), indices.to_vec(), values))
        }
        require_memory(1.5 * (self.stored_entries() * size_of::<U>()) as f64)?;
        let mut entries = Vec::with_capacity(self.stored_entries());
        let place = |k, index| if self.by_rows { (k, index) } else { (index, k) };
        match &self.storage {
            Storage::Dense(lines) => {
                (0..self.line_count()).for_each(|k| {
                    entries.extend(lines.line(k).iter().enumerate().map(|(index, &value)| {
                        change(place(k, index).0, place(k, index).1, value)
                    }));
                })
            }
            _ => self.for_each_entry(|i, j, value| entries.push(change(i, j, value))),
        }
        let storage = match &self.storage {
            Storage::Dense(lines) => {
                let (length, count) = lines.view().shape();
                Storage::Dense(Dense::Owned { entries, length, count })
            }
            Storage::Narrow(lines) => with_values(lines, entries),
            Storage::Wide(lines) => with_values(lines, entries),
            Storage::Products(_) => return Err(Error::MatrixFree),
        };
        Ok(Matrix::new(storage, self.nrows, self.ncols, self.by_rows))
    }

    /// All entries, zeros included, column after column. A matrix-free matrix is applied to each
    /// unit vector.
    pub fn to_columns(&self) -> Result<Vec<T>, Error> {
        let mut entries = try_zeros(self.nrows.checked_mul(self.ncols))?;
        self.for_each_entry(|i, j, value| entries[j * self.nrows + i] = value);
        if let Storage::Products(operator) = self.storage {
            let mut unit = vec![T::zero(); self.ncols];
            for (j, column) in entries.chunks_exact_mut(self.nrows.max(1)).enumerate() {
                unit[j] = T::one();
                operator.apply(&unit, column);
                unit[j] = T::zero();
            }
        }
        Ok(entries)
    }

    /// Gives up the entries, if it owns them row after row, and is then empty.
    #[doc(hidden)]
    pub fn take_rows(&mut self) -> Option<Vec<T>> {
        let (true, Storage::Dense(Dense::Owned { entries, .. })) =
            (self.by_rows, &mut self.storage)
        else {
            return None;
        };
        let entries = std::mem::take(entries);
        *self = super::pencil::empty();
        Some(entries)
    }

    /// The transpose, sharing the entries of a stored matrix. `None` for a matrix-free one.
    #[doc(hidden)]
    pub fn transposed(&self) -> Option<Matrix<'_, T>> {
        let storage = match &self.storage {
            Storage::Dense(lines) => Storage::Dense(Dense::Borrowed(lines.view())),
            Storage::Narrow(lines) => Storage::Narrow(lines.borrow()),
            Storage::Wide(lines) => Storage::Wide(lines.borrow()),
            Storage::Products(_) => return None,
        };
        Some(Matrix::new(storage, self.ncols, self.nrows, !self.by_rows))
    }

    /// A matrix whose lines are the other way round: a copy made once, or this one if it is known to be
    /// symmetric or is too large a dense one.
    pub(crate) fn other_layout(&self) -> &Matrix<'_, T> {
        if !(self.is_sparse() || self.has_short_lines()) || self.symmetric.get() == Some(&true) {
            return self;
        }
        self.flipped.get_or_init(|| {
            let count = self.line_count();
            let storage = match &self.storage {
                Storage::Narrow(lines) if u32::try_from(count).is_ok() => {
                    flip::<_, u32, T>(lines, count)
                }
                Storage::Narrow(lines) => flip::<_, usize, T>(lines, count),
                Storage::Wide(lines) => flip::<_, usize, T>(lines, count),
                Storage::Dense(lines) => {
                    let length = lines.view().nrows();
                    let entries =
                        (0..count * length).map(|at| lines.line(at % count)[at / count]).collect();
                    Storage::Dense(Dense::Owned { entries, length: count, count: length })
                }
                Storage::Products(_) => unreachable!("only stored matrices get here"),
            };
            Box::new(Matrix::new(storage, self.nrows, self.ncols, !self.by_rows))
        })
    }

    /// A sparse matrix whose lines are this one's rows. A dense matrix is returned as it is.
    #[inline(always)]
    pub(crate) fn row_lines(&self) -> &Matrix<'_, T> {
        if self.by_rows || !self.is_sparse() { self } else { self.other_layout() }
    }

    /// Calls `visit(column, value)` on the nonzero entries of a row. A sparse matrix in columns is
    /// copied into rows once.
    #[doc(hidden)]
    #[inline(always)]
    pub fn for_each_in_row(&self, row: usize, mut visit: impl FnMut(usize, T)) {
        let mut visit = |column: usize, value: T| {
            if !value.is_zero() {
                visit(column, value)
            }
        };
        match &self.row_lines().storage {
            Storage::Dense(lines) if self.by_rows => lines.each(row, visit),
            Storage::Dense(lines) => (0..self.ncols).for_each(|j| visit(j, lines.get(j, row))),
            Storage::Narrow(lines) => lines.each(row, visit),
            Storage::Wide(lines) => lines.each(row, visit),
            Storage::Products(_) => {}
        }
    }

    /// A sparse copy in rows, without zeros.
    #[doc(hidden)]
    pub fn to_sparse(&self) -> Result<Matrix<'static, T>, Error> {
        let mut entries = Vec::new();
        let (Storage::Dense(lines), Ok(_)) = (&self.storage, u32::try_from(self.stored_entries()))
        else {
            self.for_each_entry(|i, j, value| {
                entries.extend((!value.is_zero()).then_some((i, j, value)))
            });
            return compress(self.nrows, self.ncols, &entries);
        };
        let (mut offsets, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
        simd(
            #[inline(always)]
            || {
                for k in 0..self.line_count() {
                    for (first, part) in (0..).step_by(64).zip(lines.line(k).chunks(64)) {
                        let marks = (0..)
                            .zip(part)
                            .map(|(at, value): (u64, _)| u64::from(!value.is_zero()) << at);
                        let mut marks = marks.fold(0, |all, mark| all | mark);
                        while marks != 0 {
                            indices.push(first + marks.trailing_zeros());
                            values.push(part[marks.trailing_zeros() as usize]);
                            marks &= marks - 1;
                        }
                    }
                    offsets.push(indices.len() as u32);
                }
            },
        );
        let own = Compressed::trusted(lines.view().nrows(), offsets, indices, values);
        let storage =
            if self.by_rows { u32::store(own) } else { flip::<u32, u32, T>(&own, self.ncols) };
        Ok(Matrix::new(storage, self.nrows, self.ncols, true))
    }

    /// (A + Aᵀ)/2, borrowed if A is symmetric already.
    #[doc(hidden)]
    pub fn symmetric_part(&self) -> Result<Cow<'_, Self>, Error> {
        match crate::Operator::is_symmetric(self) {
            true => Ok(Cow::Borrowed(self)),
            false => self.symmetrized().map(Cow::Owned),
        }
    }

    /// (A + Aᵀ)/2, as a copy.
    #[doc(hidden)]
    pub fn symmetrized(&self) -> Result<Matrix<'static, T>, Error> {
        let half = T::of(0.5);
        Ok(if self.is_sparse() {
            let mut entries = Vec::with_capacity(2 * self.stored_entries());
            self.for_each_entry(|i, j, value| {
                entries.extend([(i, j, half * value), (j, i, half * value)])
            });
            compress(self.nrows, self.ncols, &entries)?
        } else {
            self.map(|i, j, value| half * value + half * self.get(j, i).unwrap_or_default())?
        })
    }
}

impl<T: Real> Matrix<'_, T> {
    /// Whether it has entries on just one side of the diagonal.
    #[doc(hidden)]
    pub fn is_one_triangle(&self) -> bool {
        let mut has = [false; 2];
        if let Storage::Dense(lines) = &self.storage {
            let has_entries =
                |part: &[T]| part.iter().fold(false, |has, value| has | !value.is_zero());
            for k in 0..self.nrows.min(self.ncols) {
                let line = lines.line(k);
                has = [has[0] || has_entries(&line[..k]), has[1] || has_entries(&line[k + 1..])];
                if has == [true; 2] {
                    break;
                }
            }
        } else {
            self.for_each_entry(|i, j, value| {
                has[usize::from(i < j)] |= i != j && !value.is_zero()
            });
        }
        has[0] != has[1]
    }
}
