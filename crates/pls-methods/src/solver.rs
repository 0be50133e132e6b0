//! The way in: one call, or a solver that is kept.

mod data;
mod sensitivity;
mod update;

use std::fmt;
use std::ops::ControlFlow;
use std::time::Duration;

use data::Data;

use crate::driver::{Observer, failure};
use crate::engine::{Call, Engine, Sink};
use crate::error::check_shape;
use crate::limits::Limits;
use crate::restate::{Fit, with_unweighted};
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
/// Keep one across a sequence of right-hand sides, bounds or matrix values: it reuses its memory,
/// analysis and factorizations, and each solve starts from the solution before it.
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
    data: Data<'a, T>,
    options: Options<'a, T>,
    /// What the engine solves in place of a problem with weights or a ridge.
    fit: Option<Fit<T>>,
    engine: Engine<'a, T>,
    /// x or z, and then the multipliers if they are known.
    start: Vec<T>,
    from: Start,
    solution: Solution<T>,
    /// Whether that solves the problem as it now stands.
    is_current: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    Zero,
    Given,
    LastSolution,
}

impl<T: Real> fmt::Debug for Solver<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (method, problem) = (self.options.method, self.problem());
        write!(f, "Solver({method} on {} of order {})", problem.form(), problem.order())
    }
}

impl<'a, T: Real> Solver<'a, T> {
    /// Checks the options, and that their method applies to the problem.
    pub fn new(problem: &Problem<'a, T>, options: &Options<'a, T>) -> Result<Self, Error> {
        if problem.is_weighted() {
            return Self::with_data(Data::borrowing(problem), options);
        }
        let engine = Engine::new(problem, options)?;
        Ok(Self::with_parts(Data::borrowing(problem), *options, None, engine))
    }

    /// A solver with its own copy of the problem's data, which must not be matrix-free. Unless the
    /// options borrow something, it is `'static`: it can live in a struct or move to another thread.
    ///
    /// ```
    /// use pls_methods::{Matrix, Options, Problem, Solver};
    ///
    /// let mut solver = {
    ///     let m = Matrix::from_rows(1, 1, vec![4.0])?;
    ///     Solver::owning(&Problem::lcp(&m, &[-4.0])?, &Options::new())?
    /// };
    /// let worker = std::thread::spawn(move || solver.solve().x[0]);
    /// assert_eq!(worker.join().unwrap(), 1.0);
    /// # Ok::<(), pls_methods::Error>(())
    /// ```
    pub fn owning(problem: &Problem<'_, T>, options: &Options<'a, T>) -> Result<Self, Error> {
        Self::with_data(Data::copying(problem)?, options)
    }

    fn with_data(data: Data<'a, T>, options: &Options<'a, T>) -> Result<Self, Error> {
        let problem = data.problem();
        let fit = Fit::new(&problem, options)?;
        let engine = with_unweighted(&fit, &problem, |plain| {
            Engine::new(plain, options).map(Engine::detach)
        })?;
        Ok(Self::with_parts(data, *options, fit, engine))
    }

    fn with_parts(
        data: Data<'a, T>,
        options: Options<'a, T>,
        fit: Option<Fit<T>>,
        engine: Engine<'a, T>,
    ) -> Self {
        let (start, solution) = Default::default();
        Self { data, options, fit, engine, start, from: Start::Zero, solution, is_current: false }
    }

    /// The problem as it now stands.
    pub fn problem(&self) -> Problem<'_, T> {
        self.data.problem()
    }

    /// Starts the next solve from `start`, a value of x or z, and not from zero or the last solution.
    pub fn set_start(&mut self, start: &[T]) -> Result<&mut Self, Error> {
        self.problem().check_point(start)?;
        start.clone_into(&mut self.start);

        self.from = Start::Given;
        Ok(self)
    }

    /// Starts the next solve from zero, as a new solver would.
    pub fn clear_start(&mut self) -> &mut Self {
        self.from = Start::Zero;
        self
    }

    /// Gives each later solve this long, in place of the limit in the options. `None` lifts the limit.
    pub fn set_time_limit(&mut self, limit: Option<Duration>) -> &mut Self {
        self.options.time_limit = limit;
        self
    }

    /// Gives each later solve this many steps, in place of the limit in the options. `None` restores the default.
    pub fn set_max_iterations(&mut self, steps: Option<usize>) -> &mut Self {
        self.options.max_iterations = steps;
        self
    }

    /// Solves the problem.
    pub fn solve(&mut self) -> &Solution<T> {
        self.run(None, None, Limits::start(&self.options))
    }

    /// The last solution, without a copy.
    #[doc(hidden)]
    pub fn into_solution(self) -> Solution<T> {
        self.solution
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
    /// [`solve_observed`](Self::solve_observed). Given constraints, the method sees the optimality
    /// conditions, as an LCP in z and the multipliers.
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
        self.collect_many(columns, &progress).map(joined)
    }

    /// The same, with the solutions in consecutive shares of the caller's own type.
    #[doc(hidden)]
    pub fn collect_many<C: Sink<T>>(
        &mut self,
        columns: &Matrix<'_, T>,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<C>, Error> {
        self.prepare();
        self.is_current &= self.data.problem().cones().is_none();
        let start = (self.from == Start::Given).then_some(self.start.as_slice());
        let (problem, options) = (self.data.problem(), &self.options);
        let Some(fit) = &self.fit else {
            return self.engine.solve_many(&problem, options, start, columns, progress);
        };
        check_shape(&problem, columns)?;
        let stacked = fit.columns(&problem, columns)?;
        let found = with_unweighted(&self.fit, &problem, |plain| {
            self.engine.solve_many(plain, options, start, &stacked, progress)
        })?;
        let (mut all, mut rhs) = (C::expecting(columns.ncols()), Vec::new());
        for (column, mut solution) in joined(found).into_iter().enumerate() {
            columns.copy_columns(column..column + 1, &mut rhs);
            let own = problem.with_rhs(&rhs)?;
            self.fit.iter_mut().for_each(|fit| fit.translate(&own, &mut solution));
            all.keep(&mut solution);
        }
        Ok(vec![all])
    }

    /// Lists every isolated solution of a problem of order up to 20 and with no constraints, by a
    /// search of all orthants.
    pub fn solve_all(&mut self) -> Result<AllSolutions<T>, Error> {
        if self.problem().cones().is_some() {
            return Err(pls_core::Error::WithCones("listing all solutions").into());
        }
        if self.problem().constraints().is_some() {
            return Err(pls_core::Error::NotPlain { operation: "listing all solutions" }.into());
        }
        self.prepare();
        let problem = self.data.problem();
        with_unweighted(&self.fit, &problem, |plain| crate::auto::list_all(plain, &self.options))
    }

    /// Copies a warm start out of the last solution, before that is overwritten, and brings the
    /// restated problem up to date.
    fn prepare(&mut self) {
        let (problem, last) = (self.data.problem(), &self.solution);
        if self.from == Start::LastSolution {
            let is_cone = problem.form() == Form::Cone;
            self.start.clone_from(if is_cone { &last.coefficients } else { &last.x });
            self.start.extend_from_slice(&last.multipliers);
            self.from = Start::Given;
        }
        self.fit.iter_mut().for_each(|fit| fit.refresh(&problem));
    }

    fn run(
        &mut self,
        method: Option<&mut dyn Iteration<T>>,
        observer: Option<Observer<'_, T>>,
        limits: Limits<'_>,
    ) -> &Solution<T> {
        self.prepare();
        let start = (self.from == Start::Given).then_some(self.start.as_slice());
        let (problem, options, solution) = (self.data.problem(), &self.options, &mut self.solution);
        let order = problem.order();
        let mut observer = observer.map(|observe| {
            move |iterate: &Iterate<'_, T>| observe(&Iterate { x: &iterate.x[..order], ..*iterate })
        });
        let observer = observer.as_mut().map(|observer| observer as Observer<'_, T>);
        let method = method.map(|method| method as &mut dyn Iteration<T>);
        let call = Call { start, method, observer, limits };
        let ran = with_unweighted(&self.fit, &problem, |plain| {
            self.engine.solve(plain, options, call, solution)
        });
        match ran {
            // The engine was admitted with these data, so only memory can have run out since.
            Err(_) => *solution = failure(order),
            Ok(()) => self.fit.iter_mut().for_each(|fit| fit.translate(&problem, solution)),
        }
        self.is_current = self.solution.is_solved();
        if self.is_current {
            self.from = Start::LastSolution;
        }
        &self.solution
    }
}

fn joined<T: Real>(shares: Vec<Vec<Solution<T>>>) -> Vec<Solution<T>> {
    let mut all = Vec::with_capacity(shares.iter().map(Vec::len).sum());
    shares.into_iter().for_each(|mut share| all.append(&mut share));
    all
}
