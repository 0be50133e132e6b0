//! Many right-hand sides on one matrix, shared among threads.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::{Engine, Sink};
use crate::auto::{Planner, Request};
use crate::driver::Driver;
use crate::error::check_shape;
use crate::limits::Limits;
use crate::model::{Facts, Model, SolveContext};
use crate::{Error, Input, Iteration, Matrix, Method, Options, Problem, Real, Solution, published};

/// Up to this many stored entries, the threads are better spent on columns than inside one solve.
const SMALL_MATRIX: usize = 1_000_000;

/// The right-hand sides whose AᵀY is formed as one product: enough for its full speed, and few for the cache.
const BATCH: usize = 48;

impl<T: Real> Engine<'_, T> {
    /// Solves `problem` with each of `columns` as its right-hand side. The shares come in order.
    pub(crate) fn solve_many<C: Sink<T>>(
        &mut self,
        problem: &Problem<'_, T>,
        options: &Options<'_, T>,
        start: Option<&[T]>,
        columns: &Matrix<'_, T>,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<Vec<C>, Error> {
        let limits = Limits::start(options);
        check_shape(problem, columns)?;
        let count = columns.ncols();
        let done = AtomicUsize::new(0);
        let many = Many { problem, options, limits, start, columns, progress, done };
        if problem.cones().is_some() {
            let mut all = C::expecting(count);
            many.solve_share(0..count, &mut all, None, |problem, _, solution| {
                Ok(crate::conic::solve(
                    problem,
                    options,
                    (start, limits),
                    None,
                    &mut Default::default(),
                    solution,
                )?)
            })?;
            return Ok(vec![all]);
        }
        if options.method != Method::Auto {
            let (mut built, mut all) = (None, C::expecting(count));
            let method: &mut dyn Iteration<T> = match &mut self.published {
                Some(method) => method.as_mut(),
                None => built.insert(published::build(problem, options)?).as_mut(),
            };
            many.solve_share(0..count, &mut all, None, |problem, _, solution| {
                Driver::new(problem, options, limits, (solution, &mut self.test), None)
                    .run(method, start);
                Ok(())
            })?;
            return Ok(vec![all]);
        }
        let facts = &*self.facts;
        let solve = |planner: &mut Planner<T>, share: Range<usize>| {
            let mut found = C::expecting(share.len());
            many.solve_by_plan((planner, facts), share, &mut found).map(|()| found)
        };
        if problem.matrix().stored_entries() > SMALL_MATRIX || count < 16 {
            return Ok(vec![solve(&mut self.planner, 0..count)?]);
        }
        // The first column finds the facts, with every thread, that the others then share.
        let mut shares = vec![Ok(solve(&mut self.planner, 0..1)?)];
        let size = (count - 1).div_ceil(8 * rayon::current_num_threads());
        shares.par_extend(
            ((1..count).into_par_iter().step_by(size))
                .map(|first| solve(&mut Planner::default(), first..count.min(first + size))),
        );
        shares.into_iter().collect()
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
        share: Range<usize>,
        found: &mut dyn Sink<T>,
    ) -> Result<(), Error> {
        let Self { options, limits, start, .. } = *self;
        let context = SolveContext {
            uses: self.columns.ncols(),
            ..SolveContext::single(options.memory_limit)
        };
        let model = Model::new(self.problem, facts, context)?;
        let fitted = model.is_fit().then_some(model.matrix);
        self.solve_share(share, found, fitted, |problem, linear_term, solution| {
            let request = Request { start, context, linear_term, ..Request::new(options, limits) };
            planner.solve((problem, facts), request, solution)?;
            Ok(())
        })
    }

    /// Calls `solve` for the columns of `share`, with −Aᵀy if a `fitted` matrix A is given.
    fn solve_share(
        &self,
        share: Range<usize>,
        found: &mut dyn Sink<T>,
        fitted: Option<&Matrix<'_, T>>,
        mut solve: impl FnMut(&Problem<'_, T>, Option<&[T]>, &mut Solution<T>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (m, n, input) = (self.columns.nrows(), self.problem.order(), Input::RightHandSide);
        let size = if fitted.is_some() { (SMALL_MATRIX / (m + n + 1)).clamp(1, BATCH) } else { 1 };
        let (mut batch, mut linear_terms, mut solution) = (vec![], vec![], Solution::default());
        for first in share.clone().step_by(size) {
            let count = size.min(share.end - first);
            self.columns.copy_columns(first..first + count, &mut batch);
            if let Some(matrix) = fitted {
                linear_terms.resize(count * n, T::zero());
                matrix.apply_transpose_to_columns(&batch, &mut linear_terms);
                linear_terms.iter_mut().for_each(|q| *q = -*q);
            }
            for k in 0..count {
                let problem = match self.problem.with_rhs(&batch[k * m..][..m]) {
                    Err(pls_core::Error::NotFinite { row, .. }) => {
                        Err(pls_core::Error::NotFinite { input, row, column: first + k })
                    }
                    outcome => outcome,
                };
                solve(&problem?, fitted.map(|_| &linear_terms[k * n..][..n]), &mut solution)?;
                found.keep(&mut solution);
            }
            (self.progress)(self.done.fetch_add(count, Ordering::Relaxed) + count);
        }
        Ok(())
    }
}
