//! Runs the chosen method on the driver, for one right-hand side or many.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::auto::{Planner, Request};
use crate::driver::{Driver, Observer};
use crate::limits::Limits;
use crate::model::{Facts, Kind, Model, Occasion};
use crate::verify::Judge;
use crate::{Error, Input, Iteration, Matrix, Method, Options, Problem, Real, Solution, published};

/// Up to this many stored entries, the threads are better spent on columns than inside one solve.
const SMALL_MATRIX: usize = 1_000_000;

/// The right-hand sides whose AᵀY is formed as one product: enough for its full speed, and few for the cache.
const BATCH: usize = 48;

/// What differs from one solve to the next, besides the data.
pub(crate) struct Call<'c, T: Real> {
    pub(crate) start: Option<&'c [T]>,
    /// The caller's own method, in place of the one in the options.
    pub(crate) method: Option<&'c mut dyn Iteration<T>>,
    pub(crate) observer: Option<Observer<'c, T>>,
    pub(crate) limits: Limits<'c>,
}

/// A method with its workspace, for problems that share their matrices.
#[derive(Default)]
pub(crate) struct Engine<'a, T: Real> {
    facts: Box<Facts<T>>,
    planner: Planner<T>,
    /// A published method borrows its matrices, so it is kept only if they outlive the engine.
    published: Option<Box<dyn Iteration<T> + Send + 'a>>,
    judge: Judge<T>,
}

impl<'a, T: Real> Engine<'a, T> {
    /// Checks the options, and that their method applies to the problem.
    pub(crate) fn new(problem: &Problem<'a, T>, options: &Options<'a, T>) -> Result<Self, Error> {
        let mut engine = Self::default();
        engine.admit(problem, options)?;
        if options.method != Method::Auto {
            engine.published = Some(published::build(problem, options)?);
        }
        Ok(engine)
    }

    /// The same for another problem, of which nothing is known. Only memory is kept.
    pub(crate) fn turn_to(
        &mut self,
        problem: &Problem<'_, T>,
        options: &Options<'_, T>,
    ) -> Result<(), Error> {
        self.matrix_changed();
        self.planner.forget();
        self.admit(problem, options)
    }

    fn admit(&self, problem: &Problem<'_, T>, options: &Options<'_, T>) -> Result<(), Error> {
        options.validate()?;
        published::require_applicable(problem, options)?;
        if options.method == Method::Auto {
            Model::new(problem, &self.facts, Occasion::single(options.memory_limit))?;
        }
        Ok(())
    }

    /// The same engine, free of the matrices. A published method is then built for each call.
    pub(crate) fn detach<'b>(self) -> Engine<'b, T> {
        Engine { facts: self.facts, planner: self.planner, published: None, judge: self.judge }
    }

    /// Forgets all that depends on the matrices' values.
    pub(crate) fn matrix_changed(&mut self) {
        (*self.facts, self.published) = Default::default();
        self.planner.matrix_changed();
    }

    /// Overwrites `solution`, whose memory is used again.
    pub(crate) fn solve(
        &mut self,
        problem: &Problem<'_, T>,
        options: &Options<'_, T>,
        Call { start, method, observer, limits }: Call<'_, T>,
        solution: &mut Solution<T>,
    ) -> Result<(), Error> {
        let observer = observer.map(|observer| observer as Observer<'_, T>);
        let mut built;
        let method: &mut dyn Iteration<T> = match (method, &mut self.published) {
            (Some(method), _) => method,
            (None, Some(method)) => method.as_mut(),
            (None, None) if options.method == Method::Auto => {
                let request = Request { start, observer, ..Request::new(options, limits) };
                self.planner.solve((problem, &self.facts), request, solution)?;
                return Ok(());
            }
            (None, None) => {
                built = published::build(problem, options)?;
                built.as_mut()
            }
        };
        Driver::new(problem, options, limits, (solution, &mut self.judge), observer)
            .run(method, start);
        Ok(())
    }

    /// Solves `problem` with each of `columns` as its right-hand side.
    pub(crate) fn solve_many(
        &mut self,
        problem: &Problem<'_, T>,
        options: &Options<'_, T>,
        start: Option<&[T]>,
        columns: &Matrix<'_, T>,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<Solution<T>>, Error> {
        let limits = Limits::start(options);
        let (length, count, input) = (problem.rhs().len(), columns.ncols(), Input::RightHandSide);
        if columns.nrows() != length {
            let (found, expected) = ((columns.nrows(), count), (length, count));
            return Err(pls_core::Error::Shape { input, found, expected }.into());
        }
        if columns.is_matrix_free() {
            return Err(pls_linalg::Error::MatrixFree.into());
        }
        let done = AtomicUsize::new(0);
        let many = Many { problem, options, limits, start, columns, progress, done };
        let mut solutions = vec![Solution::default(); count];
        if options.method != Method::Auto {
            let mut built = None;
            let method: &mut dyn Iteration<T> = match &mut self.published {
                Some(method) => method.as_mut(),
                None => built.insert(published::build(problem, options)?).as_mut(),
            };
            many.solve_share(0, &mut solutions, None, |problem, _, solution| {
                Driver::new(problem, options, limits, (solution, &mut self.judge), None)
                    .run(method, start);
                Ok(())
            })?;
            return Ok(solutions);
        }
        // The first column finds the facts, with every thread, that the others then share.
        let is_small = problem.matrix().stored_entries() <= SMALL_MATRIX && count >= 16;
        let (first, rest) = solutions.split_at_mut(if is_small { 1 } else { count });
        many.solve_by_plan((&mut self.planner, &self.facts), 0, first)?;
        if !rest.is_empty() {
            let share = rest.len().div_ceil(8 * rayon::current_num_threads());
            let facts = &*self.facts;
            let outcomes: Vec<_> = (rest.par_chunks_mut(share).enumerate())
                .map(|(part, solutions)| {
                    many.solve_by_plan(
                        (&mut Planner::default(), facts),
                        1 + part * share,
                        solutions,
                    )
                })
                .collect();
            outcomes.into_iter().collect::<Result<(), Error>>()?;
        }
        Ok(solutions)
    }
}

/// One call with many right-hand sides.
struct Many<'m, T: Real> {
    problem: &'m Problem<'m, T>,
    options: &'m Options<'m, T>,
    limits: Limits<'m>,
    start: Option<&'m [T]>,
    columns: &'m Matrix<'m, T>,
    progress: &'m (dyn Fn(usize) + Sync),
    done: AtomicUsize,
}

impl<T: Real> Many<'_, T> {
    fn solve_by_plan(
        &self,
        (planner, facts): (&mut Planner<T>, &Facts<T>),
        first: usize,
        solutions: &mut [Solution<T>],
    ) -> Result<(), Error> {
        let Self { options, limits, start, .. } = *self;
        let occasion =
            Occasion { uses: self.columns.ncols(), ..Occasion::single(options.memory_limit) };
        let model = Model::new(self.problem, facts, occasion)?;
        let fitted = (model.kind == Kind::LeastSquares).then_some(model.matrix);
        self.solve_share(first, solutions, fitted, |problem, linear_term, solution| {
            let request = Request { start, occasion, linear_term, ..Request::new(options, limits) };
            planner.solve((problem, facts), request, solution)?;
            Ok(())
        })
    }

    /// Calls `solve` for the columns from `first` on, with −Aᵀy if a `fitted` matrix A is given.
    fn solve_share(
        &self,
        first: usize,
        solutions: &mut [Solution<T>],
        fitted: Option<&Matrix<'_, T>>,
        mut solve: impl FnMut(&Problem<'_, T>, Option<&[T]>, &mut Solution<T>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (m, n, input) = (self.columns.nrows(), self.problem.order(), Input::RightHandSide);
        let size = if fitted.is_some() { (SMALL_MATRIX / (m + n + 1)).clamp(1, BATCH) } else { 1 };
        let (mut batch, mut linear_terms) = (Vec::new(), Vec::new());
        for (first, solutions) in (first..).step_by(size).zip(solutions.chunks_mut(size)) {
            self.columns.copy_columns(first..first + solutions.len(), &mut batch);
            if let Some(matrix) = fitted {
                linear_terms.resize(solutions.len() * n, T::zero());
                matrix.apply_transpose_to_columns(&batch, &mut linear_terms);
                linear_terms.iter_mut().for_each(|q| *q = -*q);
            }
            for (k, solution) in solutions.iter_mut().enumerate() {
                let problem = match self.problem.with_rhs(&batch[k * m..][..m]) {
                    Err(pls_core::Error::NotFinite { row, .. }) => {
                        Err(pls_core::Error::NotFinite { input, row, column: first + k })
                    }
                    outcome => outcome,
                };
                solve(&problem?, fitted.map(|_| &linear_terms[k * n..][..n]), solution)?;
            }
            (self.progress)(
                self.done.fetch_add(solutions.len(), Ordering::Relaxed) + solutions.len(),
            );
        }
        Ok(())
    }
}
