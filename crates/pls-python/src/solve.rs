//! One call: a problem, many right-hand sides, or a stack of problems.

use std::sync::OnceLock;
use std::time::Instant;

use pls_methods::{Sink, Solution, Solver, Workspace};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rayon::prelude::*;

use crate::data::{Built, Data, Held, Role, each_of};
use crate::errors::{explain, numbered};

use crate::packed::Packed;
use crate::settings::Settings;
use crate::solutions::{Found, Solutions};

use crate::watch::{Watch, signal_raised};

/// Below this many entries no product is shared among threads.
pub(crate) const SMALL_WORK: usize = 100_000;

/// The shares of a stack for each thread: enough that none waits long for the last one.
const SHARES: usize = 64;

/// Solves one problem, or `count` of them.
#[pyfunction]
pub(crate) fn solve(
    form: &str,
    data: &Bound<'_, PyDict>,
    count: Option<usize>,
    settings: &Bound<'_, PyDict>,
    watch: Option<&Watch>,
    observer: Option<Py<PyAny>>,
) -> PyResult<Solutions> {
    let (py, began) = (data.py(), Instant::now());
    let (settings, watch) = (Settings::new(form, settings)?, watch.cloned().unwrap_or_default());
    let held = Held::new(data)?;
    let data = held.view(&watch)?;
    let solutions = watch.run(py, settings.threads, || {
        let shared = data.shared_matrices(settings.form)?;
        let call = Call { settings: &settings, data: &data, shared: &shared, watch: &watch, began };
        match count {
            None => call.one(observer.as_ref()).map(|solution| Found::One(solution.into())),
            Some(count) => call.many(count).map(Found::Many),
        }
    })?;
    Ok(Solutions::new(solutions, &settings, began))
}

/// Solves, and pays for being observed only if somebody is looking.
pub(crate) fn observed<'s>(
    solver: &'s mut Solver<'_, f64>,
    watch: &Watch,
    observer: Option<&Py<PyAny>>,
) -> &'s Solution<f64> {
    if observer.is_some() || watch.is_followed() {
        solver.solve_observed(|iterate| watch.observe(iterate, observer))
    } else {
        solver.solve()
    }
}

struct Call<'a> {
    settings: &'a Settings,
    data: &'a Data<'a>,
    shared: &'a Built<'a>,
    watch: &'a Watch,
    began: Instant,
}

impl Call<'_> {
    fn first_solver(&self) -> PyResult<Solver<'_, f64>> {
        let problem = self.data.problem(self.settings.form, each_of(self.shared), 0)?;
        let explain = |error| explain(self.settings.form, &error);
        let mut solver =
            Solver::new(&problem, &self.settings.options(self.watch)).map_err(explain)?;
        if let Some(start) = self.data.vector(Role::Start, 0) {
            solver.set_start(start).map_err(explain)?;
        }
        Ok(solver)
    }

    fn one(&self, observer: Option<&Py<PyAny>>) -> PyResult<Solution<f64>> {
        let mut solver = self.first_solver()?;
        observed(&mut solver, self.watch, observer);
        Ok(solver.into_solution())
    }

    fn many(&self, count: usize) -> PyResult<Vec<Packed>> {
        match self.data.columns().filter(|_| count > 0) {
            Some(columns) => (self.first_solver()?)
                .collect_many(&columns, &|done| self.watch.reach(done))
                .map_err(|error| explain(self.settings.form, &error)),
            None => self.independent(count),
        }
    }

    fn independent(&self, count: usize) -> PyResult<Vec<Packed>> {
        let size = count.div_ceil(SHARES * rayon::current_num_threads()).max(1);
        let failure = OnceLock::new();
        let solve_share = |first: usize| {
            let share = first..count.min(first + size);
            let mut workspace = Workspace::default();
            let mut packed = Packed::expecting(share.len());
            for index in share {
                match self.member(&mut workspace, index) {
                    Ok(solution) => packed.keep(solution),
                    Err(error) => {
                        failure.get_or_init(|| (index, error));
                        self.watch.stop();
                        break;
                    }
                }
            }
            packed
        };
        let shares =
            (0..count).into_par_iter().step_by(size).with_max_len(1).map(solve_share).collect();
        failure.into_inner().map_or(Ok(shares), |(index, error)| Err(numbered(index, error)))
    }

    fn member<'w>(
        &self,
        workspace: &'w mut Workspace<f64>,
        index: usize,
    ) -> PyResult<&'w mut Solution<f64>> {
        if self.watch.is_stopped() || signal_raised() {
            return Err(PyKeyboardInterrupt::new_err(()));
        }
        let mut own = Built::default();
        self.data.build(self.settings.form, Some(index), &mut own)?;
        let matrices = std::array::from_fn(|at| own[at].as_ref().or(self.shared[at].as_ref()));
        let problem = self.data.problem(self.settings.form, matrices, index)?;
        let mut options = self.settings.options(self.watch);
        if let Some(limit) = self.settings.time_limit {
            options = options.time_limit(limit.saturating_sub(self.began.elapsed()));
        }
        let solution = workspace.solve(&problem, &options, self.data.vector(Role::Start, index));
        if self.watch.is_followed() {
            self.watch.add_done(1);
        }
        solution.map_err(|error| explain(self.settings.form, &error))
    }
}
