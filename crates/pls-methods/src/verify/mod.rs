//! What "solved" and "no solution" mean. Everything here is computed from the user's own data.

mod convexity;
mod distance;
mod evidence;
mod farkas;
mod judge;
mod meter;
mod norms;
mod rows;

pub(crate) use convexity::{convexity_caveat, convexity_caveat_by_factors};
pub(crate) use evidence::{Evidence, Tolerance};
pub(crate) use farkas::{CUTOFFS, allowance, checked_farkas_vector, supremum};
pub(crate) use judge::{Judge, Ruling};
pub(crate) use norms::norm_of;
