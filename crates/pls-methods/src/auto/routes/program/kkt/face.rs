//! Solves the equations of one face, Ku + c = 0 on the indices that are not active, to rounding. The factors are those
//! of a regularised matrix, so a singular face gives the solution nearest to the point that the solve starts from.

use pls_linalg::{Krylov, Progress};

use super::system::{Parts, System, larger};

/// The backward error at which a face is solved exactly.
pub(super) const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// An equation whose terms are below this share of the largest in its part is judged as if they were that large.
const SMALLEST_ROW: f64 = 1e-5;
/// The most directions in one cycle of the accelerated refinement.
const DIRECTIONS: usize = 30;

#[derive(Default)]
pub(super) struct Face {
    /// Infinite for an unknown that is active on a bound, and for a row that is left out. Otherwise, any weight that
    /// keeps its entry of u near the start.
    pub(super) theta: Vec<f64>,
    /// c: the costs, and minus the limit on which each row rests.
    pub(super) constant: Vec<f64>,
    /// The point, with Ku + c and the size of its terms there.
    pub(super) u: Vec<f64>,
    pub(super) values: Vec<f64>,
    pub(super) terms: Vec<f64>,
    /// The largest backward error of an equation, and the largest error beside the largest terms in its part.
    pub(super) error: f64,
    pub(super) normwise_error: f64,
    peaks: Parts,
    /// For each equation, 1 over its terms; 0 for an index that is active.
    weights: Vec<f64>,
    step: Vec<f64>,
    krylov: Krylov<f64>,
}

impl Face {
    /// Returns false if the pivots show that Q is not convex.
    pub(super) fn factor(&self, system: &mut System, proximal: Parts) -> bool {
        let n = system.columns;
        system.kkt.factor(|i| self.theta[i] + proximal[usize::from(i >= n)])
    }

    /// Takes the first step from `start`.
    pub(super) fn begin(&mut self, system: &mut System, start: &[f64]) {
        start.clone_into(&mut self.u);
        for vector in [&mut self.values, &mut self.terms, &mut self.weights, &mut self.step] {
            vector.resize(start.len(), 0.0);
        }
        self.evaluate(system);
        self.correct(system);
    }

    pub(super) fn is_exact(&self) -> bool {
        self.normwise_error <= 16.0 * ROUNDING
    }

    /// Takes plain steps until the error is within `goal`, for as long as they gain a digit each.
    pub(super) fn refine(&mut self, system: &mut System, goal: f64) {
        let mut before = f64::INFINITY;
        while self.error > goal && self.error < 0.1 * before {
            before = self.error;
            self.correct(system);
        }
    }

    /// Goes on where plain steps are slow. Unless it is asked to go `row_by_row`, it leaves alone what is rounding
    /// beside the largest equations, since on a singular face to chase that is to drift.
    pub(super) fn accelerate(&mut self, system: &mut System, row_by_row: bool) {
        let error = |face: &Self| if row_by_row { face.error } else { face.normwise_error };
        let mut before = f64::INFINITY;
        while error(self) > 2.0 * ROUNDING && error(self) < 0.2 * before {
            before = error(self);
            for i in (0..self.u.len()).filter(|&i| !row_by_row && self.theta[i].is_finite()) {
                self.weights[i] = self.peaks[system.part(i)].recip();
            }
            self.minimise_residual(system, larger(ROUNDING / before, 1e-8));
            self.measure(system);
        }
    }

    fn evaluate(&mut self, system: &System) {
        // Factors with twice the digits gain nothing from a residual with fewer.
        if system.kkt.is_doubled() {
            self.values.copy_from_slice(&self.constant);
            return system.kkt.matrix().add_product_exactly(&self.u, &mut self.values);
        }
        system.kkt.matrix().apply(&self.u, &mut self.values);
        self.values.iter_mut().zip(&self.constant).for_each(|(value, constant)| *value += constant);
    }

    fn correct(&mut self, system: &mut System) {
        for ((step, &value), theta) in self.step.iter_mut().zip(&self.values).zip(&self.theta) {
            *step = if theta.is_finite() { value } else { 0.0 };
        }
        system.kkt.solve(&mut self.step);
        self.u.iter_mut().zip(&self.step).for_each(|(u, step)| *u -= step);
        self.measure(system);
    }

    fn measure(&mut self, system: &System) {
        self.evaluate(system);
        system.kkt.matrix().apply_magnitudes(&self.u, &mut self.terms);
        for (((size, terms), theta), constant) in
            self.weights.iter_mut().zip(&mut self.terms).zip(&self.theta).zip(&self.constant)
        {
            *terms += constant.abs();
            *size = if theta.is_finite() { *terms } else { 0.0 };
        }
        let peaks = system.peaks(&self.weights);
        let mut floors = floors(peaks);
        // In a perfect fit the residuals are rounding, and so are the gradient and its signs.
        if system.is_fit && system.peaks(&self.u)[1] <= 4.0 * ROUNDING * peaks[1] {
            floors[0] = peaks[1];
        }
        self.peaks = [0, 1].map(|part| peaks[part] + floors[part]);
        (self.error, self.normwise_error) = (0.0, 0.0);
        for (part, range) in
            [0..system.columns, system.columns..self.u.len()].into_iter().enumerate()
        {
            let (values, theta, mut largest) =
                (&self.values[range.clone()], &self.theta[range.clone()], 0.0);
            let sizes = self.weights[range.clone()].iter_mut().zip(&mut self.terms[range]);
            for ((weight, terms), (value, theta)) in sizes.zip(values.iter().zip(theta)) {
                *terms += floors[part];
                *weight = if theta.is_finite() { terms.recip() } else { 0.0 };
                self.error = larger(value.abs() * *weight, self.error);
                largest = larger(if theta.is_finite() { value.abs() } else { 0.0 }, largest);
            }
            self.normwise_error = larger(largest / self.peaks[part], self.normwise_error);
        }
        if !self.u.iter().sum::<f64>().is_finite() {
            (self.error, self.normwise_error) = (f64::NAN, f64::NAN);
        }
    }

    /// One cycle of a Krylov method on the backward errors. Each direction removes about one of the eigenvalues that
    /// the regularisation hides from the factors.
    fn minimise_residual(&mut self, system: &mut System, reduction: f64) {
        let weights = &self.weights;
        (0..weights.len()).for_each(|i| self.step[i] = -self.values[i] * weights[i]);
        let expand = &mut |residual: &[f64], direction: &mut [f64], image: &mut [f64]| {
            (0..weights.len()).for_each(|i| {
                direction[i] = if weights[i] > 0.0 { residual[i] / weights[i] } else { 0.0 }
            });
            system.kkt.solve(direction);
            system.kkt.matrix().apply(direction, image);
            image.iter_mut().zip(weights).for_each(|(image, weight)| *image *= weight);
        };
        let (goal, mut last, mut idle) = (reduction * pls_core::norm(&self.step), f64::INFINITY, 0);
        self.krylov.gcr(
            (expand, DIRECTIONS),
            &mut self.step,
            &mut self.u,
            |now: &Progress<f64>| {
                idle = if now.residual > 0.9 * std::mem::replace(&mut last, now.residual) {
                    idle + 1
                } else {
                    0
                };
                now.residual <= goal || now.iterations == DIRECTIONS || idle == 3
            },
        );
    }
}

/// The least size that a value of each part is given, from the largest in each.
pub(super) fn floors(peaks: Parts) -> Parts {
    let overall = f64::EPSILON * larger(peaks[0], peaks[1]) + f64::MIN_POSITIVE / f64::EPSILON;
    peaks.map(|peak| SMALLEST_ROW * peak + overall)
}
