//! How far a least squares distance can be from the least. A small gradient alone does not say.

use super::evidence::{Evidence, Tolerance};
use super::norms::norm_of;
use crate::Real;
use crate::model::Model;

/// A distance may exceed the least one by this many times rtol·‖y‖.
const MARGIN: f64 = 50.0;

pub(super) fn allowed<T: Real>(tolerance: Tolerance<T>, rhs_norm: T, target_norm: T) -> T {
    let relative = tolerance.relative + tolerance.absolute / rhs_norm.max(T::min_positive_value());
    T::of(MARGIN) * relative.max(T::epsilon()) * target_norm
}

/// The natural residual as if A's columns had length 1.
pub(super) fn scaled_gradient<T: Real>(model: &Model<'_, T>, point: &[T], gradient: &[T]) -> T {
    let lengths = model.column_lengths();
    norm_of(point.len(), |j| match lengths[j] {
        length if length.is_zero() => length,
        length => model.bounds.residual(j, point[j], gradient[j] / length, length),
    })
}

/// A bound on `distance` less the least distance.
pub(super) fn excess<T: Real>(
    model: &Model<'_, T>,
    (point, gradient): (&[T], &[T]),
    distance: T,
    evidence: Evidence<T>,
) -> T {
    let slope = scaled_gradient(model, point, gradient);
    let known = model.known_curvature().map(|(_, least)| (least, T::infinity()));
    let given = match evidence {
        _ if slope.is_zero() => return T::zero(),
        Evidence::LeastDistance => return T::zero(),
        Evidence::DistanceAtLeast(least) => return distance - least,
        Evidence::Curvature { least, margin } => Some((least, margin)),
        _ => None,
    };
    known.into_iter().chain(given).fold(distance, |excess, (least, margin)| {
        // Az can still move this far. If that is less than the margin, no column that is held can come loose.
        let reach = T::of(2.0) * slope / least.sqrt();
        if reach <= margin { excess.min(reach).min(reach * (reach / distance)) } else { excess }
    })
}
