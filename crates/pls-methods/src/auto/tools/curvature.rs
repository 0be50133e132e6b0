//! What makes a small gradient mean a distance near the least: curvature along the columns that can move,
//! and a firm hold on the others.

use pls_core::norm;
use pls_linalg::Krylov;
use pls_linalg::internal::scatter_value;

use crate::Operator;
use crate::auto::prelude::*;
use crate::verify::hold;

/// A lower estimate of the least eigenvalue of a Gram matrix with a unit diagonal, on the indices that
/// `count`. A vector of no pattern has a part of size about 1 along each eigenvector, so CG cannot make
/// its residual much smaller than 1 without dividing that part by the eigenvalue.
pub(crate) fn probe<T: Real>(
    gram: &dyn Operator<T>,
    counts: impl Fn(usize) -> bool,
    steps: usize,
    monitor: &mut Monitor<T>,
) -> Option<T> {
    let probe: Vec<T> =
        (0..gram.ncols()).map(|j| if counts(j) { scatter_value(j) } else { T::zero() }).collect();
    let (mut x, goal, limits) = (vec![T::zero(); probe.len()], T::of(1e-3), monitor.limits());
    let done = |p: &pls_linalg::Progress<T>| {
        p.residual <= goal || p.iterations >= steps || p.indefinite || limits.expired().is_some()
    };
    let end = Krylov::new().cg(gram, &probe, &mut x, done).ok()?;
    monitor.count_inner(end.iterations);
    let least = T::of(0.1) / norm(&x).max(T::one());
    (end.residual <= goal && least >= T::of(1e-8)).then_some(least)
}

/// The weakest hold on any column but the free ones.
pub(crate) fn holding_margin<T: Real>(
    model: &Model<T>,
    (point, gradient): (&[T], &[T]),
    is_free: impl Fn(usize) -> bool,
) -> T {
    let lengths = model.column_lengths();
    (0..point.len()).fold(T::infinity(), |weakest, j| {
        let hold = hold(&model.bounds, j, (point[j], gradient[j]), lengths[j]);
        if hold < weakest && !is_free(j) { hold } else { weakest }
    })
}
