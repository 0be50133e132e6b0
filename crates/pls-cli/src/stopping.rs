//! What ends a solve: the tolerances, the limits and Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use pls_methods::Options;

use crate::terminal;
use crate::values::{self, Builder};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

#[derive(clap::Args)]
#[command(next_help_heading = "Stopping")]
pub(crate) struct StoppingArgs {
    /// Stop at a residual of atol + rtol * ||right-hand side|| [default: 0]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    atol: Option<f64>,

    /// The relative part of that tolerance [default: 1e-10; with cones or friction, 1e-8]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    rtol: Option<f64>,

    /// The most steps [default: none for auto, else 10000]
    #[arg(long, value_name = "N", value_parser = values::count::<usize>, allow_hyphen_values = true)]
    max_iter: Option<usize>,

    /// The most time for the solve
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, allow_hyphen_values = true)]
    pub(crate) time_limit: Option<Duration>,
}

impl StoppingArgs {
    pub(crate) fn options(&self) -> Options<'static, f64> {
        Options::new()
            .interrupt(&INTERRUPTED)
            .given(self.atol, Options::atol)
            .given(self.rtol, Options::rtol)
            .given(self.max_iter, Options::max_iterations)
            .given(self.time_limit, Options::time_limit)
    }
}

pub(crate) fn is_interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// The first Ctrl-C ends the solve with its best iterate, and a later one ends the process.
pub(crate) fn catch_ctrl_c() {
    // `timeout` and some shells deliver one interrupt twice.
    const ECHO: Duration = Duration::from_millis(500);
    let mut first = None;
    let installed = ctrlc::set_handler(move || {
        INTERRUPTED.store(true, Ordering::Relaxed);
        if first.get_or_insert_with(Instant::now).elapsed() > ECHO {
            std::process::exit(130);
        }
    });
    if let Err(error) = installed {
        terminal::tell(&format!("note: Ctrl-C will not write the best iterate: {error}"));
    }
}
