//! The one driver. It counts steps, enforces the limits, keeps the history and the best iterate, calls the
//! observer, and alone gives a verdict: to a published method through its loop, to a route through [`Monitor`].

mod conclusion;
mod exit;
mod monitor;
mod precision;
mod record;
mod run;
mod watch;

pub(crate) use conclusion::Driver;
pub(crate) use exit::{Exit, Flow, only_verdict};
pub(crate) use monitor::{Monitor, failure};
pub(crate) use precision::in_double_precision;
pub(crate) use record::{Observer, Record};
pub(crate) use run::DEFAULT_STEPS;
