//! What `auto` knows about a problem's matrices. Each fact is worked out when first needed, and then
//! serves every right-hand side and every thread.

use std::borrow::Cow;
use std::sync::OnceLock;

use pls_linalg::internal::{Budget, Level, coarse_levels};

use super::least_squares::Gram;
use crate::{Error, Form, Matrix, Operator, Problem, Real};

/// Up to this order dense storage is faster whatever the sparsity.
const ALWAYS_DENSE: usize = 100;

/// Beyond this order a sparse or matrix-free problem is never made dense.
const LARGEST_DENSE_COPY: usize = 3000;

pub(crate) struct Model<'a, T: Real> {
    pub(super) form: Form,
    /// The user's matrix; for `qp`, its symmetric part.
    pub(super) first: Cow<'a, Matrix<'a, T>>,
    pub(super) second: Option<&'a Matrix<'a, T>>,
    pub(super) memory_limit: usize,
    dense_copies: [OnceLock<Option<Matrix<'static, T>>>; 2],
    units: OnceLock<Vec<T>>,
    levels: OnceLock<Option<Vec<Level<T>>>>,
    pub(super) convex: OnceLock<Option<bool>>,
    pub(super) column_lengths: OnceLock<Vec<T>>,
    pub(super) gram: OnceLock<Option<Gram<T>>>,
    pub(super) rough_gram: OnceLock<Option<super::normal::RoughGram<T>>>,
    pub(super) tableau: OnceLock<Option<super::exchange::Tableau<T>>>,
}

/// Computes outside the lock: a thread that waits inside rayon may take up a job that asks again.
pub(super) fn cached<V>(lock: &OnceLock<V>, compute: impl FnOnce() -> V) -> &V {
    lock.get().unwrap_or_else(|| {
        let value = compute();
        lock.get_or_init(|| value)
    })
}

/// Whether `matrix` may be expanded into `entries` dense numbers.
pub(super) fn may_expand<T: Real>(
    matrix: &Matrix<'_, T>,
    entries: f64,
    budget: Budget,
) -> Result<(), &'static str> {
    let is_dense = !matrix.is_sparse() && !matrix.is_matrix_free();
    if !is_dense && matrix.nrows().min(matrix.ncols()) > LARGEST_DENSE_COPY {
        return Err("it would make a large problem dense");
    }
    budget.admit::<T>(entries, 0.0).map_err(|_| "it would exceed the memory limit")
}

fn dense_copy<T: Real>(matrix: &Matrix<'_, T>, bytes: usize) -> Option<Matrix<'static, T>> {
    let (m, n) = (matrix.nrows(), matrix.ncols());
    may_expand(matrix, m as f64 * n as f64, Budget { bytes, ..Budget::UNLIMITED }).ok()?;
    Matrix::from_columns(m, n, matrix.to_columns().ok()?).ok()
}

impl<'a, T: Real> Model<'a, T> {
    pub(super) fn new(problem: &Problem<'a, T>, memory_limit: usize) -> Result<Self, Error> {
        let matrix = problem.matrix();
        let first = match problem.form() {
            Form::Qp if matrix.is_matrix_free() && !matrix.is_symmetric() => {
                let copy = dense_copy(matrix, memory_limit).ok_or(pls_linalg::Error::MatrixFree)?;
                Cow::Owned(copy.symmetric_part()?.into_owned())
            }
            Form::Qp => matrix.symmetric_part()?,
            _ => Cow::Borrowed(matrix),
        };
        let (dense_copies, units, levels, convex, column_lengths, gram, rough_gram, tableau) =
            Default::default();
        let (form, second) = (problem.form(), problem.second_matrix());
        Ok(Self {
            form,
            first,
            second,
            memory_limit,
            dense_copies,
            units,
            levels,
            convex,
            column_lengths,
            gram,
            rough_gram,
            tableau,
        })
    }

    /// The matrices in the storage that suits a factorization, or `None` if their entries are out of reach.
    pub(super) fn entries(&self) -> Option<(&Matrix<'_, T>, Option<&Matrix<'_, T>>)> {
        fn choose<'m, T: Real>(
            matrix: &'m Matrix<'m, T>,
            copy: &'m OnceLock<Option<Matrix<'static, T>>>,
            bytes: usize,
        ) -> Option<&'m Matrix<'m, T>> {
            let (m, n) = (matrix.nrows(), matrix.ncols());
            let crowded =
                m.max(n) <= ALWAYS_DENSE || matrix.stored_entries() >= m.saturating_mul(n) / 8;
            let wanted = matrix.is_matrix_free() || (matrix.is_sparse() && crowded);
            let copy =
                wanted.then(|| cached(copy, || dense_copy(matrix, bytes)).as_ref()).flatten();
            copy.or((!matrix.is_matrix_free()).then_some(matrix))
        }
        let first = choose(&self.first, &self.dense_copies[0], self.memory_limit)?;
        match self.second {
            Some(second) => {
                Some((first, Some(choose(second, &self.dense_copies[1], self.memory_limit)?)))
            }
            None => Some((first, None)),
        }
    }

    /// The size of wⱼ that matches a unit of zⱼ, for `matrix`, the square one that the routes factor.
    pub(super) fn units(&self, matrix: &Matrix<'_, T>) -> &[T] {
        cached(&self.units, || balance(matrix)).as_slice()
    }

    pub(super) fn levels(&self) -> Option<&[Level<T>]> {
        cached(&self.levels, || coarse_levels(&self.first, self.memory_limit)).as_deref()
    }
}

/// An s for which the entries mᵢⱼ/√(sᵢsⱼ) reach about 1 in each row or column (Ruiz, "A scaling
/// algorithm to equilibrate both rows and columns norms in matrices").
fn balance<T: Real>(matrix: &Matrix<'_, T>) -> Vec<T> {
    let n = matrix.nrows();
    let (mut scale, mut largest) = (vec![T::one(); n], vec![T::zero(); n]);
    for _ in 0..12 {
        largest.fill(T::zero());
        matrix.for_each_entry(|i, j, value| {
            let size = (value * scale[i] * scale[j]).abs();
            for k in [i, j] {
                largest[k] = if size > largest[k] { size } else { largest[k] };
            }
        });
        // An empty row and column has no size of its own, and follows the matrix as a whole.
        let overall = largest.iter().fold(T::min_positive_value(), |most, &size| most.max(size));
        if overall == T::min_positive_value() {
            break;
        }
        let mut balanced = true;
        for (scale, &size) in scale.iter_mut().zip(&largest) {
            let size = if size.is_zero() { overall } else { size };
            balanced &= size > T::of(0.25) && size < T::of(4.0);
            *scale /= size.sqrt();
        }
        if balanced {
            break;
        }
    }
    scale.into_iter().map(|scale| (scale * scale).recip()).collect()
}
