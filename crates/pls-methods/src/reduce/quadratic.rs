//! A constrained fit as the quadratic program with AᵀA and −Aᵀy.

use super::reduction::Reduction;
use super::subproblem::Subproblem;
use crate::driver::{Exit, Flow, Monitor};
use crate::model::{Model, Origin};
use crate::{Certificate, Form, Real};

pub(crate) struct Quadratic<T: Real>(Subproblem<T>);

impl<T: Real> Quadratic<T> {
    /// Fails unless AᵀA is conditioned well enough for a small gradient to bound the distance.
    pub(crate) fn new(monitor: &Monitor<T>) -> Flow<Self> {
        let (model, budget) = (monitor.model(), monitor.budget());
        model.curvature(budget)?.ok_or(Exit::IllConditioned)?;
        let copy = |matrix: &crate::Matrix<'_, T>| matrix.map(|_, _, value| value);
        let constraints = model.constraints.map(|rows| copy(rows.matrix)).transpose()?;
        Ok(Self(Subproblem {
            constraints,
            ..Subproblem::new(Form::Qp, Some(copy(model.gram(budget)?)?))
        }))
    }
}

impl<T: Real> Reduction<T> for Quadratic<T> {
    const ORIGIN: Origin = Origin::Presolve;
    const IS_RESTATEMENT: bool = true;

    fn restrict(&mut self, monitor: &Monitor<T>, _: usize, point: &[T]) -> Flow<Option<Vec<T>>> {
        let model = monitor.model();
        self.0.set_rhs(model.rhs.iter().copied());
        self.0.set_ends((0..model.size()).map(|i| model.ends(i)));
        Ok(Some(point[..model.size()].to_vec()))
    }

    fn subproblem(&self) -> &Subproblem<T> {
        &self.0
    }

    fn extend(&self, _: &Model<T>, reduced: &[T], point: &mut Vec<T>) {
        reduced.clone_into(point);
    }

    fn extend_certificate(&self, _: &Model<T>, reduced: &Certificate<T>) -> Option<Certificate<T>> {
        Some(reduced.clone())
    }
}
