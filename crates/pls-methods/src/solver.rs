//! The way in: one call, or a solver that is kept.

use std::fmt;
use std::ops::ControlFlow;

use crate::driver::{Limits, Observer};
use crate::engine::{Call, Engine};
use crate::{
    AllSolutions, Error, Form, Iterate, Iteration, Matrix, Options, Problem, Real, Solution,
};

/// Solves `problem` with the default [`Options`].
pub fn solve<T: Real>(problem: &Problem<'_, T>) -> Result<Solution<T>, Error> {
    let mut solver = Solver::new(problem, &Options::new())?;
    solver.solve();
    Ok(solver.solution)
}

/// A problem with its settings and workspace.
///
/// Keep one across a sequence of right-hand sides: it reuses its memory, analysis and
/// factorizations, and each solve starts from the solution before it.
///
/// ```
/// use pls_methods::{Matrix, Options, Problem, Solver};
///
/// let m = Matrix::from_rows(1, 1, &[4.0])?;
/// let mut solver = Solver::new(&Problem::lcp(&m, &[-4.0])?, &Options::new())?;
/// assert_eq!(solver.solve().x, [1.0]);
/// solver.set_rhs(&[-8.0])?;
/// assert_eq!(solver.solve().x, [2.0]);
/// # Ok::<(), pls_methods::Error>(())
/// ```
pub struct Solver<'a, T: Real> {
    problem: Problem<'a, T>,
    options: Options<'a, T>,
    engine: Engine<'a, T>,
    /// Replaces the problem's right-hand side, once one has been set.
    rhs: Option<Vec<T>>,
    start: Vec<T>,
    from: Start,
    solution: Solution<T>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    Zero,
    Given,
    LastSolution,
}

impl<T: Real> fmt::Debug for Solver<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Solver({} on {} of order {})",
            self.options.method,
            self.problem.form(),
            self.problem.order()
        )
    }
}

impl<'a, T: Real> Solver<'a, T> {
    /// Checks the options, and that their method applies to the problem.
    pub fn new(problem: &Problem<'a, T>, options: &Options<'a, T>) -> Result<Self, Error> {
        let (problem, options, engine) = (*problem, *options, Engine::new(problem, options)?);
        let (start, solution) = Default::default();
        Ok(Self { problem, options, engine, rhs: None, start, from: Start::Zero, solution })
    }

    /// Starts the next solve from `start`, a value of x or z, and not from zero or the last solution.
    pub fn set_start(&mut self, start: &[T]) -> Result<&mut Self, Error> {
        self.problem.check_point(start)?;
        start.clone_into(&mut self.start);
        self.from = Start::Given;
        Ok(self)
    }

    /// Replaces b, q or y by a copy of `rhs`.
    pub fn set_rhs(&mut self, rhs: &[T]) -> Result<&mut Self, Error> {
        self.problem.with_rhs(rhs)?;
        rhs.clone_into(self.rhs.get_or_insert_default());
        Ok(self)
    }

    /// Solves the problem.
    pub fn solve(&mut self) -> &Solution<T> {
        self.run(None, None, Limits::start(&self.options))
    }

    /// Solves the problem, showing `observer` the start and each iterate. It can end the solve, with
    /// the status `Interrupted`, by returning `Break`.
    pub fn solve_observed(
        &mut self,
        mut observer: impl FnMut(&Iterate<'_, T>) -> ControlFlow<()>,
    ) -> &Solution<T> {
        self.run(None, Some(&mut observer), Limits::start(&self.options))
    }

    /// Runs a method of your own in place of the one in the options, with an observer as for
    /// [`solve_observed`](Self::solve_observed).
    pub fn solve_with(
        &mut self,
        method: &mut dyn Iteration<T>,
        mut observer: impl FnMut(&Iterate<'_, T>) -> ControlFlow<()>,
    ) -> &Solution<T> {
        self.run(Some(method), Some(&mut observer), Limits::start(&self.options))
    }

    /// Solves one problem for each column of `columns`, all from the start that the next solve would
    /// have. The time limit covers them all.
    pub fn solve_many(&mut self, columns: &Matrix<'_, T>) -> Result<Vec<Solution<T>>, Error> {
        self.solve_many_observed(columns, |_| {})
    }

    /// [`solve_many`](Self::solve_many), telling `progress` now and then, from any thread, how many
    /// columns are done.
    pub fn solve_many_observed(
        &mut self,
        columns: &Matrix<'_, T>,
        progress: impl Fn(usize) + Sync,
    ) -> Result<Vec<Solution<T>>, Error> {
        self.settle_start();
        let start = (self.from == Start::Given).then_some(self.start.as_slice());
        self.engine.solve_many(&self.problem, &self.options, start, columns, &progress)
    }

    /// Lists every isolated solution of a problem of order up to 20, by a search of all orthants.
    pub fn solve_all(&mut self) -> Result<AllSolutions<T>, Error> {
        let problem =
            self.rhs.as_ref().map_or(Ok(self.problem), |rhs| self.problem.with_rhs(rhs))?;
        crate::auto::list_all(&problem, &self.options)
    }

    /// Copies a warm start out of the last solution, before that is overwritten.
    fn settle_start(&mut self) {
        if self.from == Start::LastSolution {
            let cone = self.problem.form() == Form::Cone;
            self.start.clone_from(if cone {
                &self.solution.coefficients
            } else {
                &self.solution.x
            });
            self.from = Start::Given;
        }
    }

    fn run(
        &mut self,
        method: Option<&mut dyn Iteration<T>>,
        observer: Option<Observer<'_, T>>,
        limits: Limits<'_>,
    ) -> &Solution<T> {
        self.settle_start();
        let start = (self.from == Start::Given).then_some(self.start.as_slice());
        // `set_rhs` has checked it.
        let problem = self
            .rhs
            .as_ref()
            .and_then(|rhs| self.problem.with_rhs(rhs).ok())
            .unwrap_or(self.problem);
        let observer = observer.map(|observer| observer as Observer<'_, T>);
        let method = method.map(|method| method as &mut dyn Iteration<T>);
        let call = Call { start, method, observer, limits };
        self.engine.solve(&problem, &self.options, call, &mut self.solution);
        if self.solution.is_solved() {
            self.from = Start::LastSolution;
        }
        &self.solution
    }
}
