//! The limits on time and memory, and the caller's interrupt.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use pls_linalg::internal::Budget;

use crate::{Options, Real, Status};

/// A modest rate for a dense factorization on one core. A factorization cannot be interrupted, so it is
/// refused if it would overrun at this speed.
const FLOPS_PER_SECOND: f64 = 1.5e10;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits<'a> {
    deadline: Option<Instant>,
    interrupt: Option<&'a AtomicBool>,
    poll: Option<fn() -> bool>,
    memory: usize,
}

impl<'a> Limits<'a> {
    /// Starts the clock.
    pub(crate) fn start<T: Real>(options: &Options<'a, T>) -> Self {
        let deadline = options.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        Self {
            deadline,
            interrupt: options.interrupt,
            poll: options.poll,
            memory: options.memory_limit,
        }
    }

    pub(crate) fn expired(&self) -> Option<Status> {
        if self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed))
            || self.poll.is_some_and(|should_stop| should_stop())
        {
            return Some(Status::Interrupted);
        }
        self.deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| Status::TimeLimit)
    }

    pub(crate) fn budget(&self) -> Budget {
        // The extra time keeps quick factorizations from being refused just before the deadline.
        let seconds = |deadline: Instant| {
            deadline.saturating_duration_since(Instant::now()).as_secs_f64() + 0.5
        };
        Budget {
            bytes: self.memory,
            flops: self.deadline.map_or(f64::INFINITY, seconds) * FLOPS_PER_SECOND,
        }
    }
}

/// What work was left undone for want of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shortage {
    Memory,
    Time,
    /// Entries that only a dense copy would give.
    Entries,
}

impl Shortage {
    /// The shortage behind an error, if it is one.
    pub(crate) fn of(error: &pls_linalg::Error) -> Option<Self> {
        match error {
            pls_linalg::Error::TooLarge => Some(Shortage::Memory),
            pls_linalg::Error::TooSlow => Some(Shortage::Time),
            pls_linalg::Error::MatrixFree => Some(Shortage::Entries),
            _ => None,
        }
    }

    pub(crate) fn reason(self) -> &'static str {
        match self {
            Shortage::Memory => "it would exceed the memory limit",
            Shortage::Time => "it would exceed the time limit",
            Shortage::Entries => "it would make a large problem dense",
        }
    }
}
