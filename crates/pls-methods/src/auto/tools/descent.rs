//! Projected conjugate gradients for a symmetric problem. The objective falls at every step, the
//! matrix may be singular, and the direction is kept when the free set changes.

use std::ops::ControlFlow::Continue;

use pls_linalg::internal::{axpy, dot};

use super::pace::Pace;
use crate::Real;
use crate::driver::{Context, Flow, GaveWay};
use crate::model::Model;

/// A quadratic's second derivative, and what to do with a point that looks like its minimum.
pub(crate) trait Objective<T: Real> {
    /// Writes Hx to `product`.
    fn curve(&mut self, x: &[T], product: &mut [T]);
    /// 1/hᵢᵢ, or something positive of that size.
    fn inverse_diagonal(&self, i: usize) -> T;
    /// Offers `point` to the driver, and leaves the true gradient in the judge. Returns the size of
    /// projected gradient at which to offer again, or `None` to give up.
    fn offer(&mut self, context: &mut Context<'_, T>, point: &[T], size: T) -> Flow<Option<T>>;
}

/// The pace of a descent that nothing can take over from.
pub(crate) fn patience<'m, T: Real>(model: &Model<'m, T>) -> Pace<'m, T> {
    Pace::within(2000.0 + 200.0 * model.order() as f64)
}

/// Minimises from `point`, which must be the one last measured.
pub(crate) fn minimise<T: Real>(
    objective: &mut dyn Objective<T>,
    context: &mut Context<'_, T>,
    point: &mut [T],
    mut pace: Pace<'_, T>,
) -> Flow<GaveWay> {
    let (n, bounds) = (point.len(), context.model().bounds);
    let mut gradient = context.slack().to_vec();
    let inverse: Vec<T> = (0..n).map(|i| objective.inverse_diagonal(i)).collect();
    let [mut downhill, mut direction, mut product, mut cut, mut cut_product] =
        std::array::from_fn(|_| vec![T::zero(); n]);
    let (mut last_energy, mut offer_at, mut offers) = (T::infinity(), context.goal(), 0);
    let mut least = T::infinity();
    for count in 0.. {
        let (mut energy, mut overlap, mut squares) = (T::zero(), T::zero(), T::zero());
        for i in 0..n {
            let (z, descent) = (point[i], -gradient[i]);
            let blocked = ((z <= bounds.lower(i)) & (descent < T::zero()))
                | ((z >= bounds.upper(i)) & (descent > T::zero()));
            let descent = std::hint::select_unpredictable(blocked, T::zero(), descent);
            overlap += descent * downhill[i];
            downhill[i] = descent * inverse[i];
            energy += descent * downhill[i];
            squares += descent * descent;
        }
        let size = squares.sqrt();
        if count > 0 {
            context.count_step(point, size)?;
        }
        least = least.min(size);
        if !pace.goes_on(size, context.goal()) || !energy.is_normal() {
            break;
        }
        if size <= offer_at && count > 0 {
            let Some(next) = objective.offer(context, point, size)?.filter(|_| offers < 8) else {
                return Continue(GaveWay::STUCK);
            };
            (offer_at, offers) = (next, offers + 1);
            gradient.copy_from_slice(context.slack());
        }
        context.permit_step()?;

        // Polak and Ribière's weight falls to zero by itself when the free set changes much.
        let weight = ((energy - overlap) / last_energy).max(T::zero());
        last_energy = energy;
        for i in 0..n {
            let along = downhill[i] + weight * direction[i];
            let stuck = !bounds.is_inside(i, point[i]) & (along * downhill[i] <= T::zero());
            direction[i] = std::hint::select_unpredictable(stuck, T::zero(), along);
        }
        if dot(&direction, &gradient) >= T::zero() {
            direction.copy_from_slice(&downhill);
        }
        pace.spend(1.5);
        objective.curve(&direction, &mut product);
        let (slope, curvature) = (dot(&direction, &gradient), dot(&direction, &product));
        let mut length = -slope / curvature;
        if !(length > T::zero() && length.is_finite()) {
            break;
        }
        for attempt in 0.. {
            let trial = |i: usize| point[i] + length * direction[i];
            (0..n).for_each(|i| cut[i] = bounds.clamp(i, trial(i)) - trial(i));
            if cut.iter().all(T::is_zero) {
                break;
            }
            objective.curve(&cut, &mut cut_product);
            let half = T::of(0.5);
            let gain = length * (slope + half * length * curvature);
            let loss = dot(&cut, &gradient)
                + length * dot(&cut, &product)
                + half * dot(&cut, &cut_product);
            if gain + loss < T::zero() || attempt == 20 {
                axpy(T::one(), &cut_product, &mut gradient);
                break;
            }
            length *= T::of(0.25);
        }
        (0..n).for_each(|i| point[i] = bounds.clamp(i, point[i] + length * direction[i]));
        axpy(length, &product, &mut gradient);
    }
    objective.offer(context, point, least)?;
    Continue(GaveWay::SLOW)
}
