//! The linear solve inside a Newton-Krylov step, and the operators that it runs on.

use std::cell::RefCell;

use pls_linalg::{Krylov, Progress};

use crate::driver::Limits;
use crate::{Matrix, Operator, Real};

/// The inner solvers, from the most demanding to the most general. A failure moves down the list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Solver {
    Cg,
    Gmres,
    Lsqr,
}

/// The vectors of a linear solve in one precision.
#[derive(Default)]
pub(super) struct Linear<U> {
    krylov: Krylov<U>,
    pub(super) rhs: Vec<U>,
    pub(super) step: Vec<U>,
    inverse_diagonal: Vec<U>,
}

/// What an inner solve aims at, and what it may spend.
pub(super) struct Goal<'g> {
    pub(super) solver: Solver,
    pub(super) reduction: f64,
    pub(super) iterations: usize,
    pub(super) limits: &'g Limits<'g>,
}

impl<U: Real> Linear<U> {
    pub(super) fn load<T: Real>(&mut self, entries: impl Iterator<Item = (T, T)>) {
        self.rhs.clear();
        self.inverse_diagonal.clear();
        for (rhs, inverse) in entries {
            self.rhs.push(U::of(rhs.widen()));
            self.inverse_diagonal.push(U::of(inverse.widen()));
        }
    }

    /// Returns the iterations, and the reduction that they reached; infinite if the solver does not suit.
    pub(super) fn solve(&mut self, jacobian: &dyn Operator<U>, goal: &Goal<'_>) -> (usize, f64) {
        self.step.resize(self.rhs.len(), U::zero());
        let first = pls_core::norm(&self.rhs).widen();
        let done = |progress: &Progress<U>| {
            let reached = progress.residual.widen() / first;
            let stagnant =
                goal.solver == Solver::Gmres && progress.iterations >= 8 && reached > 0.7;
            let spent = progress.iterations >= goal.iterations || goal.limits.expired().is_some();
            reached <= goal.reduction || spent || stagnant || progress.indefinite
        };
        let (krylov, rhs, step) = (&mut self.krylov, &self.rhs, &mut self.step);
        let mut jacobi = |r: &[U], z: &mut [U]| {
            z.iter_mut().zip(r).zip(&self.inverse_diagonal).for_each(|((z, &r), &d)| *z = r * d)
        };
        let outcome = match goal.solver {
            Solver::Cg => krylov.preconditioned_cg(jacobian, Some(&mut jacobi), rhs, step, done),
            Solver::Gmres => krylov.gmres(jacobian, rhs, step, done),
            Solver::Lsqr => krylov.lsqr(jacobian, rhs, step, done),
        };
        outcome.map_or((0, f64::INFINITY), |end| {
            (
                end.iterations,
                if end.indefinite { f64::INFINITY } else { end.residual.widen() / first },
            )
        })
    }
}

/// A matrix, and the factors on its columns.
type Term<'j, T> = (&'j dyn Operator<T>, &'j [T]);

/// diag(`row_scale`)·J, by products with the user's matrices.
pub(super) struct LazyJacobian<'j, T: Real> {
    pub(super) terms: [Option<Term<'j, T>>; 2],
    pub(super) diagonal: &'j [T],
    pub(super) row_scale: &'j [T],
    pub(super) scratch: RefCell<[Vec<T>; 2]>,
}

impl<T: Real> Operator<T> for LazyJacobian<'_, T> {
    fn nrows(&self) -> usize {
        self.diagonal.len()
    }

    fn ncols(&self) -> usize {
        self.diagonal.len()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        let [input, output] = &mut *self.scratch.borrow_mut();
        (0..y.len()).for_each(|i| y[i] = self.row_scale[i] * self.diagonal[i] * x[i]);
        for (matrix, scale) in self.terms.iter().flatten() {
            (0..y.len()).for_each(|i| input[i] = scale[i] * x[i]);
            matrix.apply(input, output);
            (0..y.len()).for_each(|i| y[i] += self.row_scale[i] * output[i]);
        }
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        let [input, output] = &mut *self.scratch.borrow_mut();
        (0..y.len()).for_each(|i| input[i] = self.row_scale[i] * x[i]);
        (0..y.len()).for_each(|i| y[i] = self.diagonal[i] * input[i]);
        for (matrix, scale) in self.terms.iter().flatten() {
            matrix.apply_transpose(input, output);
            (0..y.len()).for_each(|i| y[i] += scale[i] * output[i]);
        }
    }
}

/// A matrix taken to be symmetric, of which only one triangle is read.
pub(super) struct Triangle<'t, T: Real>(&'t Matrix<'t, T>, RefCell<Vec<T>>);

impl<'t, T: Real> Triangle<'t, T> {
    pub(super) fn of(matrix: &'t Matrix<'t, T>) -> Self {
        Self(matrix, RefCell::default())
    }
}

impl<T: Real> Operator<T> for Triangle<'_, T> {
    fn nrows(&self) -> usize {
        self.0.nrows()
    }

    fn ncols(&self) -> usize {
        self.0.ncols()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        self.0.apply_triangle(x, y, &mut self.1.borrow_mut());
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        self.apply(x, y);
    }
}
