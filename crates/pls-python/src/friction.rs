//! Friction problems, one or a stack.

use std::time::Instant;

use pls_methods::{Bound as End, Coulomb, Error, Form, Friction, Input, Iterate, Sink, Solution};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::prelude::*;

use crate::data::{Built, Data, Held, Role};
use crate::errors::{explain_named, misuse, numbered};
use crate::packed::Packed;
use crate::settings::Settings;
use crate::solutions::{Found, Solutions};
use crate::watch::Watch;

/// In `data`, mu stands as the lower bound, and the H and w of the global form as the constraints and the offsets.
/// `layout` is the number of problems if there are many, the entries of a contact, and the bilateral rows.
#[pyfunction]
pub(crate) fn friction(
    data: &Bound<'_, PyDict>,
    layout: (Option<usize>, usize, usize),
    settings: &Bound<'_, PyDict>,
    watch: Option<&Watch>,
    observer: Option<Py<PyAny>>,
) -> PyResult<Solutions> {
    let (py, began, (count, dimension, bilateral)) = (data.py(), Instant::now(), layout);
    let (settings, watch) =
        (Settings::named("friction", Form::Lcp, settings)?, watch.cloned().unwrap_or_default());
    let held = Held::new(data)?;
    let data = held.view(&watch)?;
    let found = watch.run(py, settings.threads, || {
        let shared = data.shared_matrices(Form::Lcp)?;
        let solve = |index: usize| {
            let mut own = Built::default();
            data.build(Form::Lcp, Some(index), &mut own)?;
            let [Some(matrix), _, h] =
                std::array::from_fn(|at| own[at].as_ref().or(shared[at].as_ref()))
            else {
                return Err(misuse("a matrix"));
            };
            let (Some(rhs), Some([mu, _])) =
                (data.vector(Role::Rhs, index), data.ends([Role::Lower; 2], index))
            else {
                return Err(misuse("a whole problem"));
            };
            let problem = match h.zip(data.vector(Role::Offsets, index)) {
                Some((h, w)) => Friction::global(matrix, h, rhs, w, law(mu, dimension, bilateral)),
                None => Friction::new(matrix, rhs, law(mu, dimension, bilateral)),
            };
            let mut options = settings.options(&watch);
            if let Some(limit) = settings.time_limit {
                options = options.time_limit(limit.saturating_sub(began.elapsed()));
            }
            let mut observe =
                |iterate: &Iterate<'_, f64>| watch.observe(iterate, observer.as_ref());
            let is_watched = observer.is_some() || (watch.is_followed() && count.is_none());
            let solution = problem.and_then(|problem| {
                problem.run(
                    &options,
                    data.vector(Role::Start, index),
                    is_watched.then_some(&mut observe as _),
                )
            });
            watch.add_done(1);
            solution.map_err(|error| explain(&data, &error))
        };
        let Some(count) = count else { return Ok(Found::One(solve(0)?.into())) };
        let all: PyResult<Vec<Solution<f64>>> = (0..count)
            .into_par_iter()
            .map(|index| solve(index).map_err(|error| numbered(index, error)))
            .collect();
        let mut packed = Packed::expecting(count);
        all?.iter_mut().for_each(|solution| packed.keep(solution));
        Ok(Found::Many(vec![packed]))
    })?;
    Ok(Solutions::new(found, &settings, began))
}

fn law(mu: End<'_, f64>, dimension: usize, bilateral: usize) -> Coulomb<'_, f64> {
    let law = Coulomb::new(mu).bilateral(bilateral);
    if dimension == 2 { law.planar() } else { law }
}

fn explain(data: &Data<'_>, error: &Error) -> PyErr {
    let is_global = data.vector(Role::Offsets, 0).is_some();
    explain_named(error, &|input| match input {
        Input::Matrix => ["W", "M"][usize::from(is_global)],
        Input::RightHandSide => ["q", "f"][usize::from(is_global)],
        Input::Constraints => "H",
        Input::Offsets => "w",
        Input::Friction => "mu",
        _ => "x0",
    })
}
