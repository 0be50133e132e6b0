//! The least eigenvalue of AᵀA, which turns a small gradient into a distance near the least.

use pls_core::norm;
use pls_linalg::Factorization;
use pls_linalg::internal::scatter_value;

use crate::Real;

/// A lower estimate from the `factors` of AᵀA, for columns scaled from their `lengths` to 1, if it is clear of
/// rounding. Inverse iteration comes from above, so there is a margin for stopping early.
pub(crate) fn least_eigenvalue<T: Real>(
    factors: &mut Factorization<T>,
    lengths: &[T],
) -> Option<T> {
    let mut x: Vec<T> = (0..lengths.len()).map(scatter_value).collect();
    for _ in 0..4 {
        let size = norm(&x);
        x.iter_mut().zip(lengths).for_each(|(x, &length)| *x *= length / size);
        factors.solve(&mut x).ok()?;
        x.iter_mut().zip(lengths).for_each(|(x, &length)| *x *= length);
    }
    Some(T::of(0.25) / norm(&x)).filter(is_clear_of_rounding)
}

pub(super) fn is_clear_of_rounding<T: Real>(least: &T) -> bool {
    *least >= T::epsilon().powf(T::of(0.6))
}
