//! Any problem whose reduced systems can be factored.
//!
//! - Step: Newton's method, which turns to the least-index rule when the number of wrong indices stops falling.
//! - Guarantee: single pivots end on any P-matrix.
//! - Reference: Júdice and Pires, "A block principal pivoting algorithm for large-scale strictly monotone linear
//!   complementarity problems".
//! - Storage: the factors of the free block, and AᵀA for a fit.

use crate::auto::route::*;
use crate::auto::tools::PivotLimits;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let least_squares = model.kind.is_least_squares();
    Estimate::when(!least_squares || model.matrix.nrows() >= model.order(), || {
        if let Err(shortage) = model.may_factor() {
            return Estimate::Skipped(shortage);
        }
        let gram = if least_squares { tuning::gram(model) } else { 0.0 };
        Estimate::Costs(gram + tuning::pivoting(model))
    })
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    if !monitor.model().kind.is_least_squares() {
        return work.pivot(monitor, PivotLimits { factorizations: 50, single_pivots: 4 });
    }
    // Without a bound on its conditioning, a solution with AᵀA would say nothing of the distance.
    monitor.model().curvature(monitor.budget())?.ok_or(Exit::IllConditioned)?;
    work.pivot(monitor, PivotLimits { factorizations: 40, single_pivots: 10 })
}
