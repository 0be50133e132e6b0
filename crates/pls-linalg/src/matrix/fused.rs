//! Dense products that use each entry twice while it is at hand: AᵀAx, and Ax from one triangle.

use std::ops::Range;

use super::product::{add_four, four_sums};
use super::{Dense, Matrix, Storage};
use crate::vector::threads::{even_share, for_each_line, parts_for, simd, triangle_share};
use crate::vector::{serial_axpy, serial_dot, total};
use crate::{Operator, Real};

impl<T: Real> Matrix<'_, T> {
    /// Overwrites `out` with Aᵀ(Ax − y), and leaves Ax − y in `image`. An empty `y` stands for zeros.
    #[doc(hidden)]
    pub fn apply_gram(&self, x: &[T], y: &[T], out: &mut [T], image: &mut Vec<T>) {
        let (m, n, parts) = (self.nrows, self.ncols, parts_for(self.stored_entries()));
        let target = |i: usize| y.get(i).copied().unwrap_or_default();
        let (Storage::Dense(lines), true) = (&self.storage, self.by_rows && n >= 64 && m > 0)
        else {
            image.resize(m, T::zero());
            self.apply(x, image);
            image.iter_mut().zip(y).for_each(|(entry, &y)| *entry -= y);
            return self.apply_transpose(image, out);
        };
        // Each thread's line of scratch holds its sum, and then its share of the image.
        let length = n + m.div_ceil(parts);
        image.resize(parts * length, T::zero());
        for_each_line(self.stored_entries(), image, length, |part, own| {
            let (rows, (sum, image)) = (even_share(m, part, parts), own.split_at_mut(n));
            simd(
                #[inline(always)]
                || {
                    sum.fill(T::zero());
                    for (image, i) in image[..rows.len()].chunks_mut(4).zip(rows.clone().step_by(4))
                    {
                        let line = |k: usize| lines.line((i + k).min(m - 1));
                        let four = [line(0), line(1), line(2), line(3)];
                        let sums = four_sums(four, x, |a, x| a * x);
                        let mut weights = [T::zero(); 4];
                        for (k, entry) in image.iter_mut().enumerate() {
                            *entry = sums[k] - target(i + k);
                            weights[k] = *entry;
                        }
                        add_four(four, weights, sum);
                    }
                },
            );
        });
        add_up(image, length, out);
        for part in 0..parts {
            let (rows, from) = (even_share(m, part, parts), part * length + n);
            image.copy_within(from..from + rows.len(), rows.start);
        }
        image.truncate(m);
    }

    /// Ax for a matrix taken to be symmetric. Of a dense one, each line is read only up to the diagonal.
    #[doc(hidden)]
    pub fn apply_triangle(&self, x: &[T], y: &mut [T], scratch: &mut Vec<T>) {
        let Storage::Dense(lines) = &self.storage else { return self.apply(x, y) };
        let (n, work) = (x.len(), self.stored_entries() / 2);
        let parts = parts_for(work);
        scratch.resize(parts * n, T::zero());
        for_each_line(work, scratch, n, |part, sum| {
            simd(
                #[inline(always)]
                || mirror_lines(lines, triangle_share(n, part, parts), x, sum),
            );
        });
        add_up(scratch, n, y);
    }
}

/// Overwrites `out` with the sum of the beginnings of the lines of `length` entries in `sums`.
fn add_up<T: Real>(sums: &[T], length: usize, out: &mut [T]) {
    out.fill(T::zero());
    sums.chunks_exact(length.max(1)).for_each(|sum| serial_axpy(T::one(), sum, out));
}

/// Overwrites `y` with the terms of Ax that come from these lines, up to the diagonal, and their mirror images.
#[inline(always)]
fn mirror_lines<T: Real>(lines: &Dense<'_, T>, range: Range<usize>, x: &[T], y: &mut [T]) {
    const WIDTH: usize = 8;
    y.fill(T::zero());
    let finish = |k: usize, from: usize, y: &mut [T]| {
        let line = &lines.line(k)[from..=k];
        serial_axpy(x[k], line, &mut y[from..k]);
        y[k] += serial_dot(line, &x[from..]);
    };
    let fours = range.start..range.end - range.len() % 4;
    for k in fours.clone().step_by(4) {
        let whole = |line: usize| lines.line(line)[..k].as_chunks::<WIDTH>().0;
        let (weights, mut sums) = ([x[k], x[k + 1], x[k + 2], x[k + 3]], [[T::zero(); WIDTH]; 4]);
        let vectors = y.as_chunks_mut::<WIDTH>().0.iter_mut().zip(x.as_chunks::<WIDTH>().0);
        for (((((y, x), a), b), c), d) in
            vectors.zip(whole(k)).zip(whole(k + 1)).zip(whole(k + 2)).zip(whole(k + 3))
        {
            let (mut block, x) = (*y, *x);
            for ((sum, line), weight) in sums.iter_mut().zip([*a, *b, *c, *d]).zip(weights) {
                for lane in 0..WIDTH {
                    sum[lane] += line[lane] * x[lane];
                    block[lane] += line[lane] * weight;
                }
            }
            *y = block;
        }
        // As in `four_sums`.
        for (k, sum) in (k..).zip(std::hint::black_box(sums)) {
            y[k] += total(sum);
        }
        (k..k + 4).for_each(|line| finish(line, k - k % WIDTH, y));
    }
    (fours.end..range.end).for_each(|k| finish(k, 0, y));
}
