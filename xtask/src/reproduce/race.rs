//! One problem, solved once by each method under a cap on its time.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use anyhow::Result;
use pls_methods::Status;

use super::trial::{Entry, Protocol, Trial};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    Solved,
    /// It ended by itself, short of the tolerance.
    Failed,
    /// It was stopped, so its seconds and steps are lower bounds.
    Capped,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub(super) method: &'static str,
    pub(super) end: End,
    pub(super) seconds: f64,
    pub(super) steps: usize,
}

impl Run {
    pub(super) fn measure(
        protocol: &Protocol,
        trial: Trial<'_>,
        (method, options): Entry,
        cap: Duration,
    ) -> Result<Self> {
        // A time limit would refuse a long factorization at once, and so measure nothing.
        let is_over = &AtomicBool::new(false);
        let options = protocol.with_tolerance(trial, options).max_iterations(protocol.max_steps);
        let (solution, seconds) = thread::scope(|scope| {
            let (_running, ended) = mpsc::channel::<()>();
            scope.spawn(move || {
                let _ = ended.recv_timeout(cap);
                is_over.store(true, Ordering::Relaxed);
            });
            trial.timed(&options.interrupt(is_over))
        })?;
        let end = match protocol.accepted_residual(trial, &solution) {
            Some(_) => End::Solved,
            None if solution.status == Status::Interrupted => End::Capped,
            None => End::Failed,
        };
        Ok(Self { method, end, seconds, steps: solution.iterations })
    }

    /// Whether it is certain that this reached the tolerance before `other` could.
    fn beats(&self, other: &Run) -> bool {
        self.end == End::Solved && (other.end == End::Failed || self.seconds < other.seconds)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    Won,
    Lost,
    /// A cap hides the winner, or no method solved the problem.
    Open,
}

pub(super) struct Race {
    /// The method that the paper finds fastest.
    pub(super) favourite: Run,
    pub(super) rivals: Vec<Run>,
}

impl Race {
    pub(super) fn outcome(&self) -> Outcome {
        if self.rivals.iter().all(|rival| self.favourite.beats(rival)) {
            Outcome::Won
        } else if self.rivals.iter().any(|rival| rival.beats(&self.favourite)) {
            Outcome::Lost
        } else {
            Outcome::Open
        }
    }
}

#[cfg(test)]
mod tests {
    use pls_methods::Method;

    use super::super::sample::mean;
    use super::super::trial::options;
    use super::End::*;
    use super::Outcome::*;
    use super::*;

    #[test]
    fn a_capped_run_counts_only_as_a_lower_bound() {
        let outcome = |favourite, rivals: &[(End, f64)]| {
            let run = |(end, seconds)| Run { method: "", end, seconds, steps: 1 };
            let rivals = rivals.iter().copied().map(run).collect();
            Race { favourite: run(favourite), rivals }.outcome()
        };
        assert_eq!(outcome((Solved, 2.0), &[(Capped, 3.0), (Failed, 1.0), (Solved, 4.0)]), Won);
        assert_eq!(outcome((Solved, 2.0), &[(Capped, 3.0), (Solved, 1.0)]), Lost);
        assert_eq!(outcome((Solved, 2.0), &[(Capped, 1.0)]), Open);
        assert_eq!(outcome((Capped, 2.0), &[(Solved, 1.0)]), Lost);
        assert_eq!(outcome((Capped, 2.0), &[(Solved, 3.0)]), Open);
        assert_eq!(outcome((Failed, 2.0), &[(Solved, 3.0)]), Lost);
        assert_eq!(outcome((Failed, 2.0), &[(Failed, 3.0)]), Open);
    }

    #[test]
    fn a_run_tells_a_cap_from_a_failure() -> Result<()> {
        let instance = pls_gen::tridiagonal(1000, 1)?;
        let end = |nu, max_steps, cap| {
            let protocol =
                Protocol { tolerance: 1e-8, is_relative: false, max_steps, average: mean };
            let entry = ("", options(Method::FixedPoint).nu(nu));
            Run::measure(&protocol, Trial::of(&instance), entry, cap).map(|run| run.end)
        };
        let hour = Duration::from_secs(3600);
        assert_eq!(end(0.1, 1000, hour)?, Solved);
        assert_eq!(end(0.1, 2, hour)?, Failed);
        // Steps this short would need some 10⁸ of them.
        assert_eq!(end(1e-7, usize::MAX, Duration::ZERO)?, Capped);
        Ok(())
    }
}
