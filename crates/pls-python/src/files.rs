//! Reading programs, and writing tables.

use std::path::PathBuf;

use numpy::{PyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pls_io::{Draft, Matrix, Reader, Sheet};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::misuse;
use crate::matrices::Entries;
use crate::threads;

pub(crate) fn explain(error: pls_io::Error) -> PyErr {
    match error.io_kind().filter(|kind| {
        !matches!(kind, std::io::ErrorKind::InvalidData | std::io::ErrorKind::UnexpectedEof)
    }) {
        Some(kind) => std::io::Error::new(kind, error.to_string()).into(),
        None => PyValueError::new_err(error.to_string()),
    }
}

/// The fields of `plsolve.Program` and the notes.
#[pyfunction]
pub(crate) fn read_mps(py: Python<'_>, path: PathBuf) -> PyResult<Bound<'_, PyDict>> {
    let program = threads::run(py, 1, || Reader::new().read_mps(path).map_err(explain))?;
    let fields = PyDict::new(py);
    for (name, matrix) in [("Q", &program.quadratic), ("constraints", &program.constraints)] {
        fields.set_item(name, Entries::of(matrix).into_python(py)?)?;
    }
    let vectors = [program.linear, program.at_least, program.at_most, program.lower, program.upper];
    for (name, vector) in ["q", "at_least", "at_most", "lower", "upper"].into_iter().zip(vectors) {
        fields.set_item(name, PyArray1::from_vec(py, vector))?;
    }
    fields.set_item("name", program.name)?;
    fields.set_item("maximize", program.maximize)?;
    fields.set_item("offset", program.offset)?;
    fields.set_item("constraint_names", program.row_names)?;
    fields.set_item("names", program.column_names)?;
    fields.set_item("notes", Vec::from_iter(program.notes.iter().map(ToString::to_string)))?;
    Ok(fields)
}

/// A title, the numbers in C order, and the names of the rows and of the columns.
type Table<'py> = (String, PyReadonlyArray2<'py, f64>, Vec<String>, Vec<String>);

#[pyfunction]
pub(crate) fn write_tables(path: PathBuf, tables: Vec<Table<'_>>) -> PyResult<()> {
    let mut matrices = Vec::new();
    for (_, numbers, ..) in &tables {
        let matrix = Matrix::from_rows(numbers.shape()[0], numbers.shape()[1], numbers.as_slice()?);
        matrices.push(matrix.map_err(|_| misuse("a table"))?);
    }
    let sheets = tables
        .iter()
        .zip(&matrices)
        .map(|((title, _, rows, columns), matrix)| Sheet::new(title, matrix, rows, columns));
    Draft::of_sheets(path, &Vec::from_iter(sheets)).and_then(Draft::commit).map_err(explain)
}
