//! A fit as the LCP for a correction to its point, with a rough AᵀA and the true gradient.

use super::reduction::Reduction;
use super::subproblem::Subproblem;
use crate::driver::{Flow, Monitor};
use crate::model::Model;
use crate::verify::Evidence;
use crate::{Form, Matrix, Real};

/// Each correction gains about five digits, unless the rounding of AᵀA is too much for its conditioning.
const CORRECTIONS: usize = 8;

pub(crate) struct NormalEquations<T: Real> {
    subproblem: Subproblem<T>,
    least_eigenvalue: T,
}

impl<T: Real> NormalEquations<T> {
    /// From AᵀA for columns of length 1, and a lower estimate of its least eigenvalue.
    pub(crate) fn new(gram: Matrix<'static, T>, least_eigenvalue: T) -> Self {
        Self { subproblem: Subproblem::new(Form::Lcp, Some(gram)), least_eigenvalue }
    }
}

impl<T: Real> Reduction<T> for NormalEquations<T> {
    fn tolerance(&mut self, monitor: &Monitor<T>, round: usize) -> Option<f64> {
        let reduction = (monitor.goal() / monitor.residual()).widen();
        (round < CORRECTIONS).then_some((0.1 * reduction).clamp(1e-6, 0.1))
    }

    fn restrict(&mut self, monitor: &Monitor<T>, _: usize, point: &[T]) -> Flow<Option<Vec<T>>> {
        let (bounds, lengths) = (monitor.model().bounds, monitor.model().column_lengths());
        let ends = |j: usize| {
            ((bounds.lower(j) - point[j]) * lengths[j], (bounds.upper(j) - point[j]) * lengths[j])
        };
        self.subproblem
            .set_rhs(monitor.slack().iter().zip(lengths).map(|(&w, &length)| w / length));
        self.subproblem.set_ends((0..lengths.len()).map(ends));
        Ok(None)
    }

    fn subproblem(&self) -> &Subproblem<T> {
        &self.subproblem
    }

    fn extend(&self, model: &Model<T>, correction: &[T], point: &mut Vec<T>) {
        for (j, (&change, &length)) in correction.iter().zip(model.column_lengths()).enumerate() {
            point[j] =
                self.subproblem.land((j, change), &model.bounds, (j, point[j] + change / length));
        }
    }

    fn evidence(&mut self, _: usize, _: Evidence<T>) -> Evidence<T> {
        Evidence::Curvature { least: self.least_eigenvalue, margin: T::infinity() }
    }
}
