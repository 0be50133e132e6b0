//! A matrix argument: dense, a dense stack, sparse, or products.

use std::borrow::Cow;

use numpy::{
    Element, PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods,
};
use pls_methods::Matrix;
use pls_methods::pls_linalg::{Error, SourceIndex};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::operator::Products;
use crate::watch::Watch;

/// The borrows that keep a matrix's arrays alive while the interpreter is released.
pub(crate) enum HeldMatrices<'py> {
    Dense(PyReadonlyArrayDyn<'py, f64>),
    Narrow(HeldSparse<'py, i32>),
    Wide(HeldSparse<'py, i64>),
    Products(Bound<'py, PyAny>),
}

/// The fields of `plsolve._arrays.Compressed`.
type HeldSparse<'py, I> = (
    (usize, usize),
    bool,
    PyReadonlyArrayDyn<'py, I>,
    PyReadonlyArrayDyn<'py, I>,
    PyReadonlyArrayDyn<'py, f64>,
);

impl<'py> HeldMatrices<'py> {
    pub(crate) fn new(value: &Bound<'py, PyAny>) -> PyResult<Self> {
        Ok(if let Ok(array) = value.cast::<PyArrayDyn<f64>>() {
            Self::Dense(array.try_readonly()?)
        } else if value.is_instance_of::<PyTuple>() {
            value.extract().map(Self::Narrow).or_else(|_| value.extract().map(Self::Wide))?
        } else {
            Self::Products(value.clone())
        })
    }

    pub(crate) fn view(&self, watch: &Watch) -> PyResult<Matrices<'_>> {
        Ok(match self {
            Self::Dense(array) => {
                let (shape, is_stack) = match *array.shape() {
                    [rows, columns] => ((rows, columns), false),
                    [_, rows, columns] => ((rows, columns), true),
                    _ => return Err(crate::errors::misuse("a matrix")),
                };
                let (entries, by_rows) = (array.as_slice()?.into(), array.is_c_contiguous());
                Matrices::Dense { entries, shape, by_rows, is_stack }
            }
            Self::Narrow(held) => Matrices::Narrow(Sparse::new(held)?),
            Self::Wide(held) => Matrices::Wide(Sparse::new(held)?),
            Self::Products(source) => Matrices::Products(Products::new(source, watch)?),
        })
    }
}

/// One matrix, or one for each problem.
pub(crate) enum Matrices<'a> {
    Dense { entries: Cow<'a, [f64]>, shape: (usize, usize), by_rows: bool, is_stack: bool },
    Narrow(Sparse<'a, i32>),
    Wide(Sparse<'a, i64>),
    Products(Products),
}

impl Matrices<'_> {
    pub(crate) fn is_stack(&self) -> bool {
        matches!(self, Self::Dense { is_stack: true, .. })
    }

    /// The matrix of problem `index`.
    pub(crate) fn get(&self, index: usize) -> Result<Matrix<'_, f64>, Error> {
        match *self {
            Self::Dense { ref entries, shape: (rows, columns), by_rows, is_stack } => {
                let size = rows * columns;
                let entries = if is_stack { &entries[index * size..][..size] } else { entries };
                dense(entries, (rows, columns), by_rows)
            }
            Self::Narrow(ref sparse) => sparse.matrix(),
            Self::Wide(ref sparse) => sparse.matrix(),
            Self::Products(ref products) => Ok(Matrix::from_operator(products)),
        }
    }

    pub(crate) fn into_owned(self) -> Matrices<'static> {
        match self {
            Self::Dense { entries, shape, by_rows, is_stack } => {
                Matrices::Dense { entries: entries.into_owned().into(), shape, by_rows, is_stack }
            }
            Self::Narrow(sparse) => Matrices::Narrow(sparse.into_owned()),
            Self::Wide(sparse) => Matrices::Wide(sparse.into_owned()),
            Self::Products(products) => Matrices::Products(products),
        }
    }
}

pub(crate) fn dense(
    entries: &[f64],
    (rows, columns): (usize, usize),
    by_rows: bool,
) -> Result<Matrix<'_, f64>, Error> {
    if by_rows {
        Matrix::from_rows(rows, columns, entries)
    } else {
        Matrix::from_columns(rows, columns, entries)
    }
}

pub(crate) struct Sparse<'a, I: Clone> {
    shape: (usize, usize),
    by_rows: bool,
    offsets: Cow<'a, [I]>,
    indices: Cow<'a, [I]>,
    values: Cow<'a, [f64]>,
}

impl<'a, I: Element + SourceIndex + Copy + TryInto<usize>> Sparse<'a, I> {
    fn new(held: &'a HeldSparse<'_, I>) -> PyResult<Self> {
        let (shape, by_rows, offsets, indices, values) = held;
        Ok(Self {
            shape: *shape,
            by_rows: *by_rows,
            offsets: offsets.as_slice()?.into(),
            indices: indices.as_slice()?.into(),
            values: values.as_slice()?.into(),
        })
    }

    /// Canonical arrays are borrowed. Any others are sorted and summed in a copy.
    fn matrix(&self) -> Result<Matrix<'_, f64>, Error> {
        let (rows, columns) = self.shape;
        let (offsets, indices, values) = (&*self.offsets, &*self.indices, &*self.values);
        let borrowed = if self.by_rows {
            Matrix::from_csr(rows, columns, offsets, indices, values)
        } else {
            Matrix::from_csc(rows, columns, offsets, indices, values)
        };
        borrowed
            .or_else(|error| Matrix::from_triplets(rows, columns, &self.triplets().ok_or(error)?))
    }

    fn triplets(&self) -> Option<Vec<(usize, usize, f64)>> {
        let position = |index: I| index.try_into().ok();
        let mut triplets = Vec::with_capacity(self.values.len());
        for (line, ends) in self.offsets.windows(2).enumerate() {
            let span = position(ends[0])?..position(ends[1])?;
            for (&index, &value) in
                self.indices.get(span.clone())?.iter().zip(self.values.get(span)?)
            {
                let index = position(index)?;
                triplets.push(if self.by_rows {
                    (line, index, value)
                } else {
                    (index, line, value)
                });
            }
        }
        Some(triplets)
    }

    fn into_owned(self) -> Sparse<'static, I> {
        Sparse {
            shape: self.shape,
            by_rows: self.by_rows,
            offsets: self.offsets.into_owned().into(),
            indices: self.indices.into_owned().into(),
            values: self.values.into_owned().into(),
        }
    }
}

/// A matrix on its way to Python.
pub(crate) struct Entries {
    shape: (usize, usize),
    /// Row after row, unless there are `places`.
    values: Vec<f64>,
    places: Option<(Vec<i64>, Vec<i64>)>,
}

impl Entries {
    pub(crate) fn of(matrix: &Matrix<'_, f64>) -> Self {
        let (shape, count) = ((matrix.nrows(), matrix.ncols()), matrix.stored_entries());
        if !matrix.is_sparse() {
            let mut values = vec![0.0; count];
            matrix.for_each_entry(|i, j, value| values[i * shape.1 + j] = value);
            return Self { shape, values, places: None };
        }
        let mut entries: (Vec<f64>, (Vec<i64>, Vec<i64>)) = Default::default();
        matrix.for_each_entry(|i, j, value| entries.extend([(value, (i as i64, j as i64))]));
        Self { shape, values: entries.0, places: Some(entries.1) }
    }

    /// The same, with no copy where that can be avoided.
    pub(crate) fn taking(mut matrix: Matrix<'_, f64>) -> Self {
        let shape = (matrix.nrows(), matrix.ncols());
        matrix
            .take_rows()
            .map_or_else(|| Self::of(&matrix), |values| Self { shape, values, places: None })
    }

    /// An array, or the two arguments of SciPy's constructors.
    pub(crate) fn into_python(self, py: Python<'_>) -> PyResult<Bound<'_, PyAny>> {
        let values = PyArray1::from_vec(py, self.values);
        match self.places {
            None => values.reshape(self.shape)?.into_bound_py_any(py),
            Some((rows, columns)) => (
                (values, (PyArray1::from_vec(py, rows), PyArray1::from_vec(py, columns))),
                self.shape,
            )
                .into_bound_py_any(py),
        }
    }
}
