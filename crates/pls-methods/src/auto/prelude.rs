//! The names that every route and every tool uses.

pub(super) use super::tuning;
pub(super) use crate::Real;
pub(super) use crate::driver::{Exit, Flow, Monitor, only_verdict};
pub(super) use crate::model::{Kind, Model};
pub(super) use crate::verify::Evidence;
