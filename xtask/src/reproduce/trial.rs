//! Times methods on one problem, by a paper's rules.

use std::time::Instant;

use anyhow::Result;
use pls_core::norm;
use pls_methods::{Matrix, Method, Options, Problem, Solution, Solver};

use super::profile::AUTO;
use super::sample::{RESIDUAL, SECONDS, STEPS, Sample};

/// A method under the name that the tables give it.
pub(super) type Entry = (&'static str, Options<'static, f64>);

pub(super) fn options(method: Method) -> Options<'static, f64> {
    Options::new().method(method)
}

/// The extra entry of every performance profile.
pub(super) fn auto() -> Entry {
    (AUTO, options(Method::Auto))
}

/// A problem with its start.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub(super) problem: Problem<'a, f64>,
    pub(super) start: Option<&'a [f64]>,
}

impl<'a> Trial<'a> {
    pub(super) fn of(instance: &'a pls_gen::Instance) -> Self {
        Self { problem: instance.problem(), start: instance.start() }
    }

    /// A new solver, so that no analysis or factorization carries over from an earlier run.
    pub(super) fn solver(&self, options: &Options<'a, f64>) -> Result<Solver<'a, f64>> {
        let mut solver = Solver::new(&self.problem, options)?;
        if let Some(start) = self.start {
            solver.set_start(start)?;
        }
        Ok(solver)
    }

    /// One solve and its seconds.
    pub(super) fn timed(&self, options: &Options<'a, f64>) -> Result<(Solution<f64>, f64)> {
        // A matrix remembers what was learnt about it. On copies, no method gains from an earlier one.
        let first = self.problem.matrix().cast()?;
        let second = self.problem.second_matrix().map(Matrix::cast).transpose()?;
        let problem =
            Problem::new(self.problem.form(), &first, second.as_ref(), self.problem.rhs())?;

        let started = Instant::now();
        let mut solver = Trial { problem, start: self.start }.solver(options)?;
        let solution = solver.solve();
        let seconds = started.elapsed().as_secs_f64();
        Ok((solution.clone(), seconds))
    }
}

/// A paper's stopping rule, cap and way of timing.
#[derive(Clone, Copy)]
pub(super) struct Protocol {
    pub(super) tolerance: f64,
    /// Whether the residual is divided by ‖b‖.
    pub(super) is_relative: bool,
    pub(super) max_steps: usize,
    /// Turns the seconds of several runs into one figure.
    pub(super) average: fn(&[f64]) -> f64,
}

impl Protocol {
    fn unit(&self, trial: Trial<'_>) -> f64 {
        if self.is_relative { norm(trial.problem.rhs()) } else { 1.0 }
    }

    pub(super) fn with_tolerance<'a>(
        &self,
        trial: Trial<'_>,
        options: Options<'a, f64>,
    ) -> Options<'a, f64> {
        options.atol(self.tolerance * self.unit(trial)).rtol(0.0)
    }

    /// The paper's residual, if it meets the tolerance. The status will not do: it also counts a
    /// residual at rounding level as solved.
    pub(super) fn accepted_residual(
        &self,
        trial: Trial<'_>,
        solution: &Solution<f64>,
    ) -> Option<f64> {
        let residual = norm(&trial.problem.residual(&solution.x).ok()?) / self.unit(trial);
        (residual <= self.tolerance).then_some(residual)
    }

    /// Runs each entry `runs` times. One that misses the tolerance is not run again, and has no values.
    pub(super) fn compare(
        &self,
        trial: Trial<'_>,
        entries: &[Entry],
        runs: usize,
    ) -> Result<Sample> {
        let mut sample = Sample::default();
        for &(name, options) in entries {
            let options = self.with_tolerance(trial, options);
            // The steps of `auto` are not the papers' steps, so their cap would mean nothing.
            let options =
                if name == AUTO { options } else { options.max_iterations(self.max_steps) };
            let (solution, first) = trial.timed(&options)?;
            if let Some(residual) = self.accepted_residual(trial, &solution) {
                let mut seconds = vec![first];
                for _ in 1..runs {
                    seconds.push(trial.timed(&options)?.1);
                }
                let steps = solution.iterations as f64;
                sample.record(
                    name,
                    [(STEPS, steps), (SECONDS, (self.average)(&seconds)), (RESIDUAL, residual)],
                );
            } else {
                sample.record(name, []);
            }
        }
        Ok(sample)
    }
}
