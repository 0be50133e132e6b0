//! The box l ≤ z ≤ u.

use alloc::vec::Vec;

use crate::error::require_length;
use crate::{Error, Input, Scalar};

/// One side of a box. A number, a slice, an array or a `&Vec` converts into it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Bound<'a, T> {
    /// The same value, perhaps infinite, for every entry.
    Uniform(T),
    /// A value, perhaps infinite, for each entry.
    Each(&'a [T]),
}

impl<T: Copy> Bound<'_, T> {
    #[inline(always)]
    pub(crate) fn at(&self, i: usize) -> T {
        match *self {
            Bound::Uniform(value) => value,
            Bound::Each(values) => values[i],
        }
    }
}

impl<T: Scalar> From<T> for Bound<'_, T> {
    fn from(value: T) -> Self {
        Bound::Uniform(value)
    }
}

impl<'a, T: Scalar> From<&'a [T]> for Bound<'a, T> {
    fn from(values: &'a [T]) -> Self {
        Bound::Each(values)
    }
}

impl<'a, T: Scalar, const N: usize> From<&'a [T; N]> for Bound<'a, T> {
    fn from(values: &'a [T; N]) -> Self {
        Bound::Each(values)
    }
}

impl<'a, T: Scalar> From<&'a Vec<T>> for Bound<'a, T> {
    fn from(values: &'a Vec<T>) -> Self {
        Bound::Each(values)
    }
}

/// The box l ≤ z ≤ u. The default is z ≥ 0. Methods that take an index panic if it is out of range,
/// as a slice does.
#[derive(Clone, Copy, Debug)]
pub struct Bounds<'a, T> {
    lower: Bound<'a, T>,
    upper: Bound<'a, T>,
}

impl<T: Scalar> Default for Bounds<'_, T> {
    fn default() -> Self {
        Self::new(T::zero(), T::infinity())
    }
}

impl<'a, T: Scalar> Bounds<'a, T> {
    /// A box. It is checked when a problem takes it.
    pub fn new(lower: impl Into<Bound<'a, T>>, upper: impl Into<Bound<'a, T>>) -> Self {
        Self { lower: lower.into(), upper: upper.into() }
    }

    /// lᵢ.
    #[inline(always)]
    pub fn lower(&self, i: usize) -> T {
        self.lower.at(i)
    }

    /// uᵢ.
    #[inline(always)]
    pub fn upper(&self, i: usize) -> T {
        self.upper.at(i)
    }

    /// The point of [lᵢ, uᵢ] nearest to `value`. NaN stays NaN.
    #[inline(always)]
    pub fn clamp(&self, i: usize, value: T) -> T {
        between(value, self.lower(i), self.upper(i))
    }

    /// Whether lᵢ < `value` < uᵢ.
    #[inline(always)]
    pub fn is_inside(&self, i: usize, value: T) -> bool {
        (self.lower(i) < value) & (value < self.upper(i))
    }

    /// Entry i of the natural residual, `scale`·(z − clamp(z − w/`scale`)), formed without
    /// cancellation. With z ≥ 0 and a scale of 1 it is min(z, w).
    #[inline(always)]
    pub fn residual(&self, i: usize, z: T, w: T, scale: T) -> T {
        between(w, scale * (z - self.upper(i)), scale * (z - self.lower(i)))
    }

    /// Whether this is the default box, z ≥ 0.
    pub fn is_nonnegative_orthant(&self) -> bool {
        let all = |bound, value| match bound {
            Bound::Uniform(v) => v == value,
            Bound::Each(values) => values.iter().all(|&v| v == value),
        };
        all(self.lower, T::zero()) && all(self.upper, T::infinity())
    }

    /// l and u, as they were given.
    #[doc(hidden)]
    pub fn ends(&self) -> [Bound<'a, T>; 2] {
        [self.lower, self.upper]
    }

    /// Checks a box on `order` values, whose ends are these `inputs`.
    pub(crate) fn check(&self, order: usize, inputs: [Input; 2]) -> Result<(), Error> {
        let mut distinct = 1;
        for (input, bound) in inputs.into_iter().zip(self.ends()) {
            if let Bound::Each(values) = bound {
                require_length(input, values.len(), order)?;
                distinct = order;
            }
        }
        for index in 0..distinct {
            let (lower, upper) = (self.lower(index).widen(), self.upper(index).widen());
            if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
                return Err(match inputs[0] {
                    Input::Lower => Error::EmptyBounds { index, lower, upper },
                    _ => Error::EmptySides { row: index, at_least: lower, at_most: upper },
                });
            }
        }
        Ok(())
    }
}

/// In the shape that compiles to two instructions and no branch.
#[inline(always)]
fn between<T: Scalar>(value: T, lower: T, upper: T) -> T {
    let raised = if lower > value { lower } else { value };
    if upper < raised { upper } else { raised }
}
