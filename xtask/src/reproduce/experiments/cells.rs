//! Rows that several papers' tables share. Each fills the column of its batch.

use crate::reproduce::case::Batch;
use crate::reproduce::profile::{AUTO, curves};
use crate::reproduce::sample::{RESIDUAL, SECONDS, STEPS, median};
use crate::reproduce::table::Table;
use crate::reproduce::verdict::Measured;

/// The steps, seconds and residual of each method on a batch of one problem.
pub(super) fn single_runs(batch: &Batch, table: &mut Table, is_random: bool) {
    for method in batch.subjects() {
        let get = |quantity| batch.samples[0].get(method, quantity);
        let cells = [
            (STEPS, Measured::Steps(get(STEPS))),
            (SECONDS, Measured::Seconds(get(SECONDS))),
            (RESIDUAL, Measured::Residual { value: get(RESIDUAL), is_random }),
        ];
        for (quantity, measured) in cells {
            table.set(&format!("{method} {quantity}"), &batch.label, measured);
        }
    }
}

/// The two ends of each profile. A method wins a problem if it is within `tie` times the best time.
pub(super) fn efficiency_and_robustness(batch: &Batch, table: &mut Table, tie: f64) {
    let (trials, published_trials) = (batch.samples.len(), batch.paper.problems);
    for curve in curves(batch) {
        let efficiency =
            Measured::Efficiency(100.0 * curve.profile.within(tie) as f64 / trials as f64);
        let robustness = Measured::Share {
            hits: curve.profile.ratios.len(),
            trials,
            published_trials,
            whole: 100.0,
        };
        table.set(&format!("{} efficiency %", curve.method), &batch.label, efficiency);
        table.set(&format!("{} robustness %", curve.method), &batch.label, robustness);
    }
}

/// The published methods with the least and the greatest median time.
pub(super) fn fastest_and_slowest(batch: &Batch, table: &mut Table) {
    let methods = batch.subjects().into_iter().filter(|&method| method != AUTO);
    let times = methods.map(|method| (method, batch.values(method, SECONDS)));
    let mut medians: Vec<(&str, f64)> = times
        .filter(|(_, times)| !times.is_empty())
        .map(|(method, times)| (method, median(&times)))
        .collect();
    medians.sort_by(|first, second| first.1.total_cmp(&second.1));
    for (row, entry) in [("fastest", medians.first()), ("slowest", medians.last())] {
        table.set(
            row,
            &batch.label,
            Measured::Method(entry.map_or("-", |entry| entry.0).to_owned()),
        );
    }
}

/// The mean of a method's steps over the problems that it solved.
pub(super) fn mean_steps(batch: &Batch, subject: &str, factor: f64) -> Measured {
    Measured::Mean {
        values: batch.values(subject, STEPS),
        published_trials: batch.paper.problems,
        factor,
    }
}
