//! The methods that several routes share.

pub(super) mod descent;
mod newton;
mod pace;
mod pivoting;
mod relaxation;
pub(super) mod search;
mod subsolver;
pub(super) mod sweep;

pub(super) mod curvature;

pub(super) use newton::{Newton, Style};
pub(super) use pace::{Pace, Rival};
pub(super) use pivoting::{Effort, Pivoting};
pub(super) use relaxation::Relaxation;
pub(super) use subsolver::Subsolver;
