//! Functions of dense symmetric matrices, through their eigenvalues.

use std::ops::{Index, Range};

use faer::{MatMut, MatRef};

use crate::Real;
use crate::vector::threads::faer_threads;

/// A dense matrix for work in progress.
#[derive(Clone, Debug, Default)]
pub struct Table<T> {
    rows: usize,
    columns: usize,
    /// Column after column.
    pub entries: Vec<T>,
}

impl<T> Index<(usize, usize)> for Table<T> {
    type Output = T;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &T {
        &self.entries[column * self.rows + row]
    }
}

impl<T: Real> Table<T> {
    /// The matrix with these entries.
    pub fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> T) -> Self {
        let mut entries = Vec::with_capacity(rows * columns);
        (0..columns).for_each(|j| entries.extend((0..rows).map(|i| entry(i, j))));
        Self { rows, columns, entries }
    }

    /// The matrix that `packed` stands for.
    pub fn unpack(order: usize, packed: &[T]) -> Self {
        Self::new(order, order, |i, j| pls_core::unpack_symmetric(packed, i, j).unwrap_or_default())
    }

    /// The packed symmetric part.
    pub fn pack(&self) -> impl Iterator<Item = T> {
        pls_core::pack_symmetric(self.rows, |i, j| T::of(0.5) * (self[(i, j)] + self[(j, i)]))
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Puts the columns of `other` on the right.
    pub fn append(&mut self, other: &Self) {
        self.entries.extend_from_slice(&other.entries);
        self.columns += other.columns;
    }

    /// Whether Cholesky's method succeeds on the lower triangle.
    pub fn is_definite(mut self) -> bool {
        let threads = faer_threads((self.rows as f64).powi(3));
        let scratch = &mut Default::default();
        T::backend().cholesky(&mut self.entries, self.rows, threads, scratch).unwrap_or(false)
    }

    /// One column.
    #[inline]
    pub fn column(&self, j: usize) -> &[T] {
        &self.entries[j * self.rows..][..self.rows]
    }

    /// Some of the columns, each times its `factor`.
    pub fn scaled(&self, columns: Range<usize>, factor: impl Fn(usize) -> T) -> Self {
        let mut entries = Vec::with_capacity(self.rows * columns.len());
        for (j, factor) in columns.clone().map(|j| (j, factor(j))) {
            entries.extend(self.column(j).iter().map(|&entry| entry * factor));
        }
        Self { rows: self.rows, columns: columns.len(), entries }
    }

    /// The same in another precision.
    pub fn cast<U: Real>(&self) -> Table<U> {
        Table {
            rows: self.rows,
            columns: self.columns,
            entries: crate::vector::cast(&self.entries),
        }
    }

    /// The product with `other`, entry by entry.
    pub fn entrywise(&self, other: &Self) -> Self {
        let entries = self.entries.iter().zip(&other.entries).map(|(&a, &b)| a * b).collect();
        Self { entries, ..*self }
    }

    /// The inner product of each row with that of `other`.
    pub fn row_products(&self, other: &Self) -> Vec<T> {
        let mut sums = vec![T::zero(); self.rows];
        for j in 0..self.columns {
            let pairs = self.column(j).iter().zip(other.column(j));
            sums.iter_mut().zip(pairs).for_each(|(sum, (&a, &b))| *sum += a * b);
        }
        sums
    }

    /// Adds each row of `other` times its `factor`.
    pub fn add_rows(&mut self, factor: impl Fn(usize) -> T, other: &Self) {
        let factors = Vec::from_iter((0..self.rows).map(factor));
        for (j, column) in self.entries.chunks_exact_mut(self.rows.max(1)).enumerate() {
            let pairs = factors.iter().zip(other.column(j));
            column.iter_mut().zip(pairs).for_each(|(entry, (&a, &b))| *entry += a * b);
        }
    }

    fn view(&self, transposed: bool) -> MatRef<'_, T> {
        let view = MatRef::from_column_major_slice(&self.entries, self.rows, self.columns);
        if transposed { view.transpose() } else { view }
    }

    /// The product with `other`, where either may be `transposed`.
    pub fn times(&self, other: &Self, transposed: [bool; 2]) -> Self {
        let (a, b) = (self.view(transposed[0]), other.view(transposed[1]));
        let mut product = Self::new(a.nrows(), b.ncols(), |_, _| T::zero());
        let threads = faer_threads(product.entries.len() as f64 * a.ncols() as f64);
        T::backend().multiply(a, b, &mut product.entries, threads);
        product
    }

    /// RXRᵀ for this R, or RᵀXR if it is `transposed`.
    pub fn congruence(&self, x: &Self, transposed: bool) -> Self {
        self.times(x, [transposed, false]).times(self, [false, !transposed])
    }

    /// RRᵀ, exactly symmetric.
    pub fn outer(&self) -> Self {
        let mut lower = Self::new(self.rows, self.rows, |_, _| T::zero());
        let threads = faer_threads(self.entries.len() as f64 * self.rows as f64);
        T::backend().add_gram(self.view(true), &mut lower.entries, threads);
        lower.mirror();
        lower
    }

    /// Copies the lower triangle of a square matrix to the upper.
    pub fn mirror(&mut self) {
        crate::matrix::mirror(self.rows, &mut self.entries);
    }
}

/// V·diag(λ)·Vᵀ.
#[derive(Clone, Debug, Default)]
pub struct Spectrum<T> {
    /// λ, in rising order. It is NaN if the matrix is not finite.
    pub values: Vec<T>,
    /// V.
    pub vectors: Table<T>,
}

impl<T: Real> Spectrum<T> {
    /// Reads the lower triangle of a square `matrix`.
    pub fn of(mut matrix: Table<T>) -> Self {
        let n = matrix.rows;
        let mut values = vec![T::zero(); n];
        let mut vectors = Table::new(n, n, |i, j| T::of(f64::from(i == j)));
        // faer's tests for convergence are partly absolute.
        let unit =
            T::of(crate::scaling::power_of_two(pls_core::norm(&matrix.entries).widen() / n as f64));
        matrix.entries.iter_mut().for_each(|entry| *entry *= unit.recip());
        let out = MatMut::from_column_major_slice_mut(&mut vectors.entries, n, n);
        let threads = faer_threads((n as f64).powi(3));
        let is_finite = matrix.entries.iter().all(|entry| entry.is_finite());
        let has_converged = n == 0
            || is_finite
                && T::backend().eigen(matrix.view(false), &mut values, out, threads).is_ok();
        values.iter_mut().for_each(|value| *value *= if has_converged { unit } else { T::nan() });
        Self { values, vectors }
    }

    /// The number of eigenvalues that are not positive.
    pub fn nonpositive(&self) -> usize {
        self.values.partition_point(|&value| value <= T::zero())
    }

    /// V·diag(f(λ)).
    pub fn scaled(&self, f: impl Fn(T) -> T) -> Table<T> {
        self.vectors.scaled(0..self.values.len(), |j| f(self.values[j]))
    }

    /// A matrix R for which RRᵀ is the nearest semidefinite matrix.
    pub fn positive_root(&self) -> Table<T> {
        self.vectors.scaled(self.nonpositive()..self.values.len(), |j| self.values[j].sqrt())
    }

    /// The factor by which the derivative of that projection multiplies entry (i, j), in the basis V.
    #[inline]
    pub fn slope(&self, i: usize, j: usize) -> T {
        let (a, b) = (self.values[i], self.values[j]);
        (a.max(T::zero()) + b.max(T::zero())) / (a.abs() + b.abs()).max(T::min_positive_value())
    }
}
