//! LSQR (Paige and Saunders).

use super::{Krylov, Progress, length, load, start};
use crate::vector::{axpy, scale_add};
use crate::{Error, Operator, Real};

impl<T: Real> Krylov<T> {
    /// LSQR, which minimises ‖b − Ax‖ for an A of any shape. It also stops at a least-squares solution.
    pub fn lsqr(
        &mut self,
        a: &dyn Operator<T>,
        b: &[T],
        x: &mut [T],
        mut done: impl FnMut(&Progress<T>) -> bool,
    ) -> Result<Progress<T>, Error> {
        let mut progress = start(a, false, b, x)?;
        // u and v are kept unnormalised, with lengths beta and alpha, which saves two passes a step.
        let [u, v, direction, long, short] = &mut self.vectors;
        load(u, b);
        load(v, x);
        load(direction, x);
        long.resize(b.len(), T::zero());
        short.resize(x.len(), T::zero());
        let (mut alpha, mut beta) = (T::one(), progress.residual);
        let (mut cosine, mut sine, mut rho, mut size) = (-T::one(), T::zero(), T::one(), T::zero());
        while beta > T::zero() && !done(&progress) {
            a.apply_transpose(u, short);
            scale_add(beta.recip(), short, -beta / alpha, v);
            alpha = length(v);
            size = size.max(alpha);
            let rho_bar = -cosine * alpha;
            if !rho_bar.is_finite() || rho_bar.abs() <= T::epsilon() * size {
                break;
            }
            scale_add(alpha.recip(), v, -sine * alpha / rho, direction);
            a.apply(v, long);
            scale_add(alpha.recip(), long, -alpha / beta, u);
            beta = length(u);
            rho = rho_bar.hypot(beta);
            (cosine, sine) = (rho_bar / rho, beta / rho);
            axpy(cosine * progress.residual / rho, direction, x);
            progress.residual *= sine;
            progress.iterations += 1;
        }
        Ok(progress)
    }
}
