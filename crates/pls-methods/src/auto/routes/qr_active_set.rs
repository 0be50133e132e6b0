//! Lawson and Hanson's method on a dense copy of A. Orthogonal transformations keep the digits that AᵀA loses,
//! so this is the route that settles ill-conditioned least squares.

use std::ops::ControlFlow::Continue;

use pls_core::norm;
use pls_linalg::internal::ActiveSet;

use crate::Real;
use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::Effort;
use crate::auto::tuning::BLOCKED_FLOP;
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};
use crate::verify::Evidence;

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "active set with QR",
        accepts: &[Kind::is_least_squares],
        stage: Stage::Factoring,
        assess,
        run,
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    let (m, n) = (model.matrix.nrows() as f64, model.order() as f64);
    // A blocked QR, and then a reflection of what is left for each column that enters.
    let cost = BLOCKED_FLOP * compression(m, n) + m.min(n).powi(2) * n;
    Outlook::Costs(cost).if_dense_fits(model, m * (n + 1.0))
}

fn compression(m: f64, n: f64) -> f64 {
    if m > n { 2.0 * m * n * n } else { 0.0 }
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    _: &mut Kept,
) -> Flow<GaveWay> {
    let (model, point) = (context.model(), &mut work.point);
    let (y, bounds, n) = (model.problem.rhs(), model.bounds, point.len());
    let admitted = context.budget().admit::<T>(0.0, 2.0 * compression(y.len() as f64, n as f64));
    let mut columns = match admitted.and_then(|()| model.matrix.to_columns()) {
        Ok(columns) => columns,
        Err(error) => return Continue(GaveWay::after(error)),
    };
    let mut lengths = vec![T::one(); n];
    for (column, length) in columns.chunks_exact_mut(y.len().max(1)).zip(&mut lengths) {
        // A power of two, so that scaling rounds nothing and a bound comes back as itself.
        *length = Some(norm(column))
            .filter(|size| size.is_normal())
            .map_or(T::one(), |size| size.log2().round().exp2());
        column.iter_mut().for_each(|entry| *entry /= *length);
    }
    columns.extend_from_slice(y);
    context.permit_step()?;
    let rows = match ActiveSet::compress(y.len(), &mut columns) {
        Ok(rows) => rows,
        Err(error) => return Continue(GaveWay::after(error)),
    };
    context.count_factorizations(1);
    let ranges =
        (0..n).map(|j| (bounds.lower(j) * lengths[j], bounds.upper(j) * lengths[j])).unzip();
    let mut set = ActiveSet::new(rows, columns, ranges, vec![T::zero(); n]);
    let (mut best, mut trial) = (T::infinity(), vec![T::zero(); n]);
    let slight = T::epsilon().powf(T::of(0.7)) * norm(y);
    for _ in 0..100 + 20 * n {
        context.permit_step()?;
        (0..n).for_each(|j| trial[j] = bounds.clamp(j, set.z[j] / lengths[j]));
        // A step along a dependency at rounding level gives a huge z, whose gain may exist only in the factors.
        let mut distance = set.distance();
        if set.noise() > slight {
            context.measure(&trial);
            distance = distance.max(context.distance());
        }
        let merit = distance + T::of(8.0) * set.noise();
        if merit <= best {
            best = merit;
            point.copy_from_slice(&trial);
        }
        if !set.step() {
            return finish(context, work);
        }
        context.count_measured_step(point)?;
    }
    Continue(GaveWay::STUCK)
}

/// Orthogonal transformations spread a large row's rounding over all unknowns. Where AᵀA is well conditioned,
/// a solve with it on the same piece gets each entry right.
fn finish<T: Real>(context: &mut Context<'_, T>, work: &mut Workspace<T>) -> Flow<GaveWay> {
    context.offer(&work.point, Evidence::None)?;
    if let Ok(Some(_)) = context.model().curvature(context.budget()) {
        let point = work.point.clone();
        work.with_factors(context, |system, context, pivoting| {
            system.locate(&point, context.slack(), &mut pivoting.position);
            pivoting.run(
                system,
                context,
                T::zero(),
                Effort { factorizations: 20, single_pivots: 10 },
            )
        })?;
    }
    context.offer(&work.point, Evidence::LeastDistance)?;
    Continue(GaveWay::STUCK)
}
