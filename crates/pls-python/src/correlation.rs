//! The nearest correlation matrix.

use std::time::Instant;

use pls_methods::{Correlation, Error, Form};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{explain, in_matrix};
use crate::matrices::HeldMatrices;
use crate::settings::Settings;
use crate::solutions::{Found, Solutions};
use crate::watch::Watch;

/// `terms` are the floor, the weights and the fixed entries.
#[pyfunction]
pub(crate) fn nearest_correlation(
    given: &Bound<'_, PyAny>,
    terms: (f64, Option<Bound<'_, PyAny>>, Vec<(usize, usize)>),
    settings: &Bound<'_, PyDict>,
    watch: &Watch,
    observer: Option<Py<PyAny>>,
) -> PyResult<Solutions> {
    let (py, began, (floor, weights, fixed)) = (given.py(), Instant::now(), terms);
    let settings = Settings::named("nearest_correlation", Form::Nnls, settings)?;
    let given = HeldMatrices::new(given)?;
    let weights = weights.as_ref().map(HeldMatrices::new).transpose()?;
    let given = given.view(watch)?;
    let weights = weights.as_ref().map(|held| held.view(watch)).transpose()?;
    let solution = watch.run(py, settings.threads, || {
        let given = given.get(0).map_err(|error| in_matrix("G", &error))?;
        let weights = weights
            .as_ref()
            .map(|view| view.get(0))
            .transpose()
            .map_err(|error| in_matrix("weights", &error))?;
        let solve = || {
            let problem = Correlation::new(&given)?.with_floor(floor)?.with_fixed(&fixed)?;
            let problem =
                weights.as_ref().map_or(Ok(problem), |weights| problem.with_weights(weights))?;
            problem.solve_observed(&settings.options(watch), |iterate| {
                watch.observe(iterate, observer.as_ref())
            })
        };
        solve().map_err(|error: Error| explain(Form::Nnls, &error))
    })?;
    Ok(Solutions::new(Found::One(solution.into()), &settings, began))
}
