//! Algebraic multigrid for matrices that are nearly M-matrices, built once and applied to any free set
//! and any diagonal shift.

mod coarsen;
mod cycle;
mod grid;
mod hierarchy;

pub(crate) use cycle::Cycle;
pub use hierarchy::{Hierarchy, Level};
