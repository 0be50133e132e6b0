//! The place of a file among the others.

use crate::error::Note;
use crate::source::Origin;
use crate::table::Reading;

/// What a file's rows and columns run over.
///
/// An axis is any number that the caller chooses. Whatever runs over the same axis has the same
/// length and the same labels: for min ‖Az − y‖, A is `Matrix(0, 1)`, y is `Vectors(0)` and a bound
/// on z is `Vector(1)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Axes {
    /// The axes of the rows and of the columns. They are the same for a square matrix.
    Matrix(usize, usize),
    /// The same for constraints. A single one may be saved as a column, and the last may be called "total".
    Rows(usize, usize),
    /// One vector, as a row or a column.
    Vector(usize),
    /// One vector as a row or a column, or several as columns.
    Vectors(usize),
}

impl Axes {
    pub(super) fn of_rows(self) -> usize {
        let (Self::Matrix(axis, _)
        | Self::Rows(axis, _)
        | Self::Vector(axis)
        | Self::Vectors(axis)) = self;
        axis
    }

    pub(super) fn of_columns(self) -> Option<usize> {
        if let Self::Matrix(_, axis) | Self::Rows(_, axis) = self { Some(axis) } else { None }
    }

    pub(super) fn is_square(self) -> bool {
        self.of_columns() == Some(self.of_rows())
    }

    /// Whether a file of this shape is a vector that points the other way, given the lengths of the
    /// axes so far. Beside a matrix of one row, a row of numbers is so many vectors.
    pub(super) fn is_turned(
        self,
        (nrows, ncols): (usize, usize),
        len: impl Fn(usize) -> Option<usize>,
    ) -> bool {
        match self {
            Self::Matrix(..) => false,
            Self::Rows(_, axis) => ncols == 1 && nrows != 1 && len(axis) == Some(nrows),
            Self::Vector(_) => nrows == 1 && ncols != 1,
            Self::Vectors(axis) => nrows == 1 && ncols != 1 && len(axis) != Some(1),
        }
    }
}

/// A file whose layout may still be revised.
pub(super) struct Member<'a> {
    pub(super) origin: &'a Origin,
    pub(super) axes: Axes,
    /// For a table.
    pub(super) reading: Option<Reading<'a>>,
    /// The shape of any other file.
    pub(super) declared: Option<(usize, usize)>,
    pub(super) notes: Vec<Note>,
}

impl Member<'_> {
    /// `None` if a pick of columns fails.
    pub(super) fn shape(&self) -> Option<(usize, usize)> {
        self.declared.or_else(|| self.reading.as_ref()?.shape().ok())
    }
}
