//! A fit that is ill conditioned or of low rank. Orthogonal transformations keep the digits that AᵀA loses.
//!
//! - Step: one column enters the free set, by a Householder reflection.
//! - Guarantee: it ends at the minimum.
//! - Reference: Lawson and Hanson, *Solving Least Squares Problems*.
//! - Storage: a dense copy of A.

use pls_core::norm;
use pls_linalg::internal::ActiveSet;

use crate::auto::route::*;
use crate::auto::tools::PivotLimits;
use crate::auto::tuning::BLOCKED_FLOP;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let (m, n) = (model.matrix.nrows() as f64, model.order() as f64);
    // A blocked QR, and then a reflection of what is left for each column that enters.
    let cost = BLOCKED_FLOP * compression(m, n) + m.min(n).powi(2) * n;
    Estimate::Costs(cost).if_dense_fits(model, m * (n + 1.0))
}

fn compression(m: f64, n: f64) -> f64 {
    if m > n { 2.0 * m * n * n } else { 0.0 }
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let (model, point) = (monitor.model(), &mut work.point);
    let (y, bounds, n) = (model.problem.rhs(), model.bounds, point.len());
    monitor.budget().admit::<T>(0.0, 2.0 * compression(y.len() as f64, n as f64))?;
    let mut columns = model.matrix.to_columns()?;
    let mut lengths = vec![T::one(); n];
    for (column, length) in columns.chunks_exact_mut(y.len().max(1)).zip(&mut lengths) {
        // A power of two, so that scaling rounds nothing and a bound comes back as itself.
        *length = Some(norm(column))
            .filter(|size| size.is_normal())
            .map_or(T::one(), |size| size.log2().round().exp2());
        column.iter_mut().for_each(|entry| *entry /= *length);
    }
    columns.extend_from_slice(y);
    monitor.permit_step()?;
    let rows = ActiveSet::compress(y.len(), &mut columns)?;
    monitor.count_factorizations(1);
    let ranges =
        (0..n).map(|j| (bounds.lower(j) * lengths[j], bounds.upper(j) * lengths[j])).unzip();
    let mut set = ActiveSet::new(rows, columns, ranges, vec![T::zero(); n]);
    let (mut best, mut trial) = (T::infinity(), vec![T::zero(); n]);
    let slight = T::epsilon().powf(T::of(0.7)) * norm(y);
    for _ in 0..100 + 20 * n {
        monitor.permit_step()?;
        (0..n).for_each(|j| trial[j] = bounds.clamp(j, set.z[j] / lengths[j]));
        // A step along a dependency at rounding level gives a huge z, whose gain may exist only in the factors.
        let mut distance = set.distance();
        if set.noise() > slight {
            monitor.measure(&trial);
            distance = distance.max(monitor.distance());
        }
        let merit = distance + T::of(8.0) * set.noise();
        if merit <= best {
            best = merit;
            point.copy_from_slice(&trial);
        }
        if !set.step() {
            return polish(monitor, work);
        }
        monitor.count_measured_step(point)?;
    }
    Ok(())
}

/// Orthogonal transformations spread a large row's rounding over all unknowns. Where AᵀA is well conditioned,
/// a solve with it on the same piece gets each entry right.
fn polish<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    monitor.offer(&work.point, Evidence::None)?;
    if let Ok(Some(_)) = monitor.model().curvature(monitor.budget()) {
        only_verdict(work.pivot(monitor, PivotLimits { factorizations: 20, single_pivots: 10 }))?;
    }
    monitor.offer(&work.point, Evidence::Orthogonal)?;
    Ok(())
}
