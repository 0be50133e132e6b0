//! A problem that is derived from another, and owns its data.

use pls_core::{Bounds, Terms};

use crate::model::Model;
use crate::{Form, Matrix, Problem, Real};

pub(crate) struct Subproblem<T: Real> {
    pub(crate) form: Form,
    /// `None` where the original's serves.
    pub(crate) matrix: Option<Matrix<'static, T>>,
    pub(crate) second: Option<Matrix<'static, T>>,
    pub(crate) constraints: Option<Matrix<'static, T>>,
    pub(crate) rhs: Vec<T>,
    /// The bounds, and then the limits of the rows.
    pub(crate) lower: Vec<T>,
    pub(crate) upper: Vec<T>,
}

impl<T: Real> Subproblem<T> {
    /// One with no vectors yet.
    pub(crate) fn new(form: Form, matrix: Option<Matrix<'static, T>>) -> Self {
        let (second, constraints, rhs, lower, upper) = Default::default();
        Self { form, matrix, second, constraints, rhs, lower, upper }
    }

    pub(crate) fn set_rhs(&mut self, rhs: impl Iterator<Item = T>) {
        self.rhs.clear();
        self.rhs.extend(rhs);
    }

    pub(crate) fn set_ends(&mut self, ends: impl Iterator<Item = (T, T)>) {
        (self.lower, self.upper) = ends.unzip();
    }

    pub(crate) fn row_count(&self) -> usize {
        self.constraints.as_ref().map_or(0, Matrix::nrows)
    }

    /// The number of unknowns.
    pub(crate) fn order(&self) -> usize {
        self.lower.len() - self.row_count()
    }

    pub(crate) fn problem<'p>(&'p self, original: &Model<'p, T>) -> Problem<'p, T> {
        let (lower, upper) = (self.lower.split_at(self.order()), self.upper.split_at(self.order()));
        let rows = self.constraints.as_ref().filter(|rows| rows.nrows() > 0);
        let terms = Terms {
            constraints: rows.map(|rows| (rows, Bounds::new(lower.1, upper.1))),
            ..Terms::default()
        };
        let matrices = (self.matrix.as_ref().unwrap_or(original.matrix), self.second.as_ref());
        Problem::from_checked(self.form, matrices, &self.rhs, Bounds::new(lower.0, upper.0), terms)
    }

    /// Where the unknowns are changes to a point: the original's unknown j after change k, which takes it to `sum`.
    /// One that reaches its bound lands exactly on the original's, which the rounded sum may miss.
    pub(super) fn land(
        &self,
        (k, change): (usize, T),
        bounds: &Bounds<'_, T>,
        (j, sum): (usize, T),
    ) -> T {
        match change {
            _ if change == self.lower[k] => bounds.lower(j),
            _ if change == self.upper[k] => bounds.upper(j),
            _ => bounds.clamp(j, sum),
        }
    }
}
