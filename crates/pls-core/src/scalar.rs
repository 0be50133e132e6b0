//! The number types, and the scalar functions that every form shares.

use core::fmt::{Debug, Display, LowerExp};
use core::iter::Sum;

use num_traits::{Float, NumAssign};

mod sealed {
    pub trait Sealed {}
    impl Sealed for f32 {}
    impl Sealed for f64 {}
}

/// `f32` or `f64`.
pub trait Scalar:
    sealed::Sealed
    + Float
    + NumAssign
    + Sum
    + Default
    + Debug
    + Display
    + LowerExp
    + Send
    + Sync
    + 'static
{
    /// The relative tolerance that solvers use unless told otherwise.
    const DEFAULT_RTOL: f64;

    /// The nearest value of this type.
    fn of(value: f64) -> Self;

    /// The same value as an `f64`.
    fn widen(self) -> f64;
}

impl Scalar for f32 {
    const DEFAULT_RTOL: f64 = 1e-5;

    #[inline(always)]
    fn of(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        f64::from(self)
    }
}

impl Scalar for f64 {
    const DEFAULT_RTOL: f64 = 1e-10;

    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }
}

/// An entry of D(x): −1, 0 or 1. Unlike `signum`, it is 0 at 0.
#[inline]
pub fn sign<T: Scalar>(x: T) -> T {
    step(x) - step(-x)
}

/// An entry of P(x): 1 where x > 0, else 0.
#[inline]
pub fn step<T: Scalar>(x: T) -> T {
    if x > T::zero() { T::one() } else { T::zero() }
}

/// The Euclidean norm, safe from overflow and underflow of the squares. NaN if an entry is.
pub fn norm<T: Scalar>(x: &[T]) -> T {
    let plain = sum_of_squares(x, |v| v);
    if plain.is_nan() || (1e-280..1e280).contains(&plain) {
        return T::of(Float::sqrt(plain));
    }
    let largest = x.iter().fold(T::zero(), |most, v| most.max(v.abs())).widen();
    if largest == 0.0 || largest.is_infinite() {
        return T::of(largest);
    }
    T::of(largest * Float::sqrt(sum_of_squares(x, |v| v / largest)))
}

fn sum_of_squares<T: Scalar>(x: &[T], scaled: impl Fn(f64) -> f64) -> f64 {
    let square = |v: &T| scaled(v.widen()) * scaled(v.widen());
    let (blocks, rest) = x.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for block in blocks {
        for (sum, v) in sums.iter_mut().zip(block) {
            *sum += square(v);
        }
    }
    sums.iter().sum::<f64>() + rest.iter().fold(0.0, |sum, v| sum + square(v))
}
