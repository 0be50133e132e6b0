//! The automatic method. It looks at the structure, starts with the cheapest route that can work,
//! watches the rate, and hands the best point so far to something stronger.
//!
//! A route returns `Break` with a verdict, which only the driver or a checked certificate can give,
//! or `Continue` to make way for the next.

mod certificate;
mod convexity;
mod descent;
mod direct;
mod exchange;
mod farkas;
mod inner_solve;
mod interior;
mod least_squares;
mod lemke;
mod listing;
mod model;
mod multilevel;
mod newton_krylov;
mod normal;
mod piecewise;
mod pivoting;
mod relaxation;
mod search;
mod sweeps;

use std::convert::Infallible;
use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

pub use listing::AllSolutions;
pub(crate) use listing::list_all;
use model::Model;
use pivoting::Pivoting;

use crate::driver::{Driver, Finish, Flow};
use crate::{Error, Form, Options, Problem, Real, SparseCholesky, Status};

/// Below this order a factorization costs less than the iterations that would avoid it.
const SMALLEST_ITERATIVE: usize = 150;

/// The workspace of `auto`, kept between solves.
pub(crate) struct Auto<'a, T: Real> {
    model: Arc<Model<'a, T>>,
    work: Work<T>,
}

struct Work<T: Real> {
    /// The iterate of the route in progress.
    point: Vec<T>,
    spare: Vec<T>,
    /// q = −Aᵀy, for least squares.
    linear_term: Vec<T>,
    exchange: exchange::Exchange<T>,
    newton: newton_krylov::NewtonKrylov<T>,
    pivoting: Option<Pivoting<T>>,
    back_end: SparseCholesky,
}

impl<'a, T: Real> Auto<'a, T> {
    pub(crate) fn new(problem: &Problem<'a, T>, options: &Options<'a, T>) -> Result<Self, Error> {
        Ok(Self::with_model(
            Arc::new(Model::new(problem, options.memory_limit)?),
            options.sparse_cholesky,
        ))
    }

    /// A fresh workspace that shares what is known of the matrices.
    pub(crate) fn fork(&self) -> Self {
        Self::with_model(self.model.clone(), self.work.back_end)
    }

    fn with_model(model: Arc<Model<'a, T>>, back_end: SparseCholesky) -> Self {
        let (point, spare, linear_term, exchange, newton) = Default::default();
        Self {
            model,
            work: Work { point, spare, linear_term, exchange, newton, pivoting: None, back_end },
        }
    }

    pub(crate) fn run(
        &mut self,
        driver: &mut Driver<'_, T>,
        start: Option<&[T]>,
    ) -> Flow<Infallible> {
        let (model, work) = (&*self.model, &mut self.work);
        let mut status =
            work.try_routes(model, driver, start).break_value().unwrap_or(Status::Stalled);
        // Cheap routes do not measure each iterate, so the last one may be the best, or even a solution.
        if !matches!(status, Status::Solved | Status::NoSolution) {
            status = driver.offer(&work.point, Finish::None).break_value().unwrap_or(status);
        }
        if model.form == Form::Qp {
            driver.solution.note = convexity::note(model, status, &driver.limits);
        }
        Break(status)
    }
}

impl<T: Real> Work<T> {
    fn try_routes(
        &mut self,
        model: &Model<'_, T>,
        driver: &mut Driver<'_, T>,
        start: Option<&[T]>,
    ) -> Flow {
        let problem = driver.problem;
        let (n, bounds, is_equation) =
            (problem.order(), problem.bounds(), problem.form().is_equation());
        self.point.clear();
        self.point.extend((0..n).map(|i| {
            let value = start.map_or(T::zero(), |start| start[i]);
            if is_equation { value } else { bounds.clamp(i, value) }
        }));
        if model.form.is_least_squares() {
            return least_squares::run(model, self, driver, start.is_some());
        }
        driver.set_tolerance(problem.rhs());
        driver.open(&self.point)?;

        if n >= SMALLEST_ITERATIVE {
            self.try_iterations(model, driver)?;
        }
        let system = direct::piecewise(model, &problem, problem.rhs());
        let factored = match &system {
            Some(system) => {
                self.exchange.run(system, driver, &mut self.point, start.is_some(), None)?;
                direct::run(
                    system,
                    driver,
                    self.pivoting.get_or_insert_with(|| Pivoting::new(n, self.back_end)),
                )?
            }
            None => {
                driver.begin("block pivoting");
                driver.skip("it needs the entries of a matrix too large to make dense");
                false
            }
        };
        if factored {
            return Continue(());
        }
        self.resume(driver);
        if !is_equation && model.first.looks_symmetric() {
            descent::on_matrix(model, driver, &mut self.point, Patience::Full)?;
            self.resume(driver);
        }
        self.newton.run(model, driver, &mut self.point, Patience::Full)
    }

    /// The routes that need no factorization, for as long as each converges quickly.
    fn try_iterations(&mut self, model: &Model<'_, T>, driver: &mut Driver<'_, T>) -> Flow {
        let coupling = sweeps::coupling(model);
        let symmetric_lcp = !model.form.is_equation() && model.first.looks_symmetric();
        let multilevel = symmetric_lcp && multilevel::suits(model);
        if coupling <= if multilevel { 0.9 } else { 1.5 } {
            sweeps::run(model, driver, &mut self.point, &mut self.spare)?;
            self.resume(driver);
        }
        if multilevel {
            multilevel::run(model, driver, &mut self.point)?;
            self.resume(driver);
        }
        if !(symmetric_lcp && model.first.is_sparse()) {
            self.newton.run(model, driver, &mut self.point, Patience::Short)?;
            self.resume(driver);
        }
        if symmetric_lcp {
            descent::on_matrix(model, driver, &mut self.point, Patience::Short)?;
        }
        Continue(())
    }

    /// Takes up the best point so far.
    fn resume(&mut self, driver: &Driver<'_, T>) {
        self.point.clone_from(&driver.solution.x);
    }
}

/// How long an iterative route goes on when it converges slowly.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Patience {
    /// A factorization is waiting to take over.
    Short,
    /// Nothing else is left.
    Full,
}
