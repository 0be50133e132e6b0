//! The D of the factors, in single or doubled precision.

use std::ops::{Div, Mul, Sub};

use faer::fx128;

/// A pivot within this many roundings of the terms that it sums has no digits left.
const LOST: f64 = 2.0;

/// It is replaced by this many, which keeps its column of L from growing.
const REPLACEMENT: f64 = 16.0;

/// `f64`, or a pair of them with twice the digits.
pub(super) trait Number:
    Copy + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const ROUNDING: f64;
    fn of(value: f64) -> Self;
    fn rounded(self) -> f64;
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
}

impl Number for fx128 {
    const ROUNDING: f64 = f64::EPSILON * f64::EPSILON;

    fn of(value: f64) -> Self {
        Self::from_f64(value)
    }

    fn rounded(self) -> f64 {
        self.0
    }
}

pub(super) struct Pivots<N> {
    /// Both are 0 for an unknown that is left out.
    pub(super) values: Vec<N>,
    pub(super) inverses: Vec<N>,
    /// Whether a pivot has had the wrong sign beyond doubt.
    pub(super) is_indefinite: bool,
    pub(super) has_replaced: bool,
}

impl<N: Number> Pivots<N> {
    pub(super) fn new(order: usize) -> Self {
        let zeros = vec![N::of(0.0); order];
        Self { values: zeros.clone(), inverses: zeros, is_indefinite: false, has_replaced: false }
    }

    /// Sets pivot `k`, which should have the sign of `diagonal` and sums terms of this `size`.
    #[inline(always)]
    pub(super) fn set(&mut self, k: usize, diagonal: f64, mut pivot: N, size: f64) {
        let (sign, rounding) = (1.0_f64.copysign(diagonal), N::ROUNDING * size);
        let definite = sign * pivot.rounded();
        if definite <= LOST * rounding || definite.is_nan() {
            self.is_indefinite |= definite < -f64::EPSILON.sqrt() * size || definite.is_nan();
            self.has_replaced = true;
            pivot = N::of(sign * definite.abs().max(REPLACEMENT * rounding));
        }
        (self.values[k], self.inverses[k]) = (pivot, N::of(1.0) / pivot);
    }

    pub(super) fn leave_out(&mut self, k: usize) {
        (self.values[k], self.inverses[k]) = (N::of(0.0), N::of(0.0));
    }
}
