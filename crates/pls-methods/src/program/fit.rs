//! Weights and a ridge as plain least squares: ‖[√W·A; √ridge·I]z − [√W·y; 0]‖.

use crate::{Error, Form, Matrix, Operator, Problem, Real};

/// The stacked matrix, unless A is known only by its products.
pub(super) struct Fit<T: Real>(Option<Matrix<'static, T>>);

pub(super) fn root_weight<T: Real>(problem: &Problem<'_, T>, row: usize) -> T {
    problem.weights().map_or(T::one(), |weights| weights[row].sqrt())
}

fn ridge_rows<T: Real>(problem: &Problem<'_, T>) -> usize {
    if problem.ridge().is_zero() { 0 } else { problem.order() }
}

pub(super) fn extend_rhs<T: Real>(problem: &Problem<'_, T>, y: &[T], out: &mut Vec<T>) {
    out.extend(y.iter().enumerate().map(|(i, &y)| root_weight(problem, i) * y));
    out.resize(out.len() + ridge_rows(problem), T::zero());
}

impl<T: Real> Fit<T> {
    pub(super) fn new(problem: &Problem<'_, T>) -> Result<Self, Error> {
        let (a, root_ridge) = (problem.matrix(), problem.ridge().sqrt());
        if a.is_matrix_free() {
            return Ok(Self(None));
        }
        let (m, n, extra) = (a.nrows(), a.ncols(), ridge_rows(problem));
        let roots: Vec<T> = (0..m).map(|i| root_weight(problem, i)).collect();
        // Under a wide A, a dense identity would be most of the matrix.
        let stacked = if extra == 0 {
            a.map(|i, _, value| roots[i] * value)?
        } else if a.is_sparse() || n > 4 * m.max(100) {
            let mut entries = Vec::with_capacity(a.stored_entries() + n);
            a.for_each_entry(|i, j, value| entries.push((i, j, roots[i] * value)));
            entries.extend((0..n).map(|j| (m + j, j, root_ridge)));
            Matrix::from_triplets(m + n, n, &entries)?
        } else {
            let mut entries = vec![T::zero(); (m + n) * n];
            a.for_each_entry(|i, j, value| entries[i * n + j] = roots[i] * value);
            (0..n).for_each(|j| entries[(m + j) * n + j] = root_ridge);
            Matrix::from_rows(m + n, n, entries)?
        };
        match stacked.find_non_finite() {
            Some(_) => Err(Error::WeightsOverflow),
            None => Ok(Self(Some(stacked))),
        }
    }

    pub(super) fn with_plain<R>(
        &self,
        problem: &Problem<'_, T>,
        rhs: &[T],
        work: impl FnOnce(&Problem<'_, T>) -> R,
    ) -> R {
        let products = Stacked(problem);
        let lazy = Matrix::from_operator(&products);
        let (matrices, bounds) = ((self.0.as_ref().unwrap_or(&lazy), None), problem.bounds());
        work(&Problem::from_checked(Form::Nnls, matrices, rhs, bounds, Default::default()))
    }
}

/// The stacked matrix by its products.
struct Stacked<'p, T: Real>(&'p Problem<'p, T>);

impl<T: Real> Operator<T> for Stacked<'_, T> {
    fn nrows(&self) -> usize {
        self.0.rhs().len() + ridge_rows(self.0)
    }

    fn ncols(&self) -> usize {
        self.0.order()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        let ((top, bottom), root) = (y.split_at_mut(self.0.rhs().len()), self.0.ridge().sqrt());
        self.0.matrix().apply(x, top);
        top.iter_mut().enumerate().for_each(|(i, y)| *y *= root_weight(self.0, i));
        bottom.iter_mut().zip(x).for_each(|(y, &x)| *y = root * x);
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        let ((top, bottom), root) = (x.split_at(self.0.rhs().len()), self.0.ridge().sqrt());
        let top: Vec<T> = (0..).zip(top).map(|(i, &x)| root_weight(self.0, i) * x).collect();
        self.0.matrix().apply_transpose(&top, y);
        y.iter_mut().zip(bottom).for_each(|(y, &x)| *y += root * x);
    }
}
