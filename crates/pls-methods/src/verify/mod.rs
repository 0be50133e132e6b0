//! What "solved" and "no solution" mean. Everything here is computed from the user's own data.

mod box_lcp;
mod certificate;
pub(crate) mod cone_equation;
pub(crate) mod conic;
mod convexity;
mod equation;
mod evidence;
mod exhaustion;
pub(crate) mod friction;
mod least_squares;
mod lower_bound;
mod norms;
mod program;
mod residual;
mod rows;
mod termination;

pub(crate) use certificate::{farkas_vector, infeasibility, ray};
pub(crate) use convexity::convexity_caveat;
pub(crate) use evidence::{ALMOST, Evidence, Tolerance};
pub(crate) use exhaustion::{Proof, Tree};
pub(crate) use lower_bound::{fit_along, hold, loose_columns, residual};
pub(crate) use norms::norm_of;
pub(crate) use program::limit;
pub(crate) use residual::violation;
pub(crate) use termination::{Outcome, TerminationTest};
