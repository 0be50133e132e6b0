//! The one driver. It counts steps, enforces the limits, keeps the history and the best iterate, calls the
//! observer, and alone gives a verdict: to a published method through its loop, to a route through [`Context`].

mod context;
mod record;
mod run;
mod watch;

pub(crate) use context::{Context, Flow, GaveWay, failure};
pub(crate) use record::{Driver, Observer};
