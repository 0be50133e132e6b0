//! The methods that several routes share.

mod active_set;
mod certificates;
pub(super) mod curvature;
pub(super) mod descent;
pub(super) mod free_columns;
mod newton;

mod pivoting;
mod relaxation;
mod work_budget;
pub(super) mod working_set;

pub(super) mod search;
mod subset;

pub(super) mod sweep;

pub(super) use active_set::{Aim, DenseActiveSet, Dual, Primal};
pub(super) use certificates::Certificates;
pub(super) use newton::{Newton, Style};
pub(super) use pivoting::{PivotLimits, Pivoting};
pub(super) use relaxation::Relaxation;
pub(super) use work_budget::{FallbackCost, WorkBudget};

pub(super) use subset::Subset;
