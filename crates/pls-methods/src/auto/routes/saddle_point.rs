//! An LCP that holds the optimality conditions of a quadratic program is solved as that program.

use std::ops::ControlFlow::Continue;

use crate::Real;
use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tuning::DEEPEST;
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};
use crate::reduce::{AsProgram, Subsolver, solve_reduced};

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "saddle point",
        accepts: &[Kind::is_box_lcp],
        stage: Stage::Immediate,
        assess,
        run,
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    let suits = model.kind == Kind::LCP && model.has_entries() && model.occasion.depth < DEEPEST;
    Outlook::when(suits && model.saddle_point().is_some(), || Outlook::Costs(0.0))
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    kept: &mut Kept,
) -> Flow<GaveWay> {
    let (model, known) =
        (context.model(), kept.get::<Option<(AsProgram<T>, Box<dyn Subsolver<T>>)>>());
    let Some(parts) = model.saddle_point() else { return Continue(GaveWay::NotNeeded) };
    // New bounds can change which unknowns are multipliers.
    known.take_if(|(program, _)| program.parts != parts);
    let (program, solver) = match known {
        Some(known) => known,
        None => match AsProgram::new(&model, parts) {
            Ok(program) => known.insert((program, (work.subsolver)())),
            Err(error) => return Continue(GaveWay::after(error)),
        },
    };
    program.refresh(&model);
    solve_reduced(context, (&*program, &mut **solver), (&mut work.point, work.is_warm))
}
