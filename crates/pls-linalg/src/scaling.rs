//! Diagonal scalings s under which the entries sᵢ·|aᵢⱼ|·sⱼ of a symmetric matrix are near 1. A matrix that is not
//! symmetric is scaled as [0 A; Aᵀ 0].

use crate::vector::{axpy, dot};

/// The magnitudes of a symmetric matrix.
pub trait Magnitudes {
    /// Calls `visit(i, j, size)` for each nonzero entry, or for one of each pair.
    fn for_each(&self, visit: impl FnMut(usize, usize, f64));
}

/// The norm in which rows are made equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Norm {
    /// The largest magnitude.
    Max,
    /// The sum of the magnitudes (Knight, Ruiz and Uçar, "A symmetry preserving algorithm for matrix scaling").
    Sum,
}

/// Improves `scales` until each row's norm is within a factor `spread` of 1, or for this many `passes` (Ruiz, "A
/// scaling algorithm to equilibrate both rows and columns norms in matrices").
pub fn equilibrate(
    matrix: &impl Magnitudes,
    scales: &mut [f64],
    norm: Norm,
    (spread, passes): (f64, usize),
) {
    let mut norms = vec![0.0; scales.len()];
    for _ in 0..passes {
        norms.fill(0.0);
        matrix.for_each(
            #[inline(always)]
            |i, j, size| {
                let size = size * scales[i] * scales[j];
                for k in [i, j] {
                    norms[k] = match norm {
                        Norm::Max if size > norms[k] => size,
                        Norm::Max => norms[k],
                        Norm::Sum => norms[k] + size,
                    };
                }
            },
        );
        let mut is_settled = true;
        for (scale, norm) in scales.iter_mut().zip(&norms).filter(|(_, norm)| norm.is_normal()) {
            is_settled &= (spread.recip()..=spread).contains(norm);
            *scale /= norm.sqrt();
        }
        if is_settled {
            break;
        }
    }
}

/// The scales that bring the logarithms of the entries nearest to 0, by at most this many `passes` of conjugate
/// gradients (Curtis and Reid, "On the automatic scaling of matrices for Gaussian elimination"). Unlike Ruiz's,
/// they undo any units. It stops once no row's mean logarithm to base 2 is above `tolerance`.
pub fn geometric_scales(
    matrix: &impl Magnitudes,
    order: usize,
    (tolerance, passes): (f64, usize),
) -> Vec<f64> {
    let [mut x, mut counts, mut residual, mut direction, mut product] =
        std::array::from_fn(|_| vec![0.0_f64; order]);
    matrix.for_each(
        #[inline(always)]
        |i, j, size| {
            for k in [i, j] {
                (counts[k], residual[k]) = (counts[k] + 1.0, residual[k] - exponent(size));
            }
        },
    );
    counts.iter_mut().for_each(|count| *count = count.max(1.0).recip());
    let mut last = f64::INFINITY;
    for _ in 0..passes {
        let mean = |k: usize| residual[k] * counts[k];
        if (0..order).all(|k| mean(k).abs() < tolerance) {
            break;
        }
        let energy: f64 = (0..order).map(|k| residual[k] * mean(k)).sum();
        (0..order).for_each(|k| direction[k] = mean(k) + energy / last * direction[k]);
        product.fill(0.0);
        matrix.for_each(
            #[inline(always)]
            |i, j, _| {
                let sum = direction[i] + direction[j];
                product[i] += sum;
                product[j] += sum;
            },
        );
        let length = energy / dot(&direction, &product);
        axpy(length, &direction, &mut x);
        axpy(-length, &product, &mut residual);
        last = energy;
    }
    x.iter_mut().for_each(|x| *x = x.clamp(-1000.0, 1000.0).exp2());
    x
}

/// The power of two nearest to `scale`, by which a product rounds nothing; or 1 if there is none.
pub fn power_of_two(scale: f64) -> f64 {
    let power =
        f64::from_bits((scale * std::f64::consts::SQRT_2).to_bits() & f64::INFINITY.to_bits());
    if power.is_normal() { power } else { 1.0 }
}

/// ⌊log₂ `size`⌋, from its bits.
#[inline]
pub fn exponent(size: f64) -> f64 {
    ((size.to_bits() >> 52) as i64 - 1023) as f64
}
