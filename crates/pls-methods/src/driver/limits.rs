//! The limits on time and memory, and the caller's interrupt.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use pls_linalg::internal::Budget;

use super::Flow;
use crate::{Options, Real, Status};

/// A generous rate for one core. A factorization is refused only if it would overrun even at this speed.
const FLOPS_PER_SECOND: f64 = 5e10;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits<'a> {
    deadline: Option<Instant>,
    interrupt: Option<&'a AtomicBool>,
    memory: usize,
}

impl<'a> Limits<'a> {
    /// Starts the clock.
    pub(crate) fn start<T: Real>(options: &Options<'a, T>) -> Self {
        let deadline = options.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        Self { deadline, interrupt: options.interrupt, memory: options.memory_limit }
    }

    pub(crate) fn expired(&self) -> Option<Status> {
        if self.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Some(Status::Interrupted);
        }
        self.deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| Status::TimeLimit)
    }

    /// Breaks if the solve has to end.
    pub(crate) fn check(&self) -> Flow {
        self.expired().map_or(Flow::Continue(()), Flow::Break)
    }

    pub(crate) fn budget(&self) -> Budget {
        // The extra second keeps quick factorizations from being refused just before the deadline.
        let seconds = |deadline: Instant| {
            deadline.saturating_duration_since(Instant::now()).as_secs_f64() + 1.0
        };
        Budget {
            bytes: self.memory,
            flops: self.deadline.map_or(f64::INFINITY, seconds) * FLOPS_PER_SECOND,
        }
    }

    /// What to tell the user of work that did not fit the budget.
    pub(crate) fn excess(&self) -> &'static str {
        match self.deadline {
            Some(_) => "it would exceed the memory limit or the time limit",
            None => "it would exceed the memory limit",
        }
    }
}
