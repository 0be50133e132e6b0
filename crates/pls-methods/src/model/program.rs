//! The constraints of a program, and the scaling in which it is solved and judged.
//!
//! A point of a program holds x and then the multipliers y. Indices run the same way: over the unknowns, and then
//! over the rows.

use pls_linalg::Error;
use pls_linalg::internal::{
    Budget, Magnitudes, Norm, equilibrate, exponent, fold_entry, geometric_scales, larger,
    power_of_two,
};

use super::facts::{Constraints, Model, cached};

use crate::{Matrix, Real};

/// If no scales bring the entries' exponents nearer to 0 than this, in the mean, then the tiny entries are tiny by nature.
/// Geometric means would be ruled by them.
const WIDEST_SPREAD: f64 = 4.5;

impl<'m, T: Real> Model<'m, T> {
    /// The number of constraints.
    pub(crate) fn row_count(&self) -> usize {
        self.constraints.map_or(0, |constraints| constraints.matrix.nrows())
    }

    /// The entries that C stores.
    pub(crate) fn constraint_entries(&self) -> f64 {
        self.constraints.map_or(0, |constraints| constraints.matrix.stored_entries()) as f64
    }

    /// The length of a point.
    pub(crate) fn size(&self) -> usize {
        self.order() + self.row_count()
    }

    /// The bounds on unknown i, or the limits of a row.
    #[inline(always)]
    pub(crate) fn ends(&self, i: usize) -> (T, T) {
        match (i.checked_sub(self.order()), &self.constraints) {
            (Some(row), Some(Constraints { limits, .. })) => (limits.lower(row), limits.upper(row)),
            _ => (self.bounds.lower(i), self.bounds.upper(i)),
        }
    }

    /// Whether some bound or limit is finite, and no equality.
    pub(crate) fn has_inequality(&self) -> bool {
        let is_inequality =
            |(lower, upper): (T, T)| lower < upper && (lower.is_finite() || upper.is_finite());
        (0..self.size()).any(|i| is_inequality(self.ends(i)))
    }

    /// Whether index i has a finite end in the direction of `change`.
    pub(crate) fn is_stopped(&self, i: usize, change: T) -> bool {
        if change > T::zero() { self.ends(i).1 } else { self.ends(i).0 }.is_finite()
    }

    /// Calls `visit(column, value)` on the nonzero entries of constraint i.
    #[inline(always)]
    pub(crate) fn for_each_in_constraint(&self, i: usize, visit: impl FnMut(usize, T)) {
        if let Some(constraints) = self.constraints {
            constraints.matrix.for_each_in_row(i, visit);
        }
    }

    /// Entry j of the diagonal of Q or AᵀA.
    #[inline]
    pub(crate) fn hessian_diagonal(&self, j: usize) -> f64 {
        match self.is_fit() {
            true => self.column_lengths()[j].widen().powi(2),
            false => self.rows()[j].diagonal.widen(),
        }
    }

    /// Whether every entry of that diagonal is positive.
    pub(crate) fn has_positive_diagonal(&self) -> bool {
        (0..self.order()).all(|j| self.hessian_diagonal(j) > 0.0)
    }

    /// Whether the objective is a sum of strictly convex functions of one unknown each.
    pub(crate) fn is_separable(&self) -> bool {
        let is_single = |i: usize| {
            let mut count = 0;
            self.matrix.for_each_in_row(i, |_, _| count += 1);
            count <= 1
        };
        (0..self.matrix.nrows()).all(is_single) && self.has_positive_diagonal()
    }

    /// CD⁻¹Cᵀ for the diagonal D of the objective.
    pub(crate) fn dual_hessian(&self, budget: Budget) -> Result<Matrix<'static, T>, Error> {
        let roots = Vec::from_iter(
            (0..self.order()).map(|j| T::of(self.hessian_diagonal(j).sqrt().recip())),
        );
        let scaled =
            self.constraints.ok_or(Error::Singular)?.matrix.map(|_, j, value| value * roots[j])?;
        scaled.transposed().ok_or(Error::MatrixFree)?.gram(budget.bytes)
    }

    /// Powers of two s under which diag(s)·[Q Cᵀ; C 0]·diag(s) has entries of about 1. The scaled point is the point
    /// divided by s. Of Q only the diagonal is read, which bounds the rest of a semidefinite matrix.
    pub(crate) fn program_scales(&self) -> &'m [f64] {
        cached(&self.facts.program_scales, || {
            let n = self.order();
            let diagonal = (0..self.order()).map(|j| self.hessian_diagonal(j).abs());
            let entries = Entries { model: self, diagonal: diagonal.collect() };
            if let Some(scales) = entries.by_diagonal().filter(|scales| entries.are_even(scales)) {
                return scales;
            }
            let mut scales = geometric_scales(&entries, self.size(), (1.0, 60));
            if !entries.are_even(&scales) {
                scales.fill(1.0);
            }
            // Scaling the columns up and the rows down changes Q alone, which the iteration is slow to see.
            let curved =
                || entries.diagonal.iter().zip(&scales).filter(|(entry, _)| entry.is_normal());
            let sum: f64 = curved().map(|(entry, scale)| exponent(entry * scale * scale)).sum();
            let factor = (-0.5 * sum / curved().count().max(1) as f64).exp2();
            scales[..n].iter_mut().for_each(|scale| *scale *= factor);
            scales[n..].iter_mut().for_each(|scale| *scale /= factor);
            equilibrate(&entries, &mut scales, Norm::Max, (2.0, 10));
            scales.iter_mut().for_each(|scale| *scale = power_of_two(*scale));
            scales
        })
        .as_slice()
    }
}

struct Entries<'e, T: Real> {
    model: &'e Model<'e, T>,
    diagonal: Vec<f64>,
}

impl<T: Real> Entries<'_, T> {
    /// The scales that give Q a diagonal of about 1, and each row a largest entry of about 1, if there are any. They
    /// take one pass.
    fn by_diagonal(&self) -> Option<Vec<f64>> {
        let (model, mut scales) = (self.model, Vec::with_capacity(self.model.size()));
        self.diagonal.iter().all(|entry| entry.is_normal()).then_some(())?;
        scales.extend(self.diagonal.iter().map(|entry| power_of_two(entry.sqrt().recip())));
        scales.resize(model.size(), 1.0);
        let (n, mut largest) = (model.order(), vec![0.0; model.size()]);
        self.fold((&scales, &mut largest), |size, a, b| size * a * b, larger);
        (n..model.size()).for_each(|i| scales[i] = power_of_two(largest[i].recip()));
        Some(scales)
    }

    fn are_even(&self, scales: &[f64]) -> bool {
        let mut excess = vec![0.0; scales.len()];
        let term =
            |size: f64, a: f64, b: f64| exponent(size * a * b).powi(2) - WIDEST_SPREAD.powi(2);
        self.fold((scales, &mut excess), term, |sum, term| sum + term);
        excess.iter().sum::<f64>() <= 0.0
    }
}

impl<T: Real> Magnitudes for Entries<'_, T> {
    /// Q's alone. Those of C have a quicker way to be folded.
    fn for_each(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let curved = self.diagonal.iter().enumerate().filter(|(_, entry)| entry.is_normal());
        curved.for_each(|(j, &entry)| visit(j, j, entry));
    }

    fn fold(
        &self,
        (numbers, totals): (&[f64], &mut [f64]),
        term: impl Fn(f64, f64, f64) -> f64 + Copy,
        join: impl Fn(f64, f64) -> f64 + Copy,
    ) {
        let n = self.diagonal.len();
        if let Some(constraints) = self.model.constraints {
            let (numbers, totals) = (numbers.split_at(n), totals.split_at_mut(n));
            constraints.matrix.fold_entries(
                (numbers.1, totals.1),
                (numbers.0, totals.0),
                term,
                join,
            );
        }
        self.for_each(fold_entry((numbers, totals), term, join));
    }
}
