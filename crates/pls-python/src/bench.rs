//! The generators, the list of published methods, and the reports of a comparison.

use std::path::PathBuf;

use numpy::PyArray1;
use pls_gen::Family;
use pls_io::Comparison;
use pls_io::report::Trial;
use pls_methods::Method;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::files::explain;
use crate::matrices::Entries;
use crate::threads;

type Text = &'static str;
type Defaults = Vec<(Text, f64)>;

/// The name, the description and the parameters' defaults of each.
#[pyfunction]
pub(crate) fn families() -> Vec<(Text, Text, Defaults)> {
    let described = |family: &Family| {
        let defaults = family.parameters().iter().map(|one| (one.name(), one.default_value()));
        (family.name(), family.description(), defaults.collect())
    };
    Family::all().iter().chain(Family::over_cones()).map(described).collect()
}

/// The form, its `matrices`, the `cones` as the command line spells them, and the vectors by name.
#[pyfunction]
pub(crate) fn generate<'py>(
    py: Python<'py>,
    family: &str,
    parameters: Vec<(String, f64)>,
    seed: u64,
) -> PyResult<Bound<'py, PyDict>> {
    let parameters = Vec::from_iter(parameters.iter().map(|(name, value)| (name.as_str(), *value)));
    let instance = threads::run(py, 0, || {
        let generated = Family::named(family).and_then(|family| family.generate(&parameters, seed));
        generated.map_err(|error| PyValueError::new_err(error.to_string()))
    })?;
    let matrices = instance.matrices().map(|(_, matrix)| Entries::of(matrix).into_python(py));
    let cones = instance.problem().cones().unwrap_or_default().iter().map(ToString::to_string);
    let fields = PyDict::new(py);
    fields.set_item("form", instance.form().name())?;
    fields.set_item("matrices", matrices.collect::<PyResult<Vec<_>>>()?)?;
    fields.set_item("cones", Vec::from_iter(cones))?;
    for (name, vector) in instance.vectors() {
        fields.set_item(name, PyArray1::from_slice(py, vector))?;
    }
    Ok(fields)
}

/// The name, the step, the parameters and the reference of each.
#[pyfunction]
pub(crate) fn methods() -> Vec<(Text, Text, Vec<Text>, Text)> {
    let described = |method: &Method| {
        let (step, reference) = method.step_and_reference()?;
        Some((method.name(), step, method.parameters().to_vec(), reference))
    };
    Method::ALL.iter().filter_map(described).collect()
}

fn gathered(trials: &[Bound<'_, PyAny>]) -> PyResult<Comparison> {
    let mut comparison = Comparison::new();
    for one in trials {
        let trial = Trial {
            method: one.getattr("method")?.extract()?,
            status: one.getattr("status")?.extract()?,
            iterations: one.getattr("iterations")?.extract()?,
            inner_iterations: one.getattr("inner_iterations")?.extract()?,
            factorizations: one.getattr("factorizations")?.extract()?,
            residual: one.getattr("residual")?.extract()?,
            seconds: one.getattr("seconds")?.extract()?,
            history: one.getattr("history")?.extract()?,
        };
        comparison.add_trial(&one.getattr("problem")?.extract::<String>()?, trial);
    }
    Ok(comparison)
}

#[pyfunction]
pub(crate) fn summarize(trials: Vec<Bound<'_, PyAny>>) -> PyResult<String> {
    Ok(gathered(&trials)?.to_string())
}

#[pyfunction]
pub(crate) fn save_comparison(
    trials: Vec<Bound<'_, PyAny>>,
    folder: PathBuf,
) -> PyResult<Vec<PathBuf>> {
    gathered(&trials)?.save(folder).map_err(explain)
}
