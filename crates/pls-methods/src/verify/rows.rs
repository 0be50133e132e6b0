//! The test of each row in its own unit, so that a large number in one place hides no error in another.
//!
//! A row passes if its error is small beside the terms that it sums, which no change of units alters. That
//! is too much to ask in the far tail of a decaying solution (Arioli, Demmel and Duff, "Solving sparse linear
//! systems with sparse backward error"), so the rows that fail are judged together, in equilibrated units,
//! beside the data of the group to which they are tied.

use std::hint::select_unpredictable;

use super::evidence::{Evidence, Tolerance, rounding};
use super::residual::{Residual, violation};
use crate::Real;
use crate::model::Model;

/// One row's backward error may be this many times rtol, up to `LOOSEST`. The normwise test leaves the worst
/// of a million like rows well inside that, so it asks no further step of an evenly scaled problem.
const WORST_ROW: f64 = 1000.0;
const LOOSEST: f64 = 0.1;

/// The root mean square of the rows' backward errors must be this much smaller.
const TYPICAL_ROW: f64 = 30.0;

/// In a row with a datum, an unknown counts for at most this many times what its own datum explains.
/// Beyond that the terms may be those of a point that is running off toward infinity.
const EXPLAINED: f64 = 100.0;

/// The error of a group's failing rows may be this many times rtol, beside its data.
const GROUP: f64 = 10.0;

/// There, a row that has not even balanced its own datum weighs this much more: it is less likely a tail.
const UNBALANCED: f64 = 1000.0;

/// Rows that only spoil the mean may be judged with their group too, at a tolerance this much finer. Otherwise
/// a row of mere noise would pass with a large backward error and fail with a middling one, and so a point
/// could pass a strict tolerance and fail a loose one.
const NEGLIGIBLE: f64 = 1000.0;

/// The error that any row is forgiven, and the backward errors allowed beyond that.
#[derive(Clone, Copy)]
struct Allowed<T> {
    absolute: T,
    typical: T,
    worst: T,
}

#[derive(Clone, Copy, Debug, Default)]
struct Group<T> {
    /// The norms of the data in the rows that bind, of all data that drive the group, and of the errors.
    data: T,
    driving: T,
    error: T,
    /// Whether entries too small to tie it to another group reach into one.
    is_touched: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct RowTest<T> {
    /// The rows that failed by themselves, with their errors.
    failing: Vec<(usize, T)>,
    groups: Vec<Group<T>>,
    inflow: Vec<T>,
}

impl<T: Real> RowTest<T> {
    /// The factor by which the point last evaluated misses the test. It passes with 1 or less. Its residual
    /// is `relative_residual` times the data that bind.
    pub(super) fn shortfall(
        &mut self,
        model: &Model<T>,
        (point, relative_residual): (&[T], T),
        measured: &mut Residual<T>,
        tolerance: Tolerance<T>,
        evidence: Evidence<T>,
    ) -> T {
        let rtol = tolerance.relative.max(rounding());
        let worst = (T::of(WORST_ROW) * rtol).min(T::of(LOOSEST)).max(rtol);
        let typical = (worst / T::of(TYPICAL_ROW)).max(rtol);
        let terms = Terms::at(model, point);
        let allowed = Allowed { absolute: tolerance.absolute, typical, worst };
        let mut mean = self.scan(&terms, &measured.slack, None, allowed);
        let fine = (rtol / T::of(NEGLIGIBLE)).max(rounding());
        let may_be_negligible = mean > T::one() && relative_residual <= fine;
        let may_be_rounding = mean > T::one() && evidence != Evidence::None;
        if may_be_negligible || may_be_rounding || !self.failing.is_empty() {
            measured.weigh(model.problem, point);
        }
        if may_be_negligible {
            self.scan(&terms, &measured.slack, None, Allowed { worst: typical, ..allowed });
            let together = self.test_groups(model, point, measured, (fine, worst), evidence);
            if together <= T::one() {
                return together;
            }
        }
        if may_be_negligible || may_be_rounding {
            mean = self.scan(
                &terms,
                &measured.slack,
                may_be_rounding.then_some(&measured.terms),
                allowed,
            );
        }
        if self.failing.is_empty() {
            mean
        } else {
            mean.max(self.test_groups(model, point, measured, (rtol, worst), evidence))
        }
    }

    /// Lists the rows that fail by themselves. Returns the root mean square of the others' backward errors over
    /// the typical one, but for errors below the rounding of their terms if those `sizes` are given.
    fn scan(
        &mut self,
        terms: &Terms<'_, T>,
        slack: &[T],
        sizes: Option<&[T]>,
        allowed: Allowed<T>,
    ) -> T {
        let mut squares = T::zero();
        self.failing.clear();
        self.groups.clear();
        for (i, &slack) in slack.iter().enumerate() {
            let error = terms.violation(i, slack).abs() - allowed.absolute;
            if error <= allowed.typical * terms.own(i) {
                continue;
            }
            match error / terms.all(i) {
                share if share > allowed.worst || share.is_nan() => self.failing.push((i, error)),
                _ if sizes.is_some_and(|sizes| error <= rounding::<T>() * sizes[i]) => {}
                share => squares += (share / allowed.typical).powi(2),
            }
        }
        (squares / T::of(slack.len().max(1) as f64)).sqrt()
    }

    fn test_groups(
        &mut self,
        model: &Model<T>,
        point: &[T],
        measured: &Residual<T>,
        (rtol, worst): (T, T),
        evidence: Evidence<T>,
    ) -> T {
        let (groups, terms, rhs) = (model.groups(), Terms::at(model, point), model.rhs);
        let least_squares = model.kind.is_least_squares();
        let group = group_of_row(model);
        let scales = if least_squares { model.column_lengths() } else { &model.scaling().rows };
        let scaled = |i: usize, value: T| match least_squares {
            true => value / scales[i].max(T::min_positive_value()),
            false => value * scales[i],
        };
        // What a bound or another group puts into a row is data for it.
        self.groups.resize(groups.count, Group::default());
        self.inflow.clear();
        self.inflow.resize(point.len(), T::zero());
        if least_squares {
            let is_offset = |j: usize| terms.is_active(j) && !point[j].is_zero();
            let offset =
                |j: usize| if is_offset(j) { point[j].abs() * scales[j] } else { T::zero() };
            (0..point.len()).for_each(|j| self.inflow[j] = offset(j) * scales[j]);
        } else if groups.count > 1
            || (0..point.len()).any(|j| terms.is_active(j) && !point[j].is_zero())
        {
            for matrix in [Some(model.matrix), model.second].into_iter().flatten() {
                matrix.for_each_entry(|i, j, value| {
                    let is_outside = groups.of_unknown[j] != group[i] && !value.is_zero();
                    self.groups[group[i] as usize].is_touched |= is_outside;
                    if terms.is_active(j) || is_outside {
                        self.inflow[i] += (value * point[j]).abs();
                    }
                });
            }
        }
        for (i, &slack) in measured.slack.iter().enumerate() {
            let (own, datum) = (&mut self.groups[group[i] as usize], rhs[i].abs() + self.inflow[i]);
            let binds = (slack - terms.violation(i, slack)).abs() <= T::of(1e-3) * datum;
            let driving = if binds || (rhs[i] < T::zero()) != (slack < T::zero()) {
                datum
            } else {
                self.inflow[i]
            };
            let is_offset = least_squares && terms.is_active(i) && !point[i].is_zero();
            if binds || is_offset {
                own.data = grow(own.data, scaled(i, datum));
            }
            own.driving = grow(own.driving, scaled(i, driving));
        }
        let allowed = T::of(GROUP) * rtol;
        let unbalanced = (allowed / (T::of(4.0) * rounding())).min(T::of(UNBALANCED)).max(T::one());
        let (mut gap, all_data) = (T::zero(), pls_core::norm(rhs));
        for &(i, error) in &self.failing {
            let (own, size) = (&mut self.groups[group[i] as usize], measured.terms[i]);
            let share = evidence.largest_rounding_share();
            let is_finite = least_squares
                || share.is_infinite()
                || T::epsilon() * scaled(i, size) <= share * own.driving;
            // Data that are only the rounding left by a larger group set no scale of their own.
            let is_rounding = own.is_touched
                && rhs[i].abs() <= rounding::<T>() * size
                && size <= T::of(EXPLAINED) * all_data;
            if error <= rounding::<T>() * size && (is_finite || is_rounding) {
                continue;
            }
            let is_unbalanced = error > worst * size && rhs[i].abs() >= T::of(1e-3) * size;
            own.error = grow(
                own.error,
                scaled(i, error) * if is_unbalanced { unbalanced } else { T::one() },
            );
            gap += point[i].abs() * error;
        }
        let missed = |own: &Group<T>| {
            let room =
                if own.data.is_zero() { rounding::<T>() * own.driving } else { allowed * own.data };
            if own.error.is_zero() { T::zero() } else { own.error / room }
        };
        let shortfall = self.groups.iter().map(missed).fold(T::zero(), T::max);
        if model.kind.is_equation() || gap.is_zero() {
            return shortfall;
        }
        // The complementarity gap, beside the terms that it sums.
        let gap_terms: T = point.iter().zip(&measured.terms).map(|(z, &size)| z.abs() * size).sum();
        shortfall.max(gap / (worst * gap_terms))
    }

    /// After a failed test, writes the point with the entries that look like rounding set right: those that are
    /// next to the bound that their slack points to, those of a group that no datum drives, or failing
    /// that, those within rounding of a bound. Returns whether there are any.
    pub(super) fn snap(
        &self,
        model: &Model<T>,
        point: &[T],
        slack: &[T],
        snapped: &mut Vec<T>,
    ) -> bool {
        point.clone_into(snapped);
        let (terms, bounds) = (Terms::at(model, point), model.bounds);
        let is_idle = |own: &Group<T>| own.driving.is_zero() && own.error > T::zero();
        if self.groups.iter().any(is_idle) {
            for (j, &group) in model.groups().of_unknown.iter().enumerate() {
                if is_idle(&self.groups[group as usize]) {
                    snapped[j] = if model.kind.is_equation() {
                        T::zero()
                    } else {
                        bounds.clamp(j, T::zero())
                    };
                }
            }
        }
        for &(i, _) in self.failing.iter().filter(|_| !model.kind.is_equation()) {
            let bound = if slack[i] > T::zero() { bounds.lower(i) } else { bounds.upper(i) };
            if (point[i] - bound).abs() * terms.slope(i) < slack[i].abs() {
                snapped[i] = bound;
            }
        }
        if snapped == point && !model.kind.is_equation() {
            let slight = T::of(16.0)
                * rounding()
                * point.iter().fold(T::zero(), |most, z| most.max(z.abs()));
            for (j, z) in snapped.iter_mut().enumerate() {
                let mut ends = [bounds.lower(j), bounds.upper(j)].into_iter();
                *z = ends.find(|&bound| (*z - bound).abs() <= slight).unwrap_or(*z);
            }
        }
        snapped != point
    }
}

/// The group of each row of F or w.
fn group_of_row<'m, T: Real>(model: &Model<'m, T>) -> &'m [u32] {
    let groups = model.groups();
    if model.kind.is_least_squares() { &groups.of_unknown } else { &groups.of_row }
}

/// A norm with one more entry.
fn grow<T: Real>(norm: T, entry: T) -> T {
    let squares = norm * norm + entry * entry;
    if squares.is_normal() { squares.sqrt() } else { norm.hypot(entry) }
}

/// The sizes of the terms in single rows.
struct Terms<'t, T: Real> {
    model: &'t Model<'t, T>,
    point: &'t [T],
    rows: &'t [pls_linalg::internal::Row<T>],
    lengths: &'t [T],
}

impl<'t, T: Real> Terms<'t, T> {
    fn at(model: &'t Model<'t, T>, point: &'t [T]) -> Self {
        match model.kind.is_least_squares() {
            true => Self { model, point, rows: &[], lengths: model.column_lengths() },
            false => Self { model, point, rows: model.rows(), lengths: &[] },
        }
    }

    fn is_active(&self, j: usize) -> bool {
        !self.model.kind.is_equation() && !self.model.bounds.is_inside(j, self.point[j])
    }

    #[inline(always)]
    fn violation(&self, i: usize, slack: T) -> T {
        let is_equation = self.model.kind.is_equation();
        if is_equation { slack } else { violation(&self.model.bounds, i, self.point[i], slack) }
    }

    #[inline(always)]
    fn diagonal(&self, i: usize) -> T {
        self.rows.get(i).map_or_else(|| self.lengths[i].powi(2), |row| row.diagonal.abs())
    }

    /// The size of wᵢ that goes with a unit of zᵢ.
    fn slope(&self, i: usize) -> T {
        match self.diagonal(i) {
            zero if zero.is_zero() => self.rows.get(i).map_or(zero, |row| row.size),
            diagonal => diagonal,
        }
    }

    /// The datum and the diagonal term, which need no pass over the matrix.
    #[inline(always)]
    fn own(&self, i: usize) -> T {
        let (datum, x) = (self.model.rhs[i].abs(), self.point[i]);
        let (term, most) = (self.diagonal(i) * x.abs(), T::of(EXPLAINED) * datum);
        datum + select_unpredictable((term > most) & (most > T::zero()), most, term)
    }

    /// All the terms, where the row can be read.
    fn all(&self, i: usize) -> T {
        let Some(row) = self.rows.get(i) else { return self.own(i) };
        let (rhs, has_datum) = (self.model.rhs, !self.model.rhs[i].is_zero());
        let size = |j: usize| match self.point[j].abs() {
            size if !has_datum || self.is_active(j) => size,
            size => size.min(T::of(EXPLAINED) * rhs[j].abs() / self.slope(j)),
        };
        // What has underflowed is past resolving.
        let underflow = row.size * (T::min_positive_value() / T::epsilon());
        let mut terms = rhs[i].abs() + self.model.kind.own_term(size(i).copysign(self.point[i]));
        self.model.system().for_each_in_row(i, |j, value| terms += value.abs() * size(j));
        terms + underflow
    }
}
