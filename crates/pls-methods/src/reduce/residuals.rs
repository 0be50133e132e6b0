//! A fit whose rows are a few long ones D and a diagonal, as with a ridge on a wide matrix. With r = Dx − d as
//! unknowns, its objective is separable and D gives a few constraints.

use pls_linalg::internal::Budget;

use super::reduction::Reduction;
use super::subproblem::Subproblem;
use crate::driver::{Exit, Flow, Monitor};
use crate::model::Model;
use crate::verify::Evidence;
use crate::{Form, Matrix, Operator, Real};

pub(crate) struct Residuals<T: Real> {
    program: Subproblem<T>,
    /// The rows of D.
    long: Vec<usize>,
    /// The least eigenvalue that the diagonal alone gives AᵀA, for columns of length 1.
    least: T,
}

impl<T: Real> Residuals<T> {
    pub(crate) fn new(model: &Model<T>) -> Flow<Self> {
        let (n, mut long, mut entries) = (model.order(), Vec::new(), 0);
        let mut diagonal = vec![T::zero(); n];
        for i in 0..model.matrix.nrows() {
            let (mut count, mut last) = (0, None);
            model
                .matrix
                .for_each_in_row(i, |j, value| (count, last) = (count + 1, Some((j, value))));
            match last {
                Some((j, value)) if count == 1 => diagonal[j] += value * value,
                Some(_) => {
                    long.push(i);
                    entries += count + 1;
                }
                None => {}
            }
        }
        let least = diagonal
            .iter()
            .zip(model.column_lengths())
            .map(|(&own, &length)| own / length / length)
            .fold(T::one(), T::min);
        (least > T::zero()).then_some(()).ok_or(Exit::NotNeeded)?;
        let size = n + long.len();
        let diagonal =
            Vec::from_iter((0..size).map(|j| (j, j, diagonal.get(j).copied().unwrap_or(T::one()))));
        let mut program =
            Subproblem::new(Form::Qp, Some(Matrix::from_triplets(size, size, &diagonal)?));
        let count = long.len();
        // By columns, since the dual's Hessian is formed from those that are free.
        program.constraints = Some(if 4 * entries > count * size {
            Budget::UNLIMITED.admit::<T>((count * size) as f64, 0.0)?;
            let mut dense = vec![T::zero(); count * size];
            for (k, &i) in long.iter().enumerate() {
                model.matrix.for_each_in_row(i, |j, value| dense[j * count + k] = value);
                dense[(n + k) * count + k] = -T::one();
            }
            Matrix::from_columns(count, size, dense)?
        } else {
            Matrix::from_sparse_rows((count, size, entries), |k, row| {
                model.matrix.for_each_in_row(long[k], |j, value| row.push(j, value));
                row.push(n + k, -T::one());
            })?
        });
        Ok(Self { program, long, least })
    }
}

impl<T: Real> Reduction<T> for Residuals<T> {
    const IS_RESTATEMENT: bool = true;

    fn restrict(&mut self, monitor: &Monitor<T>, _: usize, _: &[T]) -> Flow<Option<Vec<T>>> {
        let (model, y) = (monitor.model(), monitor.model().problem.rhs());
        let mut short = Vec::from_iter(y.iter().map(|&y| -y));
        self.long.iter().for_each(|&i| short[i] = T::zero());
        self.program.set_rhs(std::iter::repeat_n(T::zero(), model.order() + self.long.len()));
        model.matrix.apply_transpose(&short, &mut self.program.rhs[..model.order()]);
        let free = self.long.iter().map(|_| (T::neg_infinity(), T::infinity()));
        let limits = self.long.iter().map(|&i| (y[i], y[i]));
        self.program.set_ends((0..model.order()).map(|j| model.ends(j)).chain(free).chain(limits));
        Ok(None)
    }

    fn subproblem(&self) -> &Subproblem<T> {
        &self.program
    }

    fn extend(&self, model: &Model<T>, reduced: &[T], point: &mut Vec<T>) {
        reduced[..model.order()].clone_into(point);
    }

    fn evidence(&mut self, _: usize, _: Evidence<T>) -> Evidence<T> {
        Evidence::Curvature { least: self.least, margin: T::infinity() }
    }
}
