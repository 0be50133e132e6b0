//! The matrix that a step solves with.

use crate::{Equation, Matrix, Problem, Real};

/// One of the two shapes of step matrix.
#[derive(Clone, Copy)]
pub(super) enum StepMatrix<'a, T: Real> {
    /// A + `shift`·I − BD(xᵏ), with D the slopes of |·|.
    Jacobian { shift: f64 },
    /// A + `shift`·I + Ω, the same at every step.
    Fixed { shift: f64, omega: Option<&'a Matrix<'a, T>> },
}

/// Column j of a step matrix is `first`·Kⱼ + `second`·K₂ⱼ + `diagonal`·eⱼ, where K is the form's own
/// matrix and K₂ is [`StepMatrix::second`].
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Column<T> {
    pub(super) first: T,
    pub(super) second: T,
    pub(super) diagonal: T,
}

impl<'a, T: Real> StepMatrix<'a, T> {
    /// A − BD(xᵏ).
    pub(super) const NEWTON: Self = Self::Jacobian { shift: 0.0 };
    /// A.
    pub(super) const PLAIN: Self = Self::Fixed { shift: 0.0, omega: None };

    /// The B of `gave`, or Ω.
    pub(super) fn second(&self, problem: &Problem<'a, T>) -> Option<&'a Matrix<'a, T>> {
        match *self {
            Self::Jacobian { .. } => problem.second_matrix(),
            Self::Fixed { omega, .. } => omega,
        }
    }

    /// Column `j`, given xⱼ. In the Jacobian of an `lcp`, `qp` or `nnls`, K drops out of the columns
    /// at a bound, which leaves the reduced step.
    #[inline]
    pub(super) fn column(&self, equation: &Equation<'_, T>, j: usize, x: T) -> Column<T> {
        let (a, b) = (equation.a(), equation.b());
        match *self {
            Self::Fixed { shift, .. } => {
                Column { first: a.scale(), second: T::one(), diagonal: a.shift() + T::of(shift) }
            }
            Self::Jacobian { shift } => {
                let (slope, _) = equation.piece(j, x);
                let diagonal = (a.shift() - b.shift() * slope) + T::of(shift);
                let of_b = -b.scale() * slope;
                match equation.problem().second_matrix() {
                    Some(_) => Column { first: a.scale(), second: of_b, diagonal },
                    None => Column { first: a.scale() + of_b, second: T::zero(), diagonal },
                }
            }
        }
    }
}
