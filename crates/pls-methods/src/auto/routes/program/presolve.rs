//! A program with rows or columns that inspection settles.
//!
//! - Step: they are removed, and the rest is planned afresh. If no row is left, the routes for bounds alone take
//!   over.
//! - Guarantee: that of the routes that follow.
//! - Reference: Andersen and Andersen, "Presolving in linear programming".
//! - Storage: copies of C and of a sparse Q.

use crate::auto::route::*;
use crate::auto::tuning::UNEVEN;
use crate::model::Origin;
use crate::reduce::{Presolved, solve_reduced};

/// Ahead of the active set, where fixed unknowns or uneven scales may show a chain of rows that multiplies its errors.
/// Presolve follows such a chain from its start, which a solve would lose in the rounding of its end.
pub(crate) fn estimate_early<T: Real>(model: &Model<T>) -> Estimate {
    let has_fixed = || (0..model.order()).any(|j| model.ends(j).0 == model.ends(j).1);
    let scales = || model.program_scales()[..model.order()].iter().copied();
    let spread = || scales().fold(0.0, f64::max) / scales().fold(f64::INFINITY, f64::min);
    Estimate::when(
        suits(model) && model.context.uses == 1 && (has_fixed() || spread() > UNEVEN),
        || Estimate::Costs(0.0),
    )
}

pub(crate) fn run_early<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    if work.is_warm { Err(Exit::NotNeeded) } else { run(monitor, work) }
}

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    Estimate::when(suits(model), || Estimate::UNKNOWN)
}

fn suits<T: Real>(model: &Model<T>) -> bool {
    model.context.origin != Origin::Presolve
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let mut presolved = Presolved::new(&monitor.model())?.ok_or(Exit::NotNeeded)?;
    // What is left depends on the vectors too. The solver keeps its analysis if the pattern is the same.
    let solver = work.cache.get_even_if_stale::<Option<_>>().get_or_insert_with(work.subsolver);
    solver.matrix_changed();
    solve_reduced(monitor, (&mut presolved, &mut **solver), (&mut work.point, work.is_warm))
}
