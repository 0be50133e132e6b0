//! The storage that suits a matrix's entries, whatever the layout in which they came.

use pls_linalg::internal::{Budget, scatter_value};

use crate::{Matrix, Operator, Real};

/// Up to this order dense storage is faster whatever the sparsity.
const ALWAYS_DENSE: usize = 100;

/// Beyond this order a sparse or matrix-free problem is never made dense.
pub(super) const LARGEST_DENSE_COPY: usize = 3000;

/// The shares of nonzero entries above which dense storage is faster: for products, and for factors, which fill in.
const DENSE_FOR_PRODUCTS: f64 = 0.25;
const DENSE_FOR_FACTORS: f64 = 0.125;

fn cells<T: Real>(matrix: &Matrix<'_, T>) -> f64 {
    matrix.nrows() as f64 * matrix.ncols() as f64
}

pub(super) fn is_small<T: Real>(matrix: &Matrix<'_, T>) -> bool {
    matrix.nrows().max(matrix.ncols()) <= ALWAYS_DENSE || cells(matrix) == 0.0
}

/// Whether few entries are nonzero, by a sample whose places depend on the shape alone.
fn is_mostly_zero<T: Real>(matrix: &Matrix<'_, T>) -> bool {
    const SAMPLE: usize = 512;
    if (matrix.stored_entries() as f64) < 0.5 * DENSE_FOR_PRODUCTS * cells(matrix) {
        return true;
    }
    let place = |k: usize, count: usize| {
        ((2.0 * scatter_value::<f64>(k).abs() - 1.0) * count as f64) as usize
    };
    let entry =
        |k: usize| matrix.get(place(2 * k, matrix.nrows()), place(2 * k + 1, matrix.ncols()));
    let found = (0..SAMPLE).filter(|&k| entry(k).is_some_and(|value| !value.is_zero())).count();
    (found as f64) < DENSE_FOR_PRODUCTS * SAMPLE as f64
}

/// A dense copy in rows, if it takes at most `bytes`.
fn dense_copy<T: Real>(matrix: &Matrix<'_, T>, bytes: usize) -> Option<Matrix<'static, T>> {
    let (m, n) = (matrix.nrows(), matrix.ncols());
    Budget::of_bytes(bytes).admit::<T>(cells(matrix), 0.0).ok()?;
    match matrix.transposed() {
        Some(transposed) => Matrix::from_rows(m, n, transposed.to_columns().ok()?).ok(),
        None if m.min(n) > LARGEST_DENSE_COPY => None,
        None => Matrix::from_columns(m, n, matrix.to_columns().ok()?).ok(),
    }
}

/// A copy for products, if the matrix is stored in the wrong way for its entries.
pub(super) fn for_products<T: Real>(
    matrix: &Matrix<'_, T>,
    bytes: usize,
) -> Option<Matrix<'static, T>> {
    if is_small(matrix) || matrix.is_matrix_free() {
        return None;
    }
    match (is_mostly_zero(matrix), matrix.is_sparse()) {
        (true, false) => matrix.to_sparse().ok(),
        (false, true) => dense_copy(matrix, bytes),
        _ => None,
    }
}

/// Whether factors of the matrix are best made dense.
pub(super) fn factors_densely<T: Real>(matrix: &Matrix<'_, T>) -> bool {
    !matrix.is_sparse()
        || is_small(matrix)
        || matrix.stored_entries() as f64 >= DENSE_FOR_FACTORS * cells(matrix)
}

/// A dense copy to factor, if that is wanted and allowed.
pub(super) fn for_factors<T: Real>(
    matrix: &Matrix<'_, T>,
    bytes: usize,
) -> Option<Matrix<'static, T>> {
    let is_dense = !matrix.is_sparse() && !matrix.is_matrix_free();
    (!is_dense && factors_densely(matrix)).then(|| dense_copy(matrix, bytes)).flatten()
}

/// The symmetric part of a matrix that is not symmetric.
fn symmetrized<T: Real>(
    matrix: &Matrix<'_, T>,
    bytes: usize,
) -> Result<Matrix<'static, T>, pls_linalg::Error> {
    let part = match matrix.is_matrix_free() {
        true => dense_copy(matrix, bytes).ok_or(pls_linalg::Error::MatrixFree)?.symmetrized(),
        false => matrix.symmetrized(),
    }?;
    Ok(for_products(&part, bytes).unwrap_or(part))
}

/// A copy of a program's matrix, or of its `symmetric_part`, if the matrix itself does not serve. A program needs
/// entries, so those of an operator are found from products.
pub(super) fn for_program<T: Real>(
    matrix: &Matrix<'_, T>,
    symmetric_part: bool,
    bytes: usize,
) -> Result<Option<Matrix<'static, T>>, pls_linalg::Error> {
    if matrix.is_matrix_free() {
        Budget::of_bytes(bytes).admit::<T>(cells(matrix), 0.0)?;
        let dense = Matrix::from_columns(matrix.nrows(), matrix.ncols(), matrix.to_columns()?)?;
        return Ok(Some(for_program(&dense, symmetric_part, bytes)?.unwrap_or(dense)));
    }
    for_model(matrix, symmetric_part, bytes)
}

/// A copy of `matrix`, or of its `symmetric_part`, if the matrix itself does not suit products.
pub(super) fn for_model<T: Real>(
    matrix: &Matrix<'_, T>,
    symmetric_part: bool,
    bytes: usize,
) -> Result<Option<Matrix<'static, T>>, pls_linalg::Error> {
    match symmetric_part && !matrix.is_symmetric() {
        true => symmetrized(matrix, bytes).map(Some),
        false => Ok(for_products(matrix, bytes)),
    }
}

/// AᵀA, stored for its factors.
pub(super) fn gram<T: Real>(
    a: &Matrix<'_, T>,
    budget: Budget,
) -> Result<Matrix<'static, T>, pls_linalg::Error> {
    /// A multiplication in a sparse product, in operations of a dense factorization.
    const SPARSE_FLOPS: f64 = 40.0;
    budget.admit::<T>(0.0, a.gram_work() * if a.is_sparse() { SPARSE_FLOPS } else { 1.0 })?;
    let gram = a.gram(budget.bytes)?;
    Ok(for_factors(&gram, budget.bytes).unwrap_or(gram))
}
