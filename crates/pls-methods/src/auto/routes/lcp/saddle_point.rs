//! An LCP that holds the optimality conditions of a quadratic program.
//!
//! - Step: it is solved as that program.
//! - Guarantee: that of the routes for programs.
//! - Reference: Cottle, Pang and Stone, *The Linear Complementarity Problem*.
//! - Storage: copies of Q and C.

use crate::auto::route::*;
use crate::auto::tuning::DEEPEST;
use crate::reduce::AsProgram;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let suits = model.kind == Kind::LCP && model.has_entries() && model.context.depth < DEEPEST;
    Estimate::when(suits && model.saddle_point().is_some(), || Estimate::Costs(0.0))
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let model = monitor.model();
    let parts = model.saddle_point().ok_or(Exit::NotNeeded)?;
    // New bounds can change which unknowns are multipliers.
    let suits = |known: &AsProgram<T>| known.parts == parts;
    work.reduce(monitor, work.is_warm, suits, |_| Ok(AsProgram::new(&model, parts.clone())?))
}
