//! Loose solves with a step matrix, from products alone, and the forcing term that says how loose.

use std::cell::RefCell;

use pls_core::{Conversion, norm};
use pls_linalg::internal::axpy;
use pls_linalg::{Krylov, Progress};

use super::scope::refusal;
use super::step_matrix::{Column, StepMatrix};
use crate::error::require;
use crate::{
    Equation, Error, Form, Inner, Matrix, Memory, Operator, Options, Problem, Real, State, Status,
};

/// 1/max(1, k − 10), on which the papers' forcing terms are built.
pub(super) fn schedule(k: usize) -> f64 {
    (k.saturating_sub(10).max(1) as f64).recip()
}

/// θ, or `None` for min(½, [`schedule`]).
#[derive(Clone, Copy)]
pub(super) struct Forcing(Option<f64>);

impl Forcing {
    /// `limit` is the method's theorem: the θ below which it converges, by the estimated norms.
    pub(super) fn new<T: Real>(
        problem: &Problem<'_, T>,
        options: &Options<'_, T>,
        limit: impl FnOnce() -> Option<f64>,
    ) -> Result<Self, Error> {
        if !options.guaranteed_theta {
            return Ok(Self(options.theta));
        }
        if let Some(theta) = options.theta {
            require("theta", theta, false, "left out when the guaranteed one is asked for")?;
        }
        match limit().filter(|&limit| limit > 0.0) {
            Some(limit) => Ok(Self(Some(0.9999 * limit.min(1.0)))),
            None => {
                let reason = "the estimated norms show no theta that guarantees convergence";
                Err(refusal(reason, problem, &options.guaranteed_theta(false)))
            }
        }
    }

    pub(super) fn memory(self) -> Memory {
        if self.0.is_some() { Memory::Point } else { Memory::Hidden }
    }
}

/// A step matrix as an operator.
struct Products<'a, T: Real> {
    /// The problem restated so that its matrix is K, which is never formed.
    own: Conversion<'a, T, Matrix<'a, T>>,
    second: Option<&'a Matrix<'a, T>>,
    columns: Vec<Column<T>>,
    scratch: RefCell<[Vec<T>; 2]>,
}

impl<T: Real> Operator<T> for Products<'_, T> {
    fn nrows(&self) -> usize {
        self.columns.len()
    }

    fn ncols(&self) -> usize {
        self.columns.len()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        let [scaled, product] = &mut *self.scratch.borrow_mut();
        let terms = || self.columns.iter().zip(x);
        scaled
            .iter_mut()
            .zip(terms())
            .for_each(|(scaled, (column, &x))| *scaled = column.first * x);
        self.own.problem().matrix().apply(scaled, y);
        y.iter_mut().zip(terms()).for_each(|(y, (column, &x))| *y += column.diagonal * x);
        if let Some(second) = self.second {
            scaled.iter_mut().zip(terms()).for_each(|(out, (column, &x))| *out = column.second * x);
            second.apply(scaled, product);
            axpy(T::one(), product, y);
        }
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        self.own.problem().matrix().apply_transpose(x, y);
        for ((y, column), &x) in y.iter_mut().zip(&self.columns).zip(x) {
            *y = column.first * *y + column.diagonal * x;
        }
        if let Some(second) = self.second {
            let [_, product] = &mut *self.scratch.borrow_mut();
            second.apply_transpose(x, product);
            for ((y, column), &product) in y.iter_mut().zip(&self.columns).zip(&*product) {
                *y += column.second * product;
            }
        }
    }

    fn is_symmetric(&self) -> bool {
        self.columns.is_sorted_by(|a, b| (a.first, a.second) == (b.first, b.second))
            && self.own.problem().matrix().is_symmetric()
            && self.second.is_none_or(Matrix::is_symmetric)
    }
}

pub(super) struct Inexact<'a, T: Real> {
    matrix: StepMatrix<'a, T>,
    products: Products<'a, T>,
    inner: Option<Inner>,
    krylov: Krylov<T>,
    /// The right-hand side at length 1, which keeps CG's squares in range.
    unit: Vec<T>,
    correction: Vec<T>,
}

impl<'a, T: Real> Inexact<'a, T> {
    pub(super) fn new(
        matrix: StepMatrix<'a, T>,
        problem: &Problem<'a, T>,
        inner: Option<Inner>,
    ) -> Result<Self, Error> {
        let (form, zeros) = (problem.form(), || vec![T::zero(); problem.order()]);
        let products = Products {
            own: problem.convert(if form.is_equation() { form } else { Form::Lcp })?,
            second: matrix.second(problem),
            columns: vec![Column::default(); problem.order()],
            scratch: RefCell::new([zeros(), zeros()]),
        };
        let (krylov, unit, correction) = (Krylov::new(), zeros(), zeros());
        Ok(Self { matrix, products, inner, krylov, unit, correction })
    }

    /// x ← x − s, with ‖Js − F(x)‖ ≤ θ‖F(x)‖ for the step matrix J.
    pub(super) fn step(
        &mut self,
        state: &mut State<'_, T>,
        forcing: Forcing,
    ) -> Result<(), Status> {
        if let Some(theta) = forcing.0 {
            state.report("theta", theta);
        }
        let theta = forcing_term(forcing.0, state.index);
        self.correct(state, T::one(), state.residual, T::of(theta))
    }

    /// x ← x − `length`·s, with ‖Js − `residual`‖ ≤ `share`·‖`residual`‖, or as near to that as the
    /// inner solver gets. It starts from s = 0.
    pub(super) fn correct(
        &mut self,
        state: &mut State<'_, T>,
        length: T,
        residual: &[T],
        share: T,
    ) -> Result<(), Status> {
        let size = norm(residual);
        if size.is_zero() {
            return Err(Status::Stalled);
        }
        self.unit.iter_mut().zip(residual).for_each(|(unit, &value)| *unit = value / size);
        if state.index == 0 || matches!(self.matrix, StepMatrix::Jacobian { .. }) {
            self.load(state.equation, |j| state.x[j]);
        }
        let target = share.max(T::epsilon());
        let likely = || if self.products.is_symmetric() { Inner::Cg } else { Inner::Lsqr };
        let mut progress = self.run(self.inner.unwrap_or_else(likely), state, target)?;
        if progress.indefinite && self.inner.is_none() {
            progress = self.run(Inner::Lsqr, state, target)?;
        }
        // The solver has ended by itself, well short of its goal: no step meets the forcing condition.
        let floor = if progress.iterations == 0 {
            target
        } else {
            target.max(T::epsilon().powf(T::of(0.25)))
        };
        if progress.residual > floor
            && progress.iterations < self.most_iterations()
            && !state.should_stop()
        {
            return Err(Status::Singular);
        }
        axpy(-length * size, &self.correction, state.x);
        Ok(())
    }

    /// Rounding can make a Krylov method need several times the n iterations of exact arithmetic.
    fn most_iterations(&self) -> usize {
        10 * self.unit.len() + 100
    }

    fn run(
        &mut self,
        inner: Inner,
        state: &mut State<'_, T>,
        target: T,
    ) -> Result<Progress<T>, Status> {
        let (most, may_switch) = (self.most_iterations(), self.inner.is_none());
        let done = |progress: &Progress<T>| {
            progress.residual <= target
                || progress.iterations >= most
                || (progress.indefinite && may_switch)
                || state.should_stop()
        };
        let outcome = match inner {
            Inner::Cg => self.krylov.cg(&self.products, &self.unit, &mut self.correction, done),
            Inner::Lsqr => self.krylov.lsqr(&self.products, &self.unit, &mut self.correction, done),
        };
        let progress = outcome.map_err(|error| state.failure(&error))?;
        state.count_inner(progress.iterations);
        Ok(progress)
    }

    /// The step matrix at x = 0.
    pub(super) fn operator(&mut self, equation: &Equation<'_, T>) -> &dyn Operator<T> {
        self.load(equation, |_| T::zero());
        &self.products
    }

    fn load(&mut self, equation: &Equation<'_, T>, x: impl Fn(usize) -> T) {
        for (j, column) in self.products.columns.iter_mut().enumerate() {
            *column = self.matrix.column(equation, j, x(j));
        }
    }
}

/// The θ of step `index`, unless one is `fixed`.
pub(crate) fn forcing_term(fixed: Option<f64>, index: usize) -> f64 {
    fixed.unwrap_or_else(|| schedule(index).min(0.5))
}
