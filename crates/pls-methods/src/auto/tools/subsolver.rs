//! The way from a route back to `auto`, for a problem that it has derived.

use crate::driver::Context;
use crate::verify::Evidence;
use crate::{Problem, Real, Solution};

pub(crate) trait Subsolver<T: Real>: Send {
    /// Forgets what it knows of the last problem's matrices.
    fn matrix_changed(&mut self);

    /// Limits the steps of each later solve.
    fn limit_steps(&mut self, steps: Option<usize>);

    /// Solves `problem` within the limits of `context`, and counts the work there as inner iterations.
    fn solve(
        &mut self,
        context: &mut Context<'_, T>,
        problem: &Problem<'_, T>,
        start: Option<&[T]>,
        rtol: f64,
    ) -> (&Solution<T>, Evidence<T>);
}
