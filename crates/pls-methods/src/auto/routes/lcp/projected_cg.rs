//! A symmetric LCP, which may be singular.
//!
//! - Step: projected conjugate gradients, and a factorization of any face on which they settle.
//! - Guarantee: the objective falls at every step.
//! - Reference: Moré and Toraldo, "On the solution of large quadratic programming problems with bound constraints".
//! - Storage: ten vectors, and a sliced copy of a sparse matrix.

use pls_linalg::Factorization;
use pls_linalg::internal::{Sliced, is_mostly_zero};

use crate::Operator;
use crate::auto::route::*;
use crate::auto::tools::descent::{Objective, minimise, unrivalled};
use crate::auto::tools::{Newton, Style, WorkBudget};
use crate::auto::tuning::{DESCENT_PRODUCTS, GRACE, SMALLEST_ITERATIVE};

/// A sliced copy costs about ten products, and is made once a solve has needed this many.
const PRODUCTS_BEFORE_SLICING: usize = 12;

pub(crate) fn estimate_long<T: Real>(model: &Model<T>) -> Estimate {
    Estimate::when(model.looks_symmetric(), || Estimate::UNKNOWN)
}

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    Estimate::when(model.order() >= SMALLEST_ITERATIVE && model.looks_symmetric(), || {
        Estimate::Costs(DESCENT_PRODUCTS * tuning::product(model))
    })
}

pub(crate) fn run<T: Real, const LONG: bool>(
    monitor: &mut Monitor<T>,
    work: &mut Workspace<T>,
) -> Flow {
    let model = monitor.model();
    let budget =
        if LONG { unrivalled(&model) } else { WorkBudget::against(model, work.fallback_cost) };
    let objective = &mut Stored { model, products: 0, sliced: None, wait: GRACE };
    match minimise(objective, monitor, &mut work.point, budget) {
        Err(Exit::Slow) => Err(Exit::Descended),
        flow => flow,
    }
}

struct Stored<'m, T: Real> {
    model: Model<'m, T>,
    products: usize,
    sliced: Option<Sliced<T>>,
    /// The steps on one face after which it may be worth factoring.
    wait: f64,
}

impl<T: Real> Objective<T> for Stored<'_, T> {
    fn curve(&mut self, x: &[T], product: &mut [T]) {
        let matrix = self.model.matrix;
        self.products += 1;
        if self.products == PRODUCTS_BEFORE_SLICING
            && 32 * matrix.stored_entries() <= self.model.context.memory_limit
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
        let diagonal = self.model.rows()[i].diagonal;
        if diagonal > T::zero() { diagonal.recip() } else { T::one() }
    }

    /// Once the steps on one face have cost as much as its factorization would, that is tried. CG goes on
    /// undisturbed if the face is singular or the wrong one.
    fn settle(&mut self, monitor: &mut Monitor<T>, point: &[T], steps: usize) -> Flow {
        let (model, steps) = (self.model, steps as f64);
        if steps < self.wait || !model.has_entries() {
            return Ok(());
        }
        self.wait = self.wait.max(tuning::factorization(&model) / tuning::product(&model));
        if steps >= self.wait {
            self.wait *= 4.0;
            monitor.measure(point);
            let mut factors =
                Factorization::new().sparse_cholesky(monitor.options().sparse_cholesky);
            let rule = (Style::exact(1), WorkBudget::within(12.0));
            only_verdict(Newton::default().run(monitor, &mut point.to_vec(), &mut factors, rule))?;
        }
        Ok(())
    }

    fn offer(&mut self, monitor: &mut Monitor<T>, point: &[T], size: T) -> Flow<Option<T>> {
        monitor.offer(point, Evidence::None)?;
        Ok(Some(monitor.goal().min(T::of(0.5) * size)))
    }
}
