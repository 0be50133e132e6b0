//! The programs that are solved in the search for a conflict.

use std::time::Instant;

use pls_linalg::internal::scatter_value;

use super::set::{Conflict, Part};
use crate::{Certificate, Error, Matrix, Options, Problem, Real, Solution, Solver, Status};

/// A weight below this share of the largest is taken for 0, if the conflict survives that.
const NEGLIGIBLE: f64 = 1e-9;

#[derive(PartialEq)]
pub(super) enum Trial<T> {
    /// With a weight for each row of the set.
    Infeasible(Vec<T>),
    Feasible,
    Unknown,
    Stopped,
}

pub(super) struct Search<'s, T: Real> {
    pub(super) problem: &'s Problem<'s, T>,
    pub(super) matrix: Matrix<'static, T>,
    pub(super) options: &'s Options<'s, T>,
    pub(super) began: Instant,
}

impl<T: Real> Search<'_, T> {
    fn minimise(
        &self,
        costs: &[T],
        entries: &[(usize, usize, T)],
        limits: [&[T]; 2],
        bounds: [&[T]; 2],
    ) -> Result<Solution<T>, Error> {
        let n = costs.len();
        let zero = Matrix::from_triplets(n, n, &[])?;
        let rows = Matrix::from_triplets(limits[0].len(), n, entries)?;
        let program = Problem::qp(&zero, costs)?
            .with_bounds(bounds[0], bounds[1])?
            .with_constraints(&rows, limits[0], limits[1])?;
        let mut options = self.options.history(false);
        options.time_limit =
            options.time_limit.map(|limit| limit.saturating_sub(self.began.elapsed()));
        let mut solver = Solver::new(&program, &options)?;
        solver.solve();
        Ok(solver.into_solution())
    }

    /// The members of the lightest certificate. Uneven costs make that unique, and so a vertex.
    pub(super) fn vertex(&self, set: &Conflict) -> Result<Option<Conflict>, Error> {
        let Some((_, limits)) = self.problem.constraints() else { return Ok(None) };
        let (n, bounds, mut entries, mut members) =
            (self.problem.order(), self.problem.bounds(), Vec::new(), Vec::new());
        let mut add = |member: (Part, usize), sign: T, limit: T| {
            let (column, mut size) = (members.len(), T::one());
            if member.0 == Part::Rows {
                size = T::min_positive_value();
                self.matrix.for_each_in_row(member.1, |_, value| size = size.max(value.abs()));
                self.matrix.for_each_in_row(member.1, |j, value| {
                    entries.push((j, column, sign * value / size))
                });
            } else {
                entries.push((member.1, column, sign));
            }
            entries.push((n, column, sign * limit / size.max(T::epsilon())));
            members.push(member);
        };
        for &i in &set.rows {
            let ends = [(T::one(), limits.lower(i)), (-T::one(), limits.upper(i))];
            ends.into_iter()
                .filter(|end| end.1.is_finite())
                .for_each(|(sign, limit)| add((Part::Rows, i), sign, limit));
        }
        set.lower.iter().for_each(|&j| add((Part::Lower, j), T::one(), bounds.lower(j)));
        set.upper.iter().for_each(|&j| add((Part::Upper, j), -T::one(), bounds.upper(j)));
        let costs = Vec::from_iter((0..members.len()).map(|k| scatter_value::<T>(k).abs()));
        let rhs = Vec::from_iter((0..=n).map(|j| T::of(f64::from(j == n))));
        let [zeros, none] = [T::zero(), T::infinity()].map(|bound| vec![bound; members.len()]);
        let lightest = self.minimise(&costs, &entries, [&rhs; 2], [&zeros, &none])?;
        let mut vertex = Conflict { is_minimal: true, ..Conflict::default() };
        members
            .iter()
            .zip(&lightest.x)
            .filter(|pair| *pair.1 > T::zero())
            .for_each(|(&(part, index), _)| part.of(&mut vertex).push(index));
        vertex.rows.dedup();
        Ok(matches!(lightest.status, Status::Solved | Status::AlmostSolved).then_some(vertex))
    }

    /// Whether `y` uses every member, and is the only certificate. It is so if the unknowns without a bound in the set can give
    /// all rows but one any values.
    pub(super) fn is_irreducible(&self, set: &Conflict, y: &[T]) -> Result<bool, Error> {
        if [Part::Rows, Part::Lower].into_iter().any(|part| self.support(set, y, part) != *set) {
            return Ok(false);
        }
        let heaviest =
            (0..y.len()).max_by(|&a, &b| y[a].abs().widen().total_cmp(&y[b].abs().widen()));
        let (is_free, mut entries, mut values) = (
            |j: &usize| set.lower.binary_search(j).or(set.upper.binary_search(j)).is_err(),
            Vec::new(),
            Vec::new(),
        );
        for (k, &i) in set.rows.iter().enumerate().filter(|row| Some(row.0) != heaviest) {
            let mut size = T::min_positive_value();
            self.matrix.for_each_in_row(i, |j, value| {
                entries.extend(is_free(&j).then_some((values.len(), j, value)));
                size = size.max(value.abs());
            });
            values.push(size * scatter_value(k));
        }
        let [zeros, low, high] = [T::zero(), -T::infinity(), T::infinity()]
            .map(|entry| vec![entry; self.problem.order()]);
        Ok(values.is_empty()
            || self.minimise(&zeros, &entries, [&values; 2], [&low, &high])?.is_solved())
    }

    pub(super) fn try_out(&self, set: &Conflict) -> Result<Trial<T>, Error> {
        let Some((_, limits)) = self.problem.constraints().filter(|_| !set.rows.is_empty()) else {
            return Ok(Trial::Feasible);
        };
        let mut entries = Vec::new();
        for (k, &i) in set.rows.iter().enumerate() {
            self.matrix.for_each_in_row(i, |j, value| entries.push((k, j, value)));
        }
        let mut columns = Vec::from_iter(entries.iter().map(|entry| entry.1));
        columns.sort_unstable();
        columns.dedup();
        entries.iter_mut().for_each(|entry| entry.1 = columns.partition_point(|&j| j < entry.1));
        // Rows without entries still need an unknown.
        columns.extend(columns.is_empty().then_some(usize::MAX));
        let (n, bounds) = (columns.len(), self.problem.bounds());
        let ends = |kept: &[usize], end: &dyn Fn(usize) -> T, none: T| {
            Vec::from_iter(columns.iter().map(|j| kept.binary_search(j).map_or(none, |_| end(*j))))
        };
        let lower = ends(&set.lower, &|j| bounds.lower(j), -T::infinity());
        let upper = ends(&set.upper, &|j| bounds.upper(j), T::infinity());
        let (at_least, at_most): (Vec<T>, Vec<T>) =
            set.rows.iter().map(|&i| (limits.lower(i), limits.upper(i))).unzip();
        let solution =
            self.minimise(&vec![T::zero(); n], &entries, [&at_least, &at_most], [&lower, &upper])?;
        Ok(match (&solution.certificate, solution.status) {
            (Some(Certificate::Infeasible(y)), _) => Trial::Infeasible(y.clone()),
            (_, Status::Solved) => Trial::Feasible,
            (_, Status::TimeLimit | Status::Interrupted) => Trial::Stopped,
            _ => Trial::Unknown,
        })
    }

    /// `set` without the members that the certificate `y` does not use: its rows, or else its bounds.
    pub(super) fn support(&self, set: &Conflict, y: &[T], part: Part) -> Conflict {
        let (mut smaller, n) = (set.clone(), self.problem.order());
        let (mut pull, mut terms, mut weights) =
            (vec![T::zero(); n], vec![T::zero(); n], Vec::new());
        for (&i, &y) in set.rows.iter().zip(y) {
            let mut size = T::zero();
            self.matrix.for_each_in_row(i, |j, value| {
                (pull[j], terms[j], size) =
                    (pull[j] + y * value, terms[j] + (y * value).abs(), size.max(value.abs()));
            });
            weights.push(y.abs() * if size.is_zero() { T::one() } else { size });
        }
        let least = T::of(NEGLIGIBLE) * weights.iter().copied().fold(T::zero(), T::max);
        if part == Part::Rows {
            smaller.rows = set
                .rows
                .iter()
                .zip(weights)
                .filter(|pair| pair.1 > least)
                .map(|pair| *pair.0)
                .collect();
        } else {
            smaller.lower.retain(|&j| -pull[j] > T::of(NEGLIGIBLE) * terms[j]);
            smaller.upper.retain(|&j| pull[j] > T::of(NEGLIGIBLE) * terms[j]);
        }
        smaller
    }
}
