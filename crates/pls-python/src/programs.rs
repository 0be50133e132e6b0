//! Questions about a program, beside its solution.

use pls_methods::Form;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::data::{Held, each_of};
use crate::errors::explain;
use crate::matrices::HeldMatrices;
use crate::settings::Settings;
use crate::watch::Watch;

/// The rows, the lower and the upper bounds, and whether none can be dropped.
type Conflict = (Vec<usize>, Vec<usize>, Vec<usize>, bool);

#[pyfunction]
pub(crate) fn conflict(
    data: &Bound<'_, PyDict>,
    settings: &Bound<'_, PyDict>,
    watch: &Watch,
) -> PyResult<Option<Conflict>> {
    let (py, settings, held) = (data.py(), Settings::new("qp", settings)?, Held::new(data)?);
    let data = held.view(watch)?;
    watch.run(py, settings.threads, || {
        let matrices = data.shared_matrices(Form::Qp)?;
        let found = pls_methods::conflict(
            &data.problem(Form::Qp, each_of(&matrices), 0)?,
            &settings.options(watch),
        );
        Ok(found
            .map_err(|error| explain(Form::Qp, &error))?
            .map(|found| (found.rows, found.lower, found.upper, found.is_minimal)))
    })
}

/// Whether a dense or sparse matrix, or the first of a stack that is not empty, has entries on just one side of its diagonal.
#[pyfunction]
pub(crate) fn is_one_triangle(matrix: &Bound<'_, PyAny>) -> PyResult<bool> {
    let held = HeldMatrices::new(matrix)?;
    Ok(held.view(&Watch::default())?.get(0).is_ok_and(|matrix| matrix.is_one_triangle()))
}
