//! The problem as routes see it: one of four canonical kinds, and facts about its structure.

pub(crate) mod cones;
pub(crate) mod contacts;
mod curvature;
mod facts;
mod graph;
mod groups;
mod kind;
mod least_squares;
mod outlier;
mod piecewise;
mod program;
mod saddle_point;
mod scaling;
mod storage;
mod structure;
mod window;

pub(crate) use curvature::least_eigenvalue;
pub(crate) use facts::{Facts, Model, Origin, SolveContext};
pub(crate) use groups::Forest;
pub(crate) use kind::{Kind, System};
pub(crate) use piecewise::{Piecewise, Position, Products, Side};
pub(crate) use saddle_point::Part;
pub(crate) use structure::is_narrow_band;
pub(crate) use window::Window;
