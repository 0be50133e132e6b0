//! The semismooth Newton method for a symmetric matrix Y with given places for its entries (Qi and Sun, "A quadratically
//! convergent Newton method for computing the nearest correlation matrix"):
//!
//! ```text
//! minimise  ½‖(B + Y)₊‖² + Σ ½cᵢⱼYᵢⱼ² − tᵢⱼYᵢⱼ
//! ```
//!
//! With c = 0 it is the dual of the search for the semidefinite matrix nearest to B that has the entries t.

use std::ops::ControlFlow::{self, Continue};

use pls_core::norm;
use pls_linalg::internal::{Spectrum, Table, axpy, dot};
use pls_linalg::{Krylov, Progress};

use crate::driver::Record;
use crate::{Operator, Real, Status};

const STEPS: usize = 200;
const INNER_STEPS: usize = 300;
const HALVINGS: usize = 20;

/// Vectors have an entry for each place, times √2 off the diagonal.
pub(super) struct Dual<'d> {
    pub(super) base: &'d Table<f64>,
    pub(super) order: usize,
    /// Each has its row at or below its column.
    pub(super) places: &'d [(usize, usize)],
    pub(super) targets: &'d [f64],
    /// c, or nothing for 0.
    pub(super) stiffness: &'d [f64],
}

pub(super) fn weight((i, j): (usize, usize)) -> f64 {
    if i == j { 1.0 } else { std::f64::consts::SQRT_2 }
}

/// All that follows from one y.
pub(super) struct Iterate {
    pub(super) y: Vec<f64>,
    pub(super) spectrum: Spectrum<f64>,
    pub(super) gradient: Vec<f64>,
    value: f64,
}

impl Dual<'_> {
    /// Adds the Y of `y` to `matrix`.
    pub(super) fn add<T: Real>(&self, y: impl Iterator<Item = T>, matrix: &mut Table<T>) {
        for (&(i, j), y) in self.places.iter().zip(y) {
            matrix.entries[j * self.order + i] += y / T::of(weight((i, j)));
            matrix.entries[i * self.order + j] = matrix.entries[j * self.order + i];
        }
    }

    fn is_diagonal(&self) -> bool {
        self.places.len() == self.order && self.places.iter().all(|(i, j)| i == j)
    }

    /// The entries of the symmetric part of UVᵀ in the places, not yet weighted.
    fn gather<T: Real>(&self, u: &Table<T>, v: &Table<T>) -> Vec<T> {
        if !self.is_diagonal() {
            let product = u.times(v, [false, true]);
            return self
                .places
                .iter()
                .map(|&(i, j)| T::of(0.5) * (product[(i, j)] + product[(j, i)]))
                .collect();
        }
        u.row_products(v)
    }

    /// The multiple of the identity whose addition to Y lowers the objective most. It changes no eigenvector, so it is free.
    fn best_shift<T: Real>(&self, values: &[T]) -> f64 {
        if !self.is_diagonal()
            || !self.stiffness.is_empty()
            || values.first().is_none_or(|&least| least >= T::zero())
        {
            return 0.0;
        }
        // The positive eigenvalues must then sum to the trace that is asked for.
        let mut rest: f64 = self.targets.iter().sum();
        let shifts = (1..).zip(values.iter().rev()).map(|(count, value)| {
            rest -= value.widen();
            rest / f64::from(count)
        });
        shifts.fold(f64::INFINITY, f64::min)
    }

    /// The spectrum of B + Y after the best shift of Y, and that shift.
    pub(super) fn decompose<T: Real>(
        &self,
        y: &[f64],
        record: &mut Record<f64>,
    ) -> (Spectrum<T>, f64) {
        let mut matrix = self.base.cast();
        self.add(y.iter().map(|&y| T::of(y)), &mut matrix);
        let mut spectrum = Spectrum::of(matrix);
        let shift = self.best_shift(&spectrum.values);
        spectrum.values.iter_mut().for_each(|value| *value += T::of(shift));
        record.solution.factorizations += 1;
        (spectrum, shift)
    }

    pub(super) fn at(&self, mut y: Vec<f64>, record: &mut Record<f64>) -> Iterate {
        let (spectrum, shift) = self.decompose::<f64>(&y, record);
        y.iter_mut().for_each(|y| *y += shift);
        let root = spectrum.positive_root();
        let entries = self.gather(&root, &root);
        let pull = |k: usize| self.stiffness.get(k).map_or(0.0, |c| c * y[k]);
        let gradient = (0..y.len())
            .map(|k| entries[k] * weight(self.places[k]) + pull(k) - self.targets[k])
            .collect();
        let squares = spectrum.values.iter().map(|value| value.max(0.0).powi(2)).sum::<f64>();
        let value = 0.5 * squares
            + (0..y.len()).map(|k| (0.5 * pull(k) - self.targets[k]) * y[k]).sum::<f64>();
        Iterate { y, spectrum, gradient, value }
    }

    /// Steps until `is_done`, or until a step gains nothing. The Hessian's products are formed in the precision U.
    pub(super) fn minimise<U: Real>(
        &self,
        now: &mut Iterate,
        record: &mut Record<f64>,
        goal: f64,
        is_done: &mut dyn FnMut(&Iterate) -> bool,
    ) -> ControlFlow<Status> {
        let scale = norm(self.targets)
            + now.spectrum.values.last().map_or(0.0, |value| value.abs())
                * f64::from(!self.stiffness.is_empty());
        for _ in 0..STEPS {
            let size = norm(&now.gradient);
            if is_done(now) || !size.is_normal() {
                break;
            }
            record.permit_step()?;
            let shift =
                (1e-3 * size / (scale + norm(&now.y))).clamp(1e-3 * U::epsilon().widen(), 1e-5);
            let forcing = (0.3 * size / scale)
                .max(0.1 * goal / size)
                .clamp(100.0 * U::epsilon().widen(), 1e-2);
            let step =
                Hessian::<U>::new(self, &now.spectrum, shift).solve(&now.gradient, forcing, record);
            let slope = -dot(&step, &now.gradient);
            let noise = 100.0 * f64::EPSILON * now.value.abs().max(scale * scale);
            let (mut length, mut found) = (1.0, None);
            // Near the end Armijo's test drowns in rounding, and the gradient decides.
            while found.is_none()
                && length > 0.5_f64.powi(HALVINGS as i32)
                && (length == 1.0 || -length * slope > noise)
            {
                record.permit_step()?;
                let mut y = now.y.clone();
                axpy(-length, &step, &mut y);
                let trial = self.at(y, record);
                let has_fallen = trial.value <= now.value + 1e-4 * length * slope && -slope > noise;
                found = (has_fallen
                    || norm(&trial.gradient) < 0.7 * size && trial.value <= now.value + noise)
                    .then_some(trial);
                length *= 0.5;
            }
            let Some(next) = found else { break };
            *now = next;
            record.count_step(&[], norm(&now.gradient))?;
        }
        Continue(())
    }
}

/// h ↦ the places of V(Ω∘VᵀHV)Vᵀ. It works with the eigenvectors of the sign that has fewer.
struct Hessian<'h, T> {
    dual: &'h Dual<'h>,
    all: Table<T>,
    few: Table<T>,
    /// Ω or 1 − Ω between all eigenvalues and the few, doubled for those that are not among the few.
    slopes: Table<T>,
    is_complement: bool,
    shift: f64,
}

impl<'h, T: Real> Hessian<'h, T> {
    fn new(dual: &'h Dual<'h>, spectrum: &Spectrum<f64>, shift: f64) -> Self {
        let (n, split) = (dual.order, spectrum.nonpositive());
        let (is_complement, all) = (2 * split < n, spectrum.vectors.cast());
        let few = if is_complement { 0..split } else { split..n };
        let slopes = Table::new(n, few.len(), |i, k| {
            let slope = spectrum.slope(i, few.start + k);
            T::of(if few.contains(&i) {
                1.0
            } else {
                2.0 * if is_complement { 1.0 - slope } else { slope }
            })
        });
        Self { dual, few: all.scaled(few, |_| T::one()), all, slopes, is_complement, shift }
    }

    /// The product for entry k of a vector, given the few eigenvectors' `part` of it.
    fn complete(&self, k: usize, entry: T, part: T) -> T {
        let own = T::of(self.shift + self.dual.stiffness.get(k).copied().unwrap_or(0.0)) * entry;
        own + if self.is_complement { entry - part } else { part }
    }

    /// Conjugate gradients, preconditioned by an estimate of the diagonal (Borsdorf and Higham, "A preconditioned Newton
    /// algorithm for the nearest correlation matrix").
    fn solve(&self, gradient: &[f64], forcing: f64, record: &mut Record<f64>) -> Vec<f64> {
        let squared = |table: &Table<T>| table.entrywise(table);
        let parts = self
            .dual
            .gather(&squared(&self.all).times(&self.slopes, [false; 2]), &squared(&self.few));
        let inverse = Vec::from_iter(
            parts
                .iter()
                .enumerate()
                .map(|(k, &part)| self.complete(k, T::one(), part).max(T::of(1e-6)).recip()),
        );
        let precondition = &mut |residual: &[T], out: &mut [T]| {
            (0..out.len()).for_each(|k| out[k] = residual[k] * inverse[k])
        };
        let (size, limits) = (norm(gradient), record.limits);
        let rhs = Vec::from_iter(gradient.iter().map(|entry| T::of(entry / size)));
        let mut step = vec![T::zero(); gradient.len()];
        let done = |now: &Progress<T>| {
            now.residual.widen() <= forcing
                || now.iterations == INNER_STEPS
                || limits.expired().is_some()
        };
        record.solution.inner_iterations += Krylov::new()
            .preconditioned_cg(self, Some(precondition), &rhs, &mut step, done)
            .map_or(0, |end| end.iterations);
        step.iter().map(|entry| entry.widen() * size).collect()
    }
}

impl<T: Real> Operator<T> for Hessian<'_, T> {
    fn nrows(&self) -> usize {
        self.dual.places.len()
    }

    fn ncols(&self) -> usize {
        self.nrows()
    }

    fn apply(&self, h: &[T], out: &mut [T]) {
        let (dual, n) = (self.dual, self.dual.order);
        let image = if dual.is_diagonal() {
            Table::new(n, self.few.entries.len() / n, |i, k| h[i] * self.few[(i, k)])
        } else {
            let mut matrix = Table::new(n, n, |_, _| T::zero());
            dual.add(h.iter().copied(), &mut matrix);
            matrix.times(&self.few, [false; 2])
        };
        let mut inner = self.all.times(&image, [true, false]);
        inner
            .entries
            .iter_mut()
            .zip(&self.slopes.entries)
            .for_each(|(entry, &slope)| *entry *= slope);
        let parts = dual.gather(&self.all.times(&inner, [false; 2]), &self.few);
        (0..h.len()).for_each(|k| {
            out[k] = self.complete(k, h[k], parts[k] * T::of(weight(dual.places[k])))
        });
    }

    fn apply_transpose(&self, h: &[T], out: &mut [T]) {
        self.apply(h, out);
    }
}
