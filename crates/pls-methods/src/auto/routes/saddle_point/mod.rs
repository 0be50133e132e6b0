//! The optimality conditions of a convex program: an interior point finds the free set, and an active-set
//! method then solves for it exactly. A warm start goes straight to the latter. All of it runs in `f64`.

mod active_set;
mod barrier;
mod data;
mod interior;
mod piece;
mod proximal;
mod ray;
mod referee;
mod search;
mod start;
mod system;
mod translation;
mod units;

use std::ops::ControlFlow::Continue;

use data::Data;
use search::Search;
use system::System;
use translation::{Translator, is_free, read_entries};
use units::Units;

use crate::Real;
use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};

pub(super) const fn route<T: Real>() -> Route<T> {
    Route { name: "saddle point", stage: Stage::Immediate, assess, run }
}

/// It goes first, since the other quick routes need a diagonal.
fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    let signs =
        (model.kind == Kind::LCP && model.has_entries()).then(|| model.negated_rows()).flatten();
    let is_multiplier = |i: usize| model.rows()[i].diagonal.is_zero() && is_free(model, i);
    let applies = signs.is_some_and(|signs| (0..signs.len()).any(|i| signs[i] || is_multiplier(i)));
    Outlook::when(applies, || Outlook::Costs(0.0))
}

#[derive(Default)]
struct Memory {
    prepared: Option<(System, Units)>,
    /// The free unknowns whose equations were negated.
    negated: Vec<usize>,
    data: Data,
    search: Search,
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    kept: &mut Kept,
) -> Flow<GaveWay> {
    let (model, is_stale) = (context.model(), std::mem::take(&mut kept.is_stale));
    let Memory { prepared, negated, data, search } = kept.get_even_if_stale();
    let (system, units) = match prepared {
        Some(prepared) if !is_stale && negated.iter().all(|&i| is_free(&model, i)) => prepared,
        _ => match System::new(&read_entries(&model, negated), prepared.take(), context.budget()) {
            Ok(new) => prepared.insert(new),
            Err(error) => return Continue(GaveWay::after(error)),
        },
    };
    system.budget = context.budget();
    system.restore_precision();
    let mut translator = Translator { context, units, negated, point: &mut work.point };
    translator.read_data(data);
    let mut flow = Continue(());
    if work.is_warm {
        translator.read_point(&mut search.active_set.centre);
        flow = search.resume(system, data, &mut translator);
    }
    if flow.is_continue() {
        flow = search.run(system, data, &mut translator);
    }
    context.count_factorizations(std::mem::take(&mut system.factorizations));
    flow.map_continue(|()| GaveWay::STUCK)
}
