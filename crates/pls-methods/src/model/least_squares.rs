//! The facts about the matrix of a fit: its columns, and AᵀA.

use pls_linalg::internal::{Budget, Pencil};
use pls_linalg::{Error, Factorization};

use super::facts::{Model, cached, try_cached};
use super::graph::Blocks;
use super::groups::Groups;
use super::kind::{Kind, System};
use super::{curvature, outlier, storage, window};
use crate::{Matrix, Operator, Real};

impl<'m, T: Real> Model<'m, T> {
    /// Writes −Aᵀy.
    pub(crate) fn linear_term(&self, q: &mut [T]) {
        self.matrix.apply_transpose(self.problem.rhs(), q);
        q.iter_mut().for_each(|q| *q = -*q);
    }

    /// The number of fits into which a least squares problem falls apart.
    pub(crate) fn count_fits(&self) -> usize {
        // A row with no zero ties all the columns together, which spares most dense matrices the search.
        let is_full = |j: usize| self.matrix.get(0, j).is_some_and(|value| !value.is_zero());
        if self.order() > 0 && (0..self.order()).all(is_full) {
            1
        } else {
            self.independent_fits().count()
        }
    }

    /// The rows and the columns of each of those fits.
    pub(crate) fn independent_fits(
        &self,
    ) -> impl Iterator<Item = (&'m [usize], &'m [usize])> + use<'m, T> {
        let [rows, columns] = cached(&self.facts.independent_fits, || {
            let groups = Groups::new((self.matrix.nrows(), self.order()), |join| {
                self.matrix.for_each_entry(|i, j, value| {
                    if !value.is_zero() {
                        join(i, j)
                    }
                })
            });
            [&groups.of_row, &groups.of_unknown]
                .map(|labels| Blocks::from_labels(labels, groups.count))
        });
        rows.iter()
            .zip(columns.iter())
            .filter(|(rows, columns)| !rows.is_empty() && !columns.is_empty())
    }

    /// The number of A's rows that are far longer than those of a mesh or a band can be, and their entries.
    pub(crate) fn dense_rows(&self) -> (f64, f64) {
        let least = 10.0 * (self.order() as f64).sqrt();
        (0..self.matrix.nrows()).fold((0.0, 0.0), |(count, entries), i| {
            let mut length = 0.0;
            self.matrix.for_each_in_row(i, |_, _| length += 1.0);
            if length > least { (count + 1.0, entries + length) } else { (count, entries) }
        })
    }

    pub(crate) fn column_lengths(&self) -> &'m [T] {
        cached(&self.facts.column_lengths, || self.matrix.column_lengths()).as_slice()
    }

    /// The rank-one part of AᵀA that stands far above the rest, if there is one, beside AᵀA's diagonal.
    pub(crate) fn outlier(&self) -> Option<&'m [T]> {
        cached(&self.facts.outlier, || outlier::find(self.matrix, self.column_lengths())).as_deref()
    }

    /// Whether A's columns overlap only their neighbours along a line, in whatever order they come.
    pub(crate) fn has_columns_in_line(&self) -> bool {
        *cached(&self.facts.columns_in_line, || window::columns_lie_in_line(self.matrix))
    }

    pub(crate) fn gram(&self, budget: Budget) -> Result<&'m Matrix<'m, T>, Error> {
        try_cached(&self.facts.gram, || {
            storage::gram(self.for_factors().ok_or(Error::MatrixFree)?.0, budget)
        })
    }

    /// The Gram matrix of some columns of a sparse A.
    pub(crate) fn gram_of(
        &self,
        columns: &[usize],
        budget: Budget,
    ) -> Result<Matrix<'static, T>, Error> {
        storage::gram(&self.matrix.select_columns(columns)?, budget)
    }

    /// The LCP with AᵀA and −Aᵀy.
    pub(crate) fn normal_equations(&self, budget: Budget) -> Result<System<'m, T>, Error> {
        Ok(System { kind: Kind::LCP, matrix: self.gram(budget)?, ..self.system() })
    }

    /// A lower estimate of the least eigenvalue of AᵀA for columns of length 1, if it is clear of rounding.
    pub(crate) fn curvature(&self, budget: Budget) -> Result<Option<T>, Error> {
        if self.matrix.nrows() < self.order() {
            return Ok(None);
        }
        try_cached(&self.facts.curvature, || {
            let (mut factors, all) = (Factorization::new(), Vec::from_iter(0..self.order()));
            match factors.factor_definite(&Pencil::plain(self.gram(budget)?), &all, budget) {
                Err(Error::NotPositiveDefinite) => Ok(None),
                outcome => outcome
                    .map(|()| curvature::least_eigenvalue(&mut factors, self.column_lengths())),
            }
        })
        .copied()
    }

    /// Takes up such an estimate from a route that has factored AᵀA itself.
    pub(crate) fn record_curvature(&self, least: T) {
        if curvature::is_clear_of_rounding(&least) {
            self.facts.curvature.get_or_init(|| Some(least));
        }
    }

    /// AᵀA and that estimate, if a route has already paid for them.
    pub(crate) fn known_curvature(&self) -> Option<(&'m Matrix<'m, T>, T)> {
        self.facts.gram.get().zip(*self.facts.curvature.get()?)
    }
}
