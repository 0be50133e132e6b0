//! Estimates of extreme eigenvalues and singular values from products alone, by Lanczos's method.

use pls_core::norm;

use crate::vector::{axpy, dot, scale_add, scatter_value};
use crate::{Operator, Real};

/// A Ritz value. Up to rounding it lies inside the spectrum, so a largest value is underestimated and
/// a least one overestimated.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// The value.
    pub value: f64,
    /// Whether it had stopped moving.
    pub settled: bool,
}

/// How hard to try. The vectors are not reorthogonalized: that only repeats Ritz values, and the
/// extreme ones stay right.
#[derive(Clone, Copy, Debug)]
pub struct Lanczos {
    /// The most steps.
    pub steps: usize,
    /// A value has settled when half as many steps again change it by less than this share.
    pub tolerance: f64,
}

impl Lanczos {
    /// ‖A‖₂ of a square A.
    pub fn norm<T: Real>(self, a: &dyn Operator<T>) -> Estimate {
        self.singular_value(a, T::one())
    }

    /// σ_min of a square A. It settles slowly if A is ill conditioned.
    pub fn least_singular_value<T: Real>(self, a: &dyn Operator<T>) -> Estimate {
        self.singular_value(a, -T::one())
    }

    /// λ_min of (A + Aᵀ)/2.
    pub fn least_eigenvalue<T: Real>(self, a: &dyn Operator<T>) -> Estimate {
        let (symmetric, mut mirrored) = (a.is_symmetric(), vec![T::zero(); a.nrows()]);
        let found = self.largest_eigenvalue(a.nrows(), &mut |x, y| {
            a.apply(x, y);
            if symmetric {
                return y.iter_mut().for_each(|y| *y = -*y);
            }
            a.apply_transpose(x, &mut mirrored);
            scale_add(T::of(-0.5), &mirrored, T::of(-0.5), y);
        });
        Estimate { value: -found.value, ..found }
    }

    /// From the largest eigenvalue of `sign`·AᵀA, scaled so that the squares stay in range.
    fn singular_value<T: Real>(self, a: &dyn Operator<T>, sign: T) -> Estimate {
        let (mut image, mut unit) = (vec![T::zero(); a.nrows()], None);
        let found = self.largest_eigenvalue(a.ncols(), &mut |x, y| {
            a.apply(x, &mut image);
            let unit = *unit.get_or_insert_with(|| norm(&image).max(T::min_positive_value()));
            image.iter_mut().for_each(|value| *value /= unit);
            a.apply_transpose(&image, y);
            y.iter_mut().for_each(|y| *y /= sign * unit);
        });
        let square = sign.widen() * found.value;
        let root = if square < 0.0 { 0.0 } else { square.abs().sqrt() };
        Estimate { value: root * unit.map_or(0.0, T::widen), ..found }
    }

    /// λ_max of the symmetric matrix of order `n` that `apply(x, y)` multiplies by. It is 0 at order 0.
    pub fn largest_eigenvalue<T: Real>(
        self,
        n: usize,
        apply: &mut dyn FnMut(&[T], &mut [T]),
    ) -> Estimate {
        if n == 0 {
            return Estimate { value: 0.0, settled: true };
        }
        // Sizes near 1 with random signs would start a matrix of order 2 almost on an eigenvector.
        let mut next: Vec<T> =
            (0..n).map(|i| scatter_value::<T>(i).powi(5) + scatter_value(n + i)).collect();
        let (mut current, mut previous) = (vec![T::zero(); n], vec![T::zero(); n]);
        let (mut coupling, mut size) = (norm(&next), T::zero());
        let (mut rows, mut checkpoint, mut last) = (Vec::new(), 8, f64::NAN);
        loop {
            std::mem::swap(&mut previous, &mut current);
            current.iter_mut().zip(&next).for_each(|(current, &next)| *current = next / coupling);
            apply(&current, &mut next);
            axpy(-coupling, &previous, &mut next);
            let diagonal = dot(&current, &next);
            axpy(-diagonal, &current, &mut next);
            coupling = norm(&next);
            if !coupling.is_finite() {
                return Estimate { value: f64::NAN, settled: false };
            }
            rows.push((diagonal.widen(), coupling.widen()));
            size = size.max(diagonal.abs()).max(coupling);
            let rounding = T::of(8.0) * T::epsilon() * size;
            let exhausted = coupling <= rounding;
            if exhausted || rows.len() >= checkpoint.min(self.steps) {
                let value = largest_of_tridiagonal(&rows, size.widen());
                let moved = (value - last).abs();
                let settled = exhausted || moved <= self.tolerance * value.abs() + rounding.widen();
                if settled || rows.len() >= self.steps {
                    return Estimate { value, settled };
                }
                (last, checkpoint) = (value, checkpoint + checkpoint / 2);
            }
        }
    }
}

/// Bisection on Sturm's sequence. Each row is a diagonal entry and its coupling to the next row, and
/// none is larger than `size`.
fn largest_of_tridiagonal(rows: &[(f64, f64)], size: f64) -> f64 {
    let is_above_spectrum = |shift: f64| {
        let mut carried = 0.0;
        rows.iter().all(|&(diagonal, coupling)| {
            let pivot = shift - diagonal / size - carried;
            carried = (coupling / size).powi(2) / pivot;
            pivot > 0.0
        })
    };
    let (mut low, mut high) = (-1.0_f64, 3.0);
    for _ in 0..64 {
        let middle = low.midpoint(high);
        if is_above_spectrum(middle) { high = middle } else { low = middle }
    }
    low * size
}
