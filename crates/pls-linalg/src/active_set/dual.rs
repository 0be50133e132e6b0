//! The dual active-set method for a convex program (Goldfarb and Idnani, "A numerically stable dual method for solving
//! strictly convex quadratic programs").
//!
//! The iterate is always the minimum on its active set, with multipliers of the right signs. A move brings in the
//! constraint that is broken most, and drops those whose multipliers reach 0 on the way. Of C it needs one product.

use std::hint::select_unpredictable as select;

use super::conjugate::{ConjugateBasis, Definiteness};
use super::gram::{Column, largest};
use super::padded::dot_rows;
use super::position::{Ending, Position};
use crate::vector::threads::simd;
use crate::vector::{larger, peak};

/// The part of a normal outside the span of the active ones is taken for rounding below this fraction of its terms.
const DEPENDENT: f64 = 1e-13;
/// So is the rate of a multiplier below this fraction of the largest.
const NOISE: f64 = 1e-11;

/// The matrix C, with entries of about 1.
pub trait Normals {
    /// Overwrites `out` with row i.
    fn copy_row(&mut self, i: usize, out: &mut [f64]);
    /// Overwrites `out` with Cx.
    fn apply(&mut self, x: &[f64], out: &mut [f64]);
}

/// The state of the method.
#[derive(Clone, Debug, Default)]
pub struct DualActiveSet {
    /// The iterate.
    pub at: Position,
    /// The constraints that have entered or left so far.
    pub exchanges: usize,
    basis: ConjugateBasis,
    /// The active indices, in the order of the basis.
    active: Vec<usize>,
    /// A padded copy of C, or nothing.
    rows: Vec<f64>,
    has_right_signs: bool,
    scratch: Vec<f64>,
}

impl DualActiveSet {
    /// Factors Q, given its `diagonal`, its columns and the relative `noise` in its entries. If Q is singular, each
    /// correction with the moves that follow is a proximal step. Returns `None` if Q is not semidefinite.
    pub fn factor(
        &mut self,
        diagonal: impl Iterator<Item = f64>,
        source: Column<'_, f64>,
        noise: f64,
    ) -> Option<Definiteness> {
        self.rows.clear();
        self.scratch.clear();
        self.scratch.extend(diagonal);
        simd(
            #[inline(always)]
            || self.basis.factor(&self.scratch, source, noise),
        )
    }

    /// Keeps a copy of this many `rows` until the next factorization, whose products are quicker if C is small and dense.
    pub fn copy_rows(&mut self, (columns, rows): (usize, usize), normals: &mut dyn Normals) {
        let stride = self.basis.normal.len();
        self.rows.resize(rows.next_multiple_of(4) * stride, 0.0);
        (0..rows).for_each(|i| normals.copy_row(i, &mut self.rows[i * stride..][..columns]));
    }

    /// Makes all indices free.
    pub fn reset(&mut self, columns: usize, rows: usize) {
        self.at.reset(columns, rows);
        self.at.signs.fill(1.0);
        self.scratch.resize(columns + rows.next_multiple_of(4), 0.0);
        self.basis.reset();
        self.active.clear();
    }

    /// Makes index i active at this `value`, unless it depends on those that are. A correction must follow.
    pub fn hold(&mut self, i: usize, value: f64, normals: &mut dyn Normals) {
        simd(
            #[inline(always)]
            || {
                self.project(i, normals);
                if let Some(remainder) = self.find_direction() {
                    self.activate(i, value, remainder);
                }
            },
        );
    }

    /// Takes up the `true_value` of each wⱼ and Cᵢx, and moves to the minimum on the active set.
    pub fn correct(&mut self, true_value: impl Fn(usize) -> f64) {
        let Self { at, basis, active, scratch, .. } = self;
        let (n, moves) = (at.columns, &mut scratch[..active.len()]);
        for j in 0..n {
            let (slope, is_active) = (true_value(j), at.is_active(j));
            (at.multipliers[j], basis.normal[j]) = select(is_active, (slope, 0.0), (0.0, slope));
        }
        for (error, &i) in moves.iter_mut().zip(&*active) {
            *error = if i < n { 0.0 } else { at.values[i] - true_value(i) };
        }
        simd(
            #[inline(always)]
            || {
                basis.project();
                basis.solve_transposed(moves);
                basis.coordinates.iter_mut().zip(&*moves).for_each(|(sum, own)| *sum += own);
                basis.solve();
                basis.coordinates.iter_mut().zip(&*moves).for_each(|(out, own)| *out = -own);
                basis.expand(0);
            },
        );
        active.iter().zip(&basis.dual).for_each(|(&i, change)| at.multipliers[i] += change);
        for j in 0..n {
            at.direction[j] = -at.signs[j] * basis.primal[j];
            at.values[j] += at.direction[j];
        }
        self.has_right_signs = false;
    }

    /// The number of broken constraints, or of the directions left in which to meet them, whichever is less.
    pub fn violations(&mut self, normals: &mut dyn Normals) -> usize {
        self.most_violated(normals);
        let scores = &self.scratch[..self.at.values.len()];
        scores.iter().filter(|&&score| score > 0.0).count().min(self.at.columns - self.active.len())
    }

    /// Makes at most this many `moves`. Returns how many, and why no more are possible.
    pub fn advance(&mut self, normals: &mut dyn Normals, moves: usize) -> (usize, Option<Ending>) {
        simd(
            #[inline(always)]
            || {
                for count in 0..moves {
                    if let Err(ending) = self.step(normals) {
                        return (count, Some(ending));
                    }
                }
                (moves, None)
            },
        )
    }

    #[inline(always)]
    fn step(&mut self, normals: &mut dyn Normals) -> Result<(), Ending> {
        let wrong = if self.has_right_signs { None } else { self.most_wrong_sign() };
        self.has_right_signs = wrong.is_none();
        let i = match wrong {
            Some(slot) => self.release(slot),
            None => self.most_violated(normals).ok_or(Ending::Optimal)?,
        };
        self.project(i, normals);
        if wrong.is_some() {
            self.find_direction();
            self.raise_multiplier(i, -self.at.multipliers[i], true);
            return Ok(());
        }
        let bound = self.at.values[i].max(self.at.lower[i]).min(self.at.upper[i]);
        let sense = (bound - self.at.values[i]).signum();
        let mut gap = (bound - self.at.values[i]).abs();
        loop {
            let remainder = self.find_direction();
            let full = remainder.map_or(f64::INFINITY, |remainder| gap / remainder);
            match (self.ratio_test(sense, full), remainder) {
                (Some((slot, length)), _) => {
                    self.raise_multiplier(i, sense * length, remainder.is_some());
                    gap -= length * remainder.unwrap_or_default();
                    let dropped = self.release(slot);
                    self.at.multipliers[dropped] = 0.0;
                }
                (None, Some(remainder)) => {
                    self.raise_multiplier(i, sense * full, true);
                    self.activate(i, bound, remainder);
                    let Position { sizes, values, multipliers, columns, .. } = &mut self.at;
                    sizes[0] = larger(peak(&values[..*columns]), sizes[0]);
                    sizes[1] = larger(multipliers[i].abs(), sizes[1]);
                    return Ok(());
                }
                (None, None) => {
                    self.at.direction.fill(0.0);
                    let rates = self.active.iter().zip(&self.basis.dual);
                    rates.for_each(|(&k, rate)| self.at.direction[k] = -sense * rate);
                    self.at.direction[i] = sense;
                    return Err(Ending::Infeasible);
                }
            }
        }
    }

    #[inline(always)]
    fn project(&mut self, i: usize, normals: &mut dyn Normals) {
        let Some(row) = i.checked_sub(self.at.columns) else { return self.basis.project_axis(i) };
        let normal = &mut self.basis.normal;
        match self.rows.chunks_exact(normal.len()).nth(row) {
            Some(copy) => normal.copy_from_slice(copy),
            None => normals.copy_row(row, &mut normal[..self.at.columns]),
        }
        self.basis.project();
    }

    /// Finds how x and the active multipliers change with the multiplier of the normal last projected. Returns the rate
    /// at which its own value then rises, unless it depends on the active normals.
    #[inline(always)]
    fn find_direction(&mut self) -> Option<f64> {
        let (basis, count) = (&mut self.basis, self.active.len());
        basis.solve();
        basis.expand(count);
        let noise = DEPENDENT * basis.norm * larger(peak(&basis.dual[..count]), 1.0);
        Some(basis.remainder()).filter(|&remainder| remainder > noise * noise)
    }

    /// Follows that direction until the multiplier of index i has changed by this much.
    #[inline(always)]
    fn raise_multiplier(&mut self, i: usize, change: f64, moves_x: bool) {
        let Self { at: Position { values, multipliers, signs, columns, .. }, basis, .. } = self;
        self.active.iter().zip(&basis.dual).for_each(|(&k, rate)| multipliers[k] -= change * rate);
        multipliers[i] += change;
        if moves_x {
            let rates = signs[..*columns].iter().zip(&basis.primal);
            values.iter_mut().zip(rates).for_each(|(x, (sign, rate))| *x += change * sign * rate);
        }
    }

    #[inline(always)]
    fn activate(&mut self, i: usize, value: f64, remainder: f64) {
        self.basis.push(remainder);
        self.active.push(i);
        self.exchanges += 1;
        (self.at.values[i], self.at.signs[i]) = (value, 0.0);
    }

    #[inline(always)]
    fn release(&mut self, slot: usize) -> usize {
        let i = self.active.remove(slot);
        self.basis.remove(slot);
        self.exchanges += 1;
        self.at.signs[i] = 1.0;
        i
    }

    /// Whether active index i may have a multiplier of this sign.
    #[inline(always)]
    fn allows(&self, i: usize, sign: f64) -> bool {
        self.at.values[i] == select(sign > 0.0, self.at.lower[i], self.at.upper[i])
    }

    #[inline(always)]
    fn most_wrong_sign(&self) -> Option<usize> {
        let (mut worst, mut found) = (self.at.tolerance * self.at.sizes[1], None);
        for (slot, &i) in self.active.iter().enumerate() {
            let multiplier = self.at.multipliers[i];
            if multiplier.abs() > worst && !self.allows(i, multiplier) {
                (worst, found) = (multiplier.abs(), Some(slot));
            }
        }
        found
    }

    /// Brings Cx up to date, and returns the free index that is furthest outside its bounds.
    #[inline(always)]
    fn most_violated(&mut self, normals: &mut dyn Normals) -> Option<usize> {
        let (size, at, x) = (self.at.values.len(), &mut self.at, &mut self.basis.normal);
        let (own, image) = self.scratch.split_at_mut(at.columns);
        own.copy_from_slice(&at.values[..at.columns]);
        if self.rows.is_empty() {
            normals.apply(own, &mut image[..size - at.columns]);
        } else {
            x[..at.columns].copy_from_slice(own);
            dot_rows((&self.rows, x.len()), x, image);
        }
        let (values, scores) = (&mut at.values[..size], &mut self.scratch[..size]);
        let (lower, upper, signs) = (&at.lower[..size], &at.upper[..size], &at.signs[..size]);
        for i in 0..size {
            values[i] = select(signs[i] == 0.0, values[i], scores[i]);
            scores[i] = larger(lower[i] - values[i], values[i] - upper[i]);
        }
        largest(scores).filter(|&i| scores[i] > at.tolerance * at.sizes[0])
    }

    /// The active constraint whose multiplier reaches 0 first, and when, if that is before `longest`.
    #[inline(always)]
    fn ratio_test(&self, sense: f64, mut longest: f64) -> Option<(usize, f64)> {
        let rates = &self.basis.dual[..self.active.len()];
        let (slowest, mut found) = (NOISE * peak(rates), None);
        for (slot, (&i, rate)) in self.active.iter().zip(rates).enumerate() {
            let (rise, speed) = (-sense * rate, rate.abs());
            let room = larger(-self.at.multipliers[i] * rise.signum(), 0.0);
            if (room < longest * speed) & (speed > slowest) & !self.allows(i, rise) {
                (longest, found) = (room / speed, Some(slot));
            }
        }
        found.map(|slot| (slot, longest))
    }
}
