//! Tables and plots of results. But for [`Comparison`](crate::Comparison), they serve the sibling crates alone.
#![allow(missing_docs, reason = "not part of the public API")]

mod chart;
pub(crate) mod comparison;
mod profile;
mod text;

pub use chart::{Chart, Look, ResidualAxis, Series, Ticks};
pub use comparison::Trial;
pub use profile::Profile;
pub use text::{rounded, table};
