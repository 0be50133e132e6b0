//! The library's errors, with Python's names for the arguments and its counting from 0.

use pls_methods::pls_core::Error as DataError;
use pls_methods::{Error, Form, Input, pls_linalg};
use pyo3::exceptions::{PyMemoryError, PyTypeError, PyValueError};
use pyo3::{PyErr, Python};

pub(crate) fn explain(form: Form, error: &Error) -> PyErr {
    explain_named(error, &|input| name(form, input))
}

type Names<'n> = &'n dyn Fn(Input) -> &'static str;

pub(crate) fn explain_named(error: &Error, name: Names<'_>) -> PyErr {
    match error {
        Error::Problem(error) => PyValueError::new_err(describe(error, name)),
        &Error::NotSymmetric { input, row, column } => {
            let name = if input == Input::Weights { "weights" } else { "G" };
            PyValueError::new_err(format!(
                "{name} must be symmetric, but {name}[{row}, {column}] differs from {name}[{column}, {row}]"
            ))
        }
        Error::Matrix(pls_linalg::Error::TooLarge) => PyMemoryError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

pub(crate) fn in_matrix(name: &str, error: &pls_linalg::Error) -> PyErr {
    match error {
        pls_linalg::Error::TooLarge => PyMemoryError::new_err(format!("{name}: {error}")),
        _ => PyValueError::new_err(format!("{name}: {error}")),
    }
}

/// For what the package's own Python sources never pass.
pub(crate) fn misuse(expected: &str) -> PyErr {
    PyTypeError::new_err(format!("plsolve._native expected {expected}"))
}

fn describe(error: &DataError, name: Names<'_>) -> String {
    match *error {
        DataError::Shape { input, found, expected } => {
            format!("{} has shape {found:?}, but must have shape {expected:?}", name(input))
        }
        DataError::NotSquare { rows, columns, .. } => {
            format!("{} has shape ({rows}, {columns}), but must be square", name(Input::Matrix))
        }
        DataError::Length { input, found, expected } => {
            format!("{} has shape ({found},), but must have shape ({expected},)", name(input))
        }
        // Python names the place of one that was given, so what is left has come of adding up.
        DataError::NotFinite { input, row, .. } => {
            format!("{} overflows in row {row}", name(input))
        }
        DataError::EmptyBounds { index, lower, upper } => {
            format!("no number lies between lower[{index}] = {lower} and upper[{index}] = {upper}")
        }
        DataError::EmptySides { row, at_least, at_most } => format!(
            "no number lies between at_least[{row}] = {at_least} and at_most[{row}] = {at_most}"
        ),
        DataError::BadFriction { index, value } => {
            format!("mu[{index}] is {value}, but must be finite and at least 0")
        }
        DataError::NegativeWeight { index, value } => {
            format!("weights[{index}] is {value}, but must be at least 0")
        }
        _ => error.to_string(),
    }
}

fn name(form: Form, input: Input) -> &'static str {
    let symbols = form.symbols();
    match input {
        Input::Matrix => symbols[0],
        Input::SecondMatrix => "B",
        Input::RightHandSide => symbols[symbols.len() - 1],
        Input::Lower => "lower",
        Input::Upper => "upper",
        Input::Point => "x0",
        Input::Constraints => "constraints",
        Input::AtLeast => "at_least",
        Input::AtMost => "at_most",
        Input::Weights => "weights",
        Input::Ridge => "ridge",
        Input::Offsets => "b",
        _ => "an argument",
    }
}

/// Says which problem of many was refused.
pub(crate) fn numbered(index: usize, error: PyErr) -> PyErr {
    Python::attach(|py| {
        if error.is_instance_of::<PyValueError>(py) {
            PyValueError::new_err(format!("problem {index}: {}", error.value(py)))
        } else {
            error
        }
    })
}
