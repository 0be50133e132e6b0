//! Any small problem.
//!
//! - Step: branch on the pieces of one index, and prune a case that has a Farkas vector.
//! - Guarantee: a solution or a proof that there is none, up to order 20.
//! - Reference: Al-Khayyal, "An implicit enumeration procedure for the general linear complementarity problem".
//! - Storage: a dense relaxation for each level, and the tree of the proof.

use crate::auto::route::*;
use crate::auto::tools::Relaxation;
use crate::auto::tools::search::{Search, settle};
use crate::auto::tuning::LARGEST_SEARCH;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let n = model.order();
    Estimate::when(n <= LARGEST_SEARCH, || {
        Estimate::UNKNOWN.if_dense_fits(model, (n + 2) as f64 * Relaxation::<T>::entries(n) / 2.0)
    })
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    work.with_factors(monitor, |system, monitor, pivoting| {
        let relaxation = Relaxation::new(system);
        let mut search = Search::new(&relaxation);
        let visit = &mut |monitor: &mut Monitor<T>, _: &_, position: &_| {
            settle(system, monitor, pivoting, position)
        };
        if let Some(tree) = search.explore(monitor, relaxation.root(), visit)? {
            monitor.offer_exhaustion(tree)?;
        }
        if search.cut_short {
            return Err(Exit::Other("there are too many orthants"));
        }
        Err(Exit::Other("rounding left an orthant in doubt"))
    })
}
