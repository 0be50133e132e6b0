//! The automatic method: a plan made from the problem's structure, and the routes that it lists.

mod listing;
mod plan;
mod planner;
mod prelude;
mod review;
mod route;
mod routes;
mod tools;
mod tuning;

pub use listing::AllSolutions;
pub(crate) use listing::list_all;
pub(crate) use plan::outline;
pub(crate) use planner::{Planner, Request};
