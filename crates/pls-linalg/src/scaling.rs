//! Diagonal scalings s under which the entries sᵢ·|aᵢⱼ|·sⱼ of a symmetric matrix are near 1. A matrix that is not
//! symmetric is scaled as [0 A; Aᵀ 0].

use std::ops::Add;

use crate::vector::{axpy, dot, larger};

/// The magnitudes of a symmetric matrix.
pub trait Magnitudes {
    /// Calls `visit(i, j, size)` on each nonzero entry, or on one of each pair, that `fold` has no other way to reach.
    fn for_each(&self, visit: impl FnMut(usize, usize, f64));

    /// For each such entry, finds the `term` of its size and of the `numbers` of its two
    /// indices, and `join`s that to the `totals` of both. Joining 0 must change nothing.
    fn fold(
        &self,
        tally: (&[f64], &mut [f64]),
        term: impl Fn(f64, f64, f64) -> f64 + Copy,
        join: impl Fn(f64, f64) -> f64 + Copy,
    ) {
        self.for_each(fold_entry(tally, term, join));
    }
}

/// What [`Magnitudes::fold`] does with the entry at (i, j), given its size.
#[inline(always)]
pub fn fold_entry(
    (numbers, totals): (&[f64], &mut [f64]),
    term: impl Fn(f64, f64, f64) -> f64,
    join: impl Fn(f64, f64) -> f64,
) -> impl FnMut(usize, usize, f64) {
    move |i, j, size| {
        let term = term(size, numbers[i], numbers[j]);
        totals[i] = join(totals[i], term);
        totals[j] = join(totals[j], term);
    }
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
        match norm {
            Norm::Max => matrix.fold((scales, &mut norms), |size, a, b| size * a * b, larger),
            Norm::Sum => matrix.fold((scales, &mut norms), |size, a, b| size * a * b, f64::add),
        }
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
    matrix.fold((&x, &mut counts), |_, _, _| 1.0, f64::add);
    matrix.fold((&x, &mut residual), |size, _, _| -exponent(size), f64::add);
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
        matrix.fold((&direction, &mut product), |_, a, b| a + b, f64::add);
        let length = energy / dot(&direction, &product);
        axpy(length, &direction, &mut x);
        axpy(-length, &product, &mut residual);
        last = energy;
    }
    x.iter_mut().for_each(|x| *x = x.clamp(-1000.0, 1000.0).exp2());
    x
}

/// The power of two nearest to `scale`, by which a product rounds nothing; or 1 if there is none.
#[inline]
pub fn power_of_two(scale: f64) -> f64 {
    let power =
        f64::from_bits((scale * std::f64::consts::SQRT_2).to_bits() & f64::INFINITY.to_bits());
    if power.is_normal() { power } else { 1.0 }
}

/// ⌊log₂ `size`⌋, from its bits.
#[inline(always)]
pub fn exponent(size: f64) -> f64 {
    // The bits become the last ones of 2⁵², since AVX2 cannot convert integers.
    const CARRIER: f64 = (1_u64 << 52) as f64;
    f64::from_bits(CARRIER.to_bits() | size.to_bits() >> 52) - (CARRIER + 1023.0)
}
