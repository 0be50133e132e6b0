//! What a method and an observer see of a solve.

use pls_linalg::internal::Budget;

use crate::limits::{Limits, Shortage};
use crate::{Equation, Real, Solution, Status};

/// A method: its state, and a step. [`Solver::solve_with`](crate::Solver::solve_with) runs one on the
/// driver that the built-in methods use, which stops it, watches for cycles and divergence, and
/// keeps the best iterate.
pub trait Iteration<T: Real> {
    /// The name to report.
    fn name(&self) -> &'static str;

    /// Replaces `state.x` by the next iterate, or says why there is none.
    fn step(&mut self, state: &mut State<'_, T>) -> Result<(), Status>;

    /// What the next iterate depends on, which tells the driver what a repeat means.
    fn memory(&self) -> Memory {
        Memory::Hidden
    }
}

/// What a method's next iterate depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Memory {
    /// Only the sign pattern of x, as for an exact Newton step. The same pattern twice running is an
    /// exact finish; any other repeat is a cycle.
    Pattern,
    /// Only x, so that a repeated iterate is a cycle.
    Point,
    /// More than x, such as the step number. Repeats mean nothing.
    Hidden,
}

/// The data of one step, in terms of Ax − B|x| = b.
#[derive(Debug)]
#[non_exhaustive]
pub struct State<'s, T: Real> {
    /// The problem.
    pub equation: &'s Equation<'s, T>,
    /// The number of steps before this one. At 0 a solve has just begun.
    pub index: usize,
    /// xᵏ, to be overwritten.
    pub x: &'s mut [T],
    /// Axᵏ − B|xᵏ| − b.
    pub residual: &'s [T],
    pub(crate) solution: &'s mut Solution<T>,
    pub(crate) limits: &'s Limits<'s>,
}

impl<T: Real> State<'_, T> {
    /// Adds to the reported number of inner iterations.
    pub fn count_inner(&mut self, iterations: usize) {
        self.solution.inner_iterations += iterations;
    }

    /// Adds one to the reported number of factorizations.
    pub fn count_factorization(&mut self) {
        self.solution.factorizations += 1;
    }

    /// Reports the value of a parameter, replacing any earlier one of that name.
    pub fn report(&mut self, name: &'static str, value: f64) {
        self.solution.parameters.retain(|&(other, _)| other != name);
        self.solution.parameters.push((name, value));
    }

    /// Whether time is up or the caller has interrupted. A long step should then return early.
    pub fn should_stop(&self) -> bool {
        self.limits.expired().is_some()
    }

    pub(crate) fn budget(&self) -> Budget {
        self.limits.budget()
    }

    /// The status for a factorization that failed.
    pub(crate) fn failure(&mut self, error: &pls_linalg::Error) -> Status {
        let Some(shortage) = Shortage::of(error) else { return Status::Singular };
        self.solution.note = Some(shortage.reason());
        if shortage == Shortage::Time { Status::TimeLimit } else { Status::Stalled }
    }
}

/// What an observer sees, at the start and after each step.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Iterate<'s, T> {
    /// The number of steps so far: 0 at the start.
    pub index: usize,
    /// The form's own unknown, x or z.
    pub x: &'s [T],
    /// ‖F‖₂. Inside a route of [`Method::Auto`](crate::Method::Auto) it is the route's running estimate.
    pub residual: T,
    /// The inner iterations of this step.
    pub inner_iterations: usize,
}
