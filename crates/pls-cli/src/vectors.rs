//! Vectors from files, and sides that are a number or a file.

use std::path::Path;

use pls_io::{Reader, Role};
use pls_methods::{Bound, Matrix};

use crate::failure::{Failure, Result};
use crate::files;
use crate::values::BoundArg;

#[derive(Clone)]
pub(crate) enum Side {
    Uniform(f64),
    Each(Vec<f64>),
}

impl Side {
    pub(crate) fn read(arg: Option<&BoundArg>, default: f64, reader: &Reader) -> Result<Self> {
        Ok(match arg {
            None => Self::Uniform(default),
            Some(BoundArg::Number(value)) => Self::Uniform(*value),
            Some(BoundArg::File(path)) => {
                Self::Each(read_vector(reader.clone().allow_infinity(true), path)?)
            }
        })
    }

    pub(crate) fn bound(&self) -> Bound<'_, f64> {
        match self {
            Self::Uniform(value) => Bound::Uniform(*value),
            Self::Each(values) => Bound::Each(values),
        }
    }
}

pub(crate) fn read_vector(reader: Reader, path: &Path) -> Result<Vec<f64>> {
    let matrix = files::read(reader.role(Role::Vectors), path)?;
    row_or_column(&matrix).ok_or_else(|| {
        let (path, shape) = (path.display(), shape(&matrix));
        Failure::new(format!("{path}: expected one row or one column, found {shape}"))
    })
}

/// The entries of a matrix that is a vector. MATLAB's `[]` is an empty one.
pub(crate) fn row_or_column(matrix: &Matrix<'_, f64>) -> Option<Vec<f64>> {
    match (matrix.nrows(), matrix.ncols()) {
        (_, 1) => matrix.column(0),
        (1, ncols) | (0, ncols @ 0) => (0..ncols).map(|column| matrix.get(0, column)).collect(),
        _ => None,
    }
}

pub(crate) fn shape(matrix: &Matrix<'_, f64>) -> String {
    format!("{}×{}", matrix.nrows(), matrix.ncols())
}
