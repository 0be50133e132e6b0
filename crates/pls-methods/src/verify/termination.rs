//! The test that `auto` must pass: the normwise one beside the rows that bind, and then row by row.

use pls_core::norm;
use pls_linalg::internal::axpy;

use super::evidence::{Evidence, Measures, Tolerance};
use super::residual::Residual;
use super::{box_lcp, equation, least_squares};
use crate::limits::Limits;

use super::lower_bound::is_near_lower_bound;
use super::program::ProgramTest;
use super::rows::RowTest;
use crate::model::Model;
use crate::{Operator, Real};

/// What the termination test makes of a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outcome<T> {
    Solved,
    /// It is a solution with some entries moved onto their bounds, as in [`TerminationTest::snapped`].
    SolvedWhenSnapped,
    /// It is not. `goal` is the residual to aim for next, and a program misses its test by the factor `shortfall`.
    Refused {
        goal: T,
        shortfall: f64,
    },
}

#[derive(Clone, Debug, Default)]
pub(crate) struct TerminationTest<T> {
    pub(crate) measured: Residual<T>,
    /// The measures of the point last measured.
    pub(crate) measures: Measures<T>,
    pub(crate) snapped: Vec<T>,
    /// ‖b‖₂ or ‖q‖₂, and for least squares ‖y‖₂.
    rhs_norm: T,
    target_norm: T,
    /// The least distance, where an earlier solve has found it.
    pub(crate) least_distance: Option<T>,
    rows: RowTest<T>,
    pub(crate) program: ProgramTest<T>,
}

impl<T: Real> TerminationTest<T> {
    /// Prepares for the points of one solve.
    pub(crate) fn open(&mut self, model: &Model<T>) {
        self.rhs_norm = norm(model.rhs);
        if model.is_fit() {
            self.target_norm = norm(model.problem.rhs());
        }
    }

    pub(crate) fn measure(&mut self, model: &Model<T>, point: &[T]) {
        let x = &point[..model.order()];
        let distance = match model.is_fit() {
            true => least_squares::measure(model, (x, self.target_norm), &mut self.measured),
            // Products with a Q that is not symmetric would leave the rounding of its skew part.
            false if model.kind.is_program() => {
                self.measured.slack.resize(x.len(), T::zero());
                model.matrix.apply(x, &mut self.measured.slack);
                axpy(T::one(), model.rhs, &mut self.measured.slack);
                T::zero()
            }
            false => {
                self.measured.evaluate(model.problem, x);
                T::zero()
            }
        };
        if model.kind.is_program() {
            let plain = self.program.measure(model, point, &self.measured.slack);
            let data = self.rhs_norm;
            self.measured.distance = distance;
            self.measures = Measures { plain, residual: plain, data, driving_data: data, distance };
        } else {
            self.measures = Measures { distance, ..self.sum_up(model, x, &self.measured.slack) };
        }
    }

    /// The measures, but for the distance, of a point with this slack.
    pub(crate) fn sum_up(&self, model: &Model<T>, point: &[T], slack: &[T]) -> Measures<T> {
        match model.kind.is_equation() {
            true => equation::measures(slack, self.rhs_norm),
            false => box_lcp::measures(model, (point, slack), self.rhs_norm),
        }
    }

    /// Tests the point last measured, which stays so unless it is solved when snapped.
    pub(crate) fn apply(
        &mut self,
        model: &Model<T>,
        point: &[T],
        rule: (Tolerance<T>, &Limits),
        evidence: Evidence<T>,
    ) -> Outcome<T> {
        let (tolerance, refused) =
            (rule.0, |goal| Outcome::Refused { goal, shortfall: f64::INFINITY });
        if model.kind.is_program() {
            return match self.program.shortfall(model, (point, &self.measured), tolerance, evidence)
            {
                ..=1.0 => Outcome::Solved,
                shortfall => Outcome::Refused { goal: T::zero(), shortfall },
            };
        }
        let (point, witness) = point.split_at(model.order());
        let Some(shortfall) = self.shortfall(model, [point, witness], rule, evidence) else {
            return refused(tolerance.beside(self.measures.data));
        };
        if shortfall <= T::one() {
            return Outcome::Solved;
        }
        let goal = self.measures.residual * (T::of(0.3) / shortfall).max(T::of(1e-3));
        let mut snapped = std::mem::take(&mut self.snapped);
        let mut outcome = refused(goal.min(tolerance.beside(self.measures.data)));
        if self.rows.snap(model, point, &self.measured.slack, &mut snapped) {
            self.measure(model, &snapped);
            match self.shortfall(model, [&snapped, witness], rule, evidence) {
                Some(shortfall) if shortfall <= T::one() => outcome = Outcome::SolvedWhenSnapped,
                _ => self.measure(model, point),
            }
        }
        self.snapped = snapped;
        outcome
    }

    /// Whether the point last measured passes the normwise test, which is all but enough for least squares
    /// to be worth an estimate of its curvature.
    pub(crate) fn is_within(&self, tolerance: Tolerance<T>) -> bool {
        self.measures.residual <= tolerance.beside(self.measures.data)
    }

    /// The factor by which the rows miss their test, or `None` if the point fails before that. A fit may
    /// bring a residual as the `witness` of its distance.
    fn shortfall(
        &mut self,
        model: &Model<T>,
        [point, witness]: [&[T]; 2],
        (tolerance, limits): (Tolerance<T>, &Limits),
        evidence: Evidence<T>,
    ) -> Option<T> {
        let Measures { residual, data, driving_data, distance, .. } = self.measures;
        let measured = &mut self.measured;
        let is_far_off = model.kind.is_least_squares()
            && residual > tolerance.beside(data)
            && residual
                > tolerance.attainable(data)
                    + least_squares::most_rounding(model, point, self.target_norm);
        let mut passes = !is_far_off
            && measured.is_small(model.problem, (point, residual), (tolerance, data), evidence)
            && measured.is_finite_beside(model.problem, point, (tolerance, driving_data), evidence);
        if passes && model.kind.is_least_squares() && evidence != Evidence::GradientOnly {
            let excess = least_squares::excess(model, (point, &measured.slack), distance, evidence)
                .min(distance - self.least_distance.unwrap_or_default());
            let allowed = least_squares::allowed(tolerance, self.rhs_norm, self.target_norm);
            passes = excess <= allowed
                || (!witness.is_empty()
                    && self.program.bounds_distance(
                        model,
                        (&[point, witness].concat(), measured),
                        tolerance,
                    ))
                || is_near_lower_bound(
                    model,
                    (point, &measured.slack),
                    (allowed, limits),
                    evidence,
                );
        }
        passes.then(|| match evidence {
            Evidence::Orthogonal => T::zero(),
            _ => {
                self.rows.shortfall(model, (point, residual / data), measured, tolerance, evidence)
            }
        })
    }

    /// For least squares, the norm of the wrong part of the gradient last measured, for columns of length 1.
    pub(crate) fn scaled_gradient(&self, model: &Model<T>, point: &[T]) -> T {
        least_squares::scaled_gradient(model, point, &self.measured.slack)
    }

    /// Whether the distance last measured is known to be near the least.
    pub(crate) fn is_near_least(
        &self,
        model: &Model<T>,
        point: &[T],
        tolerance: Tolerance<T>,
    ) -> bool {
        least_squares::excess(
            model,
            (point, &self.measured.slack),
            self.measures.distance,
            Evidence::None,
        ) <= least_squares::allowed(tolerance, self.rhs_norm, self.target_norm)
    }
}
