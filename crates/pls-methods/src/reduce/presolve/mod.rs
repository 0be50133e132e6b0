//! Presolve: a program without the rows and columns that can be settled by inspection (Andersen and Andersen,
//! "Presolving in linear programming"). No entry of a matrix changes, so nothing is lost to rounding there.

mod postsolve;
mod program;
mod rules;

use pls_linalg::internal::cast;

use program::{Lines, Program};

use super::reduction::Reduction;
use super::subproblem::Subproblem;
use crate::driver::{Flow, Monitor};

use crate::model::{Model, Origin};
use crate::{Certificate, Matrix, Operator, Real};

pub(crate) struct Presolved<T: Real> {
    program: Program,
    /// The indices that are left: the unknowns, and then the rows.
    kept: Vec<usize>,
    subproblem: Subproblem<T>,
}

fn lines<T: Real>(matrix: &Matrix<'_, T>) -> Lines {
    let mut lines = Lines::with_capacity(matrix.nrows(), matrix.stored_entries());
    for i in 0..matrix.nrows() {
        matrix.for_each_in_row(i, |j, value| lines.push(j, value.widen()));
        lines.end_line();
    }
    lines
}

impl<T: Real> Presolved<T> {
    /// `None` if nothing can be removed.
    pub(crate) fn new(model: &Model<T>) -> Result<Option<Self>, pls_linalg::Error> {
        let (n, Some(constraints)) = (model.order(), model.constraints) else { return Ok(None) };
        // The matrix of a fit, or a dense Q, is not worth a copy. Its unknowns stay, though they may become fixed.
        let is_copied = !model.is_fit() && (model.matrix.is_sparse() || n <= 200);
        let (lower, upper) =
            (0..model.size()).map(|i| (model.ends(i).0.widen(), model.ends(i).1.widen())).unzip();
        let cost = cast(model.rhs);
        let mut program = Program::new(
            lines(constraints.matrix),
            is_copied.then(|| lines(model.matrix)),
            cost,
            (lower, upper),
        );
        program.reduce(T::epsilon().widen());
        let kept: Vec<usize> =
            (0..model.size()).filter(|&i| program.is_live(i) || (i < n && !is_copied)).collect();
        if kept.len() == model.size() && kept.len() > n {
            return Ok(None);
        }
        let (columns, rows) = kept.split_at(kept.partition_point(|&i| i < n));
        let mut positions = vec![None; n];
        columns
            .iter()
            .enumerate()
            .filter(|(_, j)| program.is_live(**j))
            .for_each(|(position, &j)| positions[j] = Some(position));
        let rows: Vec<usize> = rows.iter().map(|i| i - n).collect();
        let constraints = constraints.matrix.submatrix(&rows, (&positions, columns.len()))?;
        let quadratic = is_copied
            .then(|| model.matrix.submatrix(columns, (&positions, columns.len())))
            .transpose()?;
        let mut subproblem = Subproblem {
            constraints: Some(constraints),
            ..Subproblem::new(model.problem.form(), quadratic)
        };
        match is_copied {
            true => subproblem.set_rhs(columns.iter().map(|&j| T::of(program.cost[j]))),
            false => subproblem.set_rhs(model.problem.rhs().iter().copied()),
        }
        subproblem
            .set_ends(kept.iter().map(|&i| (T::of(program.lower[i]), T::of(program.upper[i]))));
        Ok(Some(Self { program, kept, subproblem }))
    }

    /// A vector over all indices, from one over those that are left, beginning with the one at `first`.
    fn spread(&self, first: usize, reduced: &[T]) -> Vec<f64> {
        let mut all = vec![0.0; self.program.lower.len()];
        self.kept[first..].iter().zip(reduced).for_each(|(&i, value)| all[i] = value.widen());
        all
    }
}

impl<T: Real> Reduction<T> for Presolved<T> {
    const ORIGIN: Origin = Origin::Presolve;

    const IS_RESTATEMENT: bool = true;

    /// Where rows are left, the start has had its chance on the original.
    fn restrict(&mut self, _: &Monitor<T>, _: usize, point: &[T]) -> Flow<Option<Vec<T>>> {
        Ok((self.subproblem.row_count() == 0)
            .then(|| self.kept.iter().map(|&j| point[j]).collect()))
    }

    fn subproblem(&self) -> &Subproblem<T> {
        &self.subproblem
    }

    fn extend(&self, model: &Model<T>, reduced: &[T], point: &mut Vec<T>) {
        let (n, mut all) = (model.order(), self.spread(0, reduced));
        self.program.restore_fixed(&mut all);
        let (x, mut gradient) = (cast(&all[..n]), vec![T::zero(); n]);
        // What follows the point of a fit is its residual.
        let residual = &reduced[self.kept.len()..];
        match residual.is_empty() {
            true => model.problem.evaluate_checked(&x, &mut gradient, &mut Vec::new()),
            false => model.matrix.apply_transpose(residual, &mut gradient),
        }
        self.program.postsolve(&mut all, Some(cast(&gradient)));
        point.clear();
        point.extend(all.iter().map(|&value| T::of(value)).chain(residual.iter().copied()));
        (0..n).for_each(|j| point[j] = model.bounds.clamp(j, point[j]));
    }

    fn extend_certificate(
        &self,
        model: &Model<T>,
        certificate: &Certificate<T>,
    ) -> Option<Certificate<T>> {
        let restore = |first: usize, reduced: &[T], part: std::ops::Range<usize>| {
            let mut all = self.spread(first, reduced);
            self.program.postsolve(&mut all, None);
            cast(&all[part])
        };
        Some(match certificate {
            Certificate::Infeasible(y) => Certificate::Infeasible(restore(
                self.subproblem.order(),
                y,
                model.order()..model.size(),
            )),
            Certificate::Unbounded(d) | Certificate::Farkas(d) => {
                Certificate::Unbounded(restore(0, d, 0..model.order()))
            }
            _ => return None,
        })
    }
}
