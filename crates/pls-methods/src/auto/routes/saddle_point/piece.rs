//! Solves the equations of the free unknowns to rounding. The factors are those of a regularised matrix, so a
//! singular piece gives the solution nearest to the point that the solve starts from.

use pls_linalg::internal::{axpy, dot};

use super::data::{Data, Pair, larger};
use super::system::System;

/// The backward error at which a piece is solved exactly.
pub(super) const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// A row whose terms are below this share of the largest in its part is judged as if they were that large.
const SMALLEST_ROW: f64 = 1e-5;

/// The most directions that one cycle of the accelerated refinement keeps.
const DIRECTIONS: usize = 30;

#[derive(Default)]
pub(super) struct Piece {
    /// The point, with w and the size of its terms there.
    pub(super) z: Vec<f64>,
    pub(super) w: Vec<f64>,
    pub(super) terms: Vec<f64>,
    /// The largest backward error of a free row.
    pub(super) error: f64,
    /// The largest error beside the largest terms in its part.
    pub(super) normwise_error: f64,
    peaks: Pair,
    /// For each row, 1 over its terms, or 0 if its unknown is held.
    weights: Vec<f64>,
    step: Vec<f64>,
    residual: Vec<f64>,
    /// Directions, and their weighted products with M, which are orthonormal.
    directions: Vec<[Vec<f64>; 2]>,
}

impl Piece {
    /// Takes the first step from `z`. An infinite `shift` marks a held unknown.
    pub(super) fn begin(&mut self, system: &mut System, data: &Data, shift: &[f64]) {
        let n = self.z.len();
        for vector in
            [&mut self.w, &mut self.terms, &mut self.weights, &mut self.step, &mut self.residual]
        {
            vector.resize(n, 0.0);
        }
        system.slack(&self.z, &data.q, &mut self.w);
        self.correct(system, shift);
        self.measure(system, data, shift);
    }

    pub(super) fn is_exact(&self) -> bool {
        self.normwise_error <= 16.0 * ROUNDING
    }

    /// Takes plain steps until the error is within `goal`, for as long as they gain a digit each.
    pub(super) fn refine(&mut self, system: &mut System, data: &Data, shift: &[f64], goal: f64) {
        let mut before = f64::INFINITY;
        while self.error > goal && self.error < 0.1 * before {
            before = self.error;
            self.correct(system, shift);
            self.measure(system, data, shift);
        }
    }

    /// Goes on where plain steps are slow. Unless it is asked to go `row_by_row`, it leaves alone what is rounding
    /// beside the largest rows, since in a singular piece to chase that is to drift.
    pub(super) fn accelerate(
        &mut self,
        system: &mut System,
        data: &Data,
        shift: &[f64],
        row_by_row: bool,
    ) {
        let error = |piece: &Self| if row_by_row { piece.error } else { piece.normwise_error };
        let mut before = f64::INFINITY;
        while error(self) > 2.0 * ROUNDING && error(self) < 0.2 * before {
            before = error(self);
            for i in (0..self.z.len()).filter(|&i| !row_by_row && shift[i].is_finite()) {
                self.weights[i] = self.peaks[system.part(i)].recip();
            }
            self.minimise_residual(system, larger(ROUNDING / before, 1e-8));
            self.measure(system, data, shift);
        }
    }

    fn correct(&mut self, system: &mut System, shift: &[f64]) {
        for ((step, &w), shift) in self.step.iter_mut().zip(&self.w).zip(shift) {
            *step = if shift.is_finite() { w } else { 0.0 };
        }
        system.solve(&mut self.step);
        self.z.iter_mut().zip(&self.step).for_each(|(z, step)| *z -= step);
    }

    fn measure(&mut self, system: &System, data: &Data, shift: &[f64]) {
        system.slack(&self.z, &data.q, &mut self.w);
        system.terms(&self.z, &data.q, &mut self.terms);
        for ((size, &terms), shift) in self.weights.iter_mut().zip(&self.terms).zip(shift) {
            *size = if shift.is_finite() { terms } else { 0.0 };
        }
        let peaks = system.peaks(&self.weights);
        let mut floors = floors(peaks);
        // In a perfect fit the residuals are rounding, and so are the gradient and its signs.
        if system.is_fit && system.peaks(&self.z)[1] <= 4.0 * ROUNDING * peaks[1] {
            floors[0] = peaks[1];
        }
        self.peaks = [0, 1].map(|part| peaks[part] + floors[part]);
        let inverse_peaks = self.peaks.map(f64::recip);
        (self.error, self.normwise_error) = (0.0, 0.0);
        for (i, (weight, terms)) in self.weights.iter_mut().zip(&mut self.terms).enumerate() {
            *terms += floors[system.part(i)];
            let wrong = if shift[i].is_finite() { self.w[i].abs() } else { 0.0 };
            *weight = if shift[i].is_finite() { terms.recip() } else { 0.0 };
            self.error = larger(wrong * *weight, self.error);
            self.normwise_error =
                larger(wrong * inverse_peaks[system.part(i)], self.normwise_error);
        }
        if !self.z.iter().sum::<f64>().is_finite() {
            (self.error, self.normwise_error) = (f64::NAN, f64::NAN);
        }
    }

    /// One cycle of generalised conjugate residuals on the backward errors. Each direction removes about one of
    /// the eigenvalues that the regularisation hides from the factors.
    fn minimise_residual(&mut self, system: &mut System, reduction: f64) {
        let n = self.z.len();
        (0..n).for_each(|i| self.residual[i] = self.w[i] * self.weights[i]);
        let mut squares = dot(&self.residual, &self.residual);
        let (target, mut idle) = (squares * reduction * reduction, 0);
        for k in 0..DIRECTIONS {
            if self.directions.len() == k {
                self.directions.push(Default::default());
            }
            self.directions[k].iter_mut().for_each(|vector| vector.resize(n, 0.0));
            let (earlier, [[direction, image], ..]) = self.directions.split_at_mut(k) else {
                return;
            };
            // Going on from the last image, and not from the residual, gets past a step that gains nothing.
            let source = earlier.last().map_or(&self.residual, |[_, image]| image);
            (0..n).for_each(|i| {
                direction[i] = if self.weights[i] > 0.0 { source[i] / self.weights[i] } else { 0.0 }
            });
            system.solve(direction);
            system.apply(direction, image);
            image.iter_mut().zip(&self.weights).for_each(|(image, weight)| *image *= weight);
            let before = dot(image, image).sqrt();
            for [old_direction, old_image] in &*earlier {
                let share = dot(image, old_image);
                axpy(-share, old_image, image);
                axpy(-share, old_direction, direction);
            }
            let length = dot(image, image).sqrt();
            if !length.is_normal() || length < 1e-12 * before {
                return;
            }
            direction.iter_mut().chain(image.iter_mut()).for_each(|entry| *entry /= length);
            let share = dot(&self.residual, image);
            axpy(-share, direction, &mut self.z);
            axpy(-share, image, &mut self.residual);
            let left = dot(&self.residual, &self.residual);
            idle = if left > 0.8 * squares { idle + 1 } else { 0 };
            squares = left;
            if squares <= target || idle == 3 {
                return;
            }
        }
    }
}

/// The least size that a value of each part is given, from the largest in each.
pub(super) fn floors(peaks: Pair) -> Pair {
    let overall = f64::EPSILON * larger(peaks[0], peaks[1]) + f64::MIN_POSITIVE / f64::EPSILON;
    peaks.map(|peak| SMALLEST_ROW * peak + overall)
}
