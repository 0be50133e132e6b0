//! A dense symmetric matrix whose entries are of the size of the diagonal, as a kernel's are. Its eigenvalues fall
//! quickly, so Newton's steps overshoot, but few unknowns end up free.
//!
//! - Step: greedy coordinate descent finds most of the active set, and an active-set method settles the rest, a
//!   working set at a time.
//! - Guarantee: the objective falls at every step.
//! - Reference: Joachims, "Making large-scale support vector machine learning practical".
//! - Storage: the square of the working set.

use crate::auto::route::*;
use crate::auto::tools::Subset;
use crate::auto::tools::working_set::{DESCENTS, ROUNDS, choose, descend, suits};
use crate::auto::tuning::MULTIGRID_PRODUCTS;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    Estimate::when(suits(model), || Estimate::Costs(MULTIGRID_PRODUCTS * tuning::product(model)))
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let (model, point) = (monitor.model(), &mut work.point);
    let (n, bounds) = (point.len(), model.bounds);
    let line = |j: usize| model.matrix.dense_line(j).unwrap_or_default();
    let lengths: Vec<T> = model.rows().iter().map(|row| row.diagonal.sqrt()).collect();
    let mut gradient = monitor.slack().to_vec();
    for _ in 0..if work.is_warm { 0 } else { DESCENTS } {
        monitor.permit_step()?;
        descend(&model, &[], (point, &mut gradient), n);
        monitor.count_step(point, monitor.estimate(point, &gradient))?;
    }
    let mut subset = Subset::default();
    for round in 0..ROUNDS {
        monitor.permit_step()?;
        let indices = choose(monitor, point, &gradient)
            .or_else(|exit| monitor.offer(point, Evidence::None).and(Err(exit)))?;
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
