//! The primal active-set method for a convex program, on a tableau of K = [Q Cᵀ; C 0] (Gill, Murray, Saunders and
//! Wright, "Inertia-controlling methods for general quadratic programming"). With Q = 0 it is the simplex method.
//!
//! A value may be active between its bounds, so the method starts anywhere with no factorization, and leaves alone the
//! directions in which the objective is flat.

use std::hint::select_unpredictable as select;

use super::gram::{Column, largest};
use super::position::{Ending, Position};
use super::tableau::Tableau;
use crate::vector::threads::simd;

/// An entry of a column below this share of its largest is taken for rounding.
const NOISE: f64 = 1e-11;

/// Stands for no room at all, in a quotient that must stay finite.
const TINY: f64 = 1e-200;
/// The times that each index is looked at for negative curvature, in each sense by turns.
const SWEEPS: usize = 4;

/// The state of the method.
#[derive(Clone, Debug, Default)]
pub struct PrimalActiveSet {
    /// The iterate. The sign of a free index is that with which a column of the tableau changes its value.
    pub at: Position,
    is_feasible: bool,
    /// The index that is being brought within its bounds.
    repaired: Option<usize>,
    /// The looks that are left in the search for negative curvature.
    probes: usize,
    tableau: Tableau,
    moving: Vec<f64>,
    blocking: Vec<f64>,
}

impl PrimalActiveSet {
    /// Makes all unknowns active and all rows free, given the `diagonal` of Q.
    pub fn reset(&mut self, diagonal: impl ExactSizeIterator<Item = f64>, rows: usize) {
        self.at.reset(diagonal.len(), rows);
        self.tableau.reset(diagonal.chain(std::iter::repeat_n(0.0, rows)));
        self.moving.resize(self.at.columns + rows, 0.0);
        self.blocking.resize(self.at.columns + rows, 0.0);
        self.at.signs[self.at.columns..].fill(1.0);
    }

    /// Lets the next moves go on from a stationary point, along any negative curvature that the indices without a
    /// multiplier show.
    pub fn follow_negative_curvature(&mut self) {
        self.probes = SWEEPS * self.at.signs.len();
    }

    /// The multiplications so far.
    pub fn work(&self) -> f64 {
        self.tableau.work
    }

    /// Takes up the `true_value` of each wⱼ and Cᵢx, and corrects the free unknowns and the multipliers by them.
    pub fn correct(&mut self, true_value: impl Fn(usize) -> f64) {
        let (n, values) = (self.at.columns, &self.at.values);
        let error = |i: usize| if i < n { 0.0 } else { values[i] } - true_value(i);
        self.tableau.respond(error, &mut self.moving);
        for (i, (&sign, &response)) in self.at.signs.iter().zip(&self.moving).enumerate() {
            self.at.direction[i] = sign * response;
            match (i < n, sign == 0.0) {
                (true, true) => self.at.multipliers[i] = true_value(i) + response,
                (true, false) => self.at.values[i] -= response,
                (false, true) => self.at.multipliers[i] += response,
                (false, false) => self.at.values[i] = true_value(i) + response,
            }
        }
        (self.is_feasible, self.repaired) = (false, None);
    }

    /// Makes at most this many `moves`, given the columns of K. Returns how many, and why no more are possible.
    pub fn advance(&mut self, source: Column<'_, f64>, moves: usize) -> (usize, Option<Ending>) {
        simd(
            #[inline(always)]
            || {
                for count in 0..moves {
                    if let Err(ending) = self.step(source) {
                        return (count, Some(ending));
                    }
                }
                (moves, None)
            },
        )
    }

    #[inline(always)]
    fn step(&mut self, source: Column<'_, f64>) -> Result<(), Ending> {
        let violated = if self.is_feasible { None } else { self.most_violated() };
        self.repaired = violated;
        self.is_feasible = violated.is_none();
        let unlimited = |(k, sense)| (k, sense, f64::INFINITY);
        let (k, sense, most) = match violated {
            Some(r) => unlimited(self.toward_feasibility(r, source)?),
            None => self
                .steepest()
                .map(unlimited)
                .or_else(|| self.probe(source))
                .ok_or(Ending::Optimal)?,
        };
        self.tableau.column(k, source, &mut self.moving);
        let [near, far] = if sense > 0.0 {
            [self.at.lower[k], self.at.upper[k]]
        } else {
            [self.at.upper[k], self.at.lower[k]]
        };
        let bound = if violated == Some(k) { near } else { far };
        let to_bound = sense * (bound - self.at.values[k]);
        let is_curved = violated.is_none() && self.tableau.is_regular(k) && self.moving[k] > 0.0;
        let to_minimum = if is_curved {
            -sense * self.at.multipliers[k] / self.moving[k]
        } else {
            f64::INFINITY
        };
        let longest = to_bound.min(to_minimum).min(most);
        let blocker = self.ratio_test(sense, longest, violated);
        let length = blocker.map_or(longest, |(_, length, _)| length);
        if length == f64::INFINITY {
            (0..self.at.signs.len())
                .for_each(|i| self.at.direction[i] = sense * self.at.signs[i] * self.moving[i]);
            self.at.direction[k] = sense;
            return Err(Ending::Unbounded);
        }
        self.at.sizes[1] = self.at.sizes[1].max(self.at.multipliers[k].abs());
        let entries = self
            .at
            .values
            .iter_mut()
            .zip(&mut self.at.multipliers)
            .zip(self.at.signs.iter().zip(&self.moving));
        for ((value, multiplier), (&sign, &rate)) in entries {
            *value += sense * length * sign * rate;
            *multiplier += select(sign == 0.0, sense * length * rate, 0.0);
        }
        self.at.values[k] += sense * length;
        self.at.sizes[0] = self.at.sizes[0].max(self.at.values[k].abs());
        match blocker {
            Some((r, _, bound)) => {
                self.at.values[r] = bound;
                self.activate(r, k, source);
            }
            None if to_bound <= longest => self.at.values[k] = bound,
            None if most <= longest => {}
            None => {
                self.tableau.pivot([k], [&self.moving], [[self.moving[k].recip()]]);
                self.release(k);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn release(&mut self, k: usize) {
        (self.at.signs[k], self.at.multipliers[k]) =
            (if k < self.at.columns { -1.0 } else { 1.0 }, 0.0);
    }

    /// Makes r active, which has blocked the move of k. Where r depends on the active indices, k makes room for it.
    #[inline(always)]
    fn activate(&mut self, r: usize, k: usize, source: Column<'_, f64>) {
        self.tableau.column(r, source, &mut self.blocking);
        let (own, coupling) = (self.blocking[r], self.moving[r]);
        if self.tableau.is_regular(r) {
            self.at.signs[r] = 0.0;
            return self.tableau.pivot([r], [&self.blocking], [[own.recip()]]);
        }
        // The multiplier of r takes over that of k, and moves no value.
        let input = -self.at.multipliers[k] / coupling;
        for ((multiplier, &sign), &rate) in
            self.at.multipliers.iter_mut().zip(&self.at.signs).zip(&self.blocking)
        {
            *multiplier += select(sign == 0.0, input * rate, 0.0);
        }
        (self.at.multipliers[r], self.at.signs[r]) = (-self.at.signs[r] * input, 0.0);
        self.at.sizes[1] = self.at.sizes[1].max(input.abs());
        let determinant = self.moving[k] * own - coupling * coupling;
        let inverse = [[own, -coupling], [-coupling, self.moving[k]]]
            .map(|row| row.map(|entry| entry / determinant));
        self.tableau.pivot([k, r], [&self.moving, &self.blocking], inverse);
        self.release(k);
    }

    /// The index that is furthest outside its bounds, if any is. One is repaired in full before the next is chosen, so
    /// that two cannot undo each other's progress.
    #[inline(always)]
    fn most_violated(&self) -> Option<usize> {
        let (mut worst, mut found) = (self.at.tolerance * self.at.sizes[0], None);
        if self.repaired.is_some_and(|r| {
            (self.at.lower[r] - self.at.values[r]).max(self.at.values[r] - self.at.upper[r]) > worst
        }) {
            return self.repaired;
        }
        for (i, ((&value, &lower), &upper)) in
            self.at.values.iter().zip(&self.at.lower).zip(&self.at.upper).enumerate()
        {
            if lower - value > worst || value - upper > worst {
                (worst, found) = ((lower - value).max(value - upper), Some(i));
            }
        }
        found
    }

    /// The active index and the sense of the move that lowers the objective most.
    #[inline(always)]
    fn steepest(&mut self) -> Option<(usize, f64)> {
        let (n, noise) = (self.at.values.len(), self.at.tolerance * self.at.sizes[1]);
        let (values, slopes, gains) =
            (&self.at.values[..n], &self.at.multipliers[..n], &mut self.moving[..n]);
        let (lower, upper, diagonal) =
            (&self.at.lower[..n], &self.at.upper[..n], &self.tableau.diagonal[..n]);
        let unit = self.at.sizes[1].max(f64::MIN_POSITIVE).recip();
        for i in 0..n {
            let falls = ((slopes[i] < -noise) & (values[i] < upper[i]))
                | ((slopes[i] > noise) & (values[i] > lower[i]));
            let slope = slopes[i] * unit;
            gains[i] = select(falls, slope * slope / (diagonal[i].abs() + 1e-6), 0.0);
        }
        let k = largest(gains)?;
        Some((k, -slopes[k].signum()))
    }

    /// An active index with no multiplier whose move may show negative curvature, with the sense and the longest move.
    /// One of positive curvature is released, so that the others see past it. One of none moves only if that gives
    /// another a slope.
    #[cold]
    fn probe(&mut self, source: Column<'_, f64>) -> Option<(usize, f64, f64)> {
        let (size, noise) = (self.at.signs.len(), self.at.tolerance * self.at.sizes[1]);
        while self.probes > 0 {
            self.probes -= 1;
            let is_loose = |this: &Self, i: usize| {
                this.at.is_active(i)
                    && this.at.lower[i] < this.at.upper[i]
                    && this.at.multipliers[i].abs() <= noise
            };
            let has_room = |this: &Self, i: usize, sense: f64| {
                this.at.values[i] != if sense > 0.0 { this.at.upper[i] } else { this.at.lower[i] }
            };
            let k = self.probes % size;
            let sense = if (self.probes / size).is_multiple_of(2) { -1.0 } else { 1.0 };
            if !(is_loose(self, k) && has_room(self, k, sense)) {
                continue;
            }
            self.tableau.column(k, source, &mut self.moving);
            if self.tableau.is_regular(k) {
                return Some((k, sense, f64::INFINITY));
            }
            let gains = |i: usize| {
                i != k
                    && is_loose(self, i)
                    && self.moving[i].abs() > NOISE.sqrt()
                    && has_room(self, i, -sense * self.moving[i])
            };
            if (0..size).any(gains) {
                return Some((k, sense, self.at.sizes[0].max(1.0)));
            }
        }
        None
    }

    /// An active index, and the sense of its move, that brings r nearer to its bounds at the least cost.
    #[inline(always)]
    fn toward_feasibility(
        &mut self,
        r: usize,
        source: Column<'_, f64>,
    ) -> Result<(usize, f64), Ending> {
        let needed = if self.at.values[r] < self.at.lower[r] { 1.0 } else { -1.0 };
        let sign = self.at.signs[r];
        if self.at.is_active(r) {
            return Ok((r, needed));
        }
        self.tableau.column(r, source, &mut self.blocking);
        if self.tableau.is_regular(r) {
            self.at.signs[r] = 0.0;
            self.tableau.pivot([r], [&self.blocking], [[self.blocking[r].recip()]]);
            return Ok((r, needed));
        }
        let rate =
            |i: usize| select(self.at.signs[i] == 0.0, needed * sign * self.blocking[i], 0.0);
        let has_room = |i: usize| {
            self.at.values[i] != if rate(i) > 0.0 { self.at.upper[i] } else { self.at.lower[i] }
        };
        let (mut fastest, mut usable) = (0.0_f64, 0.0_f64);
        for i in 0..self.at.signs.len() {
            fastest = fastest.max(rate(i).abs());
            usable = usable.max(select(has_room(i), rate(i).abs(), 0.0));
        }
        if usable <= NOISE * fastest.max(1.0) {
            (0..self.at.signs.len()).for_each(|i| self.at.direction[i] = -rate(i));
            self.at.direction[r] = needed;
            return Err(Ending::Infeasible);
        }
        let (mut least, mut found) = (f64::INFINITY, r);
        for i in (0..self.at.signs.len()).filter(|&i| rate(i).abs() >= 0.01 * usable && has_room(i))
        {
            let slope = rate(i).signum() * self.at.multipliers[i]
                + self.at.tolerance * self.at.sizes[1]
                + f64::MIN_POSITIVE;
            let cost = if slope < 0.0 { slope * rate(i).abs() } else { slope / rate(i).abs() };
            if cost < least {
                (least, found) = (cost, i);
            }
        }
        Ok((found, rate(found).signum()))
    }

    /// The free index that first meets a bound within a move of `longest`, with the length and that bound. Of those
    /// that tie within the tolerance it takes the fastest (Harris, "Pivot selection methods of the Devex LP code").
    /// A bound that is broken already stops nothing but the index that is being `repaired`.
    #[inline(always)]
    fn ratio_test(
        &mut self,
        sense: f64,
        longest: f64,
        repaired: Option<usize>,
    ) -> Option<(usize, f64, f64)> {
        let n = self.at.signs.len();
        let (signs, moving, scores) =
            (&self.at.signs[..n], &self.moving[..n], &mut self.blocking[..n]);
        let values = &self.at.values[..n];
        let lower = &self.at.lower[..n];
        let upper = &self.at.upper[..n];
        let rooms = &mut self.at.direction[..n];
        let (rate, slack) =
            (|i: usize| sense * signs[i] * moving[i], 0.5 * self.at.tolerance * self.at.sizes[0]);
        for i in 0..n {
            rooms[i] = select(rate(i) > 0.0, upper[i] - values[i], values[i] - lower[i]);
            scores[i] = rate(i).abs();
        }
        if let Some(r) = repaired {
            rooms[r] = if rate(r) > 0.0 { lower[r] - values[r] } else { values[r] - upper[r] };
        }
        let slowest = NOISE * scores[largest(scores)?].max(1.0);
        let least_room = if self.is_feasible { f64::NEG_INFINITY } else { -2.0 * slack };
        for i in 0..n {
            rooms[i] =
                select((scores[i] > slowest) & (rooms[i] >= least_room), rooms[i], f64::INFINITY);
            scores[i] /= select(rooms[i] + slack > TINY, rooms[i] + slack, TINY);
        }
        let reach = Some(scores[largest(scores)?].recip()).filter(|&reach| reach < longest)?;
        for i in 0..n {
            scores[i] = select(
                rooms[i] <= reach * rate(i).abs() * (1.0 + 8.0 * f64::EPSILON),
                rate(i).abs(),
                0.0,
            );
        }
        let r = largest(scores)?;
        let bound = if (rate(r) > 0.0) != (repaired == Some(r)) { upper[r] } else { lower[r] };
        Some((r, rooms[r].max(0.0) / scores[r], bound))
    }
}
