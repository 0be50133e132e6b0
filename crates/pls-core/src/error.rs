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
    /// The problem cannot be restated in the form that was asked for.
    #[error("this `{from}` problem cannot be restated as `{to}`")]
    NoConversion { from: Form, to: Form },
    /// The name of a form was not recognised.
    #[error("unknown form; the forms are pls, ave, gave, lcp, qp, nnls and cone")]
    UnknownForm,
}

impl Error {
    /// The part of the problem at fault, if there is just one.
    pub fn input(&self) -> Option<Input> {
        match *self {
            Error::Shape { input, .. }
            | Error::Length { input, .. }
            | Error::NotFinite { input, .. } => Some(input),
            Error::NotSquare { .. } => Some(Input::Matrix),
            _ => None,
        }
    }
}

pub(crate) fn require_length(input: Input, found: usize, expected: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::Length { input, found, expected }) }
}
