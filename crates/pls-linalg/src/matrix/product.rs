//! Matrix-vector products. Lines are either gathered (dotted with x) or scattered (added to y).

use std::ops::Range;

use super::{Compressed, Dense, Index, Lines, Matrix, Storage};
use crate::threads::{for_each_share, parts_for, simd, split};
use crate::vector::{serial_axpy, serial_dot, total};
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

    fn is_symmetric(&self) -> bool {
        *self.symmetric.get_or_init(|| self.compare_with_transpose())
    }

    fn find_non_finite(&self) -> Option<(usize, usize)> {
        self.first_non_finite()
    }
}

impl<T: Real> Matrix<'_, T> {
    /// Ax for a matrix taken to be symmetric, reading only the lines of x's nonzero entries where that is quicker.
    #[doc(hidden)]
    pub fn apply_symmetric(&self, x: &[T], y: &mut [T]) {
        let few = || x.iter().filter(|x| !x.is_zero()).count() < x.len() / 6;
        match &self.storage {
            Storage::Narrow(lines) if few() => scatter_sparse(lines, x, y),
            Storage::Wide(lines) if few() => scatter_sparse(lines, x, y),
            storage => self.product(!matches!(storage, Storage::Dense(_)), x, y),
        }
    }

    /// AᵀAx.
    #[doc(hidden)]
    pub fn apply_gram(&self, x: &[T], y: &mut [T], scratch: &mut Vec<T>) {
        scratch.resize(self.nrows, T::zero());
        self.apply(x, scratch);
        self.apply_transpose(scratch, y);
    }

    fn product(&self, gather: bool, x: &[T], y: &mut [T]) {
        if x.iter().all(T::is_zero) {
            return y.fill(T::zero());
        }
        let work = self.stored_entries();
        match (&self.storage, gather) {
            (Storage::Products(operator), true) => operator.apply(x, y),
            (Storage::Products(operator), false) => operator.apply_transpose(x, y),
            (Storage::Dense(lines), true) => gather_dense(lines, work, x, y),
            (Storage::Dense(lines), false) => scatter_dense(lines, work, x, y),
            (Storage::Narrow(lines), true) => gather_sparse(lines, work, x, y),
            (Storage::Wide(lines), true) => gather_sparse(lines, work, x, y),
            // Threads cannot share a sparse scatter, so a large one gathers from the other layout.
            _ if parts_for(work) > 1 => self.other_layout().product(true, x, y),
            (Storage::Narrow(lines), false) => scatter_sparse(lines, x, y),
            (Storage::Wide(lines), false) => scatter_sparse(lines, x, y),
        }
    }
}

/// Four dot products with x at once: x is loaded once, and four streams keep memory busy.
#[inline(always)]
pub(crate) fn four_dots<T: Real>(lines: [&[T]; 4], x: &[T]) -> [T; 4] {
    const WIDTH: usize = 8;
    let (blocks, rest) = x.as_chunks::<WIDTH>();
    let [a, b, c, d] = lines.map(|line| line[..x.len()].as_chunks::<WIDTH>().0);
    let mut sums = [[T::zero(); WIDTH]; 4];
    for ((((x, a), b), c), d) in blocks.iter().zip(a).zip(b).zip(c).zip(d) {
        for (sum, line) in sums.iter_mut().zip([a, b, c, d]) {
            for lane in 0..WIDTH {
                sum[lane] += line[lane] * x[lane];
            }
        }
    }
    // Hidden from the optimiser, which would otherwise vectorise across the lines and not along them.
    let sums = std::hint::black_box(sums);
    std::array::from_fn(|k| total(sums[k]) + serial_dot(rest, &lines[k][x.len() - rest.len()..]))
}

fn gather_dense<T: Real>(lines: &Dense<'_, T>, work: usize, x: &[T], y: &mut [T]) {
    for_each_share(work, y, |range, y| {
        simd(
            #[inline(always)]
            || {
                let (blocks, rest) = y.as_chunks_mut::<4>();
                for (block, k) in blocks.iter_mut().zip(range.clone().step_by(4)) {
                    *block = four_dots(std::array::from_fn(|offset| lines.line(k + offset)), x);
                }
                for (y, k) in rest.iter_mut().rev().zip(range.rev()) {
                    *y = serial_dot(x, lines.line(k));
                }
            },
        );
        0.0
    });
}

/// Lines whose factor is zero are never read, which halves a product with a typical LCP iterate.
fn scatter_dense<T: Real>(lines: &Dense<'_, T>, work: usize, x: &[T], y: &mut [T]) {
    for_each_share(work, y, |range: Range<usize>, y| {
        simd(
            #[inline(always)]
            || {
                y.fill(T::zero());
                let (mut waiting, mut count) = ([0; 4], 0);
                for k in (0..x.len()).filter(|&k| !x[k].is_zero()) {
                    waiting[count] = k;
                    count = (count + 1) % 4;
                    if count == 0 {
                        let [a, b, c, d] = waiting.map(|k| &lines.line(k)[range.clone()]);
                        let [p, q, r, s] = waiting.map(|k| x[k]);
                        for ((((y, &a), &b), &c), &d) in y.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                            *y += (p * a + q * b) + (r * c + s * d);
                        }
                    }
                }
                for &k in &waiting[..count] {
                    serial_axpy(x[k], &lines.line(k)[range.clone()], y);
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
