//! Newton's method on factored pieces, kept from cycling by the least-index rule.

use std::ops::ControlFlow::Continue;

use crate::Real;
use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::Effort;
use crate::auto::tuning;
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "block pivoting",
        accepts: &[Kind::is_box_lcp, Kind::is_equation, Kind::is_least_squares],
        stage: Stage::Factoring,
        assess,
        run,
    }
}

/// Single pivots for as long as can be afforded: they end on any P-matrix, but perhaps very late.
pub(super) const fn least_index<T: Real>() -> Route<T> {
    Route {
        name: "least-index pivoting",
        accepts: &[Kind::is_box_lcp, Kind::is_equation],
        stage: Stage::Fallback,
        assess: |_| Outlook::UNKNOWN,
        run: |context, work, _| {
            let steps = ((1e7 / context.model().entries()) as usize).clamp(100, 5000);
            pivot(context, work, Effort { factorizations: steps, single_pivots: steps })
        },
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    let least_squares = model.kind.is_least_squares();
    Outlook::when(!least_squares || model.matrix.nrows() >= model.order(), || {
        if let Err(shortage) = model.may_factor() {
            return Outlook::Skipped(shortage);
        }
        let gram = if least_squares { tuning::gram(model) } else { 0.0 };
        Outlook::Costs(gram + tuning::pivoting(model))
    })
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    _: &mut Kept,
) -> Flow<GaveWay> {
    if !context.model().kind.is_least_squares() {
        return pivot(context, work, Effort { factorizations: 50, single_pivots: 4 });
    }
    // Without a bound on its conditioning, a solution with AᵀA would say nothing of the distance.
    match context.model().curvature(context.budget()) {
        Ok(Some(_)) => pivot(context, work, Effort { factorizations: 40, single_pivots: 10 }),
        Ok(None) => Continue(GaveWay::ILL_CONDITIONED),
        Err(error) => Continue(GaveWay::after(error)),
    }
}

fn pivot<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    effort: Effort,
) -> Flow<GaveWay> {
    let point = work.point.clone();
    work.with_factors(context, |system, context, pivoting| {
        system.locate(&point, context.slack(), &mut pivoting.position);
        pivoting.run(system, context, T::zero(), effort)
    })
}
