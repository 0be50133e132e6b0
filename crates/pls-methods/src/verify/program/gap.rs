//! The test of the objective: the duality gap and, for a fit, the distance.

use pls_linalg::internal::{Compensated, dot};

use super::{EXPLAINED, Extent, FINE, ProgramTest, limit};
use crate::model::Model;
use crate::verify::evidence::{Evidence, Tolerance, rounding};
use crate::verify::least_squares;
use crate::verify::norms::norm_of;
use crate::verify::residual::{Residual, violation};
use crate::{Operator, Real};

impl<T: Real> ProgramTest<T> {
    pub(super) fn gap_shortfall(
        &mut self,
        model: &Model<T>,
        point: &[T],
        tolerance: Tolerance<T>,
        extent: Extent,
    ) -> f64 {
        let (n, scales, rtol) = (model.order(), model.program_scales(), tolerance.relative.widen());
        let linear = |j: usize| {
            model.rhs[j].widen().abs()
                * point[j].widen().abs().min(EXPLAINED * scales[j] * extent.sizes[0])
        };
        let largest = (0..n).fold(0.0_f64, |most, j| most.max(point[j].widen().abs() / scales[j]));
        let terms = extent.objective
            + (0..n).map(linear).sum::<f64>()
            + extent.least_price * largest.min(extent.sizes[0]);
        // Rounding in the residuals is forgiven while it leaves the objective half its digits.
        let (epsilon, most) = (T::epsilon().widen(), rtol.max(T::epsilon().widen().sqrt()) * terms);
        let mut gap = self.residuals(model, point)[2].widen();
        if gap <= rtol * terms
            && largest <= EXPLAINED * extent.sizes[0]
            && self.is_moderate(model, point, extent)
        {
            return gap / (rtol * terms).max(f64::MIN_POSITIVE);
        }
        self.uncertainty.copy_from_slice(&point[..model.size()]);
        self.weigh(model, T::one(), false);
        let noise = epsilon
            * self
                .allowed
                .iter()
                .zip(point)
                .map(|(&terms, &entry)| (terms * entry).widen().abs())
                .sum::<f64>();
        if noise > most && !model.is_fit() {
            gap = self.exact_gap(model, point);
        }
        gap / (tolerance.absolute.widen() + rtol * terms + (16.0 * noise).min(most))
            .max(f64::MIN_POSITIVE)
    }

    fn is_moderate(&self, model: &Model<T>, point: &[T], extent: Extent) -> bool {
        let rows = point.iter().zip(model.program_scales()).skip(model.order());
        rows.into_iter().all(|(y, scale)| y.widen().abs() <= EXPLAINED * scale * extent.sizes[1])
    }

    /// The gap with twice the digits, for a point so large that rounding could hide it.
    fn exact_gap(&self, model: &Model<T>, point: &[T]) -> f64 {
        let (n, entry) = (model.order(), |i: usize| point[i].widen());
        let datum = |i: usize| {
            if i < n { model.rhs[i] } else { -limit(model.ends(i), self.values[i], point[i]) }
        };
        let mut errors: Vec<Compensated> =
            (0..model.size()).map(|i| datum(i).widen().into()).collect();
        model.matrix.for_each_entry(|i, j, value| errors[i].add_product(value.widen(), entry(j)));
        for i in n..model.size() {
            model.for_each_in_constraint(i - n, |j, value| {
                errors[i].add_product(value.widen(), entry(j));
                errors[j].add_product(-value.widen(), entry(i));
            });
        }
        let error = |i: usize| match T::of(errors[i].value()) {
            w if i < n => violation(&model.bounds, i, point[i], w),
            error => error,
        };
        (0..model.size()).map(|i| entry(i) * error(i).widen()).sum::<f64>().abs()
    }

    /// A small gradient does not bound the distance of an ill-conditioned fit. That takes a distance of 0, or the least
    /// eigenvalue of AᵀA, or a residual that is orthogonal to the free columns. The point may carry such a residual
    /// after its multipliers, since rounding x alone can spoil the orthogonality of its own.
    pub(super) fn distance_shortfall(
        &mut self,
        model: &Model<T>,
        (point, measured): (&[T], &Residual<T>),
        tolerance: Tolerance<T>,
    ) -> f64 {
        let (n, size, lengths) = (model.order(), model.size(), model.column_lengths());
        let ((x, y), witness) = (point[..size].split_at(n), &point[size..]);
        let data = pls_core::norm(model.problem.rhs());
        let fine = (T::of(FINE) * tolerance.relative).max(rounding());
        let allowed = least_squares::allowed(tolerance, pls_core::norm(model.rhs), data);
        let excess =
            least_squares::excess(model, (x, &self.values[..n]), measured.distance, Evidence::None);
        let negligible = fine * (data + (0..n).map(|j| lengths[j] * x[j].abs()).sum::<T>());
        let bounded = (excess
            / if excess < measured.distance { allowed } else { allowed.min(negligible) })
        .widen();
        if excess.is_zero() || bounded <= 1.0 {
            return if excess.is_zero() { 0.0 } else { bounded };
        }
        let (w, terms) = (&mut self.uncertainty[..n], &mut self.allowed[..n]);
        w.copy_from_slice(&self.values[..n]);
        let (mut length, mut apart) = (measured.distance, T::zero());
        if witness.len() == model.matrix.nrows() {
            self.spare.resize(witness.len(), T::zero());
            model.matrix.apply(x, &mut self.spare);
            let (image, data) = (&self.spare, model.problem.rhs());
            (length, apart) = (
                dot(witness, witness).sqrt(),
                norm_of(data.len(), |i| image[i] - data[i] - witness[i]),
            );
            model.matrix.apply_transpose(witness, w);
            model.constraints.inspect(|constraints| constraints.matrix.apply_transpose(y, terms));
            w.iter_mut().zip(&*terms).for_each(|(w, &pull)| *w -= pull);
        }
        terms.iter_mut().zip(lengths).for_each(|(terms, &own)| *terms = own * length);
        model.constraints.inspect(|constraints| constraints.matrix.add_magnitudes(true, y, terms));
        let angle = |j: usize| {
            violation(&model.bounds, j, x[j], w[j]).abs()
                / (fine * terms[j]).max(T::min_positive_value())
        };
        bounded.min((0..n).map(angle).fold(apart / allowed, T::max).widen())
    }
}
