//! The one driver. It counts steps, enforces the limits, keeps the history and the best iterate, calls the
//! observer, and alone gives a verdict: to a published method through its loop, to a route through [`Monitor`].

mod exit;
mod monitor;
mod record;
mod run;
mod watch;

pub(crate) use exit::{Exit, Flow, only_verdict};
pub(crate) use monitor::{Monitor, failure};
pub(crate) use record::{Driver, Observer};
