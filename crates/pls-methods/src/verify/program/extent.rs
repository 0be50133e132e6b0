//! How large the data explain a point to be. Size beyond that earns it no tolerance.

use pls_linalg::internal::larger;

use super::{EXPLAINED, Extent, ProgramTest, limit};
use crate::Real;
use crate::model::Model;
use crate::verify::evidence::{Tolerance, rounding};

impl<T: Real> ProgramTest<T> {
    pub(super) fn extent(&self, model: &Model<T>, point: &[T], gradient: &[T]) -> Extent {
        let (n, scales, q) = (model.order(), model.program_scales(), model.rhs);
        let [mut primal, mut dual, mut largest, mut objective, mut length] = [0.0_f64; 5];
        for j in (0..n).filter(|&j| !point[j].is_zero() || model.bounds.is_inside(j, point[j])) {
            let (x, slope, q) = (point[j].widen(), gradient[j].widen(), q[j].widen());
            dual = larger(scales[j] * (q.abs() + slope.abs()), dual);
            largest = larger(scales[j] * (model.hessian_diagonal(j) * x).abs(), largest);
            objective += 0.5 * x * (slope + q);
            length += model.hessian_diagonal(j).abs().sqrt() * x.abs();
        }
        // A bound counts if it keeps the origin out, or if more than rounding presses on it.
        let noise = 64.0 * rounding::<T>().widen() * (dual + largest);
        for (i, &scale) in scales.iter().enumerate() {
            let (ends, own) = (model.ends(i), self.values[i]);
            let (unit, multiplier) = if i < n {
                (scale.recip(), own - self.error(model, point, i))
            } else {
                (scale, point[i])
            };
            let binding =
                if multiplier.widen().abs() > noise * unit { multiplier } else { T::zero() };
            primal = larger(unit * limit(ends, T::zero(), binding).widen().abs(), primal);
            if i < n && model.bounds.is_inside(i, point[i]) && model.hessian_diagonal(i) != 0.0 {
                primal = larger(unit * (q[i].widen() / model.hessian_diagonal(i)).abs(), primal);
            }
        }
        let primal = if primal > 0.0 { primal } else { 1.0 };
        let price = |j: usize| {
            scales[j]
                * (q[j].widen().abs() + (model.hessian_diagonal(j) * scales[j]).abs() * primal)
        };
        let least_price =
            (0..n).map(price).filter(|&price| price > 0.0).reduce(f64::min).unwrap_or_default();
        // An objective that is itself large explains a large point, unless it is only the rounding in xᵀQx.
        let (dual, objective) = (
            dual.max(least_price),
            (objective.abs() - rounding::<T>().widen() * length * length).max(0.0),
        );
        let sizes = [primal.max(objective / dual), dual.max(objective / primal)];
        Extent { sizes, least_price, objective }
    }

    /// Whether the rounding in Qx at `point` is large enough to hide the slope of a ray.
    pub(crate) fn may_hide_ray(&self, model: &Model<T>, point: &[T]) -> bool {
        let (n, scales) = (model.order(), model.program_scales());
        let cost = (0..n).map(|j| scales[j] * model.rhs[j].widen().abs()).fold(0.0, f64::max);
        let term = |j: usize| (point[j].widen() * scales[j] * model.hessian_diagonal(j)).abs();
        !model.is_fit()
            && cost > 0.0
            && (0..n).any(|j| rounding::<T>().widen() * term(j) > T::DEFAULT_RTOL * cost)
    }

    /// Whether the point last measured meets some row only because it is far larger than the limits force it to be. It
    /// may then lie on a stand-in for infinity, or at the end of a long ray.
    pub(crate) fn may_hide_contradiction(
        &self,
        model: &Model<T>,
        point: &[T],
        tolerance: Tolerance<T>,
    ) -> bool {
        let n = model.order();
        let scales = model.program_scales();
        let rtol = tolerance.relative.widen().max(T::DEFAULT_RTOL);
        let forced = |i: usize| match limit(model.ends(i), T::zero(), T::zero()).abs() {
            size if size <= rounding() => 0.0,
            size => size.widen() * if i < n { scales[i].recip() } else { scales[i] },
        };
        let explained = EXPLAINED * (0..model.size()).map(forced).fold(0.0, f64::max);
        if explained == 0.0 || (0..n).all(|j| point[j].widen().abs() <= explained * scales[j]) {
            return false;
        }
        (n..model.size()).any(|i| {
            let mut doubt = self.error(model, point, i).widen().abs() - tolerance.absolute.widen();
            model.for_each_in_constraint(i - n, |j, value| {
                doubt += value.widen().abs()
                    * (rounding::<T>().widen() * point[j].widen().abs()
                        - rtol * explained * scales[j]);
            });
            doubt > 0.0
        })
    }
}
