//! What is asked of a point, and what a method may know of it besides its residual.

use crate::Real;

/// A residual entry within this many roundings of the terms that it sums cannot be told from zero.
const ROUNDINGS: f64 = 16.0;

/// A point that passes the test at this many times the tolerance is almost a solution.
pub(crate) const ALMOST: f64 = 1000.0;

/// The share of the terms that is rounding.
pub(super) fn rounding<T: Real>() -> T {
    T::epsilon() * T::of(ROUNDINGS)
}

/// The user's `atol` and `rtol`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance<T> {
    pub(crate) absolute: T,
    pub(crate) relative: T,
}

impl<T: Real> Tolerance<T> {
    /// The residual allowed beside data of this size.
    pub(crate) fn beside(self, data: T) -> T {
        self.absolute + self.relative * data
    }

    /// The same, or the rounding in the data if that is larger.
    pub(super) fn attainable(self, data: T) -> T {
        self.beside(data).max(rounding::<T>() * data)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Evidence<T> {
    /// Nothing: the tolerance must be met.
    #[default]
    None,
    /// The point solves its linear piece with a backward error at rounding level, but the piece may be singular.
    BackwardStable,
    /// It does, and the piece could be factored.
    Nonsingular,
    /// It does, and its forward error is small: it is large, if so, because the solution is.
    ForwardStable,
    /// For least squares with columns of length 1: no eigenvalue of AᵀA is below `least`, once the columns
    /// that a gradient of at least `margin` holds at a bound are left out.
    Curvature { least: T, margin: T },
    /// An orthogonal factorization has shown that no column can lower the distance.
    LeastDistance,
    /// One has shown that the least distance is at least this.
    DistanceAtLeast(T),
    /// Nothing can be known of the distance at this size. The gradient decides, with a caveat.
    GradientOnly,
}

impl<T: Real> Evidence<T> {
    /// The largest share of the data that rounding in the residual may come to. A point that has run off toward
    /// infinity exceeds it, and its residual then proves nothing.
    pub(super) fn largest_rounding_share(self) -> T {
        match self {
            Evidence::None | Evidence::BackwardStable => T::epsilon().sqrt(),
            Evidence::Nonsingular => T::of(1e-3),
            _ => T::infinity(),
        }
    }
}
