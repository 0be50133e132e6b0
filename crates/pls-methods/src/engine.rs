//! Runs the chosen method on the driver, for one right-hand side or many.

use std::ops::ControlFlow::Break;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::auto::Auto;
use crate::driver::{Driver, Judge, Limits, Observer};
use crate::{Error, Input, Iteration, Matrix, Method, Options, Problem, Real, Solution, published};

/// Up to this many stored entries, the threads are better spent on columns than inside one solve.
const SMALL_MATRIX: usize = 100_000;

/// What differs from one solve to the next, besides the data.
pub(crate) struct Call<'c, T: Real> {
    pub(crate) start: Option<&'c [T]>,
    /// The caller's own method, in place of the one in the options.
    pub(crate) method: Option<&'c mut dyn Iteration<T>>,
    pub(crate) observer: Option<Observer<'c, T>>,
    pub(crate) limits: Limits<'c>,
}

enum Chosen<'a, T: Real> {
    Auto(Box<Auto<'a, T>>),
    Published(Box<dyn Iteration<T> + Send + 'a>),
}

/// A method with its workspace, for problems that share their matrices.
pub(crate) struct Engine<'a, T: Real> {
    method: Chosen<'a, T>,
    judge: Judge<T>,
}

impl<'a, T: Real> Engine<'a, T> {
    /// Checks the options, and that their method applies to the problem.
    pub(crate) fn new(problem: &Problem<'a, T>, options: &Options<'a, T>) -> Result<Self, Error> {
        options.validate()?;
        published::require_applicable(problem, options)?;
        let method = match options.method {
            Method::Auto => Chosen::Auto(Box::new(Auto::new(problem, options)?)),
            _ => Chosen::Published(published::build(problem, options)?),
        };
        Ok(Self { method, judge: Judge::default() })
    }

    /// Overwrites `solution`, whose memory is used again.
    pub(crate) fn solve(
        &mut self,
        problem: &Problem<'_, T>,
        options: &Options<'_, T>,
        call: Call<'_, T>,
        solution: &mut Solution<T>,
    ) {
        let observer = call.observer.map(|observer| observer as Observer<'_, T>);
        let mut driver =
            Driver::new(*problem, options, call.limits, (solution, &mut self.judge), observer);
        let Break(status) = match (call.method, &mut self.method) {
            (Some(method), _) => driver.run(method, call.start),
            (None, Chosen::Published(method)) => driver.run(method.as_mut(), call.start),
            (None, Chosen::Auto(auto)) => auto.run(&mut driver, call.start),
        };
        driver.conclude(status);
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
        let solve_share = |engine: &mut Self, first: usize, solutions: &mut [Solution<T>]| {
            let mut rhs = Vec::new();
            for (column, solution) in (first..).zip(solutions) {
                columns.copy_column(column, &mut rhs);
                if let Some(row) = rhs.iter().position(|value| !value.is_finite()) {
                    return Err(pls_core::Error::NotFinite { input, row, column }.into());
                }
                let call = Call { start, method: None, observer: None, limits };
                engine.solve(&problem.with_rhs(&rhs)?, options, call, solution);
                progress(done.fetch_add(1, Ordering::Relaxed) + 1);
            }
            Ok::<(), Error>(())
        };
        let mut solutions = vec![Solution::default(); count];
        match &self.method {
            Chosen::Auto(auto)
                if problem.matrix().stored_entries() <= SMALL_MATRIX && count >= 16 =>
            {
                let share = count.div_ceil(8 * rayon::current_num_threads());
                let outcomes: Vec<_> = (solutions.par_chunks_mut(share).enumerate())
                    .map(|(part, solutions)| {
                        let method = Chosen::Auto(Box::new(auto.fork()));
                        let mut worker = Self { method, judge: Judge::default() };
                        solve_share(&mut worker, part * share, solutions)
                    })
                    .collect();
                outcomes.into_iter().collect::<Result<(), Error>>()?;
            }
            _ => solve_share(self, 0, &mut solutions)?,
        }
        Ok(solutions)
    }
}
