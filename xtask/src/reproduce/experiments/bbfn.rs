//! Barrios, Bello Cruz, Ferreira and Németh: Newton's method for nonnegative QP.

use std::ops::ControlFlow;
use std::time::Instant;

use anyhow::{Context, Result};
use pls_core::{Operator, norm};
use pls_gen::{Instance, Random};
use pls_methods::{Method, Options};

use super::{Exhibit, Experiment, cells};
use crate::reproduce::case::{Batch, Case, Scale};
use crate::reproduce::sample::{SECONDS, STEPS, Sample, mean, median, variance};
use crate::reproduce::table::Table;
use crate::reproduce::trial::{Trial, options};
use crate::reproduce::verdict::Measured;

const TOLERANCES: [(&str, f64); 3] = [("to 1e-6", 1e-6), ("to 1e-8", 1e-8), ("to 1e-10", 1e-10)];
const MAX_STEPS: usize = 100;
const DEVIATION: &str = "deviation";

pub(super) fn experiments() -> Vec<Experiment> {
    vec![
        Experiment {
            setup: "The family `near-identity`, with β uniform on (0, ½). Newton stops when ‖u − xᵏ‖ < tol · (1 + ‖u‖) \
                for the known solution u, or after 100 steps. The observer sees z = (xᵏ)⁺, so the other entries of \
                xᵏ are taken from −(Qz + q). A problem's time is the median of its runs, and the totals are scaled \
                to 100 problems.",
            cases: [(2000, 10), (3000, 10), (4000, 2), (5000, 1)].map(timed_case).into(),
            exhibits: vec![Exhibit::compared(
                "bbfn-table-1",
                "Newton for QP, by order",
                fill_totals,
            )],
        },
        Experiment {
            setup: "As for Table 1, with a new random start for each run. The cells average, over the problems, \
                the standard deviation and the mean of each problem's steps.",
            cases: vec![many_starts_case()],
            exhibits: vec![Exhibit::compared(
                "bbfn-table-2",
                "Newton for QP, by start",
                fill_spread,
            )],
        },
        Experiment {
            setup: "As for Table 1, with β uniform on each range, where no theorem promises convergence. The \
                numbers solved are scaled to 1000 problems.",
            cases: [0.5, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8]
                .windows(2)
                .map(|range| large_beta_case(range[0], range[1]))
                .collect(),
            exhibits: vec![Exhibit::compared(
                "bbfn-table-3",
                "Newton for QP, by ‖Q − I‖",
                fill_solved,
            )],
        },
    ]
}

/// Newton with no test on the residual, which leaves the stopping to the observer.
fn newton(max_steps: usize) -> Options<'static, f64> {
    options(Method::Newton).rtol(0.0).max_iterations(max_steps)
}

fn generate(order: usize, (low, high): (f64, f64), random: &mut Random) -> Result<Instance> {
    Ok(pls_gen::near_identity(order, random.uniform(low, high), random.word())?)
}

/// For each tolerance, the first step that comes that close to the known solution.
fn steps_to_solution(instance: &Instance, trial: Trial<'_>) -> Result<[Option<usize>; 3]> {
    let (z, w) = instance.solution().zip(instance.slack()).context("no solution was planted")?;
    let u: Vec<f64> = z.iter().zip(w).map(|(z, w)| z - w).collect();
    let mut error = vec![0.0; u.len()];
    let mut steps = [None; 3];
    trial.solver(&newton(MAX_STEPS))?.solve_observed(|iterate| {
        instance.matrix().apply(iterate.x, &mut error);
        for (i, &z) in iterate.x.iter().enumerate() {
            error[i] = u[i] - if z > 0.0 { z } else { -(error[i] + instance.rhs()[i]) };
        }
        let distance = norm(&error) / (1.0 + norm(&u));
        for (first, (_, tolerance)) in steps.iter_mut().zip(TOLERANCES) {
            *first = first.or((distance < tolerance).then_some(iterate.index));
        }
        if steps.contains(&None) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    Ok(steps)
}

fn timed_case((n, problems): (usize, usize)) -> Case {
    let scales = [Scale::new(n / 10, 5, 1), Scale::new(n, problems, 1), Scale::new(n, 100, 10)];
    Case::new(format!("n = {n}"), scales, |scale, random| {
        let instance = generate(scale.order, (0.0, 0.5), random)?;
        let trial = Trial::of(&instance);
        let mut sample = Sample::default();
        for ((name, _), steps) in TOLERANCES.into_iter().zip(steps_to_solution(&instance, trial)?) {
            let Some(steps) = steps else {
                sample.record(name, []);
                continue;
            };
            // Rerunning the same steps unobserved keeps the observer's product out of the time.
            let runs = (0..scale.runs).map(|_| Ok(trial.timed(&newton(steps))?.1));
            let seconds = median(&runs.collect::<Result<Vec<f64>>>()?);
            sample.record(name, [(STEPS, steps as f64), (SECONDS, seconds)]);
        }
        Ok(sample)
    })
}

fn fill_totals(batch: &Batch, table: &mut Table) {
    let problems = batch.paper.problems as f64;
    for (name, _) in TOLERANCES {
        let seconds = batch.values(name, SECONDS);
        let total = (!seconds.is_empty()).then(|| problems * mean(&seconds));
        table.set(&batch.label, &format!("steps {name}"), cells::mean_steps(batch, name, problems));
        table.set(&batch.label, &format!("seconds {name}"), Measured::Seconds(total));
    }
}

fn many_starts_case() -> Case {
    let scales = [Scale::new(100, 20, 20), Scale::new(100, 200, 100), Scale::new(100, 1000, 1000)];
    Case::new("n = 100".to_owned(), scales, |scale, random| {
        let instance = generate(scale.order, (0.0, 0.5), random)?;
        let started = Instant::now();
        let mut counts = [const { Vec::new() }; 3];
        for _ in 0..scale.runs {
            let start: Vec<f64> =
                (0..scale.order).map(|_| random.uniform(-1e6, 1e6).max(0.0)).collect();
            let steps = steps_to_solution(
                &instance,
                Trial { problem: instance.problem(), start: Some(&start) },
            )?;
            for (counts, steps) in counts.iter_mut().zip(steps) {
                // A failure counts in full, so that it cannot hide.
                counts.push(steps.unwrap_or(MAX_STEPS) as f64);
            }
        }
        let mut sample = Sample::default();
        // No cell shows this time, but the estimate for the full size needs it.
        sample
            .record("one start", [(SECONDS, started.elapsed().as_secs_f64() / scale.runs as f64)]);
        for ((name, _), counts) in TOLERANCES.into_iter().zip(counts) {
            sample.record(name, [(STEPS, mean(&counts)), (DEVIATION, variance(&counts).sqrt())]);
        }
        Ok(sample)
    })
}

fn fill_spread(batch: &Batch, table: &mut Table) {
    for (name, _) in TOLERANCES {
        let (values, published_trials) = (batch.values(name, DEVIATION), batch.paper.problems);
        table.set(
            name,
            "deviation of steps",
            Measured::Mean { values, published_trials, factor: 1.0 },
        );
        table.set(name, "mean steps", cells::mean_steps(batch, name, 1.0));
    }
}

fn large_beta_case(low: f64, high: f64) -> Case {
    let label = format!("β from {low:e} to {high:e}").replace("5e-1", "0.5");
    let scales = [Scale::new(100, 10, 1), Scale::new(1000, 25, 1), Scale::new(1000, 1000, 1)];
    Case::new(label, scales, move |scale, random| {
        let instance = generate(scale.order, (low, high), random)?;
        let mut sample = Sample::default();
        for ((name, _), steps) in
            TOLERANCES.into_iter().zip(steps_to_solution(&instance, Trial::of(&instance))?)
        {
            sample.record(name, steps.map(|steps| (STEPS, steps as f64)));
        }
        Ok(sample)
    })
}

fn fill_solved(batch: &Batch, table: &mut Table) {
    let (trials, published_trials) = (batch.samples.len(), batch.paper.problems);
    for (name, _) in TOLERANCES {
        let hits = batch.values(name, STEPS).len();
        let solved =
            Measured::Share { hits, trials, published_trials, whole: published_trials as f64 };
        table.set(&batch.label, &format!("solved {name}"), solved);
        table.set(&batch.label, &format!("mean steps {name}"), cells::mean_steps(batch, name, 1.0));
    }
}
