//! A sparse symmetric matrix, held as its diagonal and the entries below it.

use faer::sparse::SymbolicSparseColMatRef;

use crate::Error;
use crate::vector::{Compensated, axpy, dot};

/// A row of at least this many entries is read as a dense one if they stand side by side.
const LONG_ROW: usize = 24;

/// Compressed rows. Unless the matrix was permuted, the columns in each row increase.
#[derive(Clone, Debug)]
pub struct Symmetric {
    offsets: Vec<u32>,
    columns: Vec<u32>,
    pub(super) values: Vec<f64>,
    /// The diagonal.
    pub diagonal: Vec<f64>,
}

impl Symmetric {
    /// A matrix with no rows yet, and room for this many rows and entries.
    pub fn with_capacity(order: usize, entries: usize) -> Result<Self, Error> {
        // The ordering works in signed indices, on both triangles and some room to spare.
        i32::try_from(3 * entries + 2 * order).map_err(|_| Error::TooLarge)?;
        let (mut offsets, diagonal) = (Vec::with_capacity(order + 1), Vec::with_capacity(order));
        offsets.push(0);
        let (columns, values) = (Vec::with_capacity(entries), Vec::with_capacity(entries));
        Ok(Self { offsets, columns, values, diagonal })
    }

    /// Adds an entry to the row that is being built, to the right of the last and left of the diagonal.
    #[inline]
    pub fn push(&mut self, column: usize, value: f64) {
        self.columns.push(column as u32);
        self.values.push(value);
    }

    /// Ends that row.
    #[inline]
    pub fn end_row(&mut self, diagonal: f64) {
        self.offsets.push(self.columns.len() as u32);
        self.diagonal.push(diagonal);
    }

    /// The number of rows.
    pub fn order(&self) -> usize {
        self.diagonal.len()
    }

    pub(super) fn entries_before(&self, row: usize) -> usize {
        self.offsets[row] as usize
    }

    pub(super) fn has_pattern_of(&self, other: &Self) -> bool {
        self.offsets == other.offsets && self.columns == other.columns
    }

    /// The pattern with index i at `places[i]`, and where each entry has gone.
    pub(super) fn permuted(&self, places: &[u32]) -> (Self, Vec<u32>) {
        let (n, count) = (self.order(), self.columns.len());
        let (mut offsets, mut targets) = (vec![0_u32; n + 2], Vec::with_capacity(count));
        for (i, &own) in places.iter().enumerate() {
            targets.extend(self.line(i).0.iter().map(|&j| places[j as usize].max(own)));
        }
        targets.iter().for_each(|&row| offsets[row as usize + 2] += 1);
        (2..n + 2).for_each(|i| offsets[i] += offsets[i - 1]);
        let mut columns = vec![0; count];
        for (i, &own) in places.iter().enumerate() {
            for (target, &j) in targets[self.entries_before(i)..].iter_mut().zip(self.line(i).0) {
                let next = &mut offsets[*target as usize + 1];
                (columns[*next as usize], *target) = (places[j as usize].min(own), *next);
                *next += 1;
            }
        }
        offsets.pop();
        (Self { offsets, columns, values: vec![0.0; count], diagonal: vec![0.0; n] }, targets)
    }

    #[inline(always)]
    pub(super) fn line(&self, i: usize) -> (&[u32], &[f64]) {
        let span = self.offsets[i] as usize..self.offsets[i + 1] as usize;
        (&self.columns[span.clone()], &self.values[span])
    }

    /// The entries of row i that are left of the diagonal.
    #[inline(always)]
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let (columns, values) = self.line(i);
        columns.iter().zip(values).map(|(&j, &value)| (j as usize, value))
    }

    /// The same as the columns of the upper triangle.
    pub(super) fn pattern(&self) -> SymbolicSparseColMatRef<'_, u32> {
        let n = self.order();
        SymbolicSparseColMatRef::new_unsorted_checked(n, n, &self.offsets, None, &self.columns)
    }

    /// The first column and the entries of a long row that has no gap.
    #[inline(always)]
    fn run(&self, i: usize) -> Option<(usize, &[f64])> {
        let (columns, values) = self.line(i);
        let last = columns.len().checked_sub(1).filter(|&last| last >= LONG_ROW)?;
        ((columns[last] - columns[0]) as usize == last).then(|| (columns[0] as usize, values))
    }

    /// The product of [`row`](Self::row) i with `x`.
    #[inline(always)]
    pub(super) fn dot_row(&self, i: usize, x: &[f64]) -> f64 {
        match self.run(i) {
            Some((first, values)) => dot(values, &x[first..]),
            None => self.row(i).fold(0.0, |sum, (j, value)| sum + value * x[j]),
        }
    }

    /// Adds a multiple of that row to `out`.
    #[inline(always)]
    pub(super) fn add_row(&self, i: usize, factor: f64, out: &mut [f64]) {
        match self.run(i) {
            Some((first, values)) => axpy(factor, values, &mut out[first..][..values.len()]),
            None => self.row(i).for_each(|(j, value)| out[j] += factor * value),
        }
    }

    /// Overwrites `out` with the product with `x`.
    pub fn apply(&self, x: &[f64], out: &mut [f64]) {
        let out = &mut out[..x.len()];
        for (i, (&own, &diagonal)) in x.iter().zip(&self.diagonal).enumerate() {
            let mut sum = diagonal * own;
            if self.run(i).is_some() {
                sum += self.dot_row(i, x);
                self.add_row(i, own, out);
            } else {
                for (j, value) in self.row(i) {
                    sum += value * x[j];
                    out[j] += value * own;
                }
            }
            out[i] = sum;
        }
    }

    /// The same with the magnitude of every term.
    pub fn apply_magnitudes(&self, x: &[f64], out: &mut [f64]) {
        for (i, (&own, &diagonal)) in x.iter().zip(&self.diagonal).enumerate() {
            let mut sum = (diagonal * own).abs();
            for (j, value) in self.row(i) {
                sum += (value * x[j]).abs();
                out[j] += (value * own).abs();
            }
            out[i] = sum;
        }
    }

    /// Adds the product with `x` to `out`, with one rounding for each entry.
    pub fn add_product_exactly(&self, x: &[f64], out: &mut [f64]) {
        let mut sums: Vec<Compensated> = out.iter().map(|&entry| entry.into()).collect();
        for (i, &own) in x.iter().enumerate() {
            sums[i].add_product(self.diagonal[i], own);
            for (j, value) in self.row(i) {
                sums[i].add_product(value, x[j]);
                sums[j].add_product(value, own);
            }
        }
        out.iter_mut().zip(sums).for_each(|(out, sum)| *out = sum.value());
    }
}
