//! What "solved" and "no solution" mean. Everything here is computed from the user's own data.

mod certificate;
mod convexity;
mod distance;
mod evidence;

mod judge;
mod meter;
mod norms;
mod program;
mod rows;

pub(crate) use certificate::{CUTOFFS, allowance, farkas_vector, infeasibility, ray, supremum};
pub(crate) use convexity::convexity_caveat;
pub(crate) use evidence::{ALMOST, Evidence, Tolerance};
pub(crate) use judge::{Judge, Ruling};
pub(crate) use meter::violation;
pub(crate) use norms::norm_of;
