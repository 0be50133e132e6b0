//! The one rule by which an iteration gives way: it goes on while its rate so far promises an end for less
//! than a factorization would cost.

use crate::auto::prelude::*;
use crate::auto::tuning::{GRACE, MOST_PRODUCTS};

/// The expected cost of the route that would take over.
pub(crate) type FallbackCost<T> = fn(&Model<T>) -> f64;

pub(crate) struct WorkBudget<'m, T: Real> {
    /// Until the fallback has been priced, which takes facts that a quick solve never needs.
    unpriced: Option<(Model<'m, T>, FallbackCost<T>)>,
    /// In products with the matrix.
    allowance: f64,
    spent: f64,
    largest: f64,
    least: f64,
}

impl<'m, T: Real> WorkBudget<'m, T> {
    pub(crate) fn against(model: Model<'m, T>, fallback_cost: FallbackCost<T>) -> Self {
        Self { unpriced: Some((model, fallback_cost)), ..Self::within(GRACE) }
    }

    /// For an iteration that nothing can take over from.
    pub(crate) fn within(products: f64) -> Self {
        Self { unpriced: None, allowance: products, spent: 0.0, largest: 0.0, least: f64::INFINITY }
    }

    fn left(&mut self) -> f64 {
        if let Some((model, fallback_cost)) = self.unpriced.take_if(|_| self.spent >= GRACE) {
            self.allowance += (fallback_cost(&model) / tuning::product(&model)).min(MOST_PRODUCTS);
        }
        self.allowance - self.spent
    }

    /// What one inner solve may spend: never so much that the rate would be judged too late.
    pub(crate) fn for_one_solve(&mut self) -> f64 {
        self.left().min(self.allowance / 4.0).max(GRACE)
    }

    pub(crate) fn spend(&mut self, products: f64) {
        self.spent += products;
    }

    /// Whether to go on from `residual` toward `goal`.
    pub(crate) fn goes_on(&mut self, residual: T, goal: T) -> bool {
        let residual = residual.widen();
        (self.largest, self.least) = (self.largest.max(residual), self.least.min(residual));
        if self.left() <= 0.0 || !residual.is_finite() {
            return false;
        }
        if self.spent < GRACE.max(self.allowance / 4.0) {
            return true;
        }
        // These iterations speed up once the free set settles, so the rate so far is given some credit.
        const CREDIT: f64 = 0.6;
        let goal = goal.widen().max(T::epsilon().widen() * self.largest);
        let (gained, needed) = ((self.largest / self.least).ln(), (self.least / goal).ln());
        CREDIT * needed * self.spent <= gained * self.allowance
    }
}

#[cfg(test)]
mod tests {
    use super::WorkBudget;

    /// The products after which an iteration with this rate gives way, if it does before it reaches 1e-10.
    fn gives_way(rate: f64) -> Option<i32> {
        let mut budget = WorkBudget::<f64>::within(1000.0);
        (0..).take_while(|&step| rate.powi(step) > 1e-10).find(|&step| {
            budget.spend(1.0);
            !budget.goes_on(rate.powi(step), 1e-10)
        })
    }

    #[test]
    fn an_iteration_gives_way_early_only_if_its_rate_is_hopeless() {
        assert_eq!(gives_way(0.97), None);
        assert_eq!(gives_way(0.999), Some(249));
    }
}
