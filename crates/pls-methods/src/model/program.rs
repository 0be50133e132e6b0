//! The constraints of a program, and the units in which it is solved and judged.
//!
//! A point of a program holds x and then the multipliers y. Indices run the same way: over the unknowns, and then
//! over the rows.

use pls_linalg::internal::{
    Magnitudes, Norm, equilibrate, exponent, geometric_scales, power_of_two,
};

use super::facts::{Constraints, Model, cached};

use crate::Real;

/// If no units bring the entries' exponents nearer to 0 than this, in the mean, then the tiny entries are tiny by nature.
/// Geometric means would be ruled by them.
const WIDEST_SPREAD: f64 = 4.5;

impl<'m, T: Real> Model<'m, T> {
    /// The number of constraints.
    pub(crate) fn row_count(&self) -> usize {
        self.constraints.map_or(0, |constraints| constraints.matrix.nrows())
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

    /// Powers of two s under which diag(s)·[Q Cᵀ; C 0]·diag(s) has entries of about 1. The scaled point is the point
    /// divided by s. Of Q only the diagonal is read, which bounds the rest of a semidefinite matrix.
    pub(crate) fn program_scales(&self) -> &'m [f64] {
        cached(&self.facts.program_scales, || {
            let (n, diagonal) =
                (self.order(), (0..self.order()).map(|j| self.hessian_diagonal(j).abs()));
            let entries = Entries { model: self, diagonal: diagonal.collect() };
            let mut scales = geometric_scales(&entries, self.size(), (1.0, 60));
            let [mut squares, mut count] = [0.0; 2];
            entries.for_each(|i, j, size| {
                [squares, count] =
                    [squares + exponent(size * scales[i] * scales[j]).powi(2), count + 1.0]
            });
            if squares > WIDEST_SPREAD.powi(2) * count {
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

impl<T: Real> Magnitudes for Entries<'_, T> {
    fn for_each(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let n = self.diagonal.len();
        (0..n)
            .filter(|&j| self.diagonal[j].is_normal())
            .for_each(|j| visit(j, j, self.diagonal[j]));
        if let Some(constraints) = self.model.constraints {
            constraints.matrix.for_each_entry(
                #[inline(always)]
                |i, j, value| {
                    if !value.is_zero() {
                        visit(n + i, j, value.widen().abs())
                    }
                },
            );
        }
    }
}
