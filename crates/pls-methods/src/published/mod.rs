//! The published iterations, one to a file.

mod direct;
mod newton;

use crate::{Error, Iteration, Method, Options, Problem, Real};

/// The method that the options name, ready to run on `problem` with any right-hand side.
pub(crate) fn build<'a, T: Real>(
    problem: &Problem<'a, T>,
    options: &Options<'a, T>,
) -> Result<Box<dyn Iteration<T> + Send + 'a>, Error> {
    match options.method {
        Method::Newton => Ok(Box::new(newton::Newton::new(problem, options)?)),
        method => Err(Error::NotApplicable {
            method,
            reason: "it is not built",
            alternatives: vec![Method::Newton],
        }),
    }
}
