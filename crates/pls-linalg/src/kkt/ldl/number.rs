//! The numbers in which factors are computed.

use std::ops::{Mul, Sub};

/// `f64`, or a pair of them with twice the digits.
pub(crate) trait Number: Copy + Sub<Output = Self> + Mul<Output = Self> {
    const ROUNDING: f64;
    fn of(value: f64) -> Self;
    fn rounded(self) -> f64;
    fn inverse(self) -> Self;
}

impl Number for f64 {
    const ROUNDING: f64 = f64::EPSILON;
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn rounded(self) -> f64 {
        self
    }
    #[inline(always)]
    fn inverse(self) -> Self {
        self.recip()
    }
}

/// A number and its rounding error (Dekker, "A floating-point technique for extending the available precision").
/// faer's own pair is not inlined, and so misses the fused multiply-add that is chosen at run time.
#[derive(Clone, Copy)]
pub(crate) struct Doubled(f64, f64);

impl Doubled {
    #[inline(always)]
    fn normalised(high: f64, low: f64) -> Self {
        let sum = high + low;
        Self(sum, low - (sum - high))
    }
}

impl Sub for Doubled {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        let high = self.0 - other.0;
        let taken = self.0 - high;
        Self::normalised(high, (self.0 - (high + taken)) + (taken - other.0) + (self.1 - other.1))
    }
}

impl Mul for Doubled {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let high = self.0 * other.0;
        Self::normalised(
            high,
            self.0.mul_add(other.0, -high) + (self.0 * other.1 + self.1 * other.0),
        )
    }
}

impl Number for Doubled {
    const ROUNDING: f64 = f64::EPSILON * f64::EPSILON;
    #[inline(always)]
    fn of(value: f64) -> Self {
        Self(value, 0.0)
    }
    #[inline(always)]
    fn rounded(self) -> f64 {
        self.0
    }
    #[inline(always)]
    fn inverse(self) -> Self {
        let guess = self.0.recip();
        Self::normalised(guess, guess * (Self::of(1.0) - self * Self::of(guess)).0)
    }
}
