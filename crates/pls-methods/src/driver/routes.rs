//! What the driver offers to the routes of `auto`, which keep their own loops but not their own verdicts.

use std::ops::ControlFlow::Continue;

use pls_core::norm;

use super::{Driver, Finish, Flow};
use crate::{Form, Leg, Real};

/// A least squares distance may exceed the least one by this many times rtol·‖y‖.
const DISTANCE_MARGIN: f64 = 50.0;

/// What is known, for least squares, that turns a small gradient into a distance near the least.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Optimality<T> {
    /// Nothing, so the distance itself must be small.
    Unknown,
    /// A lower bound on the eigenvalues of AᵀA, for columns of length 1.
    Curvature(T),
    /// An orthogonal factorization has shown that no column can lower the distance.
    Established,
    /// Nothing can be known at this size. The gradient decides, and the report says so.
    Unproved,
}

impl<T: Real> Driver<'_, T> {
    /// Shows the start, and ends the solve if it is a solution.
    pub(crate) fn open(&mut self, start: &[T]) -> Flow {
        let residual = self.judge.measure(&self.problem, start).plain;
        self.open_measured(start, residual)
    }

    /// The same for least squares, where a start at zero needs no product since its gradient is q.
    pub(crate) fn open_least_squares(&mut self, start: &[T], q: &[T]) -> Flow {
        if start.iter().any(|z| !z.is_zero()) {
            return self.open(start);
        }
        let residual = self.judge.assume_zero(&self.problem, start, q).plain;
        self.open_measured(start, residual)
    }

    fn open_measured(&mut self, start: &[T], residual: T) -> Flow {
        let shown = self.show(start, residual);
        self.decide(start, Finish::None)?;
        shown
    }

    /// Starts a route.
    pub(crate) fn begin(&mut self, name: &'static str) {
        self.solution.route.push(Leg::new(name));
    }

    /// Records why the route just begun cannot run.
    pub(crate) fn skip(&mut self, reason: &'static str) {
        if let Some(leg) = self.solution.route.last_mut() {
            leg.skipped = Some(reason);
        }
    }

    /// Counts a step that reached `point`, with the route's own estimate of the residual.
    pub(crate) fn count_step(&mut self, point: &[T], estimate: T) -> Flow {
        self.solution.iterations += 1;
        if let Some(leg) = self.solution.route.last_mut() {
            leg.steps += 1;
        }
        self.show(point, estimate)
    }

    /// Counts a step of a route that has no estimate. The residual is computed only if someone looks.
    pub(crate) fn count_measured_step(&mut self, point: &[T]) -> Flow {
        let residual = if self.is_watched() {
            self.judge.measure(&self.problem, point).plain
        } else {
            T::nan()
        };
        self.count_step(point, residual)
    }

    /// Measures `point`, keeps it if it is the best so far, and ends the solve if it is a solution.
    /// Otherwise returns its scaled residual, and leaves F or w in the judge.
    pub(crate) fn offer(&mut self, point: &[T], finish: Finish) -> Flow<T> {
        self.judge.measure(&self.problem, point);
        self.decide(point, finish)
    }

    /// The scaled residual for a slack that the route has put in the judge. It decides nothing.
    pub(crate) fn estimate(&self, point: &[T]) -> T {
        self.judge.sum_up(&self.problem, point).scaled
    }

    fn decide(&mut self, point: &[T], finish: Finish) -> Flow<T> {
        let (residuals, least_squares) =
            (self.judge.residuals, self.problem.form().is_least_squares());
        let distance = if least_squares { norm(&self.judge.scratch) } else { residuals.scaled };
        if self.passes(point, residuals.scaled, finish)
            && match self.problem.form() {
                Form::Nnls | Form::Cone => self.is_near_optimum(point, distance),
                Form::Lcp | Form::Qp => {
                    self.judge.is_seated(&self.problem, point, self.attainable_tolerance())
                }
                _ => true,
            }
        {
            if let Some(last) = self.solution.history.last_mut() {
                *last = residuals.plain;
            }
            self.accept(point, residuals.plain)?;
        }
        self.remember(point, residuals.plain, distance);
        Continue(residuals.scaled)
    }

    fn is_near_optimum(&mut self, point: &[T], distance: T) -> bool {
        let gradient = self.judge.scaled_gradient(&self.problem, point);
        let excess = match self.optimality {
            _ if gradient.is_zero() => T::zero(),
            Optimality::Established => T::zero(),
            Optimality::Unknown | Optimality::Unproved => distance,
            Optimality::Curvature(least) => {
                let reach = T::of(2.0) * gradient / least.sqrt();
                distance.min(reach).min(reach * (reach / distance))
            }
        };
        let relative = T::of(self.options.rtol)
            .max(T::epsilon())
            .max(self.tolerance / self.rhs_norm.max(T::min_positive_value()));
        let near = excess <= T::of(DISTANCE_MARGIN) * relative * norm(self.problem.rhs());
        if !near && self.optimality == Optimality::Unproved {
            self.solution.note = Some(
                "A is ill conditioned and too large for a dense QR factorization, so only the gradient is known to be small",
            );
        }
        near || self.optimality == Optimality::Unproved
    }
}
