//! Products that are computed in Python.

use numpy::{PyArray1, PyReadonlyArray1};
use pls_methods::Operator;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::watch::Watch;

/// A `plsolve._operator.Operator`.
pub(crate) struct Products {
    source: Py<PyAny>,
    shape: (usize, usize),
    symmetric: bool,
    watch: Watch,
}

impl Products {
    pub(crate) fn new(source: &Bound<'_, PyAny>, watch: &Watch) -> PyResult<Self> {
        Ok(Self {
            source: source.clone().unbind(),
            shape: source.getattr("shape")?.extract()?,
            symmetric: source.getattr("symmetric")?.extract()?,
            watch: watch.clone(),
        })
    }

    /// A product cannot fail, so after an exception it is zero until the solve sees that it must stop.
    fn call(&self, method: &str, x: &[f64], y: &mut [f64]) {
        if self.watch.has_failed() {
            return y.fill(0.0);
        }
        let outcome = Python::attach(|py| {
            let product =
                self.source.bind(py).call_method1(method, (PyArray1::from_slice(py, x),))?;
            let product = product.extract::<PyReadonlyArray1<'_, f64>>()?;
            let product = product.as_slice()?;
            if product.len() != y.len() {
                return Err(PyValueError::new_err("an operator's product has the wrong length"));
            }
            y.copy_from_slice(product);
            Ok(())
        });
        if let Err(error) = outcome {
            y.fill(0.0);
            self.watch.fail(error);
        }
    }
}

impl Operator<f64> for Products {
    fn nrows(&self) -> usize {
        self.shape.0
    }

    fn ncols(&self) -> usize {
        self.shape.1
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        self.call("apply", x, y);
    }

    fn apply_transpose(&self, x: &[f64], y: &mut [f64]) {
        self.call("apply_transpose", x, y);
    }

    fn is_symmetric(&self) -> bool {
        self.symmetric
    }
}
