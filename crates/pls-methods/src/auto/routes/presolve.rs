//! A program without the rows and columns that inspection settles. If no row is left, the routes for bounds alone
//! take over.

use std::ops::ControlFlow::Continue;

use crate::Real;
use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tuning::UNEVEN;
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model, Origin};
use crate::reduce::{Presolved, solve_reduced};

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "presolve",
        accepts: &[Kind::is_program],
        stage: Stage::Quick,
        assess: |model| Outlook::when(suits(model), || Outlook::UNKNOWN),
        run,
    }
}

/// Ahead of the active set, where fixed unknowns or uneven scales may show a chain of rows that multiplies its errors.
/// Presolve follows such a chain from its start, which a solve would lose in the rounding of its end.
pub(super) const fn early<T: Real>() -> Route<T> {
    Route {
        stage: Stage::Immediate,
        assess: |model| {
            let has_fixed = || (0..model.order()).any(|j| model.ends(j).0 == model.ends(j).1);
            let scales = || model.program_scales()[..model.order()].iter().copied();
            let spread = || scales().fold(0.0, f64::max) / scales().fold(f64::INFINITY, f64::min);
            Outlook::when(
                suits(model) && model.occasion.uses == 1 && (has_fixed() || spread() > UNEVEN),
                || Outlook::Costs(0.0),
            )
        },
        run: |context, work, kept| {
            if work.is_warm { Continue(GaveWay::NotNeeded) } else { run(context, work, kept) }
        },
        ..route()
    }
}

fn suits<T: Real>(model: &Model<'_, T>) -> bool {
    model.occasion.origin != Origin::Presolve
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    kept: &mut Kept,
) -> Flow<GaveWay> {
    let presolved = match Presolved::new(&context.model()) {
        Ok(Some(presolved)) => presolved,
        Ok(None) => return Continue(GaveWay::NotNeeded),
        Err(error) => return Continue(GaveWay::after(error)),
    };
    // What is left depends on the vectors too. The solver keeps its analysis if the pattern is the same.
    let solver = kept.get_even_if_stale::<Option<_>>().get_or_insert_with(work.subsolver);
    solver.matrix_changed();
    solve_reduced(context, (&presolved, &mut **solver), (&mut work.point, work.is_warm))
}
