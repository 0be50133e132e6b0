//! Products of two matrices: AᵀA, exact or rough, and sparse times sparse.

use faer::{MatRef, Par};

use super::{Compressed, Dense, Lines, Matrix, Storage, try_zeros, with_lines};
use crate::threads::{even_share, faer_threads, for_each_line, parts_for, simd};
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
        mirrored(n, entries).ok()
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
                mirrored(n, entries)?
            }
            _ => {
                let columns = if self.by_rows { self.other_layout() } else { self };
                sparse_product(columns, self.row_lines(), (n, n), memory_limit)?
            }
        };
        gram.symmetric.get_or_init(|| true);
        Ok(gram)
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
    let (mut offsets, mut indices, mut values) = (vec![0_u32], Vec::<u32>::new(), Vec::new());
    offsets.reserve_exact(nrows);
    let (mut sums, mut last_row) = (vec![T::zero(); ncols], vec![u32::MAX; ncols]);
    for row in 0..nrows {
        let start = indices.len();
        with_lines!(left, outer => outer.each(row, |k, factor| {
            with_lines!(right, inner => inner.each(k, |j, value| {
                if last_row[j] != row as u32 {
                    (last_row[j], sums[j]) = (row as u32, T::zero());
                    indices.push(j as u32);
                }
                sums[j] += factor * value;
            }), ());
        }), ());
        if indices.len() > most {
            return Err(Error::TooLarge);
        }
        indices[start..].sort_unstable();
        values.extend(indices[start..].iter().map(|&j| sums[j as usize]));
        offsets.push(indices.len() as u32);
    }
    indices.shrink_to_fit();
    values.shrink_to_fit();
    Ok(Matrix::new(
        Storage::Narrow(Compressed::trusted(ncols, offsets, indices, values)),
        nrows,
        ncols,
        true,
    ))
}

/// The symmetric matrix whose lines agree with `entries` from the diagonal on.
fn mirrored<T: Real>(n: usize, mut entries: Vec<T>) -> Result<Matrix<'static, T>, Error> {
    const TILE: usize = 32;
    for first in (0..n).step_by(TILE) {
        for i in first..n {
            (first..i.min(first + TILE)).for_each(|j| entries[i * n + j] = entries[j * n + i]);
        }
    }
    Matrix::from_rows(n, n, entries)
}
