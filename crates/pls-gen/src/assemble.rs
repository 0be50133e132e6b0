//! Builds square matrices row by row, with their size checked before anything is allocated.

use pls_linalg::Matrix;

use crate::error::{Error, Result};

/// Keeps every index and offset within a `u32`.
const MAX_ENTRIES: usize = 2_000_000_000;

/// An empty vector with room for `rows` times `per_row` items.
fn reserve<T>(rows: usize, per_row: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    match rows.checked_mul(per_row) {
        Some(count) if count <= MAX_ENTRIES && items.try_reserve_exact(count).is_ok() => Ok(items),
        _ => Err(Error::TooLarge { entries: rows as f64 * per_row as f64 }),
    }
}

/// The number of points of an m × m grid.
pub(crate) fn grid_order(m: usize) -> Result<usize> {
    m.checked_mul(m).ok_or(Error::TooLarge { entries: m as f64 * m as f64 })
}

/// A dense square matrix, stored by rows.
pub(crate) struct Dense {
    pub(crate) order: usize,
    pub(crate) entries: Vec<f64>,
}

impl Dense {
    /// Calls `entry(i, j)` in the order of storage.
    pub(crate) fn from_fn(
        order: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Result<Self> {
        let mut entries = reserve(order, order)?;
        for i in 0..order {
            entries.extend((0..order).map(|j| entry(i, j)));
        }
        Ok(Self { order, entries })
    }

    pub(crate) fn row(&self, i: usize) -> &[f64] {
        &self.entries[i * self.order..][..self.order]
    }

    pub(crate) fn add_to_diagonal(&mut self, shift: f64) {
        self.entries.iter_mut().step_by(self.order + 1).for_each(|entry| *entry += shift);
    }

    /// Sets each diagonal entry to `margin` plus the magnitudes of the rest of its row.
    pub(crate) fn make_dominant(&mut self, margin: f64) {
        for i in 0..self.order {
            let diagonal = i * (self.order + 1);
            self.entries[diagonal] = margin;
            self.entries[diagonal] = self.row(i).iter().map(|entry| entry.abs()).sum();
        }
    }

    /// Copies the lower triangle over the upper one.
    pub(crate) fn mirror_lower(&mut self) {
        // Tiles keep the strided side of the copy in cache.
        const TILE: usize = 32;
        let n = self.order;
        for top in (0..n).step_by(TILE) {
            for j in top..n {
                for i in top..j.min(top + TILE) {
                    self.entries[i * n + j] = self.entries[j * n + i];
                }
            }
        }
    }

    pub(crate) fn finish(self) -> Result<Matrix<'static, f64>> {
        // The shape is right by construction, which leaves only the entries to be refused.
        Matrix::from_rows(self.order, self.order, self.entries).map_err(|_| Error::Overflow)
    }
}

/// A sparse square matrix that grows in compressed rows.
pub(crate) struct Sparse {
    offsets: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Sparse {
    /// Makes room for `order` rows that average at most `per_row` entries.
    pub(crate) fn with_room(order: usize, per_row: usize) -> Result<Self> {
        let values = reserve(order, per_row)?;
        let columns = reserve(order, per_row)?;
        let mut offsets = reserve(order.saturating_add(1), 1)?;
        offsets.push(0);
        Ok(Self { offsets, columns, values })
    }

    /// Appends a row of (column, value) pairs, whose columns must ascend.
    pub(crate) fn push_row(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        for (column, value) in entries {
            self.columns.push(column as u32);
            self.values.push(value);
        }
        self.offsets.push(self.values.len() as u32);
    }

    pub(crate) fn finish(self) -> Result<Matrix<'static, f64>> {
        let order = self.offsets.len() - 1;
        // The pattern is right by construction, which leaves only the entries to be refused.
        Matrix::from_csr(order, order, self.offsets, self.columns, self.values)
            .map_err(|_| Error::Overflow)
    }
}

/// Point `k` of a grid that is numbered by rows, with its neighbours, in ascending order.
pub(crate) fn stencil(
    k: usize,
    rows: usize,
    columns: usize,
) -> impl Iterator<Item = usize> + Clone {
    let (i, j) = (k / columns, k % columns);
    let points = [
        (i > 0).then(|| k - columns),
        (j > 0).then(|| k - 1),
        Some(k),
        (j + 1 < columns).then_some(k + 1),
        (i + 1 < rows).then_some(k + columns),
    ];
    points.into_iter().flatten()
}

/// The matrix of an m × m grid with `diagonal` for each point and −1 for each neighbour.
pub(crate) fn five_point(m: usize, diagonal: f64) -> Result<Matrix<'static, f64>> {
    let order = grid_order(m)?;
    let mut matrix = Sparse::with_room(order, 5)?;
    for k in 0..order {
        matrix.push_row(stencil(k, m, m).map(|l| (l, if l == k { diagonal } else { -1.0 })));
    }
    matrix.finish()
}

/// The product `matrix` · `x`, with each row summed from left to right.
///
/// The solvers' kernels are faster, but their rounding depends on the processor.
pub(crate) fn product(matrix: &Matrix<'_, f64>, x: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; matrix.nrows()];
    matrix.for_each_entry(|i, j, entry| y[i] += entry * x[j]);
    y
}
