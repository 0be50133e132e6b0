//! Generalised conjugate residuals (Eisenstat, Elman and Schultz), which take any preconditioner.

use super::{Krylov, Progress, length};
use crate::Real;
use crate::vector::{axpy, dot};

/// Writes a direction for a residual, and then its product with the matrix.
type Expand<'e, T> = &'e mut dyn FnMut(&[T], &mut [T], &mut [T]);

impl<T: Real> Krylov<T> {
    /// Adds to `x` the combination of directions that lowers `residual` most, and starts afresh after `restart` of
    /// them.
    #[doc(hidden)]
    pub fn gcr(
        &mut self,
        (expand, restart): (Expand<'_, T>, usize),
        residual: &mut [T],
        x: &mut [T],
        mut done: impl FnMut(&Progress<T>) -> bool,
    ) -> Progress<T> {
        let mut progress = Progress { residual: length(residual), ..Progress::default() };
        let mut has_gained = true;
        while !done(&progress) {
            let k = 2 * (progress.iterations % restart);
            self.basis.resize_with(self.basis.len().max(k + 2), Vec::new);
            let (earlier, [direction, image, ..]) = self.basis.split_at_mut(k) else { break };
            direction.resize(x.len(), T::zero());
            image.resize(x.len(), T::zero());
            // After a step that gained little, the residual would give the same direction again.
            expand(
                earlier.last().filter(|_| !has_gained).map_or(residual, Vec::as_slice),
                direction,
                image,
            );
            let before = length(image);
            for [other, other_image] in earlier.as_chunks().0 {
                let overlap = dot(other_image, image);
                axpy(-overlap, other, direction);
                axpy(-overlap, other_image, image);
            }
            let size = length(image);
            if !size.is_normal() || size < T::of(4096.0) * T::epsilon() * before {
                break;
            }
            direction.iter_mut().chain(&mut *image).for_each(|entry| *entry *= size.recip());
            let step = dot(image, residual);
            axpy(step, direction, x);
            axpy(-step, image, residual);
            let left = length(residual);
            has_gained = left < T::of(0.9) * progress.residual;
            (progress.residual, progress.iterations) = (left, progress.iterations + 1);
        }
        progress
    }
}
