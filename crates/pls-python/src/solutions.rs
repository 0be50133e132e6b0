//! The library's solutions, turned into Python's values one field at a time and only on demand.

use std::time::Instant;

use numpy::{Element, PyArray1, PyArrayMethods};
use pls_methods::{Certificate, Leg, Method, Solution};
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};
use pyo3::{IntoPyObjectExt, intern};

use crate::settings::Settings;

pub(crate) const FIELDS: [&str; 19] = [
    "solved",
    "status",
    "x",
    "w",
    "multipliers",
    "coefficients",
    "objective",
    "distance",
    "residual",
    "certificate",
    "caveats",
    "route",
    "history",
    "method",
    "parameters",
    "iterations",
    "inner_iterations",
    "factorizations",
    "seconds",
];

type Object<'py> = PyResult<Bound<'py, PyAny>>;

/// The outcome of a call, as a mapping from [`FIELDS`].
#[pyclass(frozen, mapping, module = "plsolve._native")]
pub(crate) struct Solutions {
    all: Vec<Solution<f64>>,
    is_many: bool,
    method: Method,
    has_history: bool,
    seconds: f64,
}

#[pymethods]
impl Solutions {
    fn __getitem__<'py>(&self, py: Python<'py>, field: &str) -> Object<'py> {
        match field {
            "solved" => self.numbers(py, Solution::is_solved),
            "status" => self.objects(py, |s| match s.is_solved() {
                true => intern!(py, "solved").clone(),
                false => PyString::intern(py, s.status.name()),
            }),
            "x" => self.vectors(py, |s| &s.x),
            "w" => self.vectors_if_any(py, |s| &s.slack),
            "multipliers" => self.vectors_if_any(py, |s| &s.multipliers),
            "coefficients" => self.vectors_if_any(py, |s| &s.coefficients),
            "objective" => self.numbers_if_any(py, |s| s.objective),
            "distance" => self.numbers_if_any(py, |s| s.distance),
            "residual" => self.numbers(py, |s| s.residual),
            "certificate" => self.objects(py, |s| s.certificate.as_ref().map(|c| proof(py, c))),
            "caveats" => self.objects(py, |s| {
                s.caveats.iter().map(|c| (c.name(), c.explanation())).collect::<Vec<_>>()
            }),
            "route" => self.objects(py, |s| s.route.iter().map(leg).collect::<Vec<_>>()),
            "history" if self.has_history => {
                self.objects(py, |s| PyArray1::from_slice(py, &s.history))
            }
            "history" => py.None().into_bound_py_any(py),
            "method" => self.method.name().into_bound_py_any(py),
            "parameters" => self.objects(py, |s| s.parameters.clone()),
            "iterations" => self.numbers(py, |s| s.iterations as i64),
            "inner_iterations" => self.numbers(py, |s| s.inner_iterations as i64),
            "factorizations" => self.numbers(py, |s| s.factorizations as i64),
            "seconds" => self.seconds.into_bound_py_any(py),
            _ => Err(PyKeyError::new_err(field.to_owned())),
        }
    }
}

impl Solutions {
    /// Unless `is_many`, there is exactly one solution.
    pub(crate) fn new(
        all: Vec<Solution<f64>>,
        is_many: bool,
        settings: &Settings,
        began: Instant,
    ) -> Self {
        let seconds = began.elapsed().as_secs_f64();
        Self { all, is_many, method: settings.method, has_history: settings.history, seconds }
    }

    fn only(&self) -> Option<&Solution<f64>> {
        self.all.first().filter(|_| !self.is_many)
    }

    fn objects<'py, V: IntoPyObject<'py>>(
        &self,
        py: Python<'py>,
        of: impl Fn(&Solution<f64>) -> V,
    ) -> Object<'py> {
        match self.only() {
            Some(solution) => of(solution).into_bound_py_any(py),
            None => PyList::new(py, self.all.iter().map(of)).map(Bound::into_any),
        }
    }

    fn numbers<'py, V: Element + IntoPyObject<'py>>(
        &self,
        py: Python<'py>,
        of: impl Fn(&Solution<f64>) -> V,
    ) -> Object<'py> {
        match self.only() {
            Some(solution) => of(solution).into_bound_py_any(py),
            None => Ok(PyArray1::from_iter(py, self.all.iter().map(of)).into_any()),
        }
    }

    fn numbers_if_any<'py>(
        &self,
        py: Python<'py>,
        of: fn(&Solution<f64>) -> Option<f64>,
    ) -> Object<'py> {
        if !self.all.is_empty() && self.all.iter().all(|solution| of(solution).is_none()) {
            return py.None().into_bound_py_any(py);
        }
        self.numbers(py, |solution| of(solution).unwrap_or(f64::NAN))
    }

    /// A vector, or a matrix with a row for each problem. A problem that has none gets NaN.
    fn vectors<'py>(&self, py: Python<'py>, of: fn(&Solution<f64>) -> &[f64]) -> Object<'py> {
        if let Some(solution) = self.only() {
            return Ok(PyArray1::from_slice(py, of(solution)).into_any());
        }
        let length = self.all.iter().map(|solution| of(solution).len()).max().unwrap_or(0);
        let mut entries = Vec::with_capacity(self.all.len() * length);
        for (row, solution) in (1..).zip(&self.all) {
            entries.extend_from_slice(of(solution));
            entries.resize(row * length, f64::NAN);
        }
        Ok(PyArray1::from_vec(py, entries).reshape([self.all.len(), length])?.into_any())
    }

    fn vectors_if_any<'py>(
        &self,
        py: Python<'py>,
        of: fn(&Solution<f64>) -> &[f64],
    ) -> Object<'py> {
        if self.all.iter().all(|solution| of(solution).is_empty()) {
            return py.None().into_bound_py_any(py);
        }
        self.vectors(py, of)
    }
}

/// The fields of `plsolve.Leg`.
pub(crate) type LegFields = (&'static str, usize, f64, Option<&'static str>, Option<&'static str>);

pub(crate) fn leg(leg: &Leg) -> LegFields {
    (leg.name, leg.steps, leg.elapsed.as_secs_f64(), leg.skipped, leg.gave_way)
}

type Vector<'py> = Option<Bound<'py, PyArray1<f64>>>;

/// The fields of `plsolve.Certificate`.
fn proof<'py>(
    py: Python<'py>,
    proof: &Certificate<f64>,
) -> (&'static str, Vector<'py>, Vector<'py>) {
    let array = |entries: &[f64]| Some(PyArray1::from_slice(py, entries));
    match proof {
        Certificate::Farkas(y) => ("farkas", array(y), None),
        Certificate::Infeasible(y) => ("infeasible", array(y), None),
        Certificate::Unbounded(direction) => ("unbounded", None, array(direction)),
        Certificate::Exhaustion => ("exhaustion", None, None),
        _ => ("other", None, None),
    }
}
