//! A problem with constraints, weights or a ridge, restated as a plain one, and its answer put back
//! into the user's terms.

mod certificate;
mod fit;
mod optimality;
mod shares;

use fit::Fit;
use optimality::System;
use pls_core::norm;
pub(crate) use shares::solve_shares;

use crate::limits::Limits;
use crate::model::{Facts, Model, Occasion};
use crate::verify::convexity_caveat_by_factors;
use crate::{
    Caveat, Error, Form, Input, Matrix, Operator, Options, Problem, Real, Solution, Status,
    published,
};

/// The plain problem that stands for a user's.
pub(crate) struct Program<T: Real> {
    restated: Restated<T>,
    rhs: Vec<T>,
    /// The caveat on Q, once it has been looked for.
    convexity: Option<Option<Caveat>>,
    product: Vec<T>,
}

enum Restated<T: Real> {
    Fit(Fit<T>),
    Constrained(System<T>),
}

impl<T: Real> Program<T> {
    /// `None` for a problem that is plain already.
    pub(crate) fn new(
        problem: &Problem<'_, T>,
        options: &Options<'_, T>,
    ) -> Result<Option<Self>, Error> {
        if problem.is_plain() {
            return Ok(None);
        }
        published::require_applicable(problem, options)?;
        let restated = match problem.constraints() {
            Some(_) => Restated::Constrained(System::new(problem, options.memory_limit)?),
            None => Restated::Fit(Fit::new(problem)?),
        };
        let mut program = Self { restated, rhs: Vec::new(), convexity: None, product: Vec::new() };
        program.refresh(problem);
        Ok(Some(program))
    }

    /// Whether the restated matrix also serves `problem`, which differs in its vectors alone.
    pub(crate) fn fits(&self, problem: &Problem<'_, T>) -> bool {
        match &self.restated {
            Restated::Fit(_) => true,
            Restated::Constrained(system) => system.fits(problem),
        }
    }

    /// Takes up the vectors of `problem`.
    pub(crate) fn refresh(&mut self, problem: &Problem<'_, T>) {
        self.rhs.clear();
        self.restated.extend_rhs(problem, problem.rhs(), &mut self.rhs);
        if let Restated::Constrained(system) = &mut self.restated {
            system.set_bounds(problem);
        }
    }

    /// Hands the plain problem to `work`.
    pub(crate) fn with_plain<R>(
        &self,
        problem: &Problem<'_, T>,
        work: impl FnOnce(&Problem<'_, T>) -> R,
    ) -> R {
        match &self.restated {
            Restated::Fit(fit) => fit.with_plain(problem, &self.rhs, work),
            Restated::Constrained(system) => work(&system.plain(&self.rhs)),
        }
    }

    /// Extends `start`, a value of z, to one of the plain problem. `multipliers` may be empty.
    pub(crate) fn extend_start(
        &self,
        problem: &Problem<'_, T>,
        multipliers: &[T],
        start: &mut Vec<T>,
    ) {
        if let Restated::Constrained(system) = &self.restated {
            system.extend_start(problem, multipliers, start);
        }
    }

    /// The plain problem's right-hand side for each of the `chosen` columns.
    pub(crate) fn columns(
        &self,
        problem: &Problem<'_, T>,
        (columns, chosen): (&Matrix<'_, T>, &[usize]),
    ) -> Result<Matrix<'static, T>, Error> {
        let count = chosen.len();
        let (mut entries, mut rhs) = (Vec::new(), Vec::new());
        let length = self.rhs.len().saturating_mul(count);
        entries.try_reserve_exact(length).map_err(|_| pls_linalg::Error::TooLarge)?;
        for &column in chosen {
            columns.copy_columns(column..column + 1, &mut rhs);
            self.restated.extend_rhs(problem, &rhs, &mut entries);
        }
        Ok(Matrix::from_columns(self.rhs.len(), count, entries)?)
    }

    /// Turns a solution of the plain problem into one of `problem`.
    pub(crate) fn translate(
        &mut self,
        problem: &Problem<'_, T>,
        (options, limits): (&Options<'_, T>, Limits<'_>),
        solution: &mut Solution<T>,
    ) {
        let (n, bounds) = (problem.order(), problem.bounds());
        if let Restated::Constrained(system) = &self.restated {
            if solution.status == Status::NoSolution {
                certificate::translate(system, problem, (options, limits), solution);
            }
            system.multipliers(&solution.x, &mut solution.multipliers);
            solution.x.truncate(n);
            solution.slack.truncate(n);
        }
        solution.at_bounds = (0..n).filter(|&i| !bounds.is_inside(i, solution.x[i])).count();
        self.product.resize(problem.rhs().len(), T::zero());
        problem.matrix().apply(&solution.x, &mut self.product);
        let entries = self.product.iter_mut().zip(problem.rhs());
        if problem.form() == Form::Nnls {
            entries.enumerate().for_each(|(i, (entry, &y))| {
                *entry = fit::root_weight(problem, i) * (*entry - y);
            });
            solution.distance = Some(norm(&self.product));
            return;
        }
        let terms = entries.zip(&solution.x).map(|((qz, &q), &z)| (T::of(0.5) * *qz + q) * z);
        solution.objective = Some(terms.sum());
        if solution.is_solved() {
            let caveat =
                *self.convexity.get_or_insert_with(|| convexity(problem, options, &limits));
            solution.caveats.extend(caveat);
            solution.note = caveat.map(Caveat::explanation);
            // A limit on time may have cut the question short, this once.
            if limits.expired().is_some() {
                self.convexity = None;
            }
        }
    }
}

/// Checks that `columns` can be right-hand sides of `problem`.
pub(crate) fn check_columns<T: Real>(
    problem: &Problem<'_, T>,
    columns: &Matrix<'_, T>,
) -> Result<(), Error> {
    let (input, count) = (Input::RightHandSide, columns.ncols());
    let (found, expected) = ((columns.nrows(), count), (problem.rhs().len(), count));
    if found != expected {
        return Err(pls_core::Error::Shape { input, found, expected }.into());
    }
    if columns.is_matrix_free() {
        return Err(pls_linalg::Error::MatrixFree.into());
    }
    if let Some((row, column)) = columns.find_non_finite() {
        return Err(pls_core::Error::NotFinite { input, row, column }.into());
    }
    Ok(())
}

impl<T: Real> Restated<T> {
    fn extend_rhs(&self, problem: &Problem<'_, T>, rhs: &[T], out: &mut Vec<T>) {
        match self {
            Self::Fit(_) => fit::extend_rhs(problem, rhs, out),
            Self::Constrained(system) => system.extend_rhs(problem, rhs, out),
        }
    }
}

/// What keeps a stationary point of a `qp` from being known for its minimum.
fn convexity<T: Real>(
    problem: &Problem<'_, T>,
    options: &Options<'_, T>,
    limits: &Limits<'_>,
) -> Option<Caveat> {
    let (matrices, rhs) = ((problem.matrix(), None), problem.rhs());
    let alone =
        Problem::from_checked(Form::Qp, matrices, rhs, problem.bounds(), Default::default());
    match Model::new(&alone, &Facts::default(), Occasion::single(options.memory_limit)) {
        Ok(model) => convexity_caveat_by_factors(&model, limits),
        Err(_) => Some(Caveat::ConvexityUnknown),
    }
}
