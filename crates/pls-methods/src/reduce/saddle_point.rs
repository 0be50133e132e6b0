//! An LCP that holds the optimality conditions of a program, as that program.

use super::reduction::Reduction;
use super::subproblem::Subproblem;
use crate::driver::{Flow, Monitor};

use crate::model::{Model, Part};
use crate::{Certificate, Form, Real};

pub(crate) struct AsProgram<T: Real> {
    pub(crate) parts: Vec<Part>,
    /// The LCP's index for each unknown of the program, and then for each row.
    indices: Vec<usize>,
    subproblem: Subproblem<T>,
}

impl<T: Real> AsProgram<T> {
    pub(crate) fn new(model: &Model<T>, parts: Vec<Part>) -> Result<Self, pls_linalg::Error> {
        let (mut indices, rows): (Vec<_>, Vec<_>) =
            (0..parts.len()).partition(|&i| parts[i] == Part::Unknown);
        let (n, mut positions) = (indices.len(), vec![None; parts.len()]);
        indices.iter().enumerate().for_each(|(position, &j)| positions[j] = Some(position));
        let quadratic = model.matrix.submatrix(&indices, (&positions, n))?;
        let constraints = model.matrix.submatrix(&rows, (&positions, n))?;
        indices.extend(rows);
        let subproblem = Subproblem {
            constraints: Some(constraints),
            ..Subproblem::new(Form::Qp, Some(quadratic))
        };
        Ok(Self { parts, indices, subproblem })
    }

    fn signed(&self, i: usize, value: T) -> T {
        if self.parts[i] == Part::NegatedMultiplier { -value } else { value }
    }
}

impl<T: Real> Reduction<T> for AsProgram<T> {
    const IS_RESTATEMENT: bool = true;

    fn restrict(&mut self, monitor: &Monitor<T>, _: usize, point: &[T]) -> Flow<Option<Vec<T>>> {
        let (model, indices) = (monitor.model(), self.indices.iter().copied());
        self.subproblem.set_rhs(
            indices.clone().filter(|&i| self.parts[i] == Part::Unknown).map(|i| model.rhs[i]),
        );
        self.subproblem.set_ends(indices.clone().map(|i| {
            // A multiplier that may be positive has a lower limit behind it.
            let limit = |end: T, none: T| if end.is_zero() { none } else { -model.rhs[i] };
            match (self.parts[i], model.ends(i)) {
                (Part::Unknown, bounds) => bounds,
                (_, (lower, upper)) => {
                    (limit(upper, T::neg_infinity()), limit(lower, T::infinity()))
                }
            }
        }));
        Ok(Some(indices.map(|i| self.signed(i, point[i])).collect()))
    }

    fn subproblem(&self) -> &Subproblem<T> {
        &self.subproblem
    }

    fn extend(&self, model: &Model<T>, reduced: &[T], point: &mut Vec<T>) {
        self.indices
            .iter()
            .zip(reduced)
            .for_each(|(&i, &value)| point[i] = model.bounds.clamp(i, self.signed(i, value)));
    }

    fn extend_certificate(
        &self,
        _: &Model<T>,
        certificate: &Certificate<T>,
    ) -> Option<Certificate<T>> {
        let (first, vector) = match certificate {
            Certificate::Infeasible(y) => (self.subproblem.order(), y),
            Certificate::Unbounded(d) | Certificate::Farkas(d) => (0, d),
            _ => return None,
        };
        let mut y = vec![T::zero(); self.indices.len()];
        // An equality written with Cᵀ keeps its own row, so its weight keeps its sign.
        self.indices[first..].iter().zip(vector).for_each(|(&i, &value)| y[i] = value);
        Some(Certificate::Farkas(y))
    }
}
