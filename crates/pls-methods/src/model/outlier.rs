//! An eigenvalue of AᵀA far above the rest, as any matrix of positive entries has. Plain CG removes it in one
//! step, but projected CG meets it again at each change of the free set.

use pls_core::norm;
use pls_linalg::internal::{axpy, dot};

use crate::{Matrix, Real};

/// An eigenvalue that is less than this many times the next is not worth treating apart.
const GAP: f64 = 3.0;

/// The rest of the diagonal is taken to be at least this share of it, which keeps a low rank harmless.
const LEAST_REST: f64 = 1e-3;

/// A vector u for which AᵀA is like a multiple of diag(`lengths`)² + uuᵀ, if there is such an eigenvalue.
/// It takes three products, since the power method is quick exactly when there is.
pub(super) fn find<T: Real>(a: &Matrix<'_, T>, lengths: &[T]) -> Option<Vec<T>> {
    let scale = |x: &mut [T]| {
        for (x, &length) in x.iter_mut().zip(lengths) {
            *x = if length.is_zero() { length } else { *x / length };
        }
    };
    let mut image = Vec::new();
    let mut gram = |x: &[T]| {
        let (mut input, mut product) = (x.to_vec(), vec![T::zero(); x.len()]);
        scale(&mut input);
        a.apply_gram(&input, &[], &mut product, &mut image);
        scale(&mut product);
        product
    };
    let normalised = |mut x: Vec<T>| {
        let length = norm(&x).max(T::min_positive_value());
        x.iter_mut().for_each(|x| *x /= length);
        x
    };
    let guess = normalised(gram(&vec![T::one(); lengths.len()]));
    let better = gram(&guess);
    let (largest, mut error) = (dot(&guess, &better), better.clone());
    axpy(-largest, &guess, &mut error);
    let error = normalised(error);
    let next = dot(&error, &gram(&error));
    let share = dot(&better, &better) / largest / T::of(lengths.len() as f64);
    let factor = (largest * (T::one() - share).max(T::of(LEAST_REST))).sqrt().recip();
    let u: Vec<T> = better.iter().zip(lengths).map(|(&v, &length)| factor * v * length).collect();
    (largest > T::of(GAP) * next && norm(&u).is_finite()).then_some(u)
}

#[cfg(test)]
mod tests {
    use pls_linalg::internal::scatter_value;

    use super::*;

    fn outlier(mean: f64) -> Option<Vec<f64>> {
        let entries = (0..60 * 90).map(|k| (scatter_value::<f64>(k) + mean) * (1 + k % 90) as f64);
        let a = Matrix::from_rows(60, 90, Vec::from_iter(entries)).unwrap();
        find(&a, &a.column_lengths())
    }

    #[test]
    fn only_a_common_part_of_the_columns_is_an_outlier() {
        assert_eq!(outlier(0.0), None);
        // Each column has the common part in its own unit.
        let u = outlier(5.0).unwrap();
        assert!((0..90).all(|j| (u[j] / u[0] / (1 + j) as f64 - 1.0).abs() < 0.15));
    }
}
