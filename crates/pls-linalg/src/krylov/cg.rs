//! Conjugate gradients (Hestenes and Stiefel).

use super::{Krylov, Progress, length, load, start};
use crate::vector::{axpy, dot, scale_add};
use crate::{Error, Operator, Real};

type Preconditioner<'a, T> = &'a mut dyn FnMut(&[T], &mut [T]);

impl<T: Real> Krylov<T> {
    /// Conjugate gradients, meant for a symmetric positive definite A but run on any.
    pub fn cg(
        &mut self,
        a: &dyn Operator<T>,
        b: &[T],
        x: &mut [T],
        done: impl FnMut(&Progress<T>) -> bool,
    ) -> Result<Progress<T>, Error> {
        self.preconditioned_cg(a, None, b, x, done)
    }

    /// [`cg`](Self::cg) with a symmetric positive definite `precondition(r, z)` that writes z ≈ A⁻¹r.
    #[doc(hidden)]
    pub fn preconditioned_cg(
        &mut self,
        a: &dyn Operator<T>,
        mut precondition: Option<Preconditioner<'_, T>>,
        b: &[T],
        x: &mut [T],
        mut done: impl FnMut(&Progress<T>) -> bool,
    ) -> Result<Progress<T>, Error> {
        let mut progress = start(a, true, b, x)?;
        let [residual, direction, product, ..] = &mut self.vectors;
        load(residual, b);
        load(direction, x);
        product.resize(b.len(), T::zero());
        let mut previous = T::infinity();
        while progress.residual > T::zero() && !done(&progress) {
            let (descent, energy) = match &mut precondition {
                Some(precondition) => {
                    precondition(residual, product);
                    (&*product, dot(residual, product))
                }
                None => (&*residual, progress.residual * progress.residual),
            };
            scale_add(T::one(), descent, energy / previous, direction);
            a.apply(direction, product);
            let curvature = dot(direction, product);
            progress.indefinite |= curvature <= T::zero();
            let step = energy / curvature;
            if !step.is_finite() || step.is_zero() {
                break;
            }
            axpy(step, direction, x);
            axpy(-step, product, residual);
            (previous, progress.residual) = (energy, length(residual));
            progress.iterations += 1;
        }
        Ok(progress)
    }
}
