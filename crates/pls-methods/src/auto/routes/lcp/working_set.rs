//! A dense symmetric matrix whose entries are of the size of the diagonal, as a kernel's are. Its eigenvalues fall
//! quickly, so Newton's steps overshoot, but few unknowns end up free.
//!
//! - Step: greedy coordinate descent finds most of the active set, and an active-set method settles the rest, a
//!   working set at a time.
//! - Guarantee: the objective falls at every step.
//! - Reference: Joachims, "Making large-scale support vector machine learning practical".
//! - Storage: the square of the working set.

use std::hint::select_unpredictable;

use pls_linalg::internal::simd;

use crate::auto::route::*;
use crate::auto::tools::Subset;
use crate::auto::tuning::{MULTIGRID_PRODUCTS, SMALLEST_ITERATIVE};
use crate::verify::hold;

/// Coordinate descent takes this many steps for each unknown. Each n of them cost about two products.
const DESCENTS: usize = 4;

/// With more free unknowns than this, a blocked factorization is quicker than updates.
const MOST_FREE: usize = 1500;

const ROUNDS: usize = 100;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let n = model.order();
    let applies = n >= SMALLEST_ITERATIVE
        && model.context.depth == 0
        && model.matrix.dense_line(0).is_some()
        && model.coupling().is_finite()
        && model.looks_symmetric()
        && model.has_low_rank();
    Estimate::when(applies, || Estimate::Costs(MULTIGRID_PRODUCTS * tuning::product(model)))
}

pub(crate) fn run<T: Real>(
    monitor: &mut Monitor<T>,
    work: &mut Workspace<T>,
    _: &mut Cache,
) -> Flow {
    let (model, point) = (monitor.model(), &mut work.point);
    let (n, bounds) = (point.len(), model.bounds);
    let line = |j: usize| model.matrix.dense_line(j).unwrap_or_default();
    let lengths: Vec<T> = model.rows().iter().map(|row| row.diagonal.sqrt()).collect();
    let mut gradient = monitor.slack().to_vec();
    for _ in 0..if work.is_warm { 0 } else { DESCENTS } {
        monitor.permit_step()?;
        descend(&model, (point, &mut gradient));
        monitor.count_step(point, monitor.estimate(point, &gradient))?;
    }
    let mut subset = Subset::default();
    for round in 0..ROUNDS {
        monitor.permit_step()?;
        let mut holds: Vec<(T, usize)> =
            (0..n).map(|j| (hold(&bounds, j, (point[j], gradient[j]), lengths[j]), j)).collect();
        holds.sort_unstable_by(|a, b| a.0.widen().total_cmp(&b.0.widen()));
        let free = holds.partition_point(|hold| hold.0 == T::neg_infinity());
        if free > MOST_FREE {
            monitor.offer(point, Evidence::None)?;
            return Err(Exit::Other("too many unknowns are free"));
        }
        let size = n.min(free + (free / 2).max(SMALLEST_ITERATIVE));
        monitor.budget().admit::<T>(2.0 * (size as f64).powi(2), 4.0 * (free as f64).powi(3))?;
        let mut indices: Vec<usize> = holds[..size].iter().map(|hold| hold.1).collect();
        indices.sort_unstable();
        let column = &mut |k: usize, out: &mut [T]| {
            let line = line(indices[k]);
            out.iter_mut().zip(&indices).for_each(|(out, &i)| *out = line[i]);
        };
        let describe = |j: usize| (gradient[j], lengths[j]);
        let values = subset.minimise(monitor, (&indices, point), describe, column)?;
        let mut keeps_sides = true;
        for (&j, &value) in indices.iter().zip(values) {
            keeps_sides &=
                value == point[j] || (bounds.is_inside(j, value) && bounds.is_inside(j, point[j]));
            point[j] = value;
        }
        monitor.count_measured_step(point)?;
        let evidence = if keeps_sides { Evidence::BackwardStable } else { Evidence::None };
        if !monitor.offer(point, evidence)?.is_finite() || (keeps_sides && round > 0) {
            break;
        }
        gradient.copy_from_slice(monitor.slack());
    }
    Ok(())
}

/// n steps, each along the coordinate that promises the most.
fn descend<T: Real>(model: &Model<T>, (z, gradient): (&mut [T], &mut [T])) {
    const LANES: usize = 8;
    let (n, bounds) = (z.len(), model.bounds);
    let inverse: Vec<T> = model.rows().iter().map(|row| row.diagonal.recip()).collect();
    let room = |bound: &dyn Fn(usize) -> T| (0..n).map(|j| bound(j) - z[j]).collect::<Vec<T>>();
    let (mut down, mut up) = (room(&|j| bounds.lower(j)), room(&|j| bounds.upper(j)));
    let mut gains = vec![T::zero(); n.next_multiple_of(LANES)];
    let (mut last, mut change) = (0, T::zero());
    simd(
        #[inline(always)]
        || {
            for _ in 0..n {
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
                (down[j], up[j]) = (bounds.lower(j) - next, bounds.upper(j) - next);
            }
        },
    );
    pls_linalg::internal::axpy(change, model.matrix.dense_line(last).unwrap_or_default(), gradient);
}
