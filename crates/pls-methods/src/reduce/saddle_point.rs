//! An LCP that holds the optimality conditions of a program, as that program.

use pls_core::{Bounds, Terms};

use super::reduction::Reduction;
use crate::model::{Model, Part};
use crate::{Certificate, Form, Matrix, Problem, Real};

pub(crate) struct AsProgram<T: Real> {
    pub(crate) parts: Vec<Part>,
    /// The LCP's index for each unknown of the program, and then for each row.
    indices: Vec<usize>,
    quadratic: Matrix<'static, T>,
    constraints: Matrix<'static, T>,
    /// q, the lower bounds and limits, and the upper ones.
    vectors: [Vec<T>; 3],
}

impl<T: Real> AsProgram<T> {
    pub(crate) fn new(model: &Model<'_, T>, parts: Vec<Part>) -> Result<Self, pls_linalg::Error> {
        let (mut indices, rows): (Vec<_>, Vec<_>) =
            (0..parts.len()).partition(|&i| parts[i] == Part::Unknown);
        let (n, mut places) = (indices.len(), vec![None; parts.len()]);
        indices.iter().enumerate().for_each(|(place, &j)| places[j] = Some(place));
        let quadratic = model.matrix.submatrix(&indices, (&places, n))?;
        let constraints = model.matrix.submatrix(&rows, (&places, n))?;
        indices.extend(rows);
        Ok(Self { parts, indices, quadratic, constraints, vectors: Default::default() })
    }

    /// Takes up the LCP's vectors. A multiplier that may be positive has a lower limit behind it.
    pub(crate) fn refresh(&mut self, model: &Model<'_, T>) {
        self.vectors.iter_mut().for_each(Vec::clear);
        for &i in &self.indices {
            let ((lower, upper), q) = (model.ends(i), model.rhs[i]);
            let limit = |end: T, none: T| if end.is_zero() { none } else { -q };
            let entries = match self.parts[i] {
                Part::Unknown => [q, lower, upper],
                _ => [q, limit(upper, T::neg_infinity()), limit(lower, T::infinity())],
            };
            self.vectors.iter_mut().zip(entries).for_each(|(vector, entry)| vector.push(entry));
        }
    }

    fn signed(&self, i: usize, value: T) -> T {
        if self.parts[i] == Part::NegatedMultiplier { -value } else { value }
    }
}

impl<T: Real> Reduction<T> for AsProgram<T> {
    fn problem<'p>(&'p self, _: &Model<'p, T>) -> Problem<'p, T> {
        let [q, lower, upper] =
            self.vectors.each_ref().map(|vector| vector.split_at(self.quadratic.ncols()));
        let constraints = Some((&self.constraints, Bounds::new(lower.1, upper.1)));
        let terms = Terms { constraints, ..Terms::default() };
        Problem::from_checked(
            Form::Qp,
            (&self.quadratic, None),
            q.0,
            Bounds::new(lower.0, upper.0),
            terms,
        )
    }

    fn restrict(&self, _: &Model<'_, T>, point: &[T]) -> Option<Vec<T>> {
        Some(self.indices.iter().map(|&i| self.signed(i, point[i])).collect())
    }

    fn extend(&self, model: &Model<'_, T>, reduced: &[T], point: &mut Vec<T>) {
        self.indices
            .iter()
            .zip(reduced)
            .for_each(|(&i, &value)| point[i] = model.bounds.clamp(i, self.signed(i, value)));
    }

    fn extend_certificate(&self, _: &Model<'_, T>, certificate: &Certificate<T>) -> Certificate<T> {
        let (first, vector) = match certificate {
            Certificate::Infeasible(y) => (self.quadratic.ncols(), y),
            Certificate::Unbounded(d) | Certificate::Farkas(d) => (0, d),
            other => return other.clone(),
        };
        let mut y = vec![T::zero(); self.indices.len()];
        // An equality written with Cᵀ keeps its own row, so its weight keeps its sign.
        self.indices[first..].iter().zip(vector).for_each(|(&i, &value)| y[i] = value);
        Certificate::Farkas(y)
    }
}
