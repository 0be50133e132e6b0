//! The test of z for min ‖Az − y‖: that of an LCP with the gradient, and then
//!
//! ```text
//! ‖Az − y‖ − the least distance ≤ 50·rtol·‖y‖
//! ```
//!
//! which a small gradient alone does not show.

use pls_core::norm;
use pls_linalg::internal::{axpy, dot};

use super::evidence::{Evidence, Tolerance, rounding};
use super::norms::norm_of;
use super::residual::Residual;
use crate::Real;
use crate::model::Model;

/// A distance may exceed the least one by this many times rtol·‖y‖.
const MARGIN: f64 = 50.0;

/// Leaves the gradient in `measured`, and returns the distance.
pub(super) fn measure<T: Real>(
    model: &Model<T>,
    (point, target_norm): (&[T], T),
    measured: &mut Residual<T>,
) -> T {
    if point.iter().all(T::is_zero) {
        model.rhs.clone_into(&mut measured.slack);
        return target_norm;
    }
    // A well-conditioned AᵀA loses no digits that matter, unless the distance is what little is left of y.
    if let Some((gram, _)) =
        model.known_curvature().filter(|_| model.matrix.nrows() >= 2 * point.len())
    {
        let (slack, unit) = (&mut measured.slack, target_norm);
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
    measured.evaluate(model.problem, point);
    norm(&measured.misfit)
}

/// A bound on the rounding in the gradient, which spares two passes over A at a point that is far off.
pub(super) fn most_rounding<T: Real>(model: &Model<T>, point: &[T], target_norm: T) -> T {
    let lengths = model.column_lengths();
    let terms = (0..point.len()).map(|j| point[j].abs() * lengths[j]).sum::<T>() + target_norm;
    let spread = T::of(model.matrix.nrows() as f64).sqrt() * norm(lengths);
    T::of(2.0) * rounding() * terms * spread + T::min_positive_value() * T::of(point.len() as f64)
}

pub(super) fn allowed<T: Real>(tolerance: Tolerance<T>, rhs_norm: T, target_norm: T) -> T {
    let relative = tolerance.relative + tolerance.absolute / rhs_norm.max(T::min_positive_value());
    T::of(MARGIN) * relative.max(T::epsilon()) * target_norm
}

/// The natural residual as if A's columns had length 1.
pub(super) fn scaled_gradient<T: Real>(model: &Model<T>, point: &[T], gradient: &[T]) -> T {
    let lengths = model.column_lengths();
    norm_of(point.len(), |j| match lengths[j] {
        length if length.is_zero() => length,
        length => model.bounds.residual(j, point[j], gradient[j] / length, length),
    })
}

/// A bound on `distance` less the least distance.
pub(super) fn excess<T: Real>(
    model: &Model<T>,
    (point, gradient): (&[T], &[T]),
    distance: T,
    evidence: Evidence<T>,
) -> T {
    let slope = scaled_gradient(model, point, gradient);
    let known = model.known_curvature().map(|(_, least)| (least, T::infinity()));
    let given = match evidence {
        _ if slope.is_zero() => return T::zero(),

        Evidence::Curvature { least, margin } => Some((least, margin)),
        _ => None,
    };
    known.into_iter().chain(given).fold(distance, |excess, (least, margin)| {
        // Az can still move this far. If that is less than the margin, no column that is held can come loose.
        let longest = T::of(2.0) * slope / least.sqrt();
        if longest <= margin {
            excess.min(longest).min(longest * (longest / distance))
        } else {
            excess
        }
    })
}
