//! The primal active-set method for a convex quadratic within bounds, given the columns of its matrix G.
//!
//! With JJᵀ the inverse of G's free block, it keeps the rows of Jᵀ[G_F | I], as Goldfarb and Idnani keep J ("A
//! numerically stable dual method for solving strictly convex quadratic programs"). A row is then a direction
//! for the free unknowns together with its effect on the whole gradient, no triangle is ever solved, and each
//! column's distance from the span of the free ones is at hand to choose the best column to enter.

use std::hint::select_unpredictable;

use pls_core::Bounds;

use crate::Real;
use crate::matrix::add_four;
use crate::vector::serial_axpy;
use crate::vector::threads::simd;

const LANES: usize = 4;

/// Writes column j of G.
pub type Column<'c, T> = &'c mut dyn FnMut(usize, &mut [T]);

/// The rule by which a column enters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pricing {
    /// The largest fall of the objective. Among nearly parallel columns it takes far fewer steps.
    #[default]
    SteepestEdge,
    /// The largest entry of the gradient, as in Lawson and Hanson's method.
    Gradient,
}

/// The state of the method. Its memory is kept between problems.
#[derive(Clone, Debug, Default)]
pub struct GramSet<T> {
    /// The current point.
    pub z: Vec<T>,
    pricing: Pricing,
    /// The order, padded to whole lanes. In a row, the free unknowns' entries start here.
    padded: usize,
    stride: usize,
    rows: Vec<T>,
    free: Vec<usize>,
    /// What is left of the step to the minimum over the free unknowns, laid out like a row.
    pending: Vec<T>,
    work: Vec<T>,
    weights: Vec<T>,
    columns: Columns<T>,
}

/// A number for each column, in arrays of whole lanes.
#[derive(Clone, Debug, Default)]
struct Columns<T> {
    gradient: Vec<T>,
    /// The squared distance from the span of the free columns, and the least that is clear of rounding.
    remainder: Vec<T>,
    least_remainder: Vec<T>,
    /// The gradient below which the unknown would enter rising, and above which falling.
    rises_below: Vec<T>,
    falls_above: Vec<T>,
    noise: Vec<T>,
    scores: Vec<T>,
}

impl<T: Real> GramSet<T> {
    /// Begins at `z`, with no unknown yet free. G has at most this `rank`, and columns of A = √G have these
    /// `lengths`. A gradient below `noise` times the length is taken for rounding.
    pub fn begin(
        &mut self,
        (z, gradient): (&[T], &[T]),
        (lengths, rank): (&[T], usize),
        (bounds, noise): (Bounds<'_, T>, T),
        pricing: Pricing,
    ) {
        let n = z.len();
        self.padded = n.next_multiple_of(LANES);
        (self.stride, self.pricing) = (self.padded + rank.min(n).next_multiple_of(LANES), pricing);
        z.clone_into(&mut self.z);
        self.free.clear();
        self.rows.clear();
        let refill = |vector: &mut Vec<T>, length: usize, value: T| {
            vector.clear();
            vector.resize(length, value);
        };
        refill(&mut self.pending, self.stride, T::zero());
        let own = &mut self.columns;
        for vector in [
            &mut own.gradient,
            &mut own.remainder,
            &mut own.least_remainder,
            &mut own.noise,
            &mut own.scores,
        ] {
            refill(vector, self.padded, T::zero());
        }
        refill(&mut own.rises_below, self.padded, T::neg_infinity());
        refill(&mut own.falls_above, self.padded, T::infinity());
        own.gradient[..n].copy_from_slice(gradient);
        let least = T::of(4096.0) * T::epsilon();
        for (j, &length) in lengths.iter().enumerate() {
            (own.remainder[j], own.noise[j]) = (length * length, noise * length);
            own.least_remainder[j] = least * own.remainder[j];
            own.hold(j, z[j], &bounds);
        }
    }

    /// Frees the unknowns that lie inside their bounds, and moves to the best point for them.
    pub fn free_inside(&mut self, bounds: Bounds<'_, T>, column: Column<'_, T>) {
        simd(
            #[inline(always)]
            || {
                for j in 0..self.z.len() {
                    if bounds.is_inside(j, self.z[j]) {
                        self.enter(j, column);
                    }
                }
                self.settle(&bounds);
            },
        );
    }

    /// Lets at most `steps` columns enter. Returns whether the minimum has been reached.
    pub fn advance(&mut self, bounds: Bounds<'_, T>, column: Column<'_, T>, steps: usize) -> bool {
        simd(
            #[inline(always)]
            || {
                for _ in 0..steps {
                    let Some(j) = self.columns.best(self.pricing) else { return true };
                    if self.enter(j, column) {
                        self.settle(&bounds);
                    }
                }
                false
            },
        )
    }

    /// Replaces the gradient, which gathers rounding, by a true one, and takes the step that it calls for.
    pub fn correct(&mut self, bounds: Bounds<'_, T>, gradient: &[T]) {
        self.columns.gradient[..gradient.len()].copy_from_slice(gradient);
        self.weights.clear();
        for row in self.rows.chunks_exact(self.stride.max(1)) {
            let terms = row[self.padded..].iter().zip(&self.free);
            self.weights.push(-terms.map(|(&entry, &j)| entry * gradient[j]).sum::<T>());
        }
        let width = self.width();
        combine((&self.rows, self.stride), &self.weights, &mut self.pending[..width]);
        self.settle(&bounds);
    }

    /// The unknowns that are free.
    pub fn free(&self) -> &[usize] {
        &self.free
    }

    /// A lower bound on the least eigenvalue of the free block, for columns scaled from `lengths` to 1: the
    /// reciprocal of its inverse's trace.
    pub fn least_eigenvalue(&self, lengths: &[T]) -> T {
        let mut trace = T::one();
        for (slot, &j) in self.free.iter().enumerate() {
            let entries = self.rows[self.padded + slot..].iter().step_by(self.stride);
            trace += entries.map(|&entry| (entry * lengths[j]).powi(2)).sum::<T>();
        }
        trace.recip()
    }

    /// The part of a row that is in use.
    #[inline(always)]
    fn width(&self) -> usize {
        self.padded + self.free.len().next_multiple_of(LANES)
    }

    /// Frees unknown j, unless its column depends on the free ones.
    #[inline(always)]
    fn enter(&mut self, j: usize, column: Column<'_, T>) -> bool {
        let (count, stride, slot) = (self.free.len(), self.stride, self.padded + self.free.len());
        if slot == stride {
            self.columns.remainder[j] = T::zero();
            return false;
        }
        self.rows.resize((count + 1) * stride, T::zero());
        let (earlier, row) = self.rows.split_at_mut(count * stride);
        let row = &mut row[..(slot + 1).next_multiple_of(LANES)];
        column(j, &mut row[..self.z.len()]);
        row[slot] = T::one();
        self.weights.clear();
        self.weights.extend(earlier.chunks_exact(stride).map(|row| -row[j]));
        combine((earlier, stride), &self.weights, row);
        let own = &mut self.columns;
        if row[j].partial_cmp(&own.least_remainder[j]) != Some(std::cmp::Ordering::Greater) {
            own.remainder[j] = T::zero();
            self.rows.truncate(count * stride);
            return false;
        }
        let inverse = row[j].sqrt().recip();
        let length = -(own.gradient[j] + self.pending[j]) * inverse;
        for (entry, pending) in row.iter_mut().zip(&mut self.pending) {
            *entry *= inverse;
            *pending += length * *entry;
        }
        own.remainder.iter_mut().zip(&*row).for_each(|(left, &entry)| *left -= entry * entry);
        (own.rises_below[j], own.falls_above[j]) = (T::neg_infinity(), T::infinity());
        self.free.push(j);
        true
    }

    /// Takes the pending step, and holds each unknown that meets a bound on the way.
    #[inline(always)]
    fn settle(&mut self, bounds: &Bounds<'_, T>) {
        loop {
            let (mut longest, mut blocker) = (T::one(), None);
            let (of_gradient, of_free) = self.pending.split_at(self.padded);
            for (slot, (&j, &step)) in self.free.iter().zip(of_free).enumerate() {
                let goal = self.z[j] + step;
                if goal < bounds.lower(j) || goal > bounds.upper(j) {
                    let bound = bounds.clamp(j, goal);
                    let share = (bound - self.z[j]) / step;
                    if share <= longest {
                        (longest, blocker) = (share, Some((slot, bound)));
                    }
                }
            }
            for (&j, &step) in self.free.iter().zip(of_free) {
                self.z[j] = bounds.clamp(j, self.z[j] + longest * step);
            }
            serial_axpy(longest, of_gradient, &mut self.columns.gradient);
            let width = self.width();
            let Some((slot, bound)) = blocker else { return self.pending[..width].fill(T::zero()) };
            self.pending[..width].iter_mut().for_each(|entry| *entry *= T::one() - longest);
            let j = self.free[slot];
            self.z[j] = bound;
            self.leave(slot);
            self.columns.hold(j, bound, bounds);
        }
    }

    /// Reflects the rows so that only the last one moves this unknown, and drops that row.
    #[inline(always)]
    fn leave(&mut self, slot: usize) {
        let (stride, width, at) = (self.stride, self.width(), self.padded + slot);
        let last = self.free.len() - 1;
        self.weights.clear();
        self.weights.extend(self.rows.chunks_exact(stride).map(|row| row[at]));
        let size = pls_core::norm(&self.weights).copysign(self.weights[last]);
        self.weights.iter_mut().for_each(|weight| *weight /= size);
        self.work.clear();
        self.work.resize(width, T::zero());
        combine((&self.rows, stride), &self.weights, &mut self.work);
        let (rows, mirror) = self.rows.split_at_mut(last * stride);
        let (dropped, mirror) = (&self.work, &mut mirror[..width]);
        serial_axpy(-self.pending[at] / size, dropped, &mut self.pending);
        let remainders = self.columns.remainder.iter_mut();
        remainders.zip(dropped).for_each(|(left, &entry)| *left += entry * entry);
        serial_axpy(T::one(), dropped, mirror);
        let (scale, end) = (-(T::one() + self.weights[last]).recip(), self.padded + last);
        for (row, &weight) in rows.chunks_exact_mut(stride).zip(&self.weights) {
            if !weight.is_zero() {
                serial_axpy(scale * weight, mirror, row);
            }
            row[at] = row[end];
            row[end] = T::zero();
        }
        self.pending[at] = self.pending[end];
        self.pending[end] = T::zero();
        self.rows.truncate(last * stride);
        self.free.swap_remove(slot);
    }
}

impl<T: Real> Columns<T> {
    /// Notes the ways in which unknown j can move from `z`.
    #[inline(always)]
    fn hold(&mut self, j: usize, z: T, bounds: &Bounds<'_, T>) {
        self.rises_below[j] = if z < bounds.upper(j) { -self.noise[j] } else { T::neg_infinity() };
        self.falls_above[j] = if z > bounds.lower(j) { self.noise[j] } else { T::infinity() };
    }

    /// The column that should enter, if any.
    #[inline(always)]
    fn best(&mut self, pricing: Pricing) -> Option<usize> {
        let n = self.scores.len();
        let (gradient, remainder, least) =
            (&self.gradient[..n], &self.remainder[..n], &self.least_remainder[..n]);
        let (rises_below, falls_above) = (&self.rises_below[..n], &self.falls_above[..n]);
        for (j, score) in self.scores.iter_mut().enumerate() {
            let slope = gradient[j];
            let enters =
                ((slope < rises_below[j]) | (slope > falls_above[j])) & (remainder[j] > least[j]);
            let gain = match pricing {
                Pricing::SteepestEdge => slope * (slope / remainder[j]),
                Pricing::Gradient => slope.abs(),
            };
            *score = select_unpredictable(enters, gain, T::zero());
        }
        largest(&self.scores)
    }
}

/// The place of the largest score, if any is above 0.
#[inline(always)]
pub(super) fn largest<T: Real>(scores: &[T]) -> Option<usize> {
    let ((blocks, rest), mut most) = (scores.as_chunks::<LANES>(), [T::zero(); LANES]);
    for block in blocks {
        (0..LANES).for_each(|k| most[k] = if block[k] > most[k] { block[k] } else { most[k] });
    }
    let top = most
        .iter()
        .chain(rest)
        .copied()
        .fold(T::zero(), |top, score| if score > top { score } else { top });
    (top > T::zero()).then(|| scores.iter().position(|&score| score == top)).flatten()
}

/// Adds the rows, times their weights, to `out`.
#[inline(always)]
pub(super) fn combine<T: Real>((rows, stride): (&[T], usize), weights: &[T], out: &mut [T]) {
    let (width, (fours, rest)) = (out.len(), weights.as_chunks::<4>());
    let row = |k: usize| &rows[k * stride..][..width];
    for (k, &four) in (0..).step_by(4).zip(fours) {
        add_four([row(k), row(k + 1), row(k + 2), row(k + 3)], four, out);
    }
    for (k, &weight) in (4 * fours.len()..).zip(rest) {
        serial_axpy(weight, row(k), out);
    }
}
