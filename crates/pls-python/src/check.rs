//! The library's report, as the fields of `plsolve.Report`.

use pls_methods::{Count, Finding, Guarantee, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::data::{Held, each_of};
use crate::errors::{explain, misuse};
use crate::solutions::leg;
use crate::watch::Watch;

/// The properties, solutions, structure, plan and methods of a problem.
#[pyfunction]
pub(crate) fn check<'py>(
    form: &str,
    data: &Bound<'py, PyDict>,
    watch: &Watch,
) -> PyResult<Bound<'py, PyAny>> {
    let (py, form) = (data.py(), form.parse().map_err(|_| misuse("a form"))?);
    let held = Held::new(data)?;
    let data = held.view(watch)?;
    let report = watch.run(py, 0, || {
        let matrices = data.shared_matrices(form)?;
        let problem = data.problem(form, each_of(&matrices), 0)?;
        pls_methods::check(&problem).map_err(|error| explain(form, &error))
    })?;
    let findings = |findings: &[Finding]| -> PyResult<Vec<_>> {
        findings.iter().map(|line| finding(py, line)).collect()
    };
    let plan: Vec<_> = report.plan.iter().map(leg).collect();
    let methods = report.methods.iter().map(|line| {
        let &Guarantee { method, evidence, condition, parameter, factor, theta_limit, .. } = line;
        (method.name(), evidence.name(), condition, Vec::from_iter(parameter), factor, theta_limit)
    });
    let (properties, solutions) = (findings(&report.properties)?, findings(&report.solutions)?);
    (properties, solutions, findings(&report.structure)?, plan, methods.collect::<Vec<_>>())
        .into_bound_py_any(py)
}

fn finding<'py>(py: Python<'py>, finding: &Finding) -> PyResult<Bound<'py, PyAny>> {
    let value = match finding.value {
        Value::Holds(holds) => holds.into_bound_py_any(py),
        Value::Count(Count::Zero) => 0.into_bound_py_any(py),
        Value::Count(Count::PowerOfTwo(power)) => 1.into_bound_py_any(py)?.lshift(power),
        Value::Count(Count::Infinite) => f64::INFINITY.into_bound_py_any(py),
        other => other.number().into_bound_py_any(py),
    };
    let bound = match finding.value {
        Value::AtMost(_) => Some("upper"),
        Value::AtLeast(_) => Some("lower"),
        _ => None,
    };
    (finding.key, value?, bound, finding.evidence.name(), finding.reason).into_bound_py_any(py)
}
