//! An ill-conditioned fit that is too large to make dense, from a point that is nearly right.
//!
//! - Step: an active-set step, with a sparse QR factorization of the free columns.
//! - Guarantee: the distance falls at every step.
//! - Reference: George and Heath, "Solution of sparse linear least squares problems using Givens rotations".
//! - Storage: the sparse R.

use pls_core::norm;

use crate::auto::route::*;
use crate::verify::{fit_along, loose_columns, residual};

/// What all the factorizations may cost, in operations of a dense one: about a minute.
const FLOPS: f64 = 2e12;

const STEPS: usize = 500;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    Estimate::when(model.is_sparse(), || Estimate::UNKNOWN)
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let (model, point) = (monitor.model(), &mut work.point);
    let (bounds, lengths, mut flops_left) = (model.bounds, model.column_lengths(), FLOPS);
    // The columns of the next step; none yet means all that are not firmly held.
    let mut chosen: Option<Vec<usize>> = None;
    for _ in 0..STEPS {
        monitor.permit_step()?;
        let (residual, noise) = residual(&model, point);
        let is_complete = chosen.is_none();
        let columns =
            chosen.take().unwrap_or_else(|| loose_columns(&model, (point, monitor.slack()), noise));
        monitor.count_factorizations(1);
        let fit = match fit_along(&model, (&columns, &residual), (flops_left, &monitor.limits())) {
            Ok(fit) => fit,
            Err(pls_linalg::Error::TooSlow) if flops_left < monitor.budget().flops => {
                monitor.check_limits()?;
                return Err(Exit::Other("its factorizations would take too long"));
            }
            Err(error) => return Err(error.into()),
        };
        flops_left -= fit.flops;
        let moved = |length: T| {
            let mut moved = point.clone();
            for (&j, &step) in columns.iter().zip(&fit.x) {
                moved[j] = bounds.clamp(j, moved[j] + length * step / lengths[j]);
            }
            moved
        };
        // The test's own factorization is in vain while this one promises a gain.
        let slight = T::of(1e3) * monitor.tolerance().beside(norm(model.problem.rhs())) + noise;
        let evidence = |distance: T| {
            if distance - fit.distance <= slight {
                Evidence::WorthFactoring(flops_left)
            } else {
                Evidence::None
            }
        };
        monitor.offer(point, evidence(norm(&residual)))?;

        let leaves = |(&j, &step): (&usize, &T)| {
            (step < T::zero() && point[j] <= bounds.lower(j))
                || (step > T::zero() && point[j] >= bounds.upper(j))
        };
        let staying =
            columns.iter().zip(&fit.x).filter(|&entry| !leaves(entry)).map(|entry| *entry.0);
        let staying: Vec<usize> = staying.collect();
        if staying.len() < columns.len() {
            chosen = Some(staying);
            continue;
        }
        // The step to the first bound lowers the distance; a longer one, cut back to the bounds, may too.
        let longest = |(&j, &step): (&usize, &T)| {
            let bound = if step < T::zero() { bounds.lower(j) } else { bounds.upper(j) };
            if step.is_zero() { T::infinity() } else { (bound - point[j]) * lengths[j] / step }
        };
        let first = columns.iter().zip(&fit.x).map(longest).fold(T::infinity(), T::min)
            * (T::one() + T::epsilon().sqrt());
        let (before, mut length) = (norm(&residual), T::one());
        let next = loop {
            let trial = moved(length);
            monitor.measure(&trial);
            if monitor.distance() < before || length <= first {
                break trial;
            }
            length = (T::of(0.25) * length).max(first);
        };
        let is_inside = |&j: &usize| bounds.is_inside(j, next[j]);
        let has_gained = monitor.distance() < before;
        chosen = (first < T::one()).then(|| columns.iter().copied().filter(is_inside).collect());
        point.copy_from_slice(&next);
        monitor.count_step(point, monitor.residual())?;
        monitor.offer_again(point, evidence(monitor.distance()))?;
        if chosen.is_none() && !has_gained && (is_complete || monitor.distance() > before + noise) {
            break;
        }
    }
    Ok(())
}
