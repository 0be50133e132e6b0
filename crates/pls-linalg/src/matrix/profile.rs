//! What one pass over the entries tells about a matrix.

use std::hint::select_unpredictable;

use super::product::sum_lines;
use super::{Compressed, Dense, Index, Lines, Matrix, Storage, with_lines};
use crate::vector::threads::{for_each_share, simd};
use crate::vector::{scatter_value, sum_pairs};
use crate::{Operator, Real};

/// The size and the diagonal entry of one row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Row<T> {
    /// Σⱼ|aᵢⱼ|.
    pub size: T,
    /// aᵢᵢ, or 0 where there is none.
    pub diagonal: T,
}

/// A summary of each row. The pass that makes it is also the check for NaN and infinity.
#[derive(Clone, Debug)]
pub struct Profile<T> {
    /// One entry a row. For a matrix-free matrix the sizes are estimates and the diagonal is 0.
    pub rows: Vec<Row<T>>,
}

impl<T: Real> Matrix<'_, T> {
    /// The summary of the rows, computed once.
    #[doc(hidden)]
    pub fn profile(&self) -> &Profile<T> {
        if let Some(profile) = self.profile.get() {
            return profile;
        }
        // Not computed under the lock: a thread that waits in rayon may take up a job that asks again.
        let profile = self.scan();
        self.profile.get_or_init(|| profile)
    }

    fn scan(&self) -> Profile<T> {
        let mut rows = vec![Row::default(); self.nrows];
        let work = self.stored_entries();
        match (&self.storage, self.by_rows) {
            (Storage::Dense(lines), true) if self.nrows > 0 => {
                sum_lines(
                    lines,
                    (0, 0),
                    lines.line(0),
                    (&mut rows, |row| &mut row.size),
                    |entry, _| entry.abs(),
                );
                for (i, row) in rows.iter_mut().enumerate() {
                    row.diagonal = lines.line(i).get(i).copied().unwrap_or_default();
                }
            }
            (Storage::Dense(lines), false) => {
                let mut sizes = vec![T::zero(); self.nrows];
                for_each_share(work, &mut sizes, |range, sizes| {
                    simd(
                        #[inline(always)]
                        || {
                            for j in 0..self.ncols {
                                let column = &lines.line(j)[range.clone()];
                                sizes
                                    .iter_mut()
                                    .zip(column)
                                    .for_each(|(size, entry)| *size += entry.abs());
                            }
                        },
                    );
                    0.0
                });
                for (i, (row, size)) in rows.iter_mut().zip(sizes).enumerate() {
                    *row = Row { size, diagonal: self.get(i, i).unwrap_or_default() };
                }
            }
            (Storage::Narrow(lines), true) => scan_sparse_rows(lines, work, &mut rows),
            (Storage::Wide(lines), true) => scan_sparse_rows(lines, work, &mut rows),
            (Storage::Products(_), _) => self.probe_sizes(&mut rows),
            _ => {
                self.for_each_entry(|i, _, value| rows[i].size += value.abs());
                (0..self.nrows).for_each(|i| rows[i].diagonal = self.get(i, i).unwrap_or_default());
            }
        }
        Profile { rows }
    }

    fn probe_sizes(&self, rows: &mut [Row<T>]) {
        let mut product = vec![T::zero(); self.nrows];
        for probe in 0..3 {
            let x: Vec<T> =
                (0..self.ncols).map(|j| scatter_value(j + probe * self.ncols)).collect();
            self.apply(&x, &mut product);
            rows.iter_mut().zip(&product).for_each(|(row, p)| row.size += p.abs());
        }
    }

    pub(super) fn first_non_finite(&self) -> Option<(usize, usize)> {
        if let Storage::Products(operator) = self.storage {
            return operator.find_non_finite();
        }
        if self.profile().rows.iter().all(|row| row.size.is_finite()) {
            return None;
        }
        let mut found = None;
        self.for_each_entry(|i, j, value| found = found.or((!value.is_finite()).then_some((i, j))));
        found
    }

    /// Whether a sample of the entries is symmetric to rounding. This only guides the choice of a method.
    #[doc(hidden)]
    pub fn looks_symmetric(&self) -> bool {
        if self.nrows != self.ncols {
            return false;
        }
        let mut alike = true;
        with_lines!(self, lines => for k in (0..self.nrows).step_by(self.nrows / 16 + 1) {
            let (stride, mut seen) = (lines.values(k).len() / 16 + 1, 0_usize);
            lines.each(k, |j, value| {
                if seen.is_multiple_of(stride) {
                    let mirror = lines.get(j, k);
                    alike &= (value - mirror).abs() <= T::epsilon().sqrt() * value.abs();
                }
                seen += 1;
            });
        }, return self.is_symmetric());
        alike
    }

    pub(super) fn compare_with_transpose(&self) -> bool {
        self.nrows == self.ncols
            && match &self.storage {
                Storage::Dense(lines) => dense_is_symmetric(lines, self.nrows),
                Storage::Narrow(lines) => sparse_is_symmetric(lines, self.nrows),
                Storage::Wide(lines) => sparse_is_symmetric(lines, self.nrows),
                Storage::Products(operator) => operator.is_symmetric(),
            }
    }

    /// The Euclidean length of each column; an estimate for a matrix-free matrix.
    #[doc(hidden)]
    pub fn column_lengths(&self) -> Vec<T> {
        let mut squares = vec![0.0; self.ncols];
        // Divided by the largest row, so that no square overflows.
        let unit = self
            .profile()
            .rows
            .iter()
            .fold(T::min_positive_value(), |most, row| most.max(row.size))
            .widen();
        let inverse = unit.recip();
        let square = move |value: T| (value.widen() * inverse) * (value.widen() * inverse);
        match &self.storage {
            Storage::Dense(lines) if self.by_rows => {
                for_each_share(self.stored_entries(), &mut squares, |range, squares| {
                    simd(
                        #[inline(always)]
                        || {
                            for i in (0..self.nrows).step_by(2) {
                                let line = lines.line(i);
                                let next = lines.line((i + 1).min(self.nrows - 1));
                                let weight = f64::from(i + 1 < self.nrows);
                                for ((sum, &a), &b) in squares
                                    .iter_mut()
                                    .zip(&line[range.clone()])
                                    .zip(&next[range.clone()])
                                {
                                    *sum += square(a) + weight * square(b);
                                }
                            }
                        },
                    );
                    0.0
                });
            }
            Storage::Products(_) => {
                let mut product = vec![T::zero(); self.ncols];
                for probe in 0..8 {
                    let x: Vec<T> =
                        (0..self.nrows).map(|i| scatter_value(i + probe * self.nrows)).collect();
                    self.apply_transpose(&x, &mut product);
                    squares.iter_mut().zip(&product).for_each(|(sum, &p)| *sum += square(p) / 4.0);
                }
            }
            _ => self.for_each_entry(|_, j, value| squares[j] += square(value)),
        }
        squares.into_iter().map(|sum| T::of(sum.sqrt() * unit)).collect()
    }

    /// Adds |A||x|, or |A|ᵀ|x|, to `sizes`: the scale of the rounding errors in a product.
    #[doc(hidden)]
    pub fn add_magnitudes(&self, transpose: bool, x: &[T], sizes: &mut [T]) {
        if let Storage::Dense(lines) = &self.storage {
            return simd(
                #[inline(always)]
                || {
                    for k in 0..self.line_count() {
                        if transpose != self.by_rows {
                            sizes[k] += sum_pairs(lines.line(k), x, |entry, x| (entry * x).abs());
                        } else if !x[k].is_zero() {
                            sizes
                                .iter_mut()
                                .zip(lines.line(k))
                                .for_each(|(size, &entry)| *size += (entry * x[k]).abs());
                        }
                    }
                },
            );
        }
        with_lines!(self, lines => return for k in 0..self.line_count() {
            if transpose != self.by_rows {
                let mut sum = sizes[k];
                lines.each(k, |j, value| sum += (value * x[j]).abs());
                sizes[k] = sum;
            } else if !x[k].is_zero() {
                let own = x[k];
                lines.each(k, |j, value| sizes[j] += (value * own).abs());
            }
        }, ());
        let mixed: Vec<T> = x.iter().enumerate().map(|(i, &x)| x * scatter_value(i)).collect();
        let mut product = vec![T::zero(); sizes.len()];
        if transpose {
            self.apply_transpose(&mixed, &mut product)
        } else {
            self.apply(&mixed, &mut product)
        }
        sizes.iter_mut().zip(product).for_each(|(size, p)| *size += p.abs());
    }
}

fn scan_sparse_rows<I: Index, T: Real>(
    lines: &Compressed<'_, I, T>,
    work: usize,
    rows: &mut [Row<T>],
) {
    for_each_share(work, rows, |range, rows| {
        for (summary, i) in rows.iter_mut().zip(range) {
            let mut row = Row::<T>::default();
            lines.each(i, |j, value| {
                row.size += value.abs();
                row.diagonal += select_unpredictable(j == i, value, T::zero());
            });
            *summary = row;
        }
        0.0
    });
}

fn dense_is_symmetric<T: Real>(lines: &Dense<'_, T>, n: usize) -> bool {
    const TILE: usize = 32;
    let strip_agrees = |strip: usize| {
        let rows = strip * TILE..n.min((strip + 1) * TILE);
        let own: [&[T]; TILE] = std::array::from_fn(|k| lines.line((rows.start + k).min(n - 1)));
        (0..rows.end).all(|j| {
            lines.line(j)[rows.clone()]
                .iter()
                .zip(own)
                .fold(true, |same, (&v, line)| same & (v == line[j]))
        })
    };
    // Serial, because the caller holds a lock that a stolen rayon job could ask for.
    (0..n.div_ceil(TILE)).all(strip_agrees)
}

/// Walks a cursor down each line, so that every entry meets its mirror image without a search.
fn sparse_is_symmetric<I: Index, T: Real>(lines: &Compressed<'_, I, T>, n: usize) -> bool {
    let (offsets, indices, values) = lines.arrays();
    let mut cursors = offsets[..n].to_vec();
    (0..n).all(|k| {
        let (line, entries) = lines.line(k);
        line.iter().zip(entries).filter(|(_, value)| !value.is_zero()).all(|(j, &value)| {
            let (mut at, end) = (cursors[j.widen()].widen(), offsets[j.widen() + 1].widen());
            while at < end && values[at].is_zero() {
                at += 1;
            }
            cursors[j.widen()] = I::from_usize(end.min(at + 1));
            at < end && indices[at].widen() == k && values[at] == value
        })
    })
}
