//! The automatic method.

use std::convert::Infallible;

use crate::driver::{Driver, Flow};
use crate::{Error, Iteration, Method, Options, Problem, Real, Status, published};

/// Every solution of a small problem.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AllSolutions<T> {
    /// `Solved` or `NoSolution` after a complete search; otherwise why it stopped, with the lists
    /// incomplete.
    pub status: Status,
    /// The isolated solutions, each in the form's own terms.
    pub isolated: Vec<Vec<T>>,
    /// A point of a continuum of solutions, if there is any.
    pub continuum: Option<Vec<T>>,
    /// The largest ‖F‖₂ among those points.
    pub residual: T,
    /// The number of nodes searched.
    pub iterations: usize,
}

pub(crate) struct Auto<'a, T: Real> {
    shared: (Problem<'a, T>, Options<'a, T>),
    newton: Option<Box<dyn Iteration<T> + Send + 'a>>,
}

impl<'a, T: Real> Auto<'a, T> {
    pub(crate) fn new(problem: &Problem<'a, T>, options: &Options<'a, T>) -> Result<Self, Error> {
        let shared = (*problem, options.method(Method::Newton));
        Ok(Self { shared, newton: Some(published::build(problem, &shared.1)?) })
    }

    pub(crate) fn shared(&self) -> std::sync::Arc<(Problem<'a, T>, Options<'a, T>)> {
        self.shared.into()
    }

    pub(crate) fn with_shared(shared: std::sync::Arc<(Problem<'a, T>, Options<'a, T>)>) -> Self {
        Self { shared: *shared, newton: published::build(&shared.0, &shared.1).ok() }
    }

    pub(crate) fn run(
        &mut self,
        driver: &mut Driver<'_, T>,
        start: Option<&[T]>,
    ) -> Flow<Infallible> {
        self.newton
            .as_mut()
            .map_or(Flow::Break(Status::Stalled), |newton| driver.run(newton.as_mut(), start))
    }
}

pub(crate) fn list_all<T: Real>(
    problem: &Problem<'_, T>,
    _: &Options<'_, T>,
) -> Result<AllSolutions<T>, Error> {
    Err(Error::TooManyOrthants { order: problem.order(), limit: 0 })
}
