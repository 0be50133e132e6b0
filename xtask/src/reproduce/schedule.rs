//! Runs the problems of the experiments, and estimates how long that takes.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use pls_gen::Random;

use super::case::{Batch, Case, Scale, Size};
use super::experiments::Experiment;
use super::journal::Journal;
use super::sample::SECONDS;

/// The order at which a case that the default size leaves out is timed for the estimate.
const FALLBACK_PROBE_ORDER: usize = 2000;

pub(super) struct Schedule {
    pub(super) size: Size,
    pub(super) seed: u64,
    pub(super) journal: Journal,
}

impl Schedule {
    pub(super) fn run(&mut self, experiment: &Experiment) -> Result<Vec<Batch>> {
        let problems: usize =
            experiment.cases.iter().map(|case| case.scale(self.size).problems).sum();
        let style =
            ProgressStyle::with_template("{prefix} [{bar:24}] {pos}/{len} {elapsed} {msg}")?;
        let bar =
            ProgressBar::new(problems as u64).with_style(style).with_prefix(experiment.name());
        let mut batches = Vec::new();
        for case in &experiment.cases {
            let (scale, paper) = (case.scale(self.size), case.scale(Size::Paper));
            let started = Instant::now();
            bar.set_message(case.label.clone());
            let mut samples = Vec::new();
            for key in self.keys(experiment, case) {
                samples.push(match self.journal.get(&key) {
                    Some(sample) => sample.clone(),
                    None => {
                        let sample = (case.measure)(scale, &mut stream(self.seed, &key));
                        let sample = sample.with_context(|| key.clone())?;
                        self.journal.append(&key, &sample)?;
                        sample
                    }
                });
                bar.inc(1);
            }
            if scale.problems > 0 {
                let (name, seconds) = (experiment.name(), started.elapsed().as_secs_f64());
                // Unlike the bar, this line also reaches a log.
                bar.suspend(|| eprintln!("{name}, {}: {seconds:.1} s", case.label));
            }
            batches.push(Batch { label: case.label.clone(), scale, paper, samples });
        }
        bar.finish_and_clear();
        Ok(batches)
    }

    /// Times one problem of each case at its default order, and scales that by the cube of the order.
    pub(super) fn print_estimate(&self, experiments: &[Experiment]) -> Result<()> {
        eprintln!("Estimating the time from one problem of each kind:");
        let mut total = Duration::ZERO;
        for experiment in experiments {
            let mut seconds = 0.0;
            for case in &experiment.cases {
                let left = self
                    .keys(experiment, case)
                    .filter(|key| self.journal.get(key).is_none())
                    .count();
                if left > 0 {
                    seconds += left as f64 * self.seconds_per_problem(case)?;
                }
            }
            let duration = Duration::from_secs_f64(seconds);
            eprintln!("  {}: {}", experiment.name(), HumanDuration(duration));
            total += duration;
        }
        eprintln!(
            "Roughly {} in all. If it is interrupted, the same command resumes.",
            HumanDuration(total)
        );
        Ok(())
    }

    fn seconds_per_problem(&self, case: &Case) -> Result<f64> {
        let full = case.scale(self.size);
        let order = match case.scale(Size::Default) {
            Scale::NOT_RUN => FALLBACK_PROBE_ORDER,
            scale => scale.order,
        };
        let started = Instant::now();
        let sample = (case.measure)(Scale::new(order, 1, 1), &mut stream(self.seed, &case.label))?;
        let once = started.elapsed().as_secs_f64();
        let solving: f64 =
            sample.subjects().iter().filter_map(|subject| sample.get(subject, SECONDS)).sum();
        let growth = (full.order as f64 / order as f64).powi(3);
        Ok(growth * (once + solving * (full.runs - 1) as f64))
    }

    fn keys(&self, experiment: &Experiment, case: &Case) -> impl Iterator<Item = String> + use<> {
        let scale = case.scale(self.size);
        let prefix = format!("{}, {}, order {}", experiment.name(), case.label, scale.order);
        (0..scale.problems).map(move |index| format!("{prefix}, problem {index}"))
    }
}

/// Each problem has a stream of its own, so neither `--only` nor resuming changes it.
pub(super) fn stream(seed: u64, key: &str) -> Random {
    key.bytes()
        .fold(Random::new(seed), |mut random, byte| Random::new(random.word() ^ u64::from(byte)))
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::rc::Rc;

    use super::super::sample::Sample;
    use super::*;

    #[test]
    fn a_resumed_run_repeats_no_work_and_draws_the_same_problems() -> Result<()> {
        let folder = tempfile::tempdir()?;
        let calls_left = Rc::new(Cell::new(0_usize));
        let budget = Rc::clone(&calls_left);
        let case = Case::new("case".to_owned(), [Scale::new(1, 5, 1); 3], move |_, random| {
            budget.set(budget.get().checked_sub(1).context("interrupted")?);
            let mut sample = Sample::default();
            sample.record("draw", [("value", random.uniform(0.0, 1.0))]);
            Ok(sample)
        });
        let experiment =
            Experiment { cases: vec![case], ..super::super::experiments::all().remove(0) };
        let run = |journal: &str, seed, calls| -> Result<Vec<f64>> {
            calls_left.set(calls);
            let journal = Journal::open(folder.path().join(journal))?;
            let batches = Schedule { size: Size::Paper, seed, journal }.run(&experiment)?;
            Ok(batches[0].values("draw", "value"))
        };
        assert!(run("interrupted", 1, 3).is_err());
        let resumed = run("interrupted", 1, 2)?;
        assert_eq!(resumed, run("whole", 1, 5)?);
        assert_ne!(resumed, run("reseeded", 2, 5)?);
        assert_ne!(resumed[0], resumed[1]);
        Ok(())
    }
}
