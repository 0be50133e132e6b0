//! What a solver reports.

use alloc::vec::Vec;
use core::fmt;
use core::time::Duration;

/// How a solve ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The residual, recomputed from the user's data, meets the tolerance or is at rounding level.
    Solved,
    /// There is no solution; [`Solution::certificate`] holds the proof.
    NoSolution,
    /// The limit on steps was reached.
    MaxIterations,
    /// The limit on time was reached.
    TimeLimit,
    /// The iterates repeat, every [`Solution::cycle_length`] steps.
    Cycle,
    /// The iterates grow without bound.
    Diverged,
    /// A step needed to solve with a singular matrix.
    Singular,
    /// The method can make no more progress.
    #[default]
    Stalled,
    /// The caller asked to stop.
    Interrupted,
    /// The method can make no more progress, and the best iterate is within 1000 times the tolerance.
    AlmostSolved,
    /// The solver itself could not go on; [`Solution::note`] says why.
    Failed,
}

impl Status {
    /// The name in the command line's JSON.
    pub fn name(self) -> &'static str {
        match self {
            Status::Solved => "solved",
            Status::NoSolution => "no_solution",
            Status::MaxIterations => "max_iterations",
            Status::TimeLimit => "time_limit",
            Status::Cycle => "cycle",
            Status::Diverged => "diverged",
            Status::Singular => "singular",
            Status::Stalled => "stalled",
            Status::Interrupted => "interrupted",
            Status::AlmostSolved => "almost_solved",
            Status::Failed => "failed",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The proof behind [`Status::NoSolution`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Certificate<T> {
    /// A vector y that combines the rows into a contradiction, checked against the user's data up
    /// to rounding of their entries.
    ///
    /// - `lcp` and `qp`: y ≥ 0, Mᵀy ≤ 0 and qᵀy < 0. With bounds: y is a direction in which the box
    ///   is unbounded, and yᵀ(Mz + q) < 0 all over the box.
    /// - Equations, as Ax − B|x| = b: |Aᵀy| ≤ Bᵀy and bᵀy > 0.
    Farkas(Vec<T>),
    /// Every orthant was searched.
    Exhaustion,
    /// A weight y for each constraint, at least 0 for its lower limit and at most 0 for its upper one.
    /// Those limits make yᵀCz larger than it can be for any z within the bounds.
    ///
    /// For a cone program, y is in the dual cones, with Aᵀy = 0 and bᵀy < 0.
    Infeasible(Vec<T>),
    /// A direction in which z can go on for ever from the feasible point [`Solution::x`], within the
    /// bounds and the constraints, while the objective falls without end.
    Unbounded(Vec<T>),
}

/// A way in which a solved problem's answer may be less than was asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Caveat {
    /// Q is not positive semidefinite, so the point is stationary, and may be only a local minimum.
    NotConvex,
    /// Q could not be shown to be positive semidefinite, so the point may be only stationary.
    ConvexityUnknown,
    /// The gradient of a least squares problem is small, but the distance was not bounded.
    GradientOnly,
}

impl Caveat {
    /// The name in the command line's JSON.
    pub fn name(self) -> &'static str {
        match self {
            Caveat::NotConvex => "not_convex",
            Caveat::ConvexityUnknown => "convexity_unknown",
            Caveat::GradientOnly => "gradient_only",
        }
    }

    /// The same as a sentence, for people.
    pub fn explanation(self) -> &'static str {
        match self {
            Caveat::NotConvex => {
                "Q is not positive semidefinite, so the point is only stationary, and at best a local minimum"
            }
            Caveat::ConvexityUnknown => {
                "Q could not be shown to be positive semidefinite, so the point may be only stationary"
            }
            Caveat::GradientOnly => {
                "A is ill conditioned and too large for a QR factorization, so only the gradient is known to be small"
            }
        }
    }
}

impl fmt::Display for Caveat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// One route that the automatic method took or skipped. Legs that differ only in the time that they
/// took are equal, so that equal solves compare equal.
#[derive(Clone, Copy, Debug, Eq)]
#[non_exhaustive]
pub struct Leg {
    /// The route's name. Names are for people, and may change from release to release.
    pub name: &'static str,
    /// The steps spent on it.
    pub steps: usize,
    /// Why it was skipped or cut short, if for want of resources.
    pub skipped: Option<&'static str>,
    /// Why it ended without a verdict, for people.
    pub gave_way: Option<&'static str>,
    /// How long it took.
    pub elapsed: Duration,
}

impl PartialEq for Leg {
    fn eq(&self, other: &Self) -> bool {
        (self.name, self.steps, self.skipped, self.gave_way)
            == (other.name, other.steps, other.skipped, other.gave_way)
    }
}

impl Leg {
    /// A leg with no steps yet.
    pub fn new(name: &'static str) -> Self {
        Self { name, steps: 0, skipped: None, gave_way: None, elapsed: Duration::ZERO }
    }
}

/// The outcome of a solve. Failing to converge is a [`Status`] here, not an error.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Solution<T> {
    /// How the solve ended.
    pub status: Status,
    /// The answer in the form's own terms (x, z, or Az for `cone`); unless solved, the best iterate.
    pub x: Vec<T>,
    /// For `cone`, the z with x = Az. Otherwise empty.
    pub coefficients: Vec<T>,
    /// ‖F‖₂ at the answer, recomputed from the user's data.
    pub residual: T,
    /// For `nnls` and `cone`, ‖Az − y‖ at the answer, with the weights and without the ridge.
    pub distance: Option<T>,
    /// For `qp`, ½zᵀQz + qᵀz at the answer.
    pub objective: Option<T>,
    /// For `qp`, `nnls` and `cone`, the most by which a constraint is broken at the answer. Bounds hold exactly.
    pub primal_residual: Option<T>,
    /// For those forms, the largest entry of w that no bound accounts for.
    pub dual_residual: Option<T>,
    /// For those forms, the absolute difference between the objective and the dual objective.
    pub gap: Option<T>,
    /// The number of entries of z that lie on a bound. It is 0 for an equation.
    pub at_bounds: usize,
    /// w at the answer, if it was asked for: Mz + q, or the objective's gradient, less Cᵀy where
    /// there are constraints. It is empty for an equation. For a cone program it is b − Ax.
    pub slack: Vec<T>,
    /// The multiplier y of each constraint: at least 0 where its lower limit is active, and at
    /// most 0 where its upper limit is. For a cone program, y is in the dual cones, and Qx + q + Aᵀy = 0.
    pub multipliers: Vec<T>,
    /// For friction, what happens at each contact. Otherwise empty.
    pub contacts: Vec<crate::Contact>,
    /// For friction in the global form, the velocities of the bodies. Otherwise empty.
    pub velocities: Vec<T>,
    /// The method's name.
    pub method: &'static str,
    /// The number of steps.
    pub iterations: usize,
    /// The total number of iterations of inner linear solvers.
    pub inner_iterations: usize,
    /// The number of matrix factorizations.
    pub factorizations: usize,
    /// The parameters that the method used, by name, whether given or chosen.
    pub parameters: Vec<(&'static str, f64)>,
    /// The routes of the automatic method, in order. The last one gave the verdict.
    pub route: Vec<Leg>,
    /// The period, for [`Status::Cycle`].
    pub cycle_length: Option<usize>,
    /// The proof, for [`Status::NoSolution`].
    pub certificate: Option<Certificate<T>>,
    /// The ways in which the answer may be less than was asked for.
    pub caveats: Vec<Caveat>,
    /// A remark for people, such as the explanation of a caveat.
    pub note: Option<&'static str>,
    /// The residual at the start and after each step, if it was asked for.
    pub history: Vec<T>,
}

impl<T> Solution<T> {
    /// Whether the status is [`Status::Solved`].
    pub fn is_solved(&self) -> bool {
        self.status == Status::Solved
    }
}
