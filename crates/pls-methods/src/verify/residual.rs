//! The residual at a point, the terms that it sums, and the normwise test that every method must pass.

use pls_core::{Bounds, norm};

use super::evidence::{Evidence, Tolerance, rounding};
use super::norms::norm_of;
use crate::model::Kind;
use crate::{Matrix, Problem, Real};

/// The part of `slack` that is wrong for an entry of z at `value`: all of it, unless a bound excuses it.
#[inline(always)]
pub(crate) fn violation<T: Real>(bounds: &Bounds<'_, T>, i: usize, value: T, slack: T) -> T {
    let excused = ((slack > T::zero()) & (value <= bounds.lower(i)))
        | ((slack < T::zero()) & (value >= bounds.upper(i)));
    std::hint::select_unpredictable(excused, T::zero(), slack)
}

/// Measures points. It is kept between solves for its memory.
#[derive(Clone, Debug, Default)]
pub(crate) struct Residual<T> {
    /// F or w at the point last evaluated.
    pub(crate) slack: Vec<T>,
    /// For least squares, Az − y at that point.
    pub(crate) misfit: Vec<T>,
    /// For a constrained fit, the norm of that.
    pub(super) distance: T,
    /// The size of the terms in each entry of `slack`, after [`Residual::weigh`].
    pub(crate) terms: Vec<T>,
    spare: Vec<T>,
}

impl<T: Real> Residual<T> {
    pub(crate) fn evaluate(&mut self, problem: &Problem<'_, T>, point: &[T]) {
        if self.slack.len() != point.len() {
            self.slack = vec![T::zero(); point.len()];
        }
        problem.evaluate_checked(point, &mut self.slack, &mut self.misfit);
    }

    /// Fills `terms` with the magnitudes of the terms that make up F or w at `point`.
    pub(crate) fn weigh(&mut self, problem: &Problem<'_, T>, point: &[T]) {
        self.weigh_after(problem, point, Evidence::None);
    }

    fn weigh_after(&mut self, problem: &Problem<'_, T>, point: &[T], evidence: Evidence<T>) {
        let (matrix, terms, kind) = (problem.matrix(), &mut self.terms, Kind::of(problem.form()));
        terms.clear();
        terms.extend(problem.rhs().iter().map(|b| b.abs()));
        matrix.add_magnitudes(false, point, terms);
        if let Some(second) = problem.second_matrix() {
            second.add_magnitudes(false, point, terms);
        }
        match kind {
            Kind::Equation { .. } => {
                terms.iter_mut().zip(point).for_each(|(size, &x)| *size += kind.own_term(x))
            }
            Kind::BoxLcp { minimises: true } => matrix.add_magnitudes(true, point, terms),
            Kind::BoxLcp { .. } | Kind::Program => {}
            Kind::LeastSquares => {
                std::mem::swap(terms, &mut self.spare);
                if evidence == Evidence::Orthogonal {
                    // Orthogonal transformations spread the rounding of every row over all of them.
                    let all = norm(&self.spare);
                    self.spare.fill(all);
                }
                terms.clear();
                terms.resize(point.len(), T::zero());
                matrix.add_magnitudes(true, &self.spare, terms);
            }
        }
    }

    /// The norm of what is wrong, beyond rounding, at the point last evaluated.
    pub(crate) fn beyond_rounding(
        &mut self,
        problem: &Problem<'_, T>,
        point: &[T],
        evidence: Evidence<T>,
    ) -> T {
        self.weigh_after(problem, point, evidence);
        // Subnormal data have too few digits for a fit's gradient to vanish beside them.
        let is_settled = evidence == Evidence::Orthogonal;
        let underflow = if is_settled { T::min_positive_value() } else { T::zero() };
        let (bounds, is_equation) = (problem.bounds(), problem.form().is_equation());
        norm_of(point.len(), |i| {
            let slack = self.slack[i];
            let wrong = if is_equation { slack } else { violation(&bounds, i, point[i], slack) };
            if wrong.abs() <= rounding::<T>() * self.terms[i] + underflow {
                T::zero()
            } else {
                wrong
            }
        })
    }

    /// Whether `residual` is within the tolerance for `data` of that size or, given evidence, at rounding level,
    /// in which case the point must have just been evaluated.
    pub(crate) fn is_small(
        &mut self,
        problem: &Problem<'_, T>,
        (point, residual): (&[T], T),
        (tolerance, data): (Tolerance<T>, T),
        evidence: Evidence<T>,
    ) -> bool {
        residual <= tolerance.beside(data)
            || (evidence != Evidence::None
                && residual.is_finite()
                && self.beyond_rounding(problem, point, evidence) <= tolerance.attainable(data))
    }

    /// Whether rounding in the residual is small beside `data` and the terms of the bounds that are reached.
    pub(crate) fn is_finite_beside(
        &mut self,
        problem: &Problem<'_, T>,
        point: &[T],
        (tolerance, data): (Tolerance<T>, T),
        evidence: Evidence<T>,
    ) -> bool {
        let (kind, bounds) = (Kind::of(problem.form()), problem.bounds());
        let asked = if data > T::zero() { tolerance.beside(data) / data } else { T::zero() };
        let share = evidence.largest_rounding_share().max(asked);
        if kind.is_least_squares() || share.is_infinite() {
            return true;
        }
        let size_of = |matrix: &Matrix<'_, T>| {
            let rows = &matrix.profile().rows;
            norm_of(rows.len(), |i| rows[i].size)
        };
        let identity = T::of(f64::from(kind.is_equation()));
        let size = size_of(problem.matrix()) + problem.second_matrix().map_or(identity, size_of);
        if T::epsilon() * size * norm(point) <= share * data {
            return true;
        }
        let mut from_bounds = T::zero();
        if !kind.is_equation() {
            self.spare.clear();
            self.spare.extend(point.iter().enumerate().map(|(i, &z)| {
                if bounds.is_inside(i, z) { bounds.clamp(i, T::zero()) } else { z }
            }));
            self.terms.clear();
            self.terms.resize(point.len(), T::zero());
            problem.matrix().add_magnitudes(false, &self.spare, &mut self.terms);
            from_bounds = norm(&self.terms);
        }
        self.weigh(problem, point);
        if !kind.is_equation() {
            self.discount_terms(problem, point);
        }
        T::epsilon() * norm(&self.terms) <= share * (data + from_bounds)
    }

    /// Takes from an LCP's `terms` those that may be large for their row's unit alone.
    fn discount_terms(&mut self, problem: &Problem<'_, T>, point: &[T]) {
        let (matrix, rhs, bounds) = (problem.matrix(), problem.rhs(), problem.bounds());
        let rows = &matrix.profile().rows;
        // A constraint with a side of 0 has no scale of its own, and an unknown with a diagonal entry shows its size
        // in its own row.
        let is_unscaled = |i: usize| rows[i].diagonal.is_zero() && rhs[i].is_zero();
        self.spare.clear();
        self.spare.resize(point.len(), T::zero());
        if (0..point.len()).any(is_unscaled) {
            let unseen = point
                .iter()
                .zip(rows)
                .map(|(&z, row)| if row.diagonal.is_zero() { z } else { T::zero() });
            matrix.add_magnitudes(false, &Vec::from_iter(unseen), &mut self.spare);
        }
        for (i, terms) in self.terms.iter_mut().enumerate() {
            // A slack row's own datum brings no doubt, and nor do terms whose rounding cannot use up its slack.
            *terms = match !bounds.is_inside(i, point[i]) {
                true if self.slack[i].abs() > T::epsilon().sqrt() * *terms => T::zero(),
                _ if is_unscaled(i) => self.spare[i],
                true => *terms - rhs[i].abs(),
                false => *terms,
            };
        }
    }
}
