//! A problem with its rows and unknowns scaled by powers of two, which round nothing.

use super::reduction::Reduction;
use super::subproblem::Subproblem;
use crate::driver::{Flow, Monitor};
use crate::model::Model;
use crate::{Certificate, Matrix, Real};

pub(crate) struct Scaled<T: Real>(Subproblem<T>);

impl<T: Real> Scaled<T> {
    pub(crate) fn new(model: &Model<T>) -> Flow<Self> {
        let (Model { matrix, second, .. }, scaling) = (model.stored(), model.scaling());
        let copy =
            |matrix: &Matrix<T>| matrix.map(|i, j, v| v * scaling.rows[i] * scaling.columns[j]);
        let second = second.map(copy).transpose()?;
        Ok(Self(Subproblem { second, ..Subproblem::new(model.kind.form(), Some(copy(matrix)?)) }))
    }
}

impl<T: Real> Reduction<T> for Scaled<T> {
    fn restrict(&mut self, monitor: &Monitor<T>, _: usize, point: &[T]) -> Flow<Option<Vec<T>>> {
        let (model, scaling) = (monitor.model(), monitor.model().scaling());
        let columns = scaling.columns.iter().enumerate();
        self.0.set_rhs(model.rhs.iter().zip(&scaling.rows).map(|(&b, &scale)| b * scale));
        self.0.set_ends(
            columns.clone().map(|(j, &scale)| (model.ends(j).0 / scale, model.ends(j).1 / scale)),
        );
        Ok(Some(columns.map(|(j, &scale)| point[j] / scale).collect()))
    }

    fn subproblem(&self) -> &Subproblem<T> {
        &self.0
    }

    fn extend(&self, model: &Model<T>, reduced: &[T], point: &mut Vec<T>) {
        *point = scaled(reduced, &model.scaling().columns);
    }

    fn extend_certificate(
        &self,
        model: &Model<T>,
        reduced: &Certificate<T>,
    ) -> Option<Certificate<T>> {
        let Certificate::Farkas(y) = reduced else { return None };
        Some(Certificate::Farkas(scaled(y, &model.scaling().rows)))
    }
}

fn scaled<T: Real>(vector: &[T], scales: &[T]) -> Vec<T> {
    vector.iter().zip(scales).map(|(&entry, &scale)| entry * scale).collect()
}
