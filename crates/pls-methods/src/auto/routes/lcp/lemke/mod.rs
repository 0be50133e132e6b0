//! An LCP or equation that need not be monotone.
//!
//! - Step: complementary pivots with lexicographic ties. A path that ends on a ray proves nothing, so other
//!   covering vectors and starts follow.
//! - Guarantee: a solution if there is one, for a copositive-plus matrix or a bimatrix game.
//! - Reference: Lemke, "Bimatrix equilibrium points and mathematical programming".
//! - Storage: a dense tableau.

mod path;
mod standard;
mod tableau;

use crate::auto::route::*;
use crate::auto::tuning::LARGEST_COMPLETE_SEARCH;

/// What a path may cost when nothing quicker has worked. Its length can grow exponentially.
const LONG_PATH_FLOPS: f64 = 1e11;

const NO_END: Exit = Exit::Other("no path ended at a solution");

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let (n, bounds) = (model.order(), model.bounds);
    let doubled = (0..n).filter(|&i| bounds.lower(i).is_finite() == bounds.upper(i).is_finite());
    Estimate::UNKNOWN.if_dense_fits(model, 8.0 * ((n + doubled.count()) as f64).powi(2))
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    work.with_factors(monitor, |system, monitor, pivoting| {
        let is_cut_short = path::follow(system, monitor, pivoting, 0..2, 0.0)?;
        Err(if is_cut_short { Exit::PathTooLong } else { NO_END })
    })
}

/// Other covering vectors and starting pieces, and then the first paths again if they were cut short.
pub(crate) fn run_other_starts<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let was_cut_short = work.exits.contains(&Exit::PathTooLong);
    work.with_factors(monitor, |system, monitor, pivoting| {
        let n = system.order();
        // Each start costs a dense elimination, and is pointless where the search will be complete.
        let others = (30_000_000 / n.pow(3)).min(if n > LARGEST_COMPLETE_SEARCH { 40 } else { 0 });
        path::follow(system, monitor, pivoting, 2..4 + others, 0.0)?;
        if was_cut_short {
            path::follow(system, monitor, pivoting, 0..3, LONG_PATH_FLOPS)?;
        }
        Err(NO_END)
    })
}
