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

/// The measures of one point.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measures<T> {
    /// ‖F‖₂.
    pub(crate) plain: T,
    /// The same with z put into the units of w, wherever that makes it larger.
    pub(crate) residual: T,
    /// The size of the data in the rows that bind.
    pub(crate) data: T,
    /// The same with the slack rows whose datum drives z away from its bound. They loosen nothing, but do
    /// explain a large z.
    pub(super) driving_data: T,
    /// For least squares, ‖Az − y‖.
    pub(crate) distance: T,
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
    /// The point of a fit comes from orthogonal transformations, which spread the rounding of each row over all. The
    /// test bounds the distance by a factorization of its own.
    Orthogonal,
    /// Such a factorization is worth this many operations.
    WorthFactoring(f64),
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
