//! x(y), the minimum of f(x) − yᵀCx within the bounds, and its derivative.

use pls_core::Bounds;
use pls_linalg::internal::{Budget, axpy};

use crate::auto::route::*;
use crate::model::Origin;
use crate::reduce::{Subsolver, Task};
use crate::{Form, Matrix, Operator, Problem};

/// The tolerance of a derivative. Its error enters the dual's Hessian squared.
const ROUGH: f64 = 1e-2;

pub(super) struct Lagrangian<'l, T: Real> {
    pub(super) model: Model<'l, T>,
    pub(super) rows: &'l Matrix<'l, T>,
    /// Q or AᵀA with its solver, unless the objective is separable.
    pub(super) coupled: Option<(&'l Matrix<'l, T>, &'l mut dyn Subsolver<T>)>,
    /// ∂x/∂yᵢ where it was last found, or empty.
    pub(super) derivatives: &'l mut Vec<Vec<T>>,
    /// The steps that the solver may still take.
    pub(super) steps_left: usize,
}

impl<T: Real> Lagrangian<'_, T> {
    /// Overwrites `x`, which is a start if it `is_warm`, with the minimum for the linear term `q`.
    pub(super) fn minimise(
        &mut self,
        monitor: &mut Monitor<T>,
        (q, bounds): (&[T], Bounds<T>),
        (x, is_warm): (&mut [T], bool),
        rtol: f64,
    ) -> Flow {
        let Some((matrix, solver)) = &mut self.coupled else {
            (0..x.len()).for_each(|j| {
                x[j] = bounds.clamp(j, -q[j] / T::of(self.model.hessian_diagonal(j)))
            });
            return Ok(());
        };
        let problem =
            Problem::from_checked(Form::Lcp, (matrix, None), q, bounds, Default::default());
        let task = Task {
            origin: Origin::Inner,
            steps: Some(self.steps_left),
            ..Task::new(is_warm.then_some(x), rtol)
        };
        let (solution, _) = solver.solve(monitor, &problem, task);
        monitor.check_limits()?;
        self.steps_left =
            self.steps_left.saturating_sub(solution.iterations + solution.inner_iterations);
        x.copy_from_slice(&solution.x);
        if solution.is_solved() { Ok(()) } else { Err(Exit::Slow) }
    }

    /// C·∂x/∂y at x, for the rows that are `moving`, as dense columns.
    pub(super) fn dual_hessian(
        &mut self,
        monitor: &mut Monitor<T>,
        x: &[T],
        moving: &[usize],
    ) -> Flow<Vec<T>> {
        let (is_free, m) = (|j: usize| self.model.bounds.is_inside(j, x[j]), self.rows.nrows());
        if self.coupled.is_none() {
            let free = Vec::from_iter((0..x.len()).filter(|&j| is_free(j)));
            return self.separable_hessian(&free, monitor.budget());
        }
        let upper = Vec::from_iter(
            (0..x.len()).map(|j| if is_free(j) { T::infinity() } else { T::zero() }),
        );
        let lower = Vec::from_iter(upper.iter().map(|&end| -end));
        let mut hessian = vec![T::zero(); m * m];
        self.derivatives.resize(m, Vec::new());
        for &i in moving {
            let mut q = vec![T::zero(); x.len()];
            let mut derivative = std::mem::take(&mut self.derivatives[i]);
            self.rows.for_each_in_row(i, |j, value| {
                q[j] = if upper[j].is_zero() { T::zero() } else { -value }
            });
            derivative.resize(x.len(), T::zero());
            self.minimise(
                monitor,
                (&q, Bounds::new(&lower, &upper)),
                (&mut derivative, true),
                ROUGH,
            )?;
            self.rows.apply(&derivative, &mut hessian[i * m..][..m]);
            self.derivatives[i] = derivative;
        }
        Ok(hessian)
    }

    /// CD⁻¹Cᵀ for the `free` columns of C and the diagonal D of the objective.
    fn separable_hessian(&self, free: &[usize], budget: Budget) -> Flow<Vec<T>> {
        let (m, root) =
            (self.rows.nrows(), |j: usize| T::of(self.model.hessian_diagonal(j).sqrt().recip()));
        // A matrix product does some thirty multiplications in the time of a sparse product's one.
        if 5 * self.rows.stored_entries() > m * self.model.order() {
            budget.admit::<T>((m * free.len()) as f64, 0.0)?;
            let mut entries = vec![T::zero(); m * free.len()];
            for (line, &j) in entries.chunks_exact_mut(m).zip(free) {
                let root = root(j);
                self.rows.for_each_in_column(j, |i, value| line[i] = value * root);
            }
            return Ok(Matrix::from_rows(free.len(), m, entries)?
                .gram(budget.bytes)?
                .to_columns()?);
        }
        let (mut hessian, mut column) = (vec![T::zero(); m * m], Vec::new());
        for &j in free {
            let root = root(j);
            column.clear();
            self.rows.for_each_in_column(j, |i, value| column.push((i, value * root)));
            for &(i, own) in &column {
                let line = &mut hessian[i * m..][..m];
                column.iter().for_each(|&(k, other)| line[k] += own * other);
            }
        }
        Ok(hessian)
    }

    /// Moves x as the derivatives say that it moves with this `change` of y.
    pub(super) fn predict(&self, change: &[T], x: &mut [T]) {
        for (derivative, &change) in
            self.derivatives.iter().zip(change).filter(|entry| !entry.1.is_zero())
        {
            axpy(change, derivative, x);
        }
        (0..x.len()).for_each(|j| x[j] = self.model.bounds.clamp(j, x[j]));
    }
}
