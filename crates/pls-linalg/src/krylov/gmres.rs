//! GMRES (Saad and Schultz), without restarts.

use super::{Krylov, Progress, length, load, start};
use crate::vector::{axpy, dot};
use crate::{Error, Operator, Real};

impl<T: Real> Krylov<T> {
    /// GMRES for a square A. It does not restart, and keeps one vector for each iteration.
    pub fn gmres(
        &mut self,
        a: &dyn Operator<T>,
        b: &[T],
        x: &mut [T],
        mut done: impl FnMut(&Progress<T>) -> bool,
    ) -> Result<Progress<T>, Error> {
        let mut progress = start(a, true, b, x)?;
        let [next, cosines, sines, rhs, _] = &mut self.vectors;
        // The rotated Hessenberg matrix: its upper triangle, column after column.
        let triangle = &mut self.hessenberg;
        for small in [&mut *cosines, &mut *sines, &mut *triangle] {
            small.clear();
        }
        load(rhs, &[progress.residual]);
        load(next, b);
        let mut size = progress.residual;
        while size > T::zero() && !done(&progress) {
            let k = progress.iterations;
            if self.basis.len() == k {
                self.basis.push(Vec::new());
            }
            self.basis[k].clear();
            let inverse = size.recip();
            self.basis[k].extend(next.iter().map(|&value| value * inverse));
            a.apply(&self.basis[k], next);
            let first = triangle.len();
            for vector in &self.basis[..=k] {
                let overlap = dot(vector, next);
                axpy(-overlap, vector, next);
                triangle.push(overlap);
            }
            size = length(next);
            let column = &mut triangle[first..];
            for i in 0..k {
                let (upper, lower) = (column[i], column[i + 1]);
                column[i] = cosines[i] * upper + sines[i] * lower;
                column[i + 1] = cosines[i] * lower - sines[i] * upper;
            }
            let pivot = column[k].hypot(size);
            if !pivot.is_normal() {
                break;
            }
            cosines.push(column[k] / pivot);
            sines.push(size / pivot);
            column[k] = pivot;
            rhs.push(-sines[k] * rhs[k]);
            rhs[k] *= cosines[k];
            progress.residual = rhs[k + 1].abs();
            progress.iterations += 1;
        }
        for k in (0..progress.iterations).rev() {
            let column = &triangle[k * (k + 1) / 2..][..=k];
            let weight = rhs[k] / column[k];
            axpy(-weight, &column[..k], &mut rhs[..k]);
            axpy(weight, &self.basis[k], x);
        }
        Ok(progress)
    }
}
