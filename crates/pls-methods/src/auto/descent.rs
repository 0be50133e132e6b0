//! Projected conjugate gradients for a symmetric problem. The objective falls at every step, the
//! matrix may be singular, and the direction is kept when the free set changes.

use std::ops::ControlFlow::Continue;

use pls_linalg::internal::{Sliced, axpy, dot, is_mostly_zero};

use super::Patience;
use super::model::Model;
use crate::driver::{Driver, Finish, Flow};
use crate::{Operator, Real};

/// A quadratic's second derivative, and what to do with a point that looks like its minimum.
pub(super) trait Objective<T: Real> {
    /// Writes Hx to `product`.
    fn curve(&mut self, x: &[T], product: &mut [T]);
    /// 1/hᵢᵢ, or something positive of that size.
    fn inverse_diagonal(&self, i: usize) -> T;
    /// Offers `point` to the driver, and leaves the true gradient in the judge. Returns the size of
    /// projected gradient at which to offer again, or `None` to give up.
    fn offer(&mut self, driver: &mut Driver<'_, T>, point: &[T], size: T) -> Flow<Option<T>>;
}

/// A sliced copy costs about ten products, and is made once a solve has needed this many.
const PRODUCTS_BEFORE_SLICING: usize = 12;

struct Stored<'s, 'a, T: Real> {
    model: &'s Model<'a, T>,
    products: usize,
    sliced: Option<Sliced<T>>,
}

impl<T: Real> Objective<T> for Stored<'_, '_, T> {
    fn curve(&mut self, x: &[T], product: &mut [T]) {
        let matrix = &*self.model.first;
        self.products += 1;
        if self.products == PRODUCTS_BEFORE_SLICING
            && 32 * matrix.stored_entries() <= self.model.memory_limit
        {
            let mut sliced = Sliced::default();
            self.sliced = sliced.load(matrix, false).then_some(sliced);
        }
        match &self.sliced {
            Some(sliced) if !is_mostly_zero(x) => sliced.apply(x, product),
            _ => matrix.apply_symmetric(x, product),
        }
    }

    fn inverse_diagonal(&self, i: usize) -> T {
        let diagonal = self.model.first.profile().rows[i].diagonal;
        if diagonal > T::zero() { diagonal.recip() } else { T::one() }
    }

    fn offer(&mut self, driver: &mut Driver<'_, T>, point: &[T], size: T) -> Flow<Option<T>> {
        driver.offer(point, Finish::None)?;
        Continue(Some(driver.tolerance.min(T::of(0.5) * size)))
    }
}

pub(super) fn on_matrix<T: Real>(
    model: &Model<'_, T>,
    driver: &mut Driver<'_, T>,
    point: &mut [T],
    patience: Patience,
) -> Flow {
    let steps = match patience {
        Patience::Short if model.first.is_sparse() || model.first.is_matrix_free() => {
            (2 * point.len()).clamp(300, 5000)
        }
        Patience::Short => point.len() / 4 + 50,
        Patience::Full => 1000 + 100 * Operator::nrows(&*model.first),
    };
    run(&mut Stored { model, products: 0, sliced: None }, driver, point, steps)
}

/// Minimises from `point`, for as long as the rate promises an end within `steps`.
pub(super) fn run<T: Real>(
    objective: &mut dyn Objective<T>,
    driver: &mut Driver<'_, T>,
    point: &mut [T],
    steps: usize,
) -> Flow {
    driver.begin("projected CG");
    let (n, bounds) = (point.len(), driver.problem.bounds());
    driver.offer(point, Finish::None)?;
    let mut gradient = driver.judge.slack.clone();
    let inverse: Vec<T> = (0..n).map(|i| objective.inverse_diagonal(i)).collect();
    let [mut downhill, mut direction, mut product, mut cut, mut cut_product] =
        std::array::from_fn(|_| vec![T::zero(); n]);
    let (mut last_energy, mut offer_at, mut offers) = (T::infinity(), driver.tolerance, 0);
    let (mut first, mut least) = (T::zero(), T::infinity());
    for count in 0..steps {
        let (mut energy, mut overlap, mut squares) = (T::zero(), T::zero(), T::zero());
        for i in 0..n {
            let (z, pull) = (point[i], -gradient[i]);
            let blocked = ((z <= bounds.lower(i)) & (pull < T::zero()))
                | ((z >= bounds.upper(i)) & (pull > T::zero()));
            let pull = std::hint::select_unpredictable(blocked, T::zero(), pull);
            overlap += pull * downhill[i];
            downhill[i] = pull * inverse[i];
            energy += pull * downhill[i];
            squares += pull * pull;
        }
        let size = squares.sqrt();
        if count > 0 {
            driver.count_step(point, size)?;
        }
        (first, least) = (first.max(size), least.min(size));
        let goal = driver.tolerance.max(T::epsilon() * first);
        let too_slow = count >= steps / 8
            && (least / first).ln()
                > (goal / first).ln() * T::of(0.6 * count as f64 / steps as f64);
        if too_slow || !energy.is_normal() {
            break;
        }
        if size <= offer_at && count > 0 {
            let Some(next) = objective.offer(driver, point, size)?.filter(|_| offers < 8) else {
                return Continue(());
            };
            (offer_at, offers) = (next, offers + 1);
            gradient.copy_from_slice(&driver.judge.slack);
        }
        driver.permit_step()?;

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
    objective.offer(driver, point, least)?;
    Continue(())
}
