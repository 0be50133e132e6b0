//! The library's solutions, turned into Python's values one field at a time and only on demand.

use std::time::Instant;

use numpy::{Element, PyArray1, PyArray2, PyArrayMethods};
use pls_methods::{Certificate, Leg, Method, Solution, Status};
use pyo3::exceptions::PyKeyError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};
use pyo3::{IntoPyObjectExt, intern};

use crate::packed::{Packed, View};
use crate::settings::Settings;
use crate::small::Term;

pub(crate) const FIELDS: [&str; 24] = [
    "solved",
    "status",
    "x",
    "w",
    "multipliers",
    "coefficients",
    "objective",
    "distance",
    "residual",
    "primal_residual",
    "dual_residual",
    "gap",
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
    "contacts",
    "velocities",
];

type Object<'py> = PyResult<Bound<'py, PyAny>>;

/// The solutions of a call, as they were made.
pub(crate) enum Found {
    One(Box<Solution<f64>>),
    Many(Vec<Packed>),
}

/// The outcome of a call, as a mapping from [`FIELDS`].
#[pyclass(frozen, mapping, module = "plsolve._native")]
pub(crate) struct Solutions {
    found: Found,
    method: Method,
    has_history: bool,
    seconds: f64,
    /// The bounds and constraints of a small solve.
    pub(crate) terms: Vec<Term>,
}

#[pymethods]
impl Solutions {
    fn __getitem__<'py>(&self, py: Python<'py>, field: &str) -> Object<'py> {
        match field {
            "solved" => self.numbers(py, |s| s.summary.status == Status::Solved),
            "status" => self.objects(py, |s| match s.summary.status {
                Status::Solved => intern!(py, "solved").clone(),
                status => PyString::intern(py, status.name()),
            }),
            "x" => self.vectors(py, |s| s.x),
            "w" => self.vectors_if_any(py, |s| s.slack),
            "multipliers" => self.vectors_if_any(py, |s| s.multipliers),
            "coefficients" => self.vectors_if_any(py, |s| &s.rest.coefficients),
            "objective" => self.numbers_if_any(py, |s| s.summary.objective),
            "distance" => self.numbers_if_any(py, |s| s.summary.distance),
            "residual" => self.numbers(py, |s| s.summary.residual),
            "primal_residual" => self.numbers_if_any(py, |s| s.summary.primal_residual),
            "dual_residual" => self.numbers_if_any(py, |s| s.summary.dual_residual),
            "gap" => self.numbers_if_any(py, |s| s.summary.gap),
            "certificate" => {
                self.objects(py, |s| s.rest.certificate.as_ref().map(|c| proof(py, c)))
            }
            "caveats" => self.objects(py, |s| {
                s.rest.caveats.iter().map(|c| (c.name(), c.explanation())).collect::<Vec<_>>()
            }),
            "route" => self.objects(py, |s| s.route.iter().map(leg).collect::<Vec<_>>()),
            "history" if self.has_history => {
                self.objects(py, |s| PyArray1::from_slice(py, &s.rest.history))
            }
            "history" => py.None().into_bound_py_any(py),
            "method" => self.method.name().into_bound_py_any(py),
            "parameters" => self.objects(py, |s| s.rest.parameters.clone()),
            "iterations" => self.numbers(py, |s| s.summary.iterations as i64),
            "inner_iterations" => self.numbers(py, |s| s.summary.inner_iterations as i64),
            "factorizations" => self.numbers(py, |s| s.summary.factorizations as i64),
            "contacts" => self.objects(py, |s| {
                Vec::from_iter(s.rest.contacts.iter().map(|contact| contact.name()))
            }),
            "velocities" => self.vectors_if_any(py, |s| &s.rest.velocities),
            "terms" => self
                .terms
                .iter()
                .map(|term| term.to_python(py))
                .collect::<PyResult<Vec<_>>>()?
                .into_bound_py_any(py),
            "seconds" => self.seconds.into_bound_py_any(py),
            _ => Err(PyKeyError::new_err(field.to_owned())),
        }
    }
}

impl Solutions {
    pub(crate) fn new(found: Found, settings: &Settings, began: Instant) -> Self {
        let seconds = began.elapsed().as_secs_f64();
        Self {
            found,
            method: settings.method,
            has_history: settings.history,
            seconds,
            terms: Vec::new(),
        }
    }

    fn only(&self) -> Option<View<'_>> {
        if let Found::One(solution) = &self.found { Some(View::of(solution)) } else { None }
    }

    fn all(&self) -> impl Iterator<Item = View<'_>> {
        let shares = if let Found::Many(shares) = &self.found { &shares[..] } else { &[] };
        self.only().into_iter().chain(shares.iter().flat_map(Packed::views))
    }

    fn objects<'py, V: IntoPyObject<'py>>(
        &self,
        py: Python<'py>,
        of: impl Fn(View<'_>) -> V,
    ) -> Object<'py> {
        match self.only() {
            Some(solution) => of(solution).into_bound_py_any(py),
            None => PyList::new(py, Vec::from_iter(self.all().map(of))).map(Bound::into_any),
        }
    }

    fn numbers<'py, V: Element + IntoPyObject<'py>>(
        &self,
        py: Python<'py>,
        of: impl Fn(View<'_>) -> V,
    ) -> Object<'py> {
        match self.only() {
            Some(solution) => of(solution).into_bound_py_any(py),
            None => {
                // `for_each` runs through the shares as nested loops, which `collect` does not.
                let mut numbers = Vec::new();
                self.all().for_each(|solution| numbers.push(of(solution)));
                Ok(PyArray1::from_vec(py, numbers).into_any())
            }
        }
    }

    fn numbers_if_any<'py>(&self, py: Python<'py>, of: fn(View<'_>) -> Option<f64>) -> Object<'py> {
        if self.all().next().is_some() && self.all().all(|solution| of(solution).is_none()) {
            return py.None().into_bound_py_any(py);
        }
        self.numbers(py, |solution| of(solution).unwrap_or(f64::NAN))
    }

    /// A vector, or a matrix with a row for each problem. A problem that has none gets NaN.
    fn vectors<'py>(&self, py: Python<'py>, of: fn(View<'_>) -> &[f64]) -> Object<'py> {
        if let Some(solution) = self.only() {
            return Ok(PyArray1::from_slice(py, of(solution)).into_any());
        }
        let (count, length) = self
            .all()
            .fold((0, 0), |(count, length), solution| (count + 1, of(solution).len().max(length)));
        // NumPy's own memory is quicker to touch than a `Vec`'s, since it asks for huge pages.
        let matrix = PyArray2::zeros(py, [count, length], false);
        let mut guard = matrix.try_readwrite()?;
        let rows = guard.as_slice_mut()?;
        self.all().enumerate().for_each(|(row, solution)| {
            let (known, rest) = rows[row * length..][..length].split_at_mut(of(solution).len());
            known.copy_from_slice(of(solution));
            rest.fill(f64::NAN);
        });
        Ok(matrix.into_any())
    }

    fn vectors_if_any<'py>(&self, py: Python<'py>, of: fn(View<'_>) -> &[f64]) -> Object<'py> {
        if self.all().all(|solution| of(solution).is_empty()) {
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
