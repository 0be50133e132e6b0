//! Problems in the user's terms, restated in those of a method, and the answers put back.

mod fit;
mod optimality;

pub(crate) use fit::{Fit, with_unweighted};
pub(crate) use optimality::Conditions;
