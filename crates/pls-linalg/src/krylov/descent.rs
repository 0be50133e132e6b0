//! The steps of projected conjugate gradients on a quadratic within bounds. The objective falls at every
//! step, the matrix may be singular, and the direction is kept when the free set changes.

use std::hint::select_unpredictable as select;

use pls_core::Bounds;

use crate::Real;
use crate::vector::threads::simd;
use crate::vector::{serial_axpy, serial_dot};

/// The entries handled at a time, so that each sum finds them still in the first cache.
const CHUNK: usize = 512;

/// An iterate with its gradient and its direction.
#[derive(Debug)]
pub struct Descent<T> {
    z: Vec<T>,
    gradient: Vec<T>,
    lower: Vec<T>,
    upper: Vec<T>,
    inverse_diagonal: Vec<T>,
    /// The u of a preconditioner D + uuᵀ, or empty.
    outlier: Vec<T>,
    /// The preconditioned steepest descent that the bounds allow.
    downhill: Vec<T>,
    direction: Vec<T>,
    product: Vec<T>,
    /// What the bounds cut off a step, and its product.
    cut: [Vec<T>; 2],
    energy: T,
    steps_since_cut: usize,
    weight: T,
}

impl<T: Real> Descent<T> {
    /// Begins at `z`, with a diagonal preconditioner.
    pub fn new(
        bounds: &Bounds<'_, T>,
        (z, gradient): (&[T], &[T]),
        inverse_diagonal: impl Fn(usize) -> T,
    ) -> Self {
        let each = |entry: &dyn Fn(usize) -> T| (0..z.len()).map(entry).collect::<Vec<T>>();
        let zeros = || vec![T::zero(); z.len()];
        Self {
            z: z.to_vec(),
            gradient: gradient.to_vec(),
            lower: each(&|i| bounds.lower(i)),
            upper: each(&|i| bounds.upper(i)),
            inverse_diagonal: each(&inverse_diagonal),
            outlier: Vec::new(),
            downhill: zeros(),
            direction: zeros(),
            product: zeros(),
            cut: [zeros(), zeros()],
            energy: T::infinity(),
            steps_since_cut: 0,
            weight: T::zero(),
        }
    }

    /// Adds uuᵀ to the preconditioner, unless `u` is empty.
    pub fn set_outlier(&mut self, u: &[T]) {
        u.clone_into(&mut self.outlier);
    }

    /// The iterate.
    pub fn point(&self) -> &[T] {
        &self.z
    }

    /// The steps since one last met a bound.
    pub fn steps_since_cut(&self) -> usize {
        self.steps_since_cut
    }

    /// Replaces the gradient, which gathers rounding, by a true one.
    pub fn replace_gradient(&mut self, gradient: &[T]) {
        self.gradient.copy_from_slice(gradient);
    }

    /// Finds the steepest descent. Returns its norm, and the square of that in the preconditioner's norm.
    pub fn steepest(&mut self) -> (T, T) {
        let (mut energy, mut overlap, mut squares) = (T::zero(), T::zero(), T::zero());
        simd(
            #[inline(always)]
            || {
                let mut allowed = [T::zero(); CHUNK];
                for (at, downhill) in (0..).step_by(CHUNK).zip(self.downhill.chunks_mut(CHUNK)) {
                    let n = downhill.len();
                    let [z, gradient, lower, upper, inverse] =
                        [&self.z, &self.gradient, &self.lower, &self.upper, &self.inverse_diagonal]
                            .map(|vector| &vector[at..]);
                    let (z, gradient, lower, upper, allowed) =
                        (&z[..n], &gradient[..n], &lower[..n], &upper[..n], &mut allowed[..n]);
                    for i in 0..n {
                        let blocked = is_blocked(z[i], -gradient[i], (lower[i], upper[i]));
                        allowed[i] = select(blocked, T::zero(), -gradient[i]);
                    }
                    overlap += serial_dot(allowed, downhill);
                    downhill
                        .iter_mut()
                        .zip(&*allowed)
                        .zip(inverse)
                        .for_each(|((out, &a), &d)| *out = a * d);
                    energy += serial_dot(allowed, downhill);
                    squares += serial_dot(allowed, allowed);
                }
                if !self.outlier.is_empty() {
                    energy = self.deflate();
                }
            },
        );
        // Polak and Ribière's weight falls to zero by itself when the free set changes much.
        (self.weight, self.energy) = (((energy - overlap) / self.energy).max(T::zero()), energy);
        (squares.sqrt(), energy)
    }

    /// Corrects `downhill` for uuᵀ on the indices that can move, by Sherman and Morrison's formula. Returns
    /// its energy, which only grows where a bound stops an entry that has turned round.
    #[inline(always)]
    fn deflate(&mut self) -> T {
        let n = self.z.len();
        let (z, gradient, u) = (&self.z[..n], &self.gradient[..n], &self.outlier[..n]);
        let (lower, upper, inverse) =
            (&self.lower[..n], &self.upper[..n], &self.inverse_diagonal[..n]);
        let (downhill, scaled) = (&mut self.downhill[..n], &mut self.product[..n]);
        for i in 0..n {
            let blocked = is_blocked(z[i], -gradient[i], (lower[i], upper[i]));
            scaled[i] = select(blocked, T::zero(), u[i] * inverse[i]);
        }
        let factor = serial_dot(u, downhill) / (T::one() + serial_dot(u, scaled));
        for i in 0..n {
            let along = downhill[i] - factor * scaled[i];
            downhill[i] = select(is_blocked(z[i], along, (lower[i], upper[i])), T::zero(), along);
        }
        -serial_dot(gradient, downhill)
    }

    /// Steps along a direction made from the last steepest descent; `curve` multiplies by the matrix.
    /// Returns false if the objective has no minimum along it.
    pub fn step(&mut self, curve: &mut dyn FnMut(&[T], &mut [T])) -> bool {
        let (n, weight, [cut, cut_product]) = (self.z.len(), self.weight, &mut self.cut);
        let (z, gradient, direction) =
            (&mut self.z[..n], &mut self.gradient[..n], &mut self.direction[..n]);
        let (lower, upper, downhill, cut) =
            (&self.lower[..n], &self.upper[..n], &self.downhill[..n], &mut cut[..n]);
        simd(
            #[inline(always)]
            || {
                for i in 0..n {
                    let along = downhill[i] + weight * direction[i];
                    let is_stuck = ((z[i] <= lower[i]) | (z[i] >= upper[i]))
                        & (along * downhill[i] <= T::zero());
                    direction[i] = select(is_stuck, T::zero(), along);
                }
                let mut slope = serial_dot(direction, gradient);
                if slope >= T::zero() {
                    direction.copy_from_slice(downhill);
                    slope = serial_dot(direction, gradient);
                }
                curve(direction, &mut self.product);
                let (curvature, half) = (serial_dot(direction, &self.product), T::of(0.5));
                let mut length = -slope / curvature;
                if !(length > T::zero() && length.is_finite()) {
                    return false;
                }
                let clamp = |i: usize, value: T| {
                    let raised = select(value < lower[i], lower[i], value);
                    select(raised > upper[i], upper[i], raised)
                };
                self.steps_since_cut += 1;
                for attempt in 0.. {
                    let mut is_cut = false;
                    for i in 0..n {
                        let trial = z[i] + length * direction[i];
                        cut[i] = clamp(i, trial) - trial;
                        is_cut |= !cut[i].is_zero();
                    }
                    if !is_cut {
                        break;
                    }
                    self.steps_since_cut = 0;
                    curve(cut, cut_product);
                    let gain = length * (slope + half * length * curvature);
                    let loss = serial_dot(cut, gradient)
                        + length * serial_dot(cut, &self.product)
                        + half * serial_dot(cut, cut_product);
                    if gain + loss < T::zero() || attempt == 20 {
                        serial_axpy(T::one(), cut_product, gradient);
                        break;
                    }
                    length *= T::of(0.25);
                }
                for i in 0..n {
                    z[i] = clamp(i, z[i] + length * direction[i]);
                }
                serial_axpy(length, &self.product, gradient);
                true
            },
        )
    }
}

/// Whether a bound stops z from moving in this direction.
#[inline(always)]
fn is_blocked<T: Real>(z: T, direction: T, (lower, upper): (T, T)) -> bool {
    ((z <= lower) & (direction < T::zero())) | ((z >= upper) & (direction > T::zero()))
}
