//! Unrelated problems, one after another in the same memory.

use crate::engine::{Call, Engine};
use crate::limits::Limits;
use crate::solver::Solver;
use crate::{Error, Options, Problem, Real, Solution};

/// Gives what a new [`Solver`] for each problem would, bit for bit. For a small problem, building one
/// costs a good part of the solve.
#[doc(hidden)]
#[derive(Default)]
pub struct Workspace<T: Real> {
    engine: Engine<'static, T>,
    solution: Solution<T>,
}

impl<T: Real> Workspace<T> {
    /// Solves `problem`, from `start` or from zero.
    pub fn solve(
        &mut self,
        problem: &Problem<'_, T>,
        options: &Options<'_, T>,
        start: Option<&[T]>,
    ) -> Result<&mut Solution<T>, Error> {
        if !problem.is_weighted() {
            self.engine.turn_to(problem, options)?;
            start.map(|start| problem.check_point(start)).transpose()?;

            self.solution.coefficients.clear();
            let call = Call { start, method: None, observer: None, limits: Limits::start(options) };
            self.engine.solve(problem, options, call, &mut self.solution)?;
        } else {
            let mut solver = Solver::new(problem, options)?;
            start.map(|start| solver.set_start(start)).transpose()?;
            solver.solve();
            self.solution = solver.into_solution();
        }
        Ok(&mut self.solution)
    }
}
