//! Presolve: a program without the rows and columns that can be settled by inspection (Andersen and Andersen,
//! "Presolving in linear programming"). No entry of a matrix changes, so nothing is lost to rounding there.

mod postsolve;
mod program;
mod rules;

use pls_core::{Bounds, Terms};
use program::{Lines, Program};

use super::reduction::Reduction;
use crate::model::{Model, Origin};
use crate::{Certificate, Matrix, Operator, Problem, Real};

pub(crate) struct Presolved<T: Real> {
    program: Program,
    /// The indices that are left: the unknowns, and then the rows.
    kept: Vec<usize>,
    /// Q, unless the original serves.
    quadratic: Option<Matrix<'static, T>>,
    constraints: Matrix<'static, T>,
    /// q, the lower bounds and limits, and the upper ones.
    vectors: [Vec<T>; 3],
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
    pub(crate) fn new(model: &Model<'_, T>) -> Result<Option<Self>, pls_linalg::Error> {
        let (n, Some(constraints)) = (model.order(), model.constraints) else { return Ok(None) };
        // The matrix of a fit, or a dense Q, is not worth a copy. Its unknowns stay, though they may become fixed.
        let is_copied = !model.is_fit() && (model.matrix.is_sparse() || n <= 200);
        let (lower, upper) =
            (0..model.size()).map(|i| (model.ends(i).0.widen(), model.ends(i).1.widen())).unzip();
        let cost = model.rhs.iter().map(|q| q.widen()).collect();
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
        let ((columns, rows), mut places) =
            (kept.split_at(kept.partition_point(|&i| i < n)), vec![None; n]);
        columns
            .iter()
            .enumerate()
            .filter(|(_, j)| program.is_live(**j))
            .for_each(|(place, &j)| places[j] = Some(place));
        let rows: Vec<usize> = rows.iter().map(|i| i - n).collect();
        let constraints = constraints.matrix.submatrix(&rows, (&places, columns.len()))?;
        let quadratic = is_copied
            .then(|| model.matrix.submatrix(columns, (&places, columns.len())))
            .transpose()?;
        let select =
            |vector: &[f64], indices: &[usize]| indices.iter().map(|&i| T::of(vector[i])).collect();
        let vectors = [
            select(&program.cost, columns),
            select(&program.lower, &kept),
            select(&program.upper, &kept),
        ];
        Ok(Some(Self { program, kept, quadratic, constraints, vectors }))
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

    fn problem<'p>(&'p self, model: &Model<'p, T>) -> Problem<'p, T> {
        let [q, lower, upper] =
            self.vectors.each_ref().map(|vector| vector.split_at(self.constraints.ncols()));
        let (matrix, rhs) =
            self.quadratic.as_ref().map_or((model.matrix, model.problem.rhs()), |own| (own, q.0));
        let constraints =
            (!lower.1.is_empty()).then(|| (&self.constraints, Bounds::new(lower.1, upper.1)));
        let terms = Terms { constraints, ..Terms::default() };
        Problem::from_checked(
            model.problem.form(),
            (matrix, None),
            rhs,
            Bounds::new(lower.0, upper.0),
            terms,
        )
    }

    /// Where rows are left, the start has had its chance on the original.
    fn restrict(&self, _: &Model<'_, T>, point: &[T]) -> Option<Vec<T>> {
        (self.constraints.nrows() == 0).then(|| self.kept.iter().map(|&j| point[j]).collect())
    }

    fn extend(&self, model: &Model<'_, T>, reduced: &[T], point: &mut Vec<T>) {
        let (n, mut all) = (model.order(), self.spread(0, reduced));
        self.program.restore_fixed(&mut all);
        let (x, mut gradient) =
            (Vec::from_iter(all[..n].iter().map(|&x| T::of(x))), vec![T::zero(); n]);
        // What follows the point of a fit is its residual.
        let residual = &reduced[self.kept.len()..];
        match residual.is_empty() {
            true => model.problem.evaluate_checked(&x, &mut gradient, &mut Vec::new()),
            false => model.matrix.apply_transpose(residual, &mut gradient),
        }
        self.program
            .postsolve(&mut all, Some(gradient.iter().map(|slope| slope.widen()).collect()));
        point.clear();
        point.extend(all.iter().map(|&value| T::of(value)).chain(residual.iter().copied()));
        (0..n).for_each(|j| point[j] = model.bounds.clamp(j, point[j]));
    }

    fn extend_certificate(
        &self,
        model: &Model<'_, T>,
        certificate: &Certificate<T>,
    ) -> Certificate<T> {
        let restore = |first: usize, reduced: &[T], part: std::ops::Range<usize>| {
            let mut all = self.spread(first, reduced);
            self.program.postsolve(&mut all, None);
            all[part].iter().map(|&value| T::of(value)).collect()
        };
        match certificate {
            Certificate::Infeasible(y) => Certificate::Infeasible(restore(
                self.constraints.ncols(),
                y,
                model.order()..model.size(),
            )),
            Certificate::Unbounded(d) | Certificate::Farkas(d) => {
                Certificate::Unbounded(restore(0, d, 0..model.order()))
            }
            other => other.clone(),
        }
    }
}
