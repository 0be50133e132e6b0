//! Dense symmetric matrices whose entries are of the size of the diagonal, as a kernel's are. Their eigenvalues
//! fall quickly, so Newton's steps overshoot, but few unknowns end up free. Greedy coordinate descent finds
//! most of those at a bound, and an active-set method settles the rest, a working set at a time.

use std::hint::select_unpredictable;
use std::ops::ControlFlow::Continue;

use pls_linalg::internal::simd;

use crate::Real;
use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::Subset;
use crate::auto::tools::curvature::hold;
use crate::auto::tuning::{self, MULTIGRID_PRODUCTS, SMALLEST_ITERATIVE};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};
use crate::verify::Evidence;

/// Coordinate descent takes this many steps for each unknown. Each n of them cost about two products.
const DESCENTS: usize = 4;

/// With more free unknowns than this, a blocked factorization is quicker than updates.
const MOST_FREE: usize = 1500;

const ROUNDS: usize = 100;

pub(super) const fn route<T: Real>() -> Route<T> {
    Route { name: "working sets", accepts: &[Kind::is_box_lcp], stage: Stage::Quick, assess, run }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    let n = model.order();
    // A matrix with entries of no pattern and a modest condition has a coupling of about √n.
    let applies = n >= SMALLEST_ITERATIVE
        && model.occasion.depth == 0
        && model.matrix.dense_line(0).is_some()
        && (4.0 * (n as f64).sqrt()..=n as f64).contains(&model.coupling())
        && model.looks_symmetric();
    Outlook::when(applies, || Outlook::Costs(MULTIGRID_PRODUCTS * tuning::product(model)))
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    _: &mut Kept,
) -> Flow<GaveWay> {
    let (model, point) = (context.model(), &mut work.point);
    let (n, bounds) = (point.len(), model.bounds);
    let line = |j: usize| model.matrix.dense_line(j).unwrap_or_default();
    let lengths: Vec<T> = model.rows().iter().map(|row| row.diagonal.sqrt()).collect();
    let mut gradient = context.slack().to_vec();
    for _ in 0..if work.is_warm { 0 } else { DESCENTS } {
        context.permit_step()?;
        descend(&model, (point, &mut gradient));
        context.count_step(point, context.estimate(point, &gradient))?;
    }
    let mut subset = Subset::default();
    for round in 0..ROUNDS {
        context.permit_step()?;
        let mut holds: Vec<(T, usize)> =
            (0..n).map(|j| (hold(&bounds, j, (point[j], gradient[j]), lengths[j]), j)).collect();
        holds.sort_unstable_by(|a, b| a.0.widen().total_cmp(&b.0.widen()));
        let free = holds.partition_point(|hold| hold.0 == T::neg_infinity());
        if free > MOST_FREE {
            context.offer(point, Evidence::None)?;
            return Continue(GaveWay::Because("too many unknowns are free"));
        }
        let size = n.min(free + (free / 2).max(SMALLEST_ITERATIVE));
        if let Err(error) =
            context.budget().admit::<T>(2.0 * (size as f64).powi(2), 4.0 * (free as f64).powi(3))
        {
            return Continue(GaveWay::after(error));
        }
        let mut indices: Vec<usize> = holds[..size].iter().map(|hold| hold.1).collect();
        indices.sort_unstable();
        let column = &mut |k: usize, out: &mut [T]| {
            let line = line(indices[k]);
            out.iter_mut().zip(&indices).for_each(|(out, &i)| *out = line[i]);
        };
        let describe = |j: usize| (gradient[j], lengths[j]);
        let values = subset.minimise(context, (&indices, point), describe, column)?;
        let mut keeps_sides = true;
        for (&j, &value) in indices.iter().zip(values) {
            keeps_sides &=
                value == point[j] || (bounds.is_inside(j, value) && bounds.is_inside(j, point[j]));
            point[j] = value;
        }
        context.count_measured_step(point)?;
        let evidence = if keeps_sides { Evidence::BackwardStable } else { Evidence::None };
        if !context.offer(point, evidence)?.is_finite() || (keeps_sides && round > 0) {
            break;
        }
        gradient.copy_from_slice(context.slack());
    }
    Continue(GaveWay::STUCK)
}

/// n steps, each along the coordinate that promises the most.
fn descend<T: Real>(model: &Model<'_, T>, (z, gradient): (&mut [T], &mut [T])) {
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
