//! The search of all orthants, which finds a solution of any small problem or shows that there is none.

use std::ops::ControlFlow::Continue;

use crate::Real;
use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::Relaxation;
use crate::auto::tools::search::{Search, settle};
use crate::auto::tuning::LARGEST_SEARCH;
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "orthant search",
        accepts: &[Kind::is_box_lcp, Kind::is_equation],
        stage: Stage::Fallback,
        assess,
        run,
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    let n = model.order();
    Outlook::when(n <= LARGEST_SEARCH, || {
        Outlook::UNKNOWN.if_dense_fits(model, (n + 2) as f64 * Relaxation::<T>::entries(n) / 2.0)
    })
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    _: &mut Kept,
) -> Flow<GaveWay> {
    work.with_factors(context, |system, context, pivoting| {
        let relaxation = Relaxation::new(system);
        let (mut search, mut doubtful) = (Search::new(&relaxation), false);
        search.explore(context, relaxation.root(), &mut |context, _, position| {
            doubtful = true;
            settle(system, context, pivoting, position)
        })?;
        if search.cut_short {
            return Continue(GaveWay::Because("there are too many orthants"));
        }
        if !doubtful {
            context.offer_exhaustion()?;
        }
        Continue(GaveWay::Because("rounding left an orthant in doubt"))
    })
}
