//! Weights and a ridge as plain least squares: ‖[√W·A; √ridge·I]z − [√W·y; 0]‖.

use pls_core::{Terms, norm};

use pls_linalg::internal::Budget;

use crate::{Error, Form, Input, Matrix, Operator, Options, Problem, Real, Solution, published};

pub(crate) struct Fit<T: Real> {
    /// The stacked matrix, unless A is known only by its products.
    matrix: Option<Matrix<'static, T>>,
    rhs: Vec<T>,
    misfit: Vec<T>,
}

/// Hands `work` the problem that the engine solves.
pub(crate) fn with_unweighted<T: Real, R>(
    fit: &Option<Fit<T>>,
    problem: &Problem<'_, T>,
    work: impl FnOnce(&Problem<'_, T>) -> R,
) -> R {
    let Some(fit) = fit else { return work(problem) };
    let products = Stacked(problem);
    let lazy = Matrix::from_operator(&products);
    let terms =
        Terms { constraints: problem.constraints(), cones: problem.cones(), ..Terms::default() };
    let matrices = (fit.matrix.as_ref().unwrap_or(&lazy), None);
    work(&Problem::from_checked(Form::Nnls, matrices, &fit.rhs, problem.bounds(), terms))
}

fn root_weight<T: Real>(problem: &Problem<'_, T>, row: usize) -> T {
    problem.weights().map_or(T::one(), |weights| weights[row].sqrt())
}

fn ridge_rows<T: Real>(problem: &Problem<'_, T>) -> usize {
    if problem.ridge().is_zero() { 0 } else { problem.order() }
}

fn extend_rhs<T: Real>(problem: &Problem<'_, T>, y: &[T], out: &mut Vec<T>) {
    out.extend(y.iter().enumerate().map(|(i, &y)| root_weight(problem, i) * y));
    out.resize(out.len() + ridge_rows(problem), T::zero());
}

fn stack<T: Real>(problem: &Problem<'_, T>) -> Result<Option<Matrix<'static, T>>, Error> {
    let (a, root_ridge) = (problem.matrix(), problem.ridge().sqrt());
    if a.is_matrix_free() {
        return Ok(None);
    }
    let (m, n, extra) = (a.nrows(), a.ncols(), ridge_rows(problem));
    let roots: Vec<T> = (0..m).map(|i| root_weight(problem, i)).collect();
    // Under a wide A, a dense identity would be most of the matrix.
    let stacked = if extra == 0 {
        a.map(|i, _, value| roots[i] * value)?
    } else if a.is_sparse() || n > 4 * m.max(100) {
        Matrix::from_sparse_rows((m + n, n, a.stored_entries() + n), |i, row| {
            match i.checked_sub(m) {
                Some(j) => row.push(j, root_ridge),
                None => a.for_each_in_row(i, |j, value| row.push(j, roots[i] * value)),
            }
        })?
    } else {
        Budget::UNLIMITED.admit::<T>((m + n) as f64 * n as f64, 0.0)?;
        let mut entries = vec![T::zero(); (m + n) * n];
        a.for_each_entry(|i, j, value| entries[i * n + j] = roots[i] * value);
        (0..n).for_each(|j| entries[(m + j) * n + j] = root_ridge);
        Matrix::from_rows(m + n, n, entries)?
    };
    match stacked.find_non_finite() {
        Some(_) => Err(Error::WeightsOverflow),
        None => Ok(Some(stacked)),
    }
}

impl<T: Real> Fit<T> {
    /// `None` for a problem with no weights and no ridge.
    pub(crate) fn new(
        problem: &Problem<'_, T>,
        options: &Options<'_, T>,
    ) -> Result<Option<Self>, Error> {
        if !problem.is_weighted() {
            return Ok(None);
        }
        published::require_applicable(problem, options)?;
        let mut fit = Self { matrix: stack(problem)?, rhs: Vec::new(), misfit: Vec::new() };
        fit.refresh(problem);
        Ok(Some(fit))
    }

    /// Takes up the y of `problem`.
    pub(crate) fn refresh(&mut self, problem: &Problem<'_, T>) {
        self.rhs.clear();
        extend_rhs(problem, problem.rhs(), &mut self.rhs);
    }

    /// The stacked right-hand side for each of `columns`.
    pub(crate) fn columns(
        &self,
        problem: &Problem<'_, T>,
        columns: &Matrix<'_, T>,
    ) -> Result<Matrix<'static, T>, Error> {
        if let Some((row, column)) = columns.find_non_finite() {
            return Err(
                pls_core::Error::NotFinite { input: Input::RightHandSide, row, column }.into()
            );
        }
        let (count, mut entries, mut rhs) = (columns.ncols(), Vec::new(), Vec::new());
        Budget::UNLIMITED.admit::<T>(self.rhs.len() as f64 * count as f64, 0.0)?;
        entries.reserve_exact(self.rhs.len() * count);
        for column in 0..count {
            columns.copy_columns(column..column + 1, &mut rhs);
            extend_rhs(problem, &rhs, &mut entries);
        }
        Ok(Matrix::from_columns(self.rhs.len(), count, entries)?)
    }

    /// Takes the ridge out of the distance.
    pub(crate) fn translate(&mut self, problem: &Problem<'_, T>, solution: &mut Solution<T>) {
        self.misfit.resize(problem.rhs().len(), T::zero());
        problem.matrix().apply(&solution.x, &mut self.misfit);
        for (i, (entry, &y)) in self.misfit.iter_mut().zip(problem.rhs()).enumerate() {
            *entry = root_weight(problem, i) * (*entry - y);
        }
        solution.distance = Some(norm(&self.misfit));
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
