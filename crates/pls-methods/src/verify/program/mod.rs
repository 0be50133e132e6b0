//! The test of a point (x, y) of a program, with w = ∇f(x) − Cᵀy:
//!
//! ```text
//! each row      |Cᵢx − limit|  ≤ atol + rtol·(|limit| + |Cᵢ||x|)
//! each unknown  |wⱼ|           ≤ atol + rtol·(|qⱼ| + |Qⱼ||x| + |Cⱼ|ᵀ|y|)    unless a bound accounts for it
//! the gap       |xᵀw + yᵀ(Cx − limit)| ≤ atol + rtol·(|f(x)| + |q|ᵀ|x|)
//! ```
//!
//! The limit is the one that yᵢ points to, or else the nearest value that is allowed. On the right, x and y count only
//! up to the size that the data explain, so a point that has run off gains nothing by its size.

mod extent;
mod gap;
mod residuals;

use super::evidence::{ALMOST, Evidence, Tolerance};
use super::residual::{Residual, violation};
use crate::model::{Forest, Model};
use crate::{Operator, Real};

/// An entry of the point counts toward the tolerance up to this many times the size that the data explain, and toward
/// the rounding up to `FAR` times.
const EXPLAINED: f64 = 100.0;
const FAR: f64 = 1e6;
/// An equation whose own terms vanish is allowed this share of the tolerance of those to which it is tied. A fit's
/// gradient must be this much smaller to bound its distance, where nothing is known of A.
const FINE: f64 = 1e-3;

#[derive(Clone, Debug, Default)]
pub(crate) struct ProgramTest<T> {
    /// w, and then Cx, at the point last measured.
    pub(crate) values: Vec<T>,
    /// The error that each of those may have, and that of each entry of the point.
    allowed: Vec<T>,
    uncertainty: Vec<T>,
    spare: Vec<T>,
    forest: Forest,
    group_sizes: Vec<[f64; 2]>,
}

/// The value of row i that its multiplier asks for.
#[inline(always)]
pub(crate) fn limit<T: Real>((lower, upper): (T, T), value: T, multiplier: T) -> T {
    match multiplier {
        y if y > T::zero() => lower,
        y if y < T::zero() => upper,
        _ => value.max(lower).min(upper),
    }
}

/// The sizes of x and of y that the data explain, in scaled units.
#[derive(Clone, Copy)]
struct Extent {
    sizes: [f64; 2],
    /// The least size of an entry of the gradient.
    least_price: f64,
    objective: f64,
}

impl<T: Real> ProgramTest<T> {
    /// Returns the norm of the natural residual, given the objective's `gradient`.
    pub(super) fn measure(&mut self, model: &Model<T>, point: &[T], gradient: &[T]) -> T {
        let (n, size) = (model.order(), model.size());
        self.values.clear();
        self.values.resize(size, T::zero());
        let (w, activity) = self.values.split_at_mut(n);
        if let Some(constraints) = model.constraints {
            constraints.matrix.apply_transpose(&point[n..size], w);
            constraints.matrix.apply(&point[..n], activity);
        }
        w.iter_mut().zip(gradient).for_each(|(w, &slope)| *w = slope - *w);
        self.spare.clear();
        self.spare.extend((0..size).map(|i| {
            let (value, multiplier) =
                if i < n { (point[i], self.values[i]) } else { (self.values[i], point[i]) };
            multiplier.max(value - model.ends(i).1).min(value - model.ends(i).0)
        }));
        pls_core::norm(&self.spare) + pls_core::norm(&self.values) * T::zero()
    }

    /// What is wrong with entry i of w, or with a row.
    #[inline(always)]
    fn error(&self, model: &Model<T>, point: &[T], i: usize) -> T {
        match self.values[i] {
            w if i < model.order() => violation(&model.bounds, i, point[i], w),
            value => value - limit(model.ends(i), value, point[i]),
        }
    }

    /// The primal residual, the dual residual and the gap at the point last measured.
    pub(crate) fn residuals(&self, model: &Model<T>, point: &[T]) -> [T; 3] {
        let [mut primal, mut dual, mut gap] = [T::zero(); 3];
        for (i, &value) in self.values.iter().enumerate() {
            let error = self.error(model, point, i);
            match i < model.order() {
                true => dual = dual.max(error.abs()),
                false => {
                    primal = primal.max((value - limit(model.ends(i), value, T::zero())).abs())
                }
            }
            gap += if point[i].is_zero() { T::zero() } else { point[i] * error };
        }
        [primal, dual, gap.abs()]
    }

    /// The factor by which the point last measured misses the test. It passes with 1 or less.
    pub(super) fn shortfall(
        &mut self,
        model: &Model<T>,
        (point, measured): (&[T], &Residual<T>),
        tolerance: Tolerance<T>,
        evidence: Evidence<T>,
    ) -> f64 {
        let extent = self.extent(model, point, &measured.slack);
        let residuals = self.residual_shortfall(model, point, (tolerance, extent), 0);
        if residuals.is_nan() || residuals > ALMOST {
            return f64::INFINITY;
        }
        let gap = self.gap_shortfall(model, point, tolerance, extent);
        let is_fit = model.is_fit() && evidence != Evidence::GradientOnly;
        let distance =
            if is_fit { self.distance_shortfall(model, (point, measured), tolerance) } else { 0.0 };
        if (gap + distance).is_nan() { f64::INFINITY } else { residuals.max(gap).max(distance) }
    }

    /// Whether the residual that follows x in `point` shows that a fit with no rows is at its least distance.
    pub(super) fn bounds_distance(
        &mut self,
        model: &Model<T>,
        (point, measured): (&[T], &Residual<T>),
        tolerance: Tolerance<T>,
    ) -> bool {
        [&mut self.values, &mut self.uncertainty, &mut self.allowed]
            .into_iter()
            .for_each(|vector| vector.clone_from(&measured.slack));
        self.distance_shortfall(model, (point, measured), tolerance) <= 1.0
    }

    /// Whether the point last measured meets the constraints. Its multipliers must be 0.
    pub(crate) fn is_feasible(
        &mut self,
        model: &Model<T>,
        point: &[T],
        tolerance: Tolerance<T>,
    ) -> bool {
        // With this gradient the objective is 0, and explains nothing.
        let extent = self.extent(model, point, &Vec::from_iter(model.rhs.iter().map(|&q| -q)));
        self.residual_shortfall(model, point, (tolerance, extent), model.order()) <= 1.0
    }
}
