//! A sparse definite matrix with few bounded unknowns, as in contact along a boundary.
//!
//! - Step: one factorization, with those unknowns last, leaves a small dense LCP.
//! - Guarantee: the Schur complement is definite too, so that LCP has one solution.
//! - Reference: Cottle, Pang and Stone, *The Linear Complementarity Problem*.
//! - Storage: the sparse factor and the dense complement.

use crate::auto::route::*;

use crate::auto::tuning::{BLOCKED_FLOP, DEEPEST, SMALLEST_ITERATIVE};
use crate::reduce::Condensed;

fn bounded<T: Real>(model: &Model<T>) -> impl Iterator<Item = usize> {
    let bounds = model.bounds;
    (0..model.order()).filter(move |&i| bounds.lower(i).is_finite() || bounds.upper(i).is_finite())
}

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let suits = model.order() >= SMALLEST_ITERATIVE
        && !model.factors_densely()
        && model.context.depth < DEEPEST
        && model.looks_symmetric()
        && model.coupling().is_finite();
    let count = if suits { bounded(model).count() } else { 0 };
    Estimate::when((1..=model.order() / 4).contains(&count), || {
        let (whole, small) = (tuning::factorization(model), BLOCKED_FLOP * (count as f64).powi(3));
        // The bounded unknowns join every large separator.
        let cost = (1.5 * whole + small) / model.context.uses as f64 + small;
        Estimate::when(cost < tuning::pivoting(model), || Estimate::Costs(cost))
    })
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let model = monitor.model();
    let suits = |known: &Condensed<T>| known.bounded.iter().copied().eq(bounded(&model));
    work.reduce(monitor, false, suits, |monitor| Condensed::new(monitor, bounded(&model).collect()))
}
