//! The D of the factors, in single or doubled precision.

use super::number::Number;

/// A pivot within this many roundings of the terms that it sums has no digits left.
const LOST: f64 = 2.0;

/// It is replaced by this many, which keeps its column of L from growing.
const REPLACEMENT: f64 = 16.0;

pub(crate) struct Pivots<N> {
    /// Both are 0 for an unknown that is left out.
    pub(crate) values: Vec<N>,
    pub(crate) inverses: Vec<N>,
    /// Whether a pivot has had the wrong sign beyond doubt.
    pub(crate) is_indefinite: bool,
    pub(crate) has_replaced: bool,
}

impl<N: Number> Pivots<N> {
    pub(crate) fn new(order: usize) -> Self {
        let zeros = vec![N::of(0.0); order];
        Self { values: zeros.clone(), inverses: zeros, is_indefinite: false, has_replaced: false }
    }

    /// Sets pivot `k`, which should have the sign of `diagonal` and sums terms of this `size`.
    #[inline(always)]
    pub(crate) fn set(&mut self, k: usize, diagonal: f64, mut pivot: N, size: f64) {
        let (sign, rounding) = (1.0_f64.copysign(diagonal), N::ROUNDING * size);
        let definite = sign * pivot.rounded();
        if definite <= LOST * rounding || definite.is_nan() {
            self.is_indefinite |= definite < -f64::EPSILON.sqrt() * size || definite.is_nan();
            self.has_replaced = true;
            pivot = N::of(sign * definite.abs().max(REPLACEMENT * rounding));
        }
        (self.values[k], self.inverses[k]) = (pivot, pivot.inverse());
    }

    pub(crate) fn leave_out(&mut self, k: usize) {
        (self.values[k], self.inverses[k]) = (N::of(0.0), N::of(0.0));
    }
}
