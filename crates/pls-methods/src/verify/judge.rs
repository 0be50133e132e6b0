//! The test that `auto` must pass: the normwise one beside the rows that bind, and then row by row.

use std::hint::select_unpredictable as select;

use pls_core::{Bounds, norm};
use pls_linalg::internal::{LANES, axpy, dot, lanes};

use super::distance;
use super::evidence::{Evidence, Tolerance, rounding};
use super::meter::Meter;
use super::norms::norms_of;
use super::program::ProgramTest;
use super::rows::RowTest;
use crate::model::Model;
use crate::{Operator, Real};

/// The measures of one point.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measures<T> {
    /// ‖F‖₂.
    pub(crate) plain: T,
    /// The same with z put into the units of w, wherever that makes it larger.
    pub(crate) residual: T,
    /// The size of the data in the rows that bind.
    pub(crate) data: T,
    /// The same with the slack rows whose datum drives z away from its bound. They lend no tolerance, but do
    /// explain a large z.
    driving_data: T,
    /// For least squares, ‖Az − y‖.
    pub(crate) distance: T,
}

/// What the judge makes of a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ruling<T> {
    Solved,
    /// It is a solution with some entries moved onto their bounds, as in [`Judge::snapped`].
    SolvedWhenSnapped,
    /// It is not; the residual to aim for next is given.
    Refused(T),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Judge<T> {
    pub(crate) meter: Meter<T>,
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
    /// The factor by which the point of a program that was last ruled on misses its test.
    pub(crate) program_shortfall: f64,
}

impl<T: Real> Judge<T> {
    /// Prepares for the points of one solve.
    pub(crate) fn open(&mut self, model: &Model<'_, T>) {
        self.rhs_norm = norm(model.rhs);
        if model.is_fit() {
            self.target_norm = norm(model.problem.rhs());
        }
    }

    pub(crate) fn measure(&mut self, model: &Model<'_, T>, point: &[T]) {
        let x = &point[..model.order()];
        let distance = match model.is_fit() {
            true => self.measure_fit(model, x),
            // Products with a Q that is not symmetric would leave the rounding of its skew part.
            false if model.kind.is_program() => {
                self.meter.slack.resize(x.len(), T::zero());
                model.matrix.apply(x, &mut self.meter.slack);
                axpy(T::one(), model.rhs, &mut self.meter.slack);
                T::zero()
            }
            false => {
                self.meter.evaluate(model.problem, x);
                T::zero()
            }
        };
        if model.kind.is_program() {
            let (plain, data) =
                (self.program.measure(model, point, &self.meter.slack), self.rhs_norm);
            self.meter.distance = distance;
            self.measures = Measures { plain, residual: plain, data, driving_data: data, distance };
        } else {
            self.measures = Measures { distance, ..self.sum_up(model, point, &self.meter.slack) };
        }
    }

    /// Leaves the gradient in the meter, and returns the distance.
    fn measure_fit(&mut self, model: &Model<'_, T>, point: &[T]) -> T {
        if point.iter().all(T::is_zero) {
            model.rhs.clone_into(&mut self.meter.slack);
            return self.target_norm;
        }
        // A well-conditioned AᵀA loses no digits that matter, unless the distance is what little is left of y.
        if let Some((gram, _)) =
            model.known_curvature().filter(|_| model.matrix.nrows() >= 2 * point.len())
        {
            let (slack, unit) = (&mut self.meter.slack, self.target_norm);
            slack.resize(point.len(), T::zero());
            gram.apply_symmetric(point, slack);
            axpy(T::one(), model.rhs, slack);
            let share = T::one() + (dot(point, slack) + dot(point, model.rhs)) / unit / unit;
            let lengths = model.column_lengths();
            let terms = (0..point.len()).map(|j| point[j].abs() * lengths[j]).sum::<T>() / unit;
            if share > T::epsilon().powf(T::of(0.3)) * terms.max(T::one()).powi(2) {
                return unit * share.sqrt();
            }
        }
        self.meter.evaluate(model.problem, point);
        norm(&self.meter.misfit)
    }

    /// The measures, but for the distance, of a point with this slack.
    pub(crate) fn sum_up(&self, model: &Model<'_, T>, point: &[T], slack: &[T]) -> Measures<T> {
        let (zero, all) = (T::zero(), self.rhs_norm);
        if model.kind.is_equation() {
            let plain = norm(slack);
            return Measures {
                plain,
                residual: plain,
                data: all,
                driving_data: all,
                distance: zero,
            };
        }
        let ([lower, upper], rhs, one) = (model.bounds.ends(), model.rhs, T::one());
        let (rows, lengths) = match model.kind.is_least_squares() {
            true => (&[][..], model.column_lengths()),
            false => (&model.problem.matrix().profile().rows[..], &[][..]),
        };
        let [plain, residual, binding, driving, own_terms, reached] = norms_of(
            point.len(),
            #[inline(always)]
            |places| {
                let (z, w, q) = (places.of(point), places.of(slack), places.of(rhs));
                let (lower, upper) = (places.of_bound(lower), places.of_bound(upper));
                let (sizes, diagonal) = if rows.is_empty() {
                    let lengths = places.of(lengths);
                    ([one; LANES], lanes(|k| lengths[k] * lengths[k]))
                } else {
                    let rows = places.of(rows);
                    (
                        lanes(|k| select(rows[k].size > one, rows[k].size, one)),
                        lanes(|k| rows[k].diagonal),
                    )
                };
                let mut entries = [[zero; LANES]; 6];
                let [plain, residual, binding, driving, own_terms, reached] = &mut entries;
                for k in 0..LANES {
                    let (own, z, w, q) = (Bounds::new(lower[k], upper[k]), z[k], w[k], q[k]);
                    plain[k] = own.residual(k, z, w, one);
                    residual[k] = own.residual(k, z, w, sizes[k]);
                    // The row is slack if a bound excuses a fair part of its datum.
                    let binds = (w - residual[k]).abs() <= T::of(1e-3) * q.abs();
                    binding[k] = select(binds, q, zero);
                    driving[k] = select(binds | ((q < zero) != (w < zero)), q, zero);
                    own_terms[k] = select(binds, diagonal[k] * z, zero);
                    reached[k] = select(own.is_inside(k, z), zero, z);
                }
                entries
            },
        );
        // A bound that is reached is data too, and its terms are about as large as those that they balance.
        let data = if reached > zero { all.min(binding + own_terms) } else { binding };
        // Where no datum binds there is no size to go by, and the test of each row decides.
        let [data, driving] = [data, driving]
            .map(|size| if size.is_zero() && model.kind.is_box_lcp() { all } else { size });
        Measures { plain, residual, data, driving_data: driving, distance: zero }
    }

    /// Rules on the point last measured, which stays so unless it is solved when snapped.
    pub(crate) fn rule(
        &mut self,
        model: &Model<'_, T>,
        point: &[T],
        tolerance: Tolerance<T>,
        evidence: Evidence<T>,
    ) -> Ruling<T> {
        if model.kind.is_program() {
            self.program_shortfall =
                self.program.shortfall(model, (point, &self.meter), tolerance, evidence);
            return if self.program_shortfall <= 1.0 {
                Ruling::Solved
            } else {
                Ruling::Refused(T::zero())
            };
        }
        let Some(shortfall) = self.shortfall(model, point, tolerance, evidence) else {
            return Ruling::Refused(tolerance.beside(self.measures.data));
        };
        if shortfall <= T::one() {
            return Ruling::Solved;
        }
        let goal = self.measures.residual * (T::of(0.3) / shortfall).max(T::of(1e-3));
        let mut snapped = std::mem::take(&mut self.snapped);
        let mut ruling = Ruling::Refused(goal.min(tolerance.beside(self.measures.data)));
        if self.rows.snap(model, point, &self.meter.slack, &mut snapped) {
            self.measure(model, &snapped);
            match self.shortfall(model, &snapped, tolerance, evidence) {
                Some(shortfall) if shortfall <= T::one() => ruling = Ruling::SolvedWhenSnapped,
                _ => self.measure(model, point),
            }
        }
        self.snapped = snapped;
        ruling
    }

    /// Whether the point last measured passes the normwise test, which is all but enough for least squares
    /// to be worth an estimate of its curvature.
    pub(crate) fn is_within(&self, tolerance: Tolerance<T>) -> bool {
        self.measures.residual <= tolerance.beside(self.measures.data)
    }

    /// The factor by which the rows miss their test, or `None` if the point fails before that.
    fn shortfall(
        &mut self,
        model: &Model<'_, T>,
        point: &[T],
        tolerance: Tolerance<T>,
        evidence: Evidence<T>,
    ) -> Option<T> {
        let (Measures { residual, data, driving_data, distance, .. }, meter) =
            (self.measures, &mut self.meter);
        // For least squares, a bound on the rounding spares two passes over A at a point that is far off.
        let is_far_off = model.kind.is_least_squares() && residual > tolerance.beside(data) && {
            let lengths = model.column_lengths();
            let terms =
                (0..point.len()).map(|j| point[j].abs() * lengths[j]).sum::<T>() + self.target_norm;
            let spread = T::of(model.matrix.nrows() as f64).sqrt() * norm(lengths);
            let underflow = T::min_positive_value() * T::of(point.len() as f64);
            residual
                > tolerance.attainable(data) + T::of(2.0) * rounding() * terms * spread + underflow
        };
        let mut passes = !is_far_off
            && meter.is_small(model.problem, (point, residual), (tolerance, data), evidence)
            && meter.is_finite_beside(model.problem, point, (tolerance, driving_data), evidence);
        if passes && model.kind.is_least_squares() && evidence != Evidence::GradientOnly {
            let excess = distance::excess(model, (point, &meter.slack), distance, evidence)
                .min(distance - self.least_distance.unwrap_or_default());
            passes = excess <= distance::allowed(tolerance, self.rhs_norm, self.target_norm);
        }
        passes.then(|| match evidence {
            Evidence::LeastDistance => T::zero(),
            _ => self.rows.shortfall(model, (point, residual / data), meter, tolerance, evidence),
        })
    }

    /// For least squares, the norm of the wrong part of the gradient last measured, for columns of length 1.
    pub(crate) fn scaled_gradient(&self, model: &Model<'_, T>, point: &[T]) -> T {
        distance::scaled_gradient(model, point, &self.meter.slack)
    }

    /// Whether the distance last measured is known to be near the least.
    pub(crate) fn is_near_least(
        &self,
        model: &Model<'_, T>,
        point: &[T],
        tolerance: Tolerance<T>,
    ) -> bool {
        distance::excess(model, (point, &self.meter.slack), self.measures.distance, Evidence::None)
            <= distance::allowed(tolerance, self.rhs_norm, self.target_norm)
    }
}
