//! The way from a route back to `auto`, for a problem that it has derived.

use crate::driver::{Flow, Monitor};
use crate::model::Origin;
use crate::verify::Proof;
use crate::{Problem, Real, Solution};

/// Shown each iterate of a derived problem. It can end that solve.
pub(crate) type Follower<'f, T> = &'f mut dyn FnMut(&mut Monitor<T>, &[T]) -> Flow;

/// How to solve a derived problem.
pub(crate) struct Task<'t, T: Real> {
    pub(crate) start: Option<&'t [T]>,
    pub(crate) rtol: f64,
    pub(crate) steps: Option<usize>,
    pub(crate) origin: Origin,
    pub(crate) follower: Option<Follower<'t, T>>,
}

impl<'t, T: Real> Task<'t, T> {
    pub(crate) fn new(start: Option<&'t [T]>, rtol: f64) -> Self {
        Self { start, rtol, steps: None, origin: Origin::Derived, follower: None }
    }
}

pub(crate) trait Subsolver<T: Real>: Send {
    /// Forgets what it knows of the last problem's matrices.
    fn matrix_changed(&mut self);

    /// Solves `problem` within the limits of `monitor`, and counts the work there as inner iterations. The answer to a
    /// program is a whole point, with its multipliers.
    fn solve(
        &mut self,
        monitor: &mut Monitor<T>,
        problem: &Problem<'_, T>,
        task: Task<'_, T>,
    ) -> (&Solution<T>, Proof<T>);
}
