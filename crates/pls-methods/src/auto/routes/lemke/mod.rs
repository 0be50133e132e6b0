//! Lemke's method with lexicographic ties, on a dense tableau. A path that ends on a ray proves
//! nothing, so other covering vectors and other starting pieces are then tried.

mod path;
mod standard;
mod tableau;

use std::ops::ControlFlow::Continue;

use crate::Real;
use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tuning::LARGEST_COMPLETE_SEARCH;
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};

/// What a path may cost when nothing quicker has worked. Its length can grow exponentially.
const LONG_PATH_FLOPS: f64 = 1e11;

const TOO_LONG: GaveWay = GaveWay::Because("a path was too long");
const NO_END: GaveWay = GaveWay::Because("no path ended at a solution");

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "Lemke",
        accepts: &[Kind::is_box_lcp, Kind::is_equation],
        stage: Stage::Fallback,
        assess,
        run: |context, work, _| {
            work.with_factors(context, |system, context, pivoting| {
                let cut_short = path::follow(system, context, pivoting, 0..2, 0.0)?;
                Continue(if cut_short { TOO_LONG } else { NO_END })
            })
        },
    }
}

/// Other covering vectors and starting pieces, and then the first paths again if they were cut short.
pub(super) const fn from_other_starts<T: Real>() -> Route<T> {
    Route {
        name: "Lemke from other starts",
        accepts: &[Kind::is_box_lcp, Kind::is_equation],
        stage: Stage::Fallback,
        assess,
        run: persist,
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    let (n, bounds) = (model.order(), model.bounds);
    let doubled = (0..n).filter(|&i| bounds.lower(i).is_finite() == bounds.upper(i).is_finite());
    Outlook::UNKNOWN.if_dense_fits(model, 8.0 * ((n + doubled.count()) as f64).powi(2))
}

fn persist<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    _: &mut Kept,
) -> Flow<GaveWay> {
    work.with_factors(context, |system, context, pivoting| {
        let n = system.order();
        // Each start costs a dense elimination, and is pointless where the search will be complete.
        let others = (30_000_000 / n.pow(3)).min(if n > LARGEST_COMPLETE_SEARCH { 40 } else { 0 });
        path::follow(system, context, pivoting, 2..4 + others, 0.0)?;
        if context.any_gave_way(TOO_LONG) {
            path::follow(system, context, pivoting, 0..3, LONG_PATH_FLOPS)?;
        }
        Continue(NO_END)
    })
}
