//! A symmetric matrix with a block for each cone. A term of rank one becomes a further row and column, whose Schur
//! complement it is, so a large second-order cone makes no dense block.

use pls_linalg::Error;
use pls_linalg::internal::Budget;

use crate::Matrix;

/// Up to this size a dense block has no more entries than a bordered one.
const LARGEST_DENSE: usize = 5;

#[derive(Clone, Debug, Default)]
pub(crate) struct Blocks {
    /// The order without the borders, and with them.
    base: usize,
    pub(crate) order: usize,
    /// Row, column and value, on the diagonal and below it. Those of one row come from left to right.
    pub(crate) entries: Vec<(u32, u32, f64)>,
    /// Whether every block is to be dense.
    pub(crate) has_no_borders: bool,
}

impl Blocks {
    pub(crate) fn reset(&mut self, order: usize) -> &mut Self {
        (self.base, self.order) = (order, order);
        self.entries.clear();
        self
    }

    pub(crate) fn is_dense(&self, size: usize) -> bool {
        size <= LARGEST_DENSE || self.has_no_borders
    }

    pub(crate) fn add_diagonal(&mut self, start: usize, size: usize, entry: impl Fn(usize) -> f64) {
        self.entries.extend((0..size).map(|k| ((start + k) as u32, (start + k) as u32, entry(k))));
    }

    #[inline]
    pub(crate) fn add_dense(
        &mut self,
        start: usize,
        size: usize,
        entry: impl Fn(usize, usize) -> f64,
    ) {
        for a in 0..size {
            self.entries
                .extend((0..=a).map(|b| ((start + a) as u32, (start + b) as u32, entry(a, b))));
        }
    }

    /// Adds `sign`·vvᵀ, for the vector with these entries.
    pub(crate) fn add_outer(
        &mut self,
        start: usize,
        size: usize,
        sign: f64,
        entry: impl Fn(usize) -> f64,
    ) {
        let row = self.order as u32;
        self.entries.extend((0..size).map(|k| (row, (start + k) as u32, entry(k))));
        self.entries.push((row, row, -sign));
        self.order += 1;
    }

    /// The product with the matrix that the borders stand for.
    pub(crate) fn apply(&self, x: &[f64]) -> Vec<f64> {
        let (mut whole, mut image) = (x.to_vec(), vec![0.0; self.order]);
        whole.resize(self.order, 0.0);
        // The corner of a border follows the rest of its row.
        for &(i, j, value) in self.entries.iter().filter(|entry| entry.0 as usize >= self.base) {
            let (i, j) = (i as usize, j as usize);
            whole[i] = if i == j { -whole[i] / value } else { whole[i] + value * x[j] };
        }
        for &(i, j, value) in &self.entries {
            image[i as usize] += value * whole[j as usize];
            image[j as usize] += if i == j { 0.0 } else { value * whole[i as usize] };
        }
        image.truncate(self.base);
        image
    }

    /// Each row, with both triangles. The borders' indices are moved on by `offset`.
    fn rows(&self, offset: usize) -> (Vec<usize>, Vec<(usize, f64)>) {
        let mirrored = self
            .entries
            .iter()
            .filter(|entry| entry.0 != entry.1)
            .map(|&(i, j, value)| (j, i, value));
        let mut all = Vec::from_iter(self.entries.iter().copied().chain(mirrored));
        all.sort_by_key(|entry| entry.0);
        let mut starts = vec![0; self.order + 1];
        all.iter().for_each(|entry| starts[entry.0 as usize + 1] += 1);
        (0..self.order).for_each(|i| starts[i + 1] += starts[i]);
        let place = |j: usize| if j < self.base { j } else { j + offset };
        (starts, all.into_iter().map(|(_, j, value)| (place(j as usize), value)).collect())
    }
}

/// The sum of the products of each matrix with its blocks, bordered by what their terms of rank one need.
pub(crate) fn assemble(
    terms: &[(&Matrix<f64>, &Blocks)],
    budget: Budget,
) -> Result<Matrix<'static, f64>, Error> {
    let n = terms[0].1.base;
    let order = n + terms.iter().map(|term| term.1.order - n).sum::<usize>();
    let products = |(matrix, blocks): &(&Matrix<f64>, &Blocks)| {
        (matrix.stored_entries() + n) as f64 * 2.0 * blocks.entries.len() as f64 / n as f64
    };
    let (count, cells) = (terms.iter().map(products).sum::<f64>(), (order as f64).powi(2));
    let is_dense = count > 0.2 * cells;
    budget.admit::<f64>(if is_dense { cells } else { 6.0 * count }, 10.0 * count)?;
    let (mut dense, mut sparse, mut offset) =
        (vec![0.0; if is_dense { order * order } else { 0 }], Vec::new(), 0);
    let mut add = |i: usize, factor: f64, row: &[(usize, f64)]| match is_dense {
        true => row.iter().for_each(|&(j, value)| dense[i * order + j] += factor * value),
        false => sparse.extend(row.iter().map(|&(j, value)| (i, j, factor * value))),
    };
    for (matrix, blocks) in terms {
        let (starts, entries) = blocks.rows(offset);
        let row = |j: usize| &entries[starts[j]..starts[j + 1]];
        (0..n).for_each(|i| matrix.for_each_in_row(i, |j, value| add(i, value, row(j))));
        (n..blocks.order).for_each(|j| add(j + offset, 1.0, row(j)));
        offset += blocks.order - n;
    }
    if is_dense {
        Matrix::from_rows(order, order, dense)
    } else {
        Matrix::from_triplets(order, order, &sparse)
    }
}
