//! A sparse matrix rearranged for many products, in the format known as sliced ELLPACK.
//! Rows of like length are interleaved, so that the inner loop has one length and fills a vector register.

use std::sync::Mutex;

use crate::vector::threads::{even_share, for_each_share, parts_for, prefetch, simd, split};
use crate::{Matrix, Operator, Real};

const HEIGHT: usize = 8;

/// Rows are sorted by length within windows of this many.
const WINDOW: usize = 256;

/// The largest order that 16-bit indices allow.
const LARGEST: usize = 1 << 16;

/// A copy of a sparse matrix of moderate order, for a Krylov solver. Its memory is kept between uses.
#[derive(Debug, Default)]
pub struct Sliced<T> {
    shape: (usize, usize),
    rows: Slices<T>,
    columns: Slices<T>,
    /// x, padded so that every index fits and the inner loop needs no checks.
    padded: Mutex<Vec<T>>,
}

impl<T: Real> Sliced<T> {
    /// Copies `matrix`; `apply_transpose` works only `with_transpose`. Returns false if the matrix is not
    /// sparse, is too large, or has rows too unlike to gain.
    pub fn load(&mut self, matrix: &Matrix<'_, T>, with_transpose: bool) -> bool {
        self.shape = (matrix.nrows(), matrix.ncols());
        if !matrix.is_sparse() || self.shape.0.max(self.shape.1) > LARGEST {
            return false;
        }

        let mut halves = [&mut self.rows, &mut self.columns];
        let halves = &mut halves[..1 + usize::from(with_transpose)];
        let failures = for_each_share(matrix.stored_entries(), halves, |range, halves| {
            range.zip(halves).map(|(k, half)| f64::from(!half.load(matrix, k == 1))).sum()
        });
        failures == 0.0
    }

    fn product(&self, slices: &Slices<T>, x: &[T], y: &mut [T]) {
        let mut padded = self.padded.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
        padded.resize(LARGEST, T::zero());
        if let Some(padded) = padded.first_chunk_mut() {
            padded[..x.len()].copy_from_slice(x);
            slices.apply(padded, y);
        }
    }
}

impl<T: Real> Operator<T> for Sliced<T> {
    fn nrows(&self) -> usize {
        self.shape.0
    }

    fn ncols(&self) -> usize {
        self.shape.1
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        self.product(&self.rows, x, y);
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        self.product(&self.columns, x, y);
    }
}

#[derive(Debug, Default)]
struct Slices<T> {
    /// Each slice's rows, by their place in their window.
    rows: Vec<[u8; HEIGHT]>,
    /// Where each slice starts in `entries`, and then the end.
    offsets: Vec<usize>,
    entries: Vec<([u16; HEIGHT], [T; HEIGHT])>,
}

impl<T: Real> Slices<T> {
    fn load(&mut self, matrix: &Matrix<'_, T>, transpose: bool) -> bool {
        let count = if transpose { matrix.ncols() } else { matrix.nrows() };

        let mut lengths = vec![0; count.next_multiple_of(WINDOW)];
        matrix.for_each_entry(|i, j, _| lengths[if transpose { j } else { i }] += 1);
        self.rows.clear();
        self.offsets.clear();
        self.offsets.push(0);
        // Where each row's next entry goes, counted in single entries.
        let (mut cursors, mut end) = (vec![0; lengths.len()], 0);
        for (lengths, cursors) in lengths.chunks(WINDOW).zip(cursors.chunks_mut(WINDOW)) {
            let mut order: [u8; WINDOW] = std::array::from_fn(|row| row as u8);
            order.sort_by_key(|&row| lengths[usize::from(row)]);
            for slice in order.as_chunks::<HEIGHT>().0 {
                (0..HEIGHT)
                    .for_each(|lane| cursors[usize::from(slice[lane])] = end * HEIGHT + lane);
                end += lengths[usize::from(slice[HEIGHT - 1])];
                self.rows.push(*slice);
                self.offsets.push(end);
            }
        }
        if end * HEIGHT > 2 * matrix.stored_entries() {
            return false;
        }
        self.entries.clear();
        self.entries.resize(end, Default::default());
        matrix.for_each_entry(|i, j, value| {
            let (row, column) = if transpose { (j, i) } else { (i, j) };
            let (indices, values) = &mut self.entries[cursors[row] / HEIGHT];
            (indices[cursors[row] % HEIGHT], values[cursors[row] % HEIGHT]) =
                (column as u16, value);
            cursors[row] += HEIGHT;
        });
        true
    }

    fn apply(&self, x: &[T; LARGEST], y: &mut [T]) {
        let (length, parts) = (y.len(), parts_for(self.entries.len() * HEIGHT / 2));
        let share = |part: usize| {
            let windows = even_share(length.div_ceil(WINDOW), part, parts);
            length.min(windows.start * WINDOW)..length.min(windows.end * WINDOW)
        };
        split(0..parts, y, &share, &|rows, y| {
            (rows.start / WINDOW..)
                .zip(y.chunks_mut(WINDOW))
                .for_each(|(window, y)| self.apply_window(window, x, y));
            0.0
        });
    }

    fn apply_window(&self, window: usize, x: &[T; LARGEST], y: &mut [T]) {
        simd(
            #[inline(always)]
            || {
                for slice in window * (WINDOW / HEIGHT)..(window + 1) * (WINDOW / HEIGHT) {
                    let mut sums = [T::zero(); HEIGHT];
                    for (indices, values) in
                        &self.entries[self.offsets[slice]..self.offsets[slice + 1]]
                    {
                        prefetch(values);
                        for lane in 0..HEIGHT {
                            sums[lane] += values[lane] * x[usize::from(indices[lane])];
                        }
                    }
                    // Hidden from the optimiser, which would otherwise keep the lanes in separate registers.
                    let sums = std::hint::black_box(sums);
                    for (&row, sum) in self.rows[slice].iter().zip(sums) {
                        if let Some(y) = y.get_mut(usize::from(row)) {
                            *y = sum;
                        }
                    }
                }
            },
        );
    }
}
