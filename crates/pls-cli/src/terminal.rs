//! Standard output and standard error, which may be closed or full, and the text that goes there.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
pub(crate) use pls_io::report::{rounded, table};

use crate::failure::{Failure, Result};

/// Prints a result. A reader that has left, as `head` does, is no failure.
pub(crate) fn print(text: &str) -> Result<()> {
    emit(format!("{text}\n").as_bytes())
}

pub(crate) fn emit(bytes: &[u8]) -> Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(bytes).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints a message on standard error. If that fails, there is nowhere left to say so.
pub(crate) fn tell(message: &str) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// A line with a clock, which shows only on a terminal and goes when it is dropped.
pub(crate) fn progress(doing: String) -> ProgressBar {
    let style = ProgressStyle::with_template("{elapsed:>3} {prefix} {wide_msg}");
    let line = ProgressBar::new_spinner()
        .with_style(style.expect("the template is a constant"))
        .with_prefix(doing)
        .with_finish(ProgressFinish::AndClear);
    if !line.is_hidden() {
        line.enable_steady_tick(Duration::from_millis(100));
    }
    line
}

/// Makes a line of [`progress`] count up to `total` columns, and tell the time that is left.
pub(crate) fn count_columns(line: &ProgressBar, total: usize) {
    const TEMPLATE: &str = "{elapsed:>3} {prefix} {human_pos} of {human_len} columns, {eta} left";
    line.set_length(total as u64);
    line.set_style(ProgressStyle::with_template(TEMPLATE).expect("the template is a constant"));
}

/// `1 step` or `2 steps`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
