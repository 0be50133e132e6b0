//! Vector kernels. They use no fused multiply-add, so every instruction set gives the same bits.

pub(crate) mod threads;

use self::threads::{for_each_share, simd, sum_shares};
use crate::Real;

pub(crate) const LANES: usize = 16;

/// The sum of a power of two of lanes, by halves.
#[inline(always)]
pub(crate) fn total<T: Real, const N: usize>(sums: [T; N]) -> T {
    let mut sums = sums;
    let mut width = N / 2;
    while width > 0 {
        (0..width).for_each(|lane| sums[lane] += sums[lane + width]);
        width /= 2;
    }
    sums[0]
}

/// Σ `term`(xᵢ, yᵢ) on one thread, in an order that the compiler can vectorise.
#[inline(always)]
pub(crate) fn sum_pairs<T: Real>(x: &[T], y: &[T], term: impl Fn(T, T) -> T) -> T {
    let ((x_blocks, x_rest), (y_blocks, y_rest)) =
        (x.as_chunks::<LANES>(), y[..x.len()].as_chunks::<LANES>());
    let rest = x_rest.iter().zip(y_rest).fold(T::zero(), |sum, (&x, &y)| sum + term(x, y));
    if x_blocks.is_empty() {
        return rest;
    }
    let mut sums = [T::zero(); LANES];
    for (x, y) in x_blocks.iter().zip(y_blocks) {
        for lane in 0..LANES {
            sums[lane] += term(x[lane], y[lane]);
        }
    }
    total(sums) + rest
}

#[inline(always)]
pub(crate) fn serial_dot<T: Real>(x: &[T], y: &[T]) -> T {
    sum_pairs(x, y, |x, y| x * y)
}

#[inline(always)]
pub(crate) fn serial_axpy<T: Real>(factor: T, x: &[T], y: &mut [T]) {
    y.iter_mut().zip(x).for_each(|(y, &x)| *y += factor * x);
}

/// xᵀy.
pub fn dot<T: Real>(x: &[T], y: &[T]) -> T {
    T::of(sum_shares(x.len(), x.len(), |range| {
        simd(
            #[inline(always)]
            || serial_dot(&x[range.clone()], &y[range.clone()]).widen(),
        )
    }))
}

/// y ← `x_factor`·x + `y_factor`·y.
pub fn scale_add<T: Real>(x_factor: T, x: &[T], y_factor: T, y: &mut [T]) {
    for_each_share(y.len(), y, |range, y| {
        simd(
            #[inline(always)]
            || y.iter_mut().zip(&x[range]).for_each(|(y, &x)| *y = x_factor * x + y_factor * *y),
        );
        0.0
    });
}

/// y ← y + `factor`·x.
pub fn axpy<T: Real>(factor: T, x: &[T], y: &mut [T]) {
    scale_add(factor, x, T::one(), y);
}

/// The same vector in another precision.
pub fn cast<T: Real, U: Real>(vector: &[T]) -> Vec<U> {
    vector.iter().map(|entry| U::of(entry.widen())).collect()
}

/// Whether a sparse product is quicker from the lines of x's nonzero entries than from all lines.
pub fn is_mostly_zero<T: Real>(x: &[T]) -> bool {
    x.iter().filter(|x| !x.is_zero()).count() < x.len() / 6
}

/// Entry `i` of a fixed vector in ±[½, 1] that follows no pattern, for probing a matrix.
pub fn scatter_value<T: Real>(i: usize) -> T {
    let mut bits = (i as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 31)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let size = 0.5 + (bits >> 44) as f64 / f64::from(1 << 21);
    T::of(if bits & (1 << 43) == 0 { size } else { -size })
}

/// A sum with twice the digits (Ogita, Rump and Oishi, "Accurate sum and dot product").
#[derive(Clone, Copy, Debug, Default)]
pub struct Compensated {
    high: f64,
    low: f64,
}

impl From<f64> for Compensated {
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Compensated {
    /// Adds a·b.
    #[inline]
    pub fn add_product(&mut self, a: f64, b: f64) {
        let (product, before) = (a * b, self.high);
        self.high += product;
        let added = self.high - before;
        self.low += (before - (self.high - added)) + (product - added) + a.mul_add(b, -product);
    }

    /// The nearest `f64`.
    #[inline]
    pub fn value(self) -> f64 {
        self.high + self.low
    }
}

/// The larger number. Unlike `f64::max` it takes one instruction.
#[inline(always)]
pub fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The largest magnitude.
#[inline]
pub fn peak(vector: &[f64]) -> f64 {
    let (blocks, rest) = vector.as_chunks::<4>();
    let most = blocks
        .iter()
        .fold([0.0; 4], |most, block| std::array::from_fn(|k| larger(block[k].abs(), most[k])));
    most.iter().chain(rest).fold(0.0, |most, entry| larger(entry.abs(), most))
}
