//! The methods that several routes share.

mod active_set;
mod certificates;
pub(super) mod curvature;
pub(super) mod descent;
pub(super) mod free_columns;
mod newton;
pub(super) mod orthogonal;
mod pace;
mod pivoting;
mod relaxation;
mod room;
pub(super) mod search;
mod subset;

pub(super) mod sweep;

pub(super) use active_set::{Aim, DenseActiveSet};
pub(super) use certificates::Certificates;
pub(super) use newton::{Newton, Style};
pub(super) use pace::{Pace, Rival};
pub(super) use pivoting::{Effort, Pivoting};
pub(super) use relaxation::Relaxation;
pub(super) use room::Room;
pub(super) use subset::Subset;
