//! A definite LCP as the small dense one for the change of its bounded unknowns, in their Schur complement.

use std::cell::RefCell;

use pls_linalg::Factorization;
use pls_linalg::internal::Pencil;

use super::reduction::Reduction;
use super::subproblem::Subproblem;
use crate::driver::{Flow, Monitor};
use crate::model::Model;
use crate::verify::Evidence;
use crate::{Form, Real};

/// The solve, and two refinements.
const SOLVES: usize = 3;

pub(crate) struct Condensed<T: Real> {
    pub(crate) bounded: Vec<usize>,
    /// Those of M with its diagonal doubled on the bounded unknowns, which a floating body needs.
    factors: RefCell<Factorization<T>>,
    /// Its matrix is the Schur complement of M itself.
    subproblem: Subproblem<T>,
    slack: Vec<T>,
    is_refined: bool,
}

impl<T: Real> Condensed<T> {
    pub(crate) fn new(monitor: &mut Monitor<T>, bounded: Vec<usize>) -> Flow<Self> {
        let (model, budget, size) = (monitor.model(), monitor.budget(), bounded.len() as f64);
        let (mut factors, mut shift) = (Factorization::new(), vec![T::zero(); model.order()]);
        bounded.iter().for_each(|&i| shift[i] = model.rows()[i].diagonal);
        budget.admit::<T>(3.0 * size * size, size.powi(3))?;
        monitor.count_factorizations(1);
        let pencil = Pencil { diagonal: Some(&shift), ..Pencil::plain(model.matrix) };
        let shifted = factors.factor_with_last(&pencil, &bounded, budget)?;
        let complement =
            shifted.map(|i, j, value| if i == j { value - shift[bounded[i]] } else { value })?;
        let subproblem = Subproblem::new(Form::Lcp, Some(complement));
        Ok(Self {
            bounded,
            factors: factors.into(),
            subproblem,
            slack: Vec::new(),
            is_refined: false,
        })
    }

    /// The product with the Schur complement of the matrix that was factored.
    fn apply(&self, model: &Model<T>, x: &[T]) -> Vec<T> {
        let mut product = self.subproblem.problem(model).matrix().times(x);
        self.bounded
            .iter()
            .enumerate()
            .for_each(|(k, &i)| product[k] += model.rows()[i].diagonal * x[k]);
        product
    }
}

impl<T: Real> Reduction<T> for Condensed<T> {
    fn tolerance(&mut self, monitor: &Monitor<T>, round: usize) -> Option<f64> {
        self.is_refined = round > 0;
        (round < SOLVES).then_some(0.01 * monitor.options().rtol)
    }

    /// Its q is w with the other unknowns eliminated.
    fn restrict(&mut self, monitor: &Monitor<T>, _: usize, point: &[T]) -> Flow<Option<Vec<T>>> {
        let (model, mut step) = (monitor.model(), monitor.slack().to_vec());
        self.slack.clone_from(&step);
        self.factors.get_mut().solve(&mut step)?;
        let ends = |&i: &usize| (model.ends(i).0 - point[i], model.ends(i).1 - point[i]);
        self.subproblem.set_ends(self.bounded.iter().map(ends));
        self.subproblem.rhs =
            self.apply(&model, &Vec::from_iter(self.bounded.iter().map(|&i| step[i])));
        Ok(None)
    }

    fn subproblem(&self) -> &Subproblem<T> {
        &self.subproblem
    }

    fn extend(&self, model: &Model<T>, change: &[T], point: &mut Vec<T>) {
        let (mut step, force) = (self.slack.clone(), self.apply(model, change));
        self.bounded
            .iter()
            .enumerate()
            .for_each(|(k, &i)| step[i] -= force[k] + self.subproblem.rhs[k]);
        self.factors.borrow_mut().solve(&mut step).ok();
        for (k, &i) in self.bounded.iter().enumerate() {
            point[i] =
                self.subproblem.land((k, change[k]), &model.bounds, (i, point[i] + change[k]));
            step[i] = T::zero();
        }
        point.iter_mut().zip(step).for_each(|(z, step)| *z -= step);
    }

    fn evidence(&mut self, _: usize, _: Evidence<T>) -> Evidence<T> {
        if self.is_refined { Evidence::BackwardStable } else { Evidence::None }
    }
}
