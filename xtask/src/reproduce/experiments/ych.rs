//! Yu, Chen and Han: exact and inexact modified Newton against four other methods.

use anyhow::Result;
use pls_methods::{Inner, Method};

use super::{Exhibit, Experiment, cells};
use crate::reproduce::case::{Batch, Case, Scale};
use crate::reproduce::sample::{STEPS, Sample, mean};
use crate::reproduce::table::Table;
use crate::reproduce::trial::{Protocol, Trial, options};
use crate::reproduce::verdict::Measured;

const PROTOCOL: Protocol =
    Protocol { tolerance: 1e-7, is_relative: true, max_steps: 1000, average: mean };
const RUNS: usize = 10;
const BEST_OMEGA: &str = "best ω";

pub(super) fn experiments() -> Vec<Experiment> {
    let fill_grid = |batch: &Batch, table: &mut Table| fill(batch, table, false);
    vec![
        Experiment {
            setup: "The family `shifted-gram`. GN is `newton`, MGN `shifted-newton`, MN `modified-newton`, and IGN \
                and IMN are the inexact GN and MN, here with CG. Each stops at ‖F‖/‖b‖ ≤ 1e-7 or fails after 1000 \
                steps, and its time is the mean of its runs. MN and IMN use the paper's ω. The search for the ω \
                with the fewest MN steps tries 0.1, 0.2, …, 1.",
            cases: [(2000, 0.8), (4000, 0.8), (6000, 0.1), (8000, 0.3), (10_000, 0.3)]
                .map(dense_case)
                .into(),
            exhibits: vec![Exhibit::compared(
                "ych-table-1",
                "Six methods, dense A",
                |batch, table| fill(batch, table, true),
            )],
        },
        Experiment {
            setup: "The family `grid-gave` with μ = 4, and otherwise as for Table 1. The search for ω runs to 6.",
            cases: grid_cases(4.0, 5.1, Inner::Cg),
            exhibits: vec![Exhibit::compared(
                "ych-table-2",
                "Six methods, grid with μ = 4",
                fill_grid,
            )],
        },
        Experiment {
            setup: "As for Table 2, with μ = −1 and LSQR inside.",
            cases: grid_cases(-1.0, 1.2, Inner::Lsqr),
            exhibits: vec![Exhibit::compared(
                "ych-table-3",
                "Six methods, grid with μ = −1",
                fill_grid,
            )],
        },
        Experiment {
            setup: "As for Table 2, with μ = −4 and LSQR inside.",
            cases: grid_cases(-4.0, 4.2, Inner::Lsqr),
            exhibits: vec![Exhibit::compared(
                "ych-table-4",
                "Six methods, grid with μ = −4",
                fill_grid,
            )],
        },
    ]
}

fn dense_case((n, omega): (usize, f64)) -> Case {
    let up_to = |largest, runs| if n <= largest { Scale::new(n, 1, runs) } else { Scale::NOT_RUN };
    Case::new(
        format!("n = {n}"),
        [up_to(2000, 1), up_to(6000, 1), Scale::new(n, 1, RUNS)],
        move |scale, random| {
            let instance = pls_gen::shifted_gram(scale.order, random.word())?;
            compare_and_search(Trial::of(&instance), omega, Inner::Cg, scale.runs, 10)
        },
    )
}

fn grid_cases(mu: f64, omega: f64, inner: Inner) -> Vec<Case> {
    let case = |n: usize| {
        let smoke = if n == 3600 { Scale::new(n, 1, 1) } else { Scale::NOT_RUN };
        Case::new(
            format!("n = {n}"),
            [smoke, Scale::new(n, 1, 3), Scale::new(n, 1, RUNS)],
            move |scale, _| {
                let instance = pls_gen::grid_gave(scale.order.isqrt(), mu)?;
                compare_and_search(Trial::of(&instance), omega, inner, scale.runs, 60)
            },
        )
    };
    [3600, 4900, 6400, 8100, 10_000].map(case).into()
}

/// Runs the six methods, and then MN for ω = 0.1, 0.2, … up to `tenths` tenths.
fn compare_and_search(
    trial: Trial<'_>,
    omega: f64,
    inner: Inner,
    runs: usize,
    tenths: u32,
) -> Result<Sample> {
    let modified_newton = |omega| ("MN", options(Method::ModifiedNewton).omega(omega));
    let entries = [
        ("GN", options(Method::Newton)),
        ("MGN", options(Method::ShiftedNewton)),
        ("Picard", options(Method::Picard)),
        modified_newton(omega),
        ("IGN", options(Method::InexactNewton).inner(inner)),
        ("IMN", options(Method::InexactModifiedNewton).omega(omega).inner(inner)),
    ];
    let mut sample = PROTOCOL.compare(trial, &entries, runs)?;

    // A run that needs more steps than the best so far is of no interest, and is cut short.
    let mut fewest = sample.get("MN", STEPS).unwrap_or(PROTOCOL.max_steps as f64);
    let mut best = Vec::new();
    for omega in (1..=tenths).map(|tenth| f64::from(tenth) / 10.0) {
        let capped = Protocol { max_steps: fewest as usize, ..PROTOCOL };
        if let Some(steps) = capped.compare(trial, &[modified_newton(omega)], 1)?.get("MN", STEPS) {
            if steps < fewest {
                best.clear();
            }
            fewest = steps;
            best.push((BEST_OMEGA, omega));
        }
    }
    sample.record(BEST_OMEGA, best);
    Ok(sample)
}

fn fill(batch: &Batch, table: &mut Table, is_random: bool) {
    cells::single_runs(batch, table, is_random);
    cells::fastest_and_slowest(batch, table);
    table.set(BEST_OMEGA, &batch.label, Measured::Minimisers(batch.values(BEST_OMEGA, BEST_OMEGA)));
}
