//! Products of two matrices: AᵀA, exact or rough, and sparse times sparse.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use faer::{MatRef, Par};

use super::rows::Rows;
use super::{Compressed, Dense, Index, Lines, Matrix, Storage, with_lines};
use crate::budget::{Budget, try_zeros};
use crate::vector::threads::{even_share, faer_threads, for_each_line, parts_for, simd};
use crate::{Error, Real};

impl<T: Real> Matrix<'_, T> {
    /// The Gram matrix of A·diag(`scales`) for a dense A, formed in `f32`, within `memory_limit` bytes.
    #[doc(hidden)]
    pub fn rough_gram(&self, scales: &[T], memory_limit: usize) -> Option<Matrix<'static, T>> {
        /// The rows rounded at a time: few enough to stay in a core's cache.
        const BAND: usize = 256;
        let Storage::Dense(lines) = &self.storage else { return None };
        let (m, n) = (self.nrows, self.ncols);
        // Each thread adds up its own rows, in a matrix of its own.
        let room = memory_limit.checked_sub(n * n * size_of::<T>())? / (4 * n * n).max(1);
        let parts = parts_for(m * n).min(m.div_ceil(BAND)).min(room);
        let mut sums = try_zeros::<f32>((parts > 0).then_some(parts * n * n)).ok()?;
        for_each_line(m * n, &mut sums, n * n, |part, sum| {
            let (share, mut band) = (even_share(m, part, parts), vec![0.0; BAND * n]);
            for first in share.clone().step_by(BAND) {
                let count = BAND.min(share.end - first);
                let band = &mut band[..count * n];
                simd(
                    #[inline(always)]
                    || self.round_rows(lines, first, scales, band),
                );
                let view = match self.by_rows {
                    true => MatRef::from_row_major_slice(band, count, n),
                    false => MatRef::from_column_major_slice(band, count, n),
                };
                f32::backend().add_gram(view, sum, Par::Seq);
            }
        });
        let mut entries = try_zeros::<T>(Some(n * n)).ok()?;
        for_each_line(n * n, &mut entries, n, |k, line| {
            for sum in sums.chunks_exact(n * n) {
                line[k..]
                    .iter_mut()
                    .zip(&sum[k * n + k..])
                    .for_each(|(entry, &term)| *entry += T::of(f64::from(term)));
            }
        });
        mirror(n, &mut entries);
        Matrix::from_rows(n, n, entries).ok()
    }

    /// Fills `band` with the scaled rows from `first` on, in this matrix's layout.
    #[inline(always)]
    fn round_rows(&self, lines: &Dense<'_, T>, first: usize, scales: &[T], band: &mut [f32]) {
        let length = if self.by_rows { self.ncols } else { band.len() / self.ncols };
        for (k, out) in band.chunks_exact_mut(length).enumerate() {
            if self.by_rows {
                for ((out, &value), &scale) in out.iter_mut().zip(lines.line(first + k)).zip(scales)
                {
                    *out = (value * scale).widen() as f32;
                }
            } else {
                for (out, &value) in out.iter_mut().zip(&lines.line(k)[first..]) {
                    *out = (value * scales[k]).widen() as f32;
                }
            }
        }
    }

    fn row_lengths(&self) -> impl Iterator<Item = usize> {
        let rows = self.row_lines();
        (0..self.nrows).map(move |i| with_lines!(rows, lines => lines.values(i).len(), 0))
    }

    /// The multiplications that form AᵀA, which bound its entries.
    #[doc(hidden)]
    pub fn gram_work(&self) -> f64 {
        match self.is_sparse() {
            true => self.row_lengths().map(|length| (length as f64).powi(2)).sum(),
            false => self.nrows as f64 * (self.ncols as f64).powi(2),
        }
    }

    /// AᵀA, exactly symmetric, if it takes at most `memory_limit` bytes.
    #[doc(hidden)]
    pub fn gram(&self, memory_limit: usize) -> Result<Matrix<'static, T>, Error> {
        let n = self.ncols;
        let gram = match &self.storage {
            Storage::Products(_) => return Err(Error::MatrixFree),
            Storage::Dense(lines) => {
                let mut entries = try_zeros(
                    n.checked_mul(n).filter(|&size| size <= memory_limit / size_of::<T>()),
                )?;
                let view = if self.by_rows { lines.view().transpose() } else { lines.view() };
                let threads = faer_threads(self.stored_entries() as f64 * n as f64);
                T::backend().add_gram(view, &mut entries, threads);
                mirror(n, &mut entries);
                Matrix::from_rows(n, n, entries)?
            }
            _ if n * n <= self.stored_entries().min(memory_limit / (4 * size_of::<T>())) => {
                // The square is no larger than A, so each row's outer product goes straight into it.
                let mut entries = try_zeros(Some(n * n))?;
                match &self.row_lines().storage {
                    Storage::Narrow(lines) => add_outer_products(lines, self.nrows, &mut entries),
                    Storage::Wide(lines) => add_outer_products(lines, self.nrows, &mut entries),
                    _ => {}
                }
                mirror(n, &mut entries);
                Matrix::from_rows(n, n, entries)?.to_sparse()?
            }
            _ => {
                // The longest row alone fills a square.
                let longest = self.row_lengths().max().unwrap_or(0) as f64;
                Budget::of_bytes(memory_limit).admit::<T>(4.5 * longest * longest, 0.0)?;
                let columns = if self.by_rows { self.other_layout() } else { self };
                // The rows are held twice while they are joined, and the vectors in which they grow have as much to spare.
                sparse_product(columns, self.row_lines(), (n, n), memory_limit / 3)?
            }
        };
        gram.symmetric.get_or_init(|| true);
        Ok(gram)
    }
}

/// Adds those of `count` lines to the part of each line of `out` that begins at the diagonal.
fn add_outer_products<I: Index, T: Real>(
    lines: &Compressed<'_, I, T>,
    count: usize,
    out: &mut [T],
) {
    for (indices, values) in (0..count).map(|k| lines.line(k)) {
        for (at, (j, &own)) in indices.iter().zip(values).enumerate() {
            let line = &mut out[j.widen() * lines.length()..][..lines.length()];
            indices[at..]
                .iter()
                .zip(&values[at..])
                .for_each(|(k, &other)| line[k.widen()] += own * other);
        }
    }
}

/// The matrix whose row k is the combination of `right`'s lines that line k of `left` describes.
pub(crate) fn sparse_product<T: Real>(
    left: &Matrix<'_, T>,
    right: &Matrix<'_, T>,
    (nrows, ncols): (usize, usize),
    memory_limit: usize,
) -> Result<Matrix<'static, T>, Error> {
    let most = (memory_limit / (size_of::<T>() + 4)).min(u32::MAX as usize);
    if nrows.max(ncols) >= u32::MAX as usize {
        return Err(Error::TooLarge);
    }
    let stored = AtomicUsize::new(0);
    let has_room = |more: usize| stored.fetch_add(more, Ordering::Relaxed) + more <= most;
    Rows::build((nrows, ncols), 4 * left.stored_entries(), |rows, own| {
        multiply((left, right, ncols), rows, own, has_room)
    })
}

/// Appends these rows of the product. Returns false if it is refused room for more entries.
fn multiply<T: Real>(
    (left, right, ncols): (&Matrix<'_, T>, &Matrix<'_, T>, usize),
    rows: Range<usize>,
    own: &mut Rows<T>,
    has_room: impl Fn(usize) -> bool,
) -> bool {
    let (mut sums, mut last_row) = (vec![T::zero(); ncols], vec![u32::MAX; ncols]);
    let (mut found, mut reported) = (vec![0_u32; ncols + 1], 0);
    for row in rows.clone() {
        let mut count = 0;
        with_lines!(left, outer => outer.each(row, |k, factor| {
                // Without a branch, which would be mispredicted for every new column.
                with_lines!(right, inner => inner.each(k, |j, value| {
                    found[count] = j as u32;
                    count += usize::from(std::mem::replace(&mut last_row[j], row as u32) != row as u32);
                    sums[j] += factor * value;
                }), ());
            }), ());
        let found = &mut found[..count];
        if count > ncols / 8 {
            let in_order = (0..ncols as u32).filter(|&j| last_row[j as usize] == row as u32);
            found.iter_mut().zip(in_order).for_each(|(out, j)| *out = j);
        } else {
            found.sort_unstable();
        }
        if own.indices.try_reserve(count).and(own.values.try_reserve(count)).is_err() {
            return false;
        }
        own.indices.extend_from_slice(found);
        own.values.extend(found.iter().map(|&j| std::mem::take(&mut sums[j as usize])));
        own.ends.push(own.indices.len());
        let more = own.indices.len() - reported;
        if more >= 4096 || row + 1 == rows.end {
            reported += more;
            if !has_room(more) {
                return false;
            }
        }
    }
    true
}

/// Makes a square matrix symmetric, from the part of each line that begins at the diagonal.
pub(crate) fn mirror<T: Real>(n: usize, entries: &mut [T]) {
    const TILE: usize = 32;
    for first in (0..n).step_by(TILE) {
        for i in first..n {
            (first..i.min(first + TILE)).for_each(|j| entries[i * n + j] = entries[j * n + i]);
        }
    }
}
