//! A plain table of numbers, and the same matrix in every layout.

use pls_linalg::{Index, Matrix, Real};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// Multiples of ⅛ in [−1, 1], whose short sums of products are exact even in `f32`.
pub(crate) fn eighths(count: usize, mut seed: u64) -> Vec<f64> {
    let mut draw = || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((seed >> 33) % 17) as f64 / 8.0 - 1.0
    };
    (0..count).map(|_| draw()).collect()
}

pub(crate) fn convert<T: Real, U: Real>(values: &[T]) -> Vec<U> {
    values.iter().map(|value| U::of(value.widen())).collect()
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    entries: Vec<f64>,
}

impl Table {
    pub(crate) fn from_fn(
        rows: usize,
        columns: usize,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let entries = (0..rows * columns).map(|at| entry(at / columns, at % columns)).collect();
        Self { rows, columns, entries }
    }

    /// About half of the entries are zero.
    pub(crate) fn random(rows: usize, columns: usize, seed: u64) -> Self {
        let (values, keep) = (eighths(rows * columns, seed), eighths(rows * columns, !seed));
        let entry = |at: usize| if keep[at] > 0.0 { values[at] } else { 0.0 };
        Self::from_fn(rows, columns, |i, j| entry(i * columns + j))
    }

    /// Symmetric and diagonally dominant, so positive definite and well conditioned.
    pub(crate) fn definite(n: usize, seed: u64) -> Self {
        let r = Self::random(n, n, seed);
        Self::from_fn(n, n, |i, j| if i == j { n as f64 + 1.0 } else { r.at(i.min(j), i.max(j)) })
    }

    /// Well conditioned, with its large entries off the diagonal so that an LU must pivot.
    pub(crate) fn regular(n: usize, seed: u64) -> Self {
        let r = Self::random(n, n, seed);
        Self::from_fn(n, n, |i, j| if j == (i + 1) % n { -(n as f64) - 1.0 } else { r.at(i, j) })
    }

    pub(crate) fn at(&self, i: usize, j: usize) -> f64 {
        self.entries[i * self.columns + j]
    }

    pub(crate) fn transpose(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self.at(j, i))
    }

    pub(crate) fn times(&self, x: &[f64]) -> Vec<f64> {
        (0..self.rows).map(|i| (0..self.columns).map(|j| self.at(i, j) * x[j]).sum()).collect()
    }

    /// ‖Ax − b‖₂.
    pub(crate) fn misfit<T: Real>(&self, x: &[T], b: &[f64]) -> f64 {
        self.times(&convert(x)).iter().zip(b).map(|(p, b)| (p - b).powi(2)).sum::<f64>().sqrt()
    }

    pub(crate) fn compressed<I: Index, T: Real>(&self) -> (Vec<I>, Vec<I>, Vec<T>) {
        let (mut offsets, mut indices, mut values) = (vec![I::from_usize(0)], vec![], vec![]);
        for i in 0..self.rows {
            for j in (0..self.columns).filter(|&j| self.at(i, j) != 0.0) {
                indices.push(I::from_usize(j));
                values.push(T::of(self.at(i, j)));
            }
            offsets.push(I::from_usize(indices.len()));
        }
        (offsets, indices, values)
    }

    pub(crate) fn sparse<I: Index, T: Real>(&self) -> Matrix<'static, T> {
        let (offsets, indices, values) = self.compressed::<I, T>();
        Matrix::from_csr(self.rows, self.columns, offsets, indices, values).unwrap()
    }

    /// Dense and sparse, by rows and by columns, with both index types.
    pub(crate) fn layouts<T: Real>(&self) -> [Matrix<'static, T>; 6] {
        let (m, n, flipped) = (self.rows, self.columns, self.transpose());
        let (narrow, wide) = (flipped.compressed::<u32, T>(), flipped.compressed::<usize, T>());
        [
            Matrix::from_rows(m, n, convert(&self.entries)).unwrap(),
            Matrix::from_columns(m, n, convert(&flipped.entries)).unwrap(),
            self.sparse::<u32, T>(),
            self.sparse::<usize, T>(),
            Matrix::from_csc(m, n, narrow.0, narrow.1, narrow.2).unwrap(),
            Matrix::from_csc(m, n, wide.0, wide.1, wide.2).unwrap(),
        ]
    }

    /// Checks the shape and every entry, by each way of reading them.
    pub(crate) fn assert_equals<T: Real>(&self, matrix: &Matrix<'_, T>) {
        assert_eq!((matrix.nrows(), matrix.ncols()), (self.rows, self.columns));
        let by_columns: Vec<T> = convert(&self.transpose().entries);
        assert_eq!(matrix.to_columns().unwrap(), by_columns);
        for j in 0..self.columns {
            assert_eq!(matrix.column(j).unwrap(), by_columns[j * self.rows..][..self.rows]);
            (0..self.rows).for_each(|i| assert_eq!(matrix.get(i, j), Some(T::of(self.at(i, j)))));
        }
        assert_eq!((matrix.get(self.rows, 0), matrix.column(self.columns)), (None, None));
    }
}
