//! What can be wrong with a problem's data.

use core::fmt;

use crate::Form;

/// The part of a problem that an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// T, A, M or Q.
    Matrix,
    /// The B of `gave`.
    SecondMatrix,
    /// b, q or y.
    RightHandSide,
    /// The lower bound.
    Lower,
    /// The upper bound.
    Upper,
    /// A value of the unknown, such as a start.
    Point,
    /// The matrix C of the constraints.
    Constraints,
    /// The lower limit of the constraints.
    AtLeast,
    /// The upper limit of the constraints.
    AtMost,
    /// The weights of a least squares problem.
    Weights,
    /// The ridge of a least squares problem.
    Ridge,
    /// The b of a cone program, or the w of a friction problem in the global form.
    Offsets,
    /// The coefficients of friction.
    Friction,
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Input::Matrix => "the matrix",
            Input::SecondMatrix => "the matrix B",
            Input::RightHandSide => "the right-hand side",
            Input::Lower => "the lower bound",
            Input::Upper => "the upper bound",
            Input::Point => "the given point",
            Input::Constraints => "the matrix of the constraints",
            Input::AtLeast => "the lower limit of the constraints",
            Input::AtMost => "the upper limit of the constraints",
            Input::Weights => "the list of weights",
            Input::Ridge => "the ridge",
            Input::Offsets => "the vector of offsets",
            Input::Friction => "mu",
        })
    }
}

/// Data that state no problem. Fields count from 0; messages count from 1.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum Error {
    /// A matrix has the wrong shape.
    #[error("{input} is {}×{}, but must be {}×{}", found.0, found.1, expected.0, expected.1)]
    Shape { input: Input, found: (usize, usize), expected: (usize, usize) },
    /// A matrix that must be square is not.
    #[error("the matrix is {rows}×{columns}, but `{form}` needs a square one")]
    NotSquare { form: Form, rows: usize, columns: usize },
    /// A vector has the wrong length.
    #[error("{input} has {found} entries, but needs {expected}")]
    Length { input: Input, found: usize, expected: usize },
    /// An entry is NaN or infinite.
    #[error("{input} holds NaN or infinity in row {}, column {}", row + 1, column + 1)]
    NotFinite { input: Input, row: usize, column: usize },
    /// No number lies between a pair of bounds.
    #[error("no number lies between lower bound {lower} and upper bound {upper} (entry {})", index + 1)]
    EmptyBounds { index: usize, lower: f64, upper: f64 },
    /// Bounds were given to a form that has none.
    #[error("`{0}` takes no bounds; `lcp`, `qp` and `nnls` do")]
    BoundsNotAllowed(Form),
    /// No number lies between the two limits of a constraint.
    #[error("no number is at least {at_least} and at most {at_most} (constraint {})", row + 1)]
    EmptySides { row: usize, at_least: f64, at_most: f64 },
    /// Constraints were given to a form that has none.
    #[error("`{0}` takes no constraints; `qp` and `nnls` do")]
    ConstraintsNotAllowed(Form),
    /// Weights or a ridge were given to a form that has none.
    #[error("`{0}` takes no weights and no ridge; `nnls` does")]
    WeightsNotAllowed(Form),
    /// A weight is below zero.
    #[error("weight {} is {value}, but must be at least 0", index + 1)]
    NegativeWeight { index: usize, value: f64 },
    /// The ridge is below zero, or not finite.
    #[error("the ridge is {0}, but must be finite and at least 0")]
    BadRidge(f64),
    /// The operation is defined only for a problem with no constraints, weights or ridge.
    #[error("{operation} is not defined for a problem with constraints, weights or a ridge")]
    NotPlain { operation: &'static str },
    /// The problem cannot be restated in the form that was asked for.
    #[error("this `{from}` problem cannot be restated as `{to}`")]
    NoConversion { from: Form, to: Form },
    /// The name of a form was not recognised.
    #[error("unknown form; the forms are pls, ave, gave, lcp, qp, nnls and cone")]
    UnknownForm,
    /// The sizes of the cones do not add up to the length of their vector.
    #[error("the cones take {found} entries, but their vector has {expected}")]
    ConeSizes { found: usize, expected: usize },
    /// Cones were given together with something that excludes them.
    #[error("cones do not go with {0}")]
    WithCones(&'static str),
    /// A projection on a semidefinite cone was asked of this crate.
    #[error("the projection on a semidefinite cone needs eigenvalues")]
    NeedsEigenvalues,
    /// A vector does not fall into contacts and bilateral rows.
    #[error(
        "{length} entries do not make contacts of {dimension} entries each and {bilateral} bilateral rows"
    )]
    ContactSizes { length: usize, dimension: usize, bilateral: usize },
    /// A coefficient of friction is below zero, or not finite.
    #[error("mu is {value} at contact {}, but must be finite and at least 0", index + 1)]
    BadFriction { index: usize, value: f64 },
}

impl Error {
    /// The part of the problem at fault, if there is just one.
    pub fn input(&self) -> Option<Input> {
        match *self {
            Error::Shape { input, .. }
            | Error::Length { input, .. }
            | Error::NotFinite { input, .. } => Some(input),
            Error::NotSquare { .. } => Some(Input::Matrix),
            Error::NegativeWeight { .. } => Some(Input::Weights),
            Error::BadRidge(_) => Some(Input::Ridge),
            Error::BadFriction { .. } => Some(Input::Friction),
            _ => None,
        }
    }
}

pub(crate) fn require_length(input: Input, found: usize, expected: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::Length { input, found, expected }) }
}
