//! Coordinate descent on a dense matrix, and the choice of the unknowns that are then solved for exactly.

use std::hint::select_unpredictable;

use pls_linalg::internal::{axpy, simd};

use crate::auto::prelude::*;
use crate::auto::tuning::SMALLEST_ITERATIVE;
use crate::verify::hold;

/// Coordinate descent takes this many steps for each unknown. Each n of them cost about two products.
pub(crate) const DESCENTS: usize = 4;

/// With more free unknowns than this, a blocked factorization is quicker than updates.
const MOST_FREE: usize = 1500;

pub(crate) const ROUNDS: usize = 100;

/// Whether the matrix is dense and symmetric with few eigenvalues that matter.
pub(crate) fn suits<T: Real>(model: &Model<T>) -> bool {
    model.order() >= SMALLEST_ITERATIVE
        && model.context.depth == 0
        && model.matrix.dense_line(0).is_some()
        && model.has_positive_diagonal()
        && model.looks_symmetric()
        && model.has_low_rank()
}

/// The unknowns that are free at `x`, and those that the `gradient` holds least, in rising order.
pub(crate) fn choose<T: Real>(monitor: &Monitor<T>, x: &[T], gradient: &[T]) -> Flow<Vec<usize>> {
    let (model, n) = (monitor.model(), x.len());
    let hold =
        |j: usize| hold(&model.bounds, j, (x[j], gradient[j]), model.rows()[j].diagonal.sqrt());
    let mut holds = Vec::from_iter((0..n).map(|j| (hold(j).widen(), j)));
    holds.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let free = holds.partition_point(|hold| hold.0 == f64::NEG_INFINITY);
    if free > MOST_FREE {
        return Err(Exit::Other("too many unknowns are free"));
    }
    let size = n.min(free + (free / 2).max(SMALLEST_ITERATIVE));
    monitor.budget().admit::<T>(2.0 * (size as f64).powi(2), 4.0 * (free as f64).powi(3))?;
    let mut indices = Vec::from_iter(holds[..size].iter().map(|hold| hold.1));
    indices.sort_unstable();
    Ok(indices)
}

/// Takes this many `steps`, each along the coordinate that promises the most. The matrix has rrᵀ added for each of `rows`.
pub(crate) fn descend<T: Real>(
    model: &Model<T>,
    rows: &[Vec<T>],
    (z, gradient): (&mut [T], &mut [T]),
    steps: usize,
) {
    const LANES: usize = 8;
    let (n, bounds) = (z.len(), model.bounds);
    let diagonal =
        |j: usize| rows.iter().fold(model.rows()[j].diagonal, |sum, row| sum + row[j] * row[j]);
    let inverse = Vec::from_iter((0..n).map(|j| diagonal(j).recip()));
    let room = |bound: &dyn Fn(usize) -> T| (0..n).map(|j| bound(j) - z[j]).collect::<Vec<T>>();
    let (mut down, mut up) = (room(&|j| bounds.lower(j)), room(&|j| bounds.upper(j)));
    let mut gains = vec![T::zero(); n.next_multiple_of(LANES)];
    let (mut last, mut change) = (0, T::zero());
    simd(
        #[inline(always)]
        || {
            for _ in 0..steps {
                let line = &model.matrix.dense_line(last).unwrap_or_default()[..n];
                let (gradient, inverse, own) = (&mut gradient[..n], &inverse[..n], &mut gains[..n]);
                let (down, up) = (&mut down[..n], &mut up[..n]);
                for j in 0..n {
                    gradient[j] += change * line[j];
                    let step = -gradient[j] * inverse[j];
                    let step = select_unpredictable(step < down[j], down[j], step);
                    own[j] = -gradient[j] * select_unpredictable(step > up[j], up[j], step);
                }
                let mut most = [T::zero(); LANES];
                for block in gains.as_chunks::<LANES>().0 {
                    (0..LANES).for_each(|k| {
                        most[k] = if block[k] > most[k] { block[k] } else { most[k] }
                    });
                }
                let lane =
                    (0..LANES).fold(0, |best, k| if most[k] > most[best] { k } else { best });
                change = T::zero();
                let Some(j) = (lane..n)
                    .step_by(LANES)
                    .find(|&j| gains[j] == most[lane] && gains[j] > T::zero())
                else {
                    break;
                };
                let next = bounds.clamp(j, z[j] - gradient[j] * inverse[j]);
                (last, change, z[j]) = (j, next - z[j], next);
                rows.iter().for_each(|row| axpy(change * row[j], row, gradient));
                (down[j], up[j]) = (bounds.lower(j) - next, bounds.upper(j) - next);
            }
        },
    );
    axpy(change, model.matrix.dense_line(last).unwrap_or_default(), gradient);
}
