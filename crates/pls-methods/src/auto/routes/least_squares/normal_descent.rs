//! A large fit that is well conditioned.
//!
//! - Step: projected conjugate gradients on ½‖Az − y‖², by products with A.
//! - Guarantee: the distance falls at every step.
//! - Reference: Björck, *Numerical Methods for Least Squares Problems*.
//! - Storage: ten vectors. AᵀA is never formed.

use std::cell::RefCell;

use crate::auto::route::*;
use crate::auto::tools::descent::{Objective, minimise, unrivalled};
use crate::auto::tools::{WorkBudget, curvature};
use crate::auto::tuning::{DESCENT_PRODUCTS, SMALLEST_ITERATIVE};
use crate::{Matrix, Operator};

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let is_large = model.order().min(model.matrix.nrows()) >= SMALLEST_ITERATIVE;
    Estimate::when(is_large, || Estimate::Costs(DESCENT_PRODUCTS * tuning::product(model)))
}

pub(crate) fn run<T: Real, const LONG: bool>(
    monitor: &mut Monitor<T>,
    work: &mut Workspace<T>,
) -> Flow {
    let model = monitor.model();
    let (budget, evidence) = match LONG {
        true => (unrivalled(&model), Evidence::GradientOnly),
        false => (WorkBudget::against(model, work.fallback_cost), Evidence::None),
    };
    monitor.offer_again(&work.point, evidence)?;
    let mut objective = Normal { model, evidence, products: 0, image: Vec::new() };
    minimise(&mut objective, monitor, &mut work.point, budget)
}

struct Normal<'m, T: Real> {
    model: Model<'m, T>,
    evidence: Evidence<T>,
    products: usize,
    image: Vec<T>,
}

impl<T: Real> Objective<T> for Normal<'_, T> {
    fn curve(&mut self, x: &[T], product: &mut [T]) {
        self.products += 1;
        self.model.matrix.apply_gram(x, &[], product, &mut self.image);
    }

    fn inverse_diagonal(&self, i: usize) -> T {
        Some(self.model.column_lengths()[i].powi(-2))
            .filter(|inverse| inverse.is_finite())
            .unwrap_or_default()
    }

    fn outlier(&self) -> Option<&[T]> {
        self.model.outlier()
    }

    fn offer(&mut self, monitor: &mut Monitor<T>, point: &[T], size: T) -> Flow<Option<T>> {
        monitor.offer(point, self.evidence)?;
        let (lengths, gradient) = (self.model.column_lengths(), monitor.scaled_gradient(point));
        // A distance on its way to zero will be its own proof.
        if !monitor.is_within_tolerance()
            || gradient > T::of(1e-3) * monitor.distance()
            || self.evidence == Evidence::GradientOnly
        {
            return Ok(Some(monitor.goal().min(T::of(0.3) * size)));
        }
        if self.evidence == Evidence::None {
            // Columns held at a bound by a clear margin stay there, so their conditioning does not matter.
            let margin = T::of(1e4) * gradient;
            let is_active = |j: usize| {
                !self.model.bounds.is_inside(j, point[j])
                    && monitor.slack()[j].abs() > margin * lengths[j]
            };
            let scale =
                |j: usize| if is_active(j) { T::zero() } else { self.inverse_diagonal(j).sqrt() };
            let scales: Vec<T> = (0..point.len()).map(scale).collect();
            let (matrix, scratch) = (self.model.matrix, RefCell::default());
            let gram = ScaledGram { matrix, scales: &scales, scratch };
            let steps = 2 * self.products + 20;
            let Some(least) = curvature::probe(&gram, |j| !scales[j].is_zero(), steps, monitor)
            else {
                return Ok(None);
            };
            monitor.offer_again(point, Evidence::Curvature { least, margin })?;
        }
        Ok(Some(monitor.goal().min(T::of(0.03) * size)))
    }
}

/// The Gram matrix of A·diag(`scales`).
struct ScaledGram<'g, T: Real> {
    matrix: &'g Matrix<'g, T>,
    scales: &'g [T],
    scratch: RefCell<[Vec<T>; 2]>,
}

impl<T: Real> Operator<T> for ScaledGram<'_, T> {
    fn nrows(&self) -> usize {
        self.scales.len()
    }

    fn ncols(&self) -> usize {
        self.scales.len()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        let [input, image] = &mut *self.scratch.borrow_mut();
        input.clear();
        input.extend(x.iter().zip(self.scales).map(|(&x, &scale)| x * scale));
        self.matrix.apply_gram(input, &[], y, image);
        y.iter_mut().zip(self.scales).for_each(|(y, &scale)| *y *= scale);
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        self.apply(x, y);
    }
}
