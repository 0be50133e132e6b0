//! The least eigenvalue of AᵀA, which turns a small gradient into a distance near the least.

use pls_core::norm;
use pls_linalg::Factorization;
use pls_linalg::internal::{Budget, Pencil, scatter_value};

use crate::{Matrix, Real};

/// A lower estimate for columns scaled from their `lengths` to 1, if it is clear of rounding. Inverse
/// iteration comes from above, so there is a margin for stopping early.
pub(super) fn least_eigenvalue<T: Real>(
    gram: &Matrix<'_, T>,
    lengths: &[T],
    budget: Budget,
) -> Result<Option<T>, pls_linalg::Error> {
    let mut factors = Factorization::new();
    let all: Vec<usize> = (0..lengths.len()).collect();
    match factors.factor_definite(&Pencil::plain(gram), &all, budget) {
        Err(pls_linalg::Error::NotPositiveDefinite) => return Ok(None),
        outcome => outcome?,
    }
    let mut x: Vec<T> = all.into_iter().map(scatter_value).collect();
    for _ in 0..4 {
        let size = norm(&x);
        x.iter_mut().zip(lengths).for_each(|(x, &length)| *x *= length / size);
        factors.solve(&mut x)?;
        x.iter_mut().zip(lengths).for_each(|(x, &length)| *x *= length);
    }
    Ok(Some(T::of(0.25) / norm(&x)).filter(|&least| least >= T::epsilon().powf(T::of(0.6))))
}
