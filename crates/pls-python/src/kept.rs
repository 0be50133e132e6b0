//! The kept solver. It has its own copy of the data, since Python could change an array under it.

use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use numpy::{PyArray1, PyReadonlyArray1};
use pls_methods::{Error, Input, Options, Problem};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use self_cell::self_cell;

use crate::data::{BOUNDS, Built, Data, Held, Role, SIDES, each_of};
use crate::errors::explain;
use crate::matrices::{Entries, HeldMatrices};
use crate::settings::Settings;
use crate::solutions::{Found, Solutions};
use crate::solve::observed;
use crate::watch::Watch;

const MATRICES: [(&str, Input); 3] = [
    ("matrix", Input::Matrix),
    ("second", Input::SecondMatrix),
    ("constraints", Input::Constraints),
];
const VECTORS: [(&str, Input); 8] = [
    ("rhs", Input::RightHandSide),
    ("lower", Input::Lower),
    ("upper", Input::Upper),
    ("at_least", Input::AtLeast),
    ("at_most", Input::AtMost),
    ("offsets", Input::Offsets),
    ("weights", Input::Weights),
    ("ridge", Input::Ridge),
];

type Borrowing<'a> = pls_methods::Solver<'a, f64>;

// A solver that owned its data could have neither an operator nor the flag that interrupts it.
self_cell!(
    struct Stored {
        owner: (Data<'static>, Watch),
        #[covariant]
        dependent: Built,
    }
);

self_cell!(
    struct Kept {
        owner: Stored,
        #[not_covariant]
        dependent: Borrowing,
    }
);

#[pyclass(module = "plsolve._native")]
pub(crate) struct Solver {
    /// Never locked: it only makes the class `Sync`, as Python requires.
    kept: Mutex<Kept>,
    settings: Settings,
    watch: Watch,
}

#[pymethods]
impl Solver {
    #[new]
    fn new(
        form: &str,
        data: &Bound<'_, PyDict>,
        settings: &Bound<'_, PyDict>,
        watch: &Watch,
    ) -> PyResult<Self> {
        let (settings, held) = (Settings::new(form, settings)?, Held::new(data)?);
        let (view, form) = (held.view(watch)?, settings.form);
        let kept = watch.run(data.py(), settings.threads, || {
            let owner = (view.into_owned(), watch.clone());
            let stored = Stored::try_new(owner, |(data, _)| data.shared_matrices(form))?;
            Kept::try_new(stored, |stored| {
                let (data, watch) = stored.borrow_owner();
                let problem = data.problem(form, each_of(stored.borrow_dependent()), 0)?;
                Borrowing::new(&problem, &settings.options(watch)).map_err(|e| explain(form, &e))
            })
        })?;
        Ok(Self { kept: Mutex::new(kept), settings, watch: watch.clone() })
    }

    /// Replaces the parts that are in `data`: all of them, or none.
    fn update(&mut self, data: &Bound<'_, PyDict>) -> PyResult<()> {
        let (held, settings, watch) = (Held::new(data)?, self.settings, self.watch.clone());
        let changes = held.view(&watch)?;
        self.with_solver(data.py(), |solver| {
            let matrices = changes.shared_matrices(settings.form)?;
            admit(&solver.problem(), &changes, &matrices, &settings.options(&watch))
                .and_then(|()| apply(solver, &changes, &matrices))
                .map_err(|error| explain(settings.form, &error))
        })
    }

    /// `limits` are settings for this solve alone.
    fn solve(
        &mut self,
        py: Python<'_>,
        observer: Option<Py<PyAny>>,
        limits: Option<&Bound<'_, PyDict>>,
    ) -> PyResult<Solutions> {
        let (began, watch, kept) = (Instant::now(), self.watch.clone(), self.settings);
        let own = limits.map_or(Ok(kept), |limits| Settings::named("solve", kept.form, limits))?;
        let solution = self.with_solver(py, |solver| {
            solver
                .set_time_limit(own.time_limit.or(kept.time_limit))
                .set_max_iterations(own.max_iter.or(kept.max_iter));
            Ok(observed(solver, &watch, observer.as_ref()).clone())
        })?;
        Ok(Solutions::new(Found::One(solution.into()), &self.settings, began))
    }

    /// The gradients of the vectors and of the `wanted` matrices by role, and whether the solution is differentiable.
    fn gradient<'py>(
        &mut self,
        g: PyReadonlyArray1<'py, f64>,
        wanted: Vec<String>,
    ) -> PyResult<(Bound<'py, PyDict>, bool)> {
        let (py, form, g) = (g.py(), self.settings.form, g.as_slice()?);
        let (vectors, matrices, is_differentiable) = self.with_solver(py, |solver| {
            let gradient = solver.gradient(g).map_err(|error| explain(form, &error))?;
            let vectors = Vec::from_iter(
                VECTORS
                    .iter()
                    .filter_map(|&(role, input)| Some((role, gradient.vector(input)?.to_vec()))),
            );
            let matrices =
                MATRICES.iter().filter(|(role, _)| wanted.iter().any(|name| name == role));
            let matrices = matrices
                .map(|&(role, input)| Ok((role, Entries::taking(gradient.matrix(input)?))))
                .collect::<Result<Vec<_>, Error>>();
            Ok((
                vectors,
                matrices.map_err(|error| explain(form, &error))?,
                gradient.is_differentiable(),
            ))
        })?;
        let parts = PyDict::new(py);
        vectors
            .into_iter()
            .try_for_each(|(role, vector)| parts.set_item(role, PyArray1::from_vec(py, vector)))?;
        matrices
            .into_iter()
            .try_for_each(|(role, entries)| parts.set_item(role, entries.into_python(py)?))?;
        Ok((parts, is_differentiable))
    }

    /// The rate of the solution for the rates in `changes`, which are by role, and whether it is differentiable.
    fn derivative<'py>(
        &mut self,
        changes: &Bound<'py, PyDict>,
    ) -> PyResult<(Bound<'py, PyArray1<f64>>, bool)> {
        let (py, form, watch) = (changes.py(), self.settings.form, self.watch.clone());
        let (mut held, mut arrays) = (Vec::new(), Vec::new());
        for (role, input) in MATRICES {
            held.extend(
                changes
                    .get_item(role)?
                    .map(|value| HeldMatrices::new(&value))
                    .transpose()?
                    .map(|value| (input, value)),
            );
        }
        for (role, input) in VECTORS {
            arrays.extend(
                changes
                    .get_item(role)?
                    .map(|value| value.extract::<Vec<f64>>())
                    .transpose()?
                    .map(|value| (input, value)),
            );
        }
        let views = held
            .iter()
            .map(|(input, held)| Ok((*input, held.view(&watch)?)))
            .collect::<PyResult<Vec<_>>>()?;
        let found = self.with_solver(py, |solver| {
            let built = views
                .iter()
                .map(|(input, view)| Ok((*input, view.get(0)?)))
                .collect::<Result<Vec<_>, Error>>();
            let vectors =
                Vec::from_iter(arrays.iter().map(|(input, vector)| (*input, &vector[..])));
            built
                .and_then(|built| {
                    solver.derivative(
                        &Vec::from_iter(built.iter().map(|(input, matrix)| (*input, matrix))),
                        &vectors,
                    )
                })
                .map_err(|error| explain(form, &error))
        })?;
        Ok((PyArray1::from_vec(py, found.x), found.is_differentiable))
    }

    /// The fields of `plsolve.AllSolutions`.
    fn solve_all<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let form = self.settings.form;
        let all =
            self.with_solver(py, |solver| solver.solve_all().map_err(|e| explain(form, &e)))?;
        let array = |x| PyArray1::from_vec(py, x);
        let isolated: Vec<_> = all.isolated.into_iter().map(array).collect();
        (all.status.name(), isolated, all.continuum.map(array), all.residual).into_bound_py_any(py)
    }
}

impl Solver {
    fn with_solver<R: Send>(
        &mut self,
        py: Python<'_>,
        job: impl FnOnce(&mut Borrowing<'_>) -> PyResult<R> + Send,
    ) -> PyResult<R> {
        let kept = self.kept.get_mut().unwrap_or_else(PoisonError::into_inner);
        self.watch
            .run(py, self.settings.threads, || kept.with_dependent_mut(|_, solver| job(solver)))
    }
}

/// Fails if any of the changes would, so that none is made unless all can be.
fn admit(
    old: &Problem<'_, f64>,
    changes: &Data<'_>,
    matrices: &Built<'_>,
    options: &Options<'_, f64>,
) -> Result<(), Error> {
    let [matrix, second, constraints] = each_of(matrices);
    let rhs = changes.vector(Role::Rhs, 0).unwrap_or(old.rhs());
    let matrix = matrix.unwrap_or(old.matrix());
    let mut new = Problem::new(old.form(), matrix, second.or(old.second_matrix()), rhs)?;
    if let Some(((a, b), cones)) = old.cone_constraints().zip(old.cones()) {
        Problem::conic(
            matrix,
            rhs,
            constraints.unwrap_or(a),
            changes.vector(Role::Offsets, 0).unwrap_or(b),
            cones,
        )?;
    } else if let Some(cones) = old.cones() {
        new = new.with_cones(cones)?;
    }
    new = changes.with_terms(new, constraints.or(old.constraints().map(|(c, _)| c)), 0)?;
    changes.vector(Role::Start, 0).map_or(Ok(()), |start| new.check_point(start))?;
    // Whether the method applies is asked of each matrix as it is replaced, and only B comes second.
    if second.is_some() {
        Borrowing::new(&new, options)?;
    }
    Ok(())
}

fn apply(
    solver: &mut Borrowing<'_>,
    changes: &Data<'_>,
    matrices: &Built<'_>,
) -> Result<(), Error> {
    let [matrix, second, constraints] = each_of(matrices);
    if let Some(matrix) = matrix {
        solver.set_matrix(matrix)?;
    }
    if let Some(second) = second {
        solver.set_second_matrix(second)?;
    }
    if let Some(weights) = changes.vector(Role::Weights, 0) {
        solver.set_weights(weights)?;
    }
    if let Some(ridge) = changes.ridge {
        solver.set_ridge(ridge)?;
    }
    if let Some(constraints) = constraints {
        solver.set_constraints(constraints)?;
    }
    if let Some([at_least, at_most]) = changes.ends(SIDES, 0) {
        solver.set_sides(at_least, at_most)?;
    }
    if let Some([lower, upper]) = changes.ends(BOUNDS, 0) {
        solver.set_bounds(lower, upper)?;
    }
    if let Some(offsets) = changes.vector(Role::Offsets, 0) {
        solver.set_offsets(offsets)?;
    }
    if let Some(rhs) = changes.vector(Role::Rhs, 0) {
        solver.set_rhs(rhs)?;
    }
    if let Some(start) = changes.vector(Role::Start, 0) {
        solver.set_start(start)?;
    }
    Ok(())
}
