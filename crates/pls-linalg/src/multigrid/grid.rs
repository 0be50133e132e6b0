//! One level in single precision, packed so that a Gauss-Seidel sweep fills a vector register.
//!
//! The rows are cut into eight long runs, and a slice holds the kth row of each. Those seldom depend on one
//! another, so a sweep takes them together. Vectors are stored slice by slice too.

use std::ops::Range;

use crate::vector::threads::{even_share, for_each_share, parts_for};
use crate::{Matrix, Real};

pub(super) const LANES: usize = 8;

/// The entries of a vector in one slice.
pub(super) type Slice = [f32; LANES];

/// A sparse matrix by slices, each padded to its longest row.
#[derive(Clone, Debug, Default)]
pub(super) struct Packed {
    /// Where each slice ends in `entries`.
    ends: Vec<usize>,
    entries: Vec<([u32; LANES], Slice)>,
    /// No index is beyond this.
    largest: u32,
}

impl Packed {
    /// Sets entry number `count` of a row in the slice that is being built.
    #[inline(always)]
    fn push(&mut self, (lane, count): (usize, &mut usize), index: usize, value: f32) {
        let at = self.ends.last().copied().unwrap_or_default() + *count;
        if at == self.entries.len() {
            // Padding reads an entry that the slice reads anyway.
            self.entries.push(([index as u32; LANES], [0.0; LANES]));
        }
        (self.entries[at].0[lane], self.entries[at].1[lane]) = (index as u32, value);
        (self.largest, *count) = (self.largest.max(index as u32), *count + 1);
    }

    fn end_slice(&mut self) {
        self.ends.push(self.entries.len());
    }

    /// The product of slice `k` with `x`.
    #[inline(always)]
    pub(super) fn product(&self, k: usize, x: &[Slice]) -> Slice {
        let (x, start) = (x.as_flattened(), k.checked_sub(1).map_or(0, |before| self.ends[before]));
        assert!((self.largest as usize) < x.len());
        let mut sums = [0.0; LANES];
        for (indices, values) in &self.entries[start..self.ends[k]] {
            #[allow(unsafe_code)]
            // SAFETY: `push` keeps every index at most `largest`, which has just been compared with the length.
            // A check on each index keeps the loop from being vectorised.
            let read: Slice =
                std::array::from_fn(|lane| unsafe { *x.get_unchecked(indices[lane] as usize) });
            (0..LANES).for_each(|lane| sums[lane] += values[lane] * read[lane]);
        }
        sums
    }
}

/// The rows that one thread sweeps, without their diagonal.
#[derive(Clone, Debug, Default)]
pub(super) struct Part {
    /// The entries in earlier and in later slices of this part, indexed from its start.
    pub(super) behind: Packed,
    pub(super) ahead: Packed,
    /// The entries in other parts and in the row's own slice, of which a sweep sees the old values.
    pub(super) outside: Packed,
}

#[derive(Debug)]
pub(super) struct Grid {
    pub(super) order: usize,
    pub(super) slices: usize,
    pub(super) parts: Vec<Part>,
}

impl Grid {
    pub(super) fn new<T: Real>(matrix: &Matrix<'_, T>, scale: T) -> Self {
        let (order, work) = (matrix.nrows(), matrix.stored_entries());
        let mut grid = Self { order, slices: order.div_ceil(LANES).max(1), parts: Vec::new() };
        let (places, count) = (grid.places(), parts_for(work).min(grid.slices));
        let mut parts = vec![Part::default(); count];
        for_each_share(work, &mut parts, |range, parts| {
            for (number, part) in range.zip(parts) {
                let own = even_share(grid.slices, number, count);
                for side in [&mut part.behind, &mut part.ahead] {
                    side.entries.reserve(work / (count * LANES) * 3 / 4);
                }
                for k in own.clone() {
                    for (lane, i) in grid.rows_of(k) {
                        let mut counts = [0; 3];
                        matrix.for_each_in_row(i, |j, value| {
                            let place = places[j] as usize;
                            let value = (value * scale).widen() as f32;
                            let slice = place / LANES;
                            let local = place.wrapping_sub(own.start * LANES);
                            if (own.start..k).contains(&slice) {
                                part.behind.push((lane, &mut counts[0]), local, value);
                            } else if (k + 1..own.end).contains(&slice) {
                                part.ahead.push((lane, &mut counts[1]), local, value);
                            } else if j != i {
                                part.outside.push((lane, &mut counts[2]), place, value);
                            }
                        });
                    }
                    [&mut part.behind, &mut part.ahead, &mut part.outside]
                        .into_iter()
                        .for_each(Packed::end_slice);
                }
            }
            0.0
        });
        grid.parts = parts;
        grid
    }

    /// The slices of a part.
    pub(super) fn share(&self, part: usize) -> Range<usize> {
        even_share(self.slices, part, self.parts.len())
    }

    /// The lanes of slice k, with their rows.
    #[inline(always)]
    pub(super) fn rows_of(&self, k: usize) -> impl Iterator<Item = (usize, usize)> {
        (0..LANES).map(move |lane| (lane, lane * self.slices + k)).filter(|&(_, i)| i < self.order)
    }

    /// Where each row lies in a vector.
    fn places(&self) -> Vec<u32> {
        let run = |lane: usize| (0..self.slices).map(move |k| (k * LANES + lane) as u32);
        (0..LANES).flat_map(run).take(self.order).collect()
    }

    /// A matrix from the points of `from` to this grid's, with the same parts.
    fn pack(
        &self,
        from: &Grid,
        row: impl Fn(usize, &mut dyn FnMut(usize, f32)) + Sync,
    ) -> Vec<Packed> {
        let (places, mut parts) = (from.places(), vec![Packed::default(); self.parts.len()]);
        for_each_share(8 * self.order, &mut parts, |range, parts| {
            for (number, part) in range.zip(parts) {
                for k in self.share(number) {
                    for (lane, i) in self.rows_of(k) {
                        let mut count = 0;
                        row(i, &mut |j, value| {
                            part.push((lane, &mut count), places[j] as usize, value)
                        });
                    }
                    part.end_slice();
                }
            }
            0.0
        });
        parts
    }
}

/// P and Pᵀ between two grids.
#[derive(Debug)]
pub(super) struct Transfer {
    pub(super) up: Vec<Packed>,
    pub(super) down: Vec<Packed>,
}

impl Transfer {
    pub(super) fn new<T: Real>(p: &Matrix<'_, T>, fine: &Grid, coarse: &Grid) -> Self {
        Self {
            up: fine
                .pack(coarse, |i, visit| p.for_each_in_row(i, |j, v| visit(j, v.widen() as f32))),
            down: coarse
                .pack(fine, |j, visit| p.for_each_in_column(j, |i, v| visit(i, v.widen() as f32))),
        }
    }
}
