//! Matrix-vector products. Lines are either gathered (dotted with x) or scattered (added to y).

use std::ops::Range;

use super::{Compressed, Dense, Index, Lines, Matrix, Storage};
use crate::vector::threads::{for_each_share, lanes, parts_for, prefetch, simd, split};
use crate::vector::{is_mostly_zero, serial_axpy, total};
use crate::{Operator, Real};

impl<T: Real> Operator<T> for Matrix<'_, T> {
    fn nrows(&self) -> usize {
        self.nrows
    }

    fn ncols(&self) -> usize {
        self.ncols
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        assert_eq!(
            (y.len(), x.len()),
            (self.nrows, self.ncols),
            "vector lengths do not fit the matrix"
        );
        self.product(self.by_rows, x, y);
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        assert_eq!(
            (x.len(), y.len()),
            (self.nrows, self.ncols),
            "vector lengths do not fit the matrix"
        );
        self.product(!self.by_rows, x, y);
    }

    fn gradient(&self, x: &[T], y: &[T], out: &mut [T], residual: &mut Vec<T>) {
        assert_eq!(
            (x.len(), y.len(), out.len()),
            (self.ncols, self.nrows, self.ncols),
            "vector lengths do not fit the matrix"
        );
        self.apply_gram(x, y, out, residual);
    }

    fn is_symmetric(&self) -> bool {
        *self.symmetric.get_or_init(|| self.compare_with_transpose())
    }

    fn find_non_finite(&self) -> Option<(usize, usize)> {
        self.first_non_finite()
    }
}

impl<T: Real> Matrix<'_, T> {
    /// Ax, as a new vector.
    #[doc(hidden)]
    pub fn times(&self, x: &[T]) -> Vec<T> {
        let mut image = vec![T::zero(); self.nrows];
        self.apply(x, &mut image);
        image
    }

    /// Aᵀx, as a new vector.
    #[doc(hidden)]
    pub fn transpose_times(&self, x: &[T]) -> Vec<T> {
        let mut image = vec![T::zero(); self.ncols];
        self.apply_transpose(x, &mut image);
        image
    }

    /// Ax for a matrix taken to be symmetric, reading only the lines of x's nonzero entries where that is quicker.
    #[doc(hidden)]
    pub fn apply_symmetric(&self, x: &[T], y: &mut [T]) {
        match &self.storage {
            Storage::Narrow(lines) if is_mostly_zero(x) => scatter_sparse(lines, x, y),
            Storage::Wide(lines) if is_mostly_zero(x) => scatter_sparse(lines, x, y),
            storage => self.product(!matches!(storage, Storage::Dense(_)), x, y),
        }
    }

    /// Whether this is a small dense matrix that would vectorise much better stored the other way.
    pub(super) fn has_short_lines(&self) -> bool {
        let Storage::Dense(lines) = &self.storage else { return false };
        let (length, count) = lines.view().shape();
        length < 64 && count >= 2 * length.max(16) && length * count <= 100_000
    }

    fn product(&self, gather: bool, x: &[T], y: &mut [T]) {
        if x.iter().all(T::is_zero) {
            return y.fill(T::zero());
        }
        let work = self.stored_entries();
        match (&self.storage, gather) {
            (Storage::Products(operator), true) => operator.apply(x, y),
            (Storage::Products(operator), false) => operator.apply_transpose(x, y),
            (Storage::Dense(_), _) if self.has_short_lines() => {
                self.other_layout().product(!gather, x, y)
            }
            (Storage::Dense(lines), true) => gather_dense(lines, (0, 0), x, y),
            (Storage::Dense(lines), false) => {
                y.fill(T::zero());
                add_columns(lines, 0, x, y)
            }
            (Storage::Narrow(lines), true) => gather_sparse(lines, work, x, y),
            (Storage::Wide(lines), true) => gather_sparse(lines, work, x, y),
            // Threads cannot share a sparse scatter, so a large one gathers from the other layout.
            _ if parts_for(work) > 1 => self.other_layout().product(true, x, y),
            (Storage::Narrow(lines), false) => scatter_sparse(lines, x, y),
            (Storage::Wide(lines), false) => scatter_sparse(lines, x, y),
        }
    }
}

/// Σ `term`(lineⱼ, xⱼ) for four lines at once: x is loaded once, and four streams keep memory busy.
#[inline(always)]
pub(crate) fn four_sums<T: Real>(lines: [&[T]; 4], x: &[T], term: impl Fn(T, T) -> T) -> [T; 4] {
    const WIDTH: usize = 8;
    let blocks = x.as_chunks::<WIDTH>().0;
    let whole = |k: usize| lines[k][..x.len()].as_chunks::<WIDTH>().0;
    let mut sums = [[T::zero(); WIDTH]; 4];
    for ((((x, a), b), c), d) in
        blocks.iter().zip(whole(0)).zip(whole(1)).zip(whole(2)).zip(whole(3))
    {
        for (sum, line) in sums.iter_mut().zip([a, b, c, d]) {
            prefetch(line);
            for lane in 0..WIDTH {
                sum[lane] += term(line[lane], x[lane]);
            }
        }
    }
    // Hidden from the optimiser, which would otherwise vectorise across the lines and not along them.
    let sums = std::hint::black_box(sums);
    let mut totals = [T::zero(); 4];
    for k in 0..4 {
        let rest =
            (blocks.len() * WIDTH..x.len()).fold(T::zero(), |sum, j| sum + term(lines[k][j], x[j]));
        totals[k] = total(sums[k]) + rest;
    }
    totals
}

/// The same for short lines, where the wide loop's ragged end would be much of the work.
#[inline(always)]
fn four_short_sums<T: Real>(lines: [&[T]; 4], x: &[T], term: impl Fn(T, T) -> T) -> [T; 4] {
    let [a, b, c, d] = lanes(|k| &lines[k][..x.len()]);
    lines.iter().filter_map(|line| line.first()).for_each(prefetch);
    let mut sums = [T::zero(); 4];
    for ((((&x, &a), &b), &c), &d) in x.iter().zip(a).zip(b).zip(c).zip(d) {
        let entries = [a, b, c, d];
        sums = lanes(|k| sums[k] + term(entries[k], x));
    }
    sums
}

/// Overwrites the `slot` in each entry of `y` with the sum of `term` over one of the lines from `first` on,
/// paired with `x` from its entry `offset` on.
#[inline(always)]
pub(crate) fn sum_lines<T: Real, Y: Send>(
    lines: &Dense<'_, T>,
    (first, offset): (usize, usize),
    x: &[T],
    (y, slot): (&mut [Y], impl Fn(&mut Y) -> &mut T + Sync),
    term: impl Fn(T, T) -> T + Copy + Sync,
) {
    const SHORT: usize = 16;
    for_each_share(x.len() * y.len(), y, |range, y| {
        simd(
            #[inline(always)]
            || {
                let line = |k: usize| &lines.line(first + k.min(range.end - 1))[offset..];
                for (y, k) in y.chunks_mut(4).zip(range.clone().step_by(4)) {
                    let four = [line(k), line(k + 1), line(k + 2), line(k + 3)];
                    let sums = if x.len() < SHORT {
                        four_short_sums(four, x, term)
                    } else {
                        four_sums(four, x, term)
                    };
                    for (k, sum) in sums.into_iter().enumerate() {
                        if let Some(y) = y.get_mut(k) {
                            *slot(y) = sum;
                        }
                    }
                }
            },
        );
        0.0
    });
}

/// [`sum_lines`] for dot products.
pub(crate) fn gather_dense<T: Real>(
    lines: &Dense<'_, T>,
    corner: (usize, usize),
    x: &[T],
    y: &mut [T],
) {
    sum_lines(lines, corner, x, (y, |y| y), |entry, x| entry * x);
}

/// Adds four lines, times their weights, to `y`.
#[inline(always)]
pub(crate) fn add_four<T: Real>([a, b, c, d]: [&[T]; 4], [p, q, r, s]: [T; 4], y: &mut [T]) {
    for ((((y, &a), &b), &c), &d) in y.iter_mut().zip(a).zip(b).zip(c).zip(d) {
        *y += (p * a + q * b) + (r * c + s * d);
    }
}

/// Adds the lines from `first` on, times the entries of `x`, to `y`. Lines whose factor is zero are never
/// read, which halves a product with a typical LCP iterate.
pub(super) fn add_columns<T: Real>(lines: &Dense<'_, T>, first: usize, x: &[T], y: &mut [T]) {
    for_each_share(x.len() * y.len(), y, |range: Range<usize>, y| {
        simd(
            #[inline(always)]
            || {
                let (mut waiting, mut count) = ([0; 4], 0);
                for k in (0..x.len()).filter(|&k| !x[k].is_zero()) {
                    waiting[count] = k;
                    count = (count + 1) % 4;
                    if count == 0 {
                        let [i, j, k, l] = waiting;
                        let line = |k: usize| &lines.line(first + k)[range.clone()];
                        add_four([line(i), line(j), line(k), line(l)], [x[i], x[j], x[k], x[l]], y);
                    }
                }
                for &k in &waiting[..count] {
                    serial_axpy(x[k], &lines.line(first + k)[range.clone()], y);
                }
            },
        );
        0.0
    });
}

/// Σ valueₖ·`read`(indexₖ) over one sparse line, with four sums so that additions overlap.
#[inline(always)]
pub(crate) fn sparse_dot<I: Index, T: Real>(
    (indices, values): (&[I], &[T]),
    read: impl Fn(usize) -> T,
) -> T {
    let ((index_blocks, index_rest), (value_blocks, value_rest)) =
        (indices.as_chunks::<4>(), values.as_chunks::<4>());
    let mut sums = [T::zero(); 4];
    for (indices, values) in index_blocks.iter().zip(value_blocks) {
        prefetch(indices);
        prefetch(values);
        for lane in 0..4 {
            sums[lane] += values[lane] * read(indices[lane].widen());
        }
    }
    let rest =
        index_rest.iter().zip(value_rest).fold(T::zero(), |sum, (i, &v)| sum + v * read(i.widen()));
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
}

fn gather_sparse<I: Index, T: Real>(
    lines: &Compressed<'_, I, T>,
    work: usize,
    x: &[T],
    y: &mut [T],
) {
    assert_eq!(x.len(), lines.length());
    let (count, parts) = (y.len(), parts_for(work));
    split(0..parts, y, &|part| lines.share(count, part, parts), &|range, y| {
        simd(
            #[inline(always)]
            || {
                for (y, k) in y.iter_mut().zip(range) {
                    *y = sparse_dot(lines.line(k), |j| x[j]);
                }
            },
        );
        0.0
    });
}

fn scatter_sparse<I: Index, T: Real>(lines: &Compressed<'_, I, T>, x: &[T], y: &mut [T]) {
    y.fill(T::zero());
    for (k, &x) in x.iter().enumerate().filter(|(_, x)| !x.is_zero()) {
        lines.each(k, |i, value| y[i] += x * value);
    }
}
