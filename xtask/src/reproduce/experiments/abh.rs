//! Armijo, Bello-Cruz and Haeser: Newton's steps on definite problems, and two cheaper sweeps.

use pls_gen::Instance;
use pls_methods::Method;

use super::{Exhibit, Experiment, cells};
use crate::reproduce::case::{Batch, Case, Scale};
use crate::reproduce::sample::{STEPS, mean};
use crate::reproduce::table::Table;
use crate::reproduce::trial::{Protocol, Trial, auto, options};
use crate::reproduce::verdict::Measured;

type Generator = fn(usize, u64) -> Result<Instance, pls_gen::Error>;

const PROTOCOL: Protocol =
    Protocol { tolerance: 1e-5, is_relative: false, max_steps: 1000, average: mean };
const DENSITY: f64 = 0.003;

pub(super) fn experiments() -> Vec<Experiment> {
    let sparse: Generator =
        |n, seed| pls_gen::dominant_sparse(n, (DENSITY * n as f64).round() as usize, seed);
    vec![
        Experiment {
            setup: "The paper names no generator. Here it is the family `spd`: T = BᵀB, with B, b and the start \
                uniform on (−1, 1). Newton stops at ‖F‖ ≤ 1e-5.",
            cases: step_counts(pls_gen::spd),
            exhibits: vec![Exhibit::compared(
                "abh-table-1",
                "Newton's steps, positive definite T",
                fill_shares,
            )],
        },
        Experiment {
            setup: "The family `nearly-diagonal`, whose diagonal is 1000 plus the magnitudes of the rest of its \
                row. Newton stops at ‖F‖ ≤ 1e-5.",
            cases: step_counts(pls_gen::nearly_diagonal),
            exhibits: vec![Exhibit::compared(
                "abh-table-2",
                "Newton's steps, nearly diagonal T",
                fill_shares,
            )],
        },
        Experiment {
            setup: "The family `dominant-dense`. The paper gives neither b nor a start; here the solution is \
                uniform on (−1, 1) and the start is 0. Each method stops at ‖F‖ ≤ 1e-5 or after 1000 steps. \
                The table holds what the paper's text says about the figure.",
            cases: contests(pls_gen::dominant_dense, [(1000, 40), (2000, 15), (4000, 10)]),
            exhibits: vec![Exhibit::compared(
                "abh-figure-1",
                "Dense dominant systems",
                fill_claims,
            )],
        },
        Experiment {
            setup: "The family `dominant-sparse` at a density of 0.3%, and otherwise as for Figure 1.",
            cases: contests(sparse, [(1000, 100), (2000, 15), (3000, 10)]),
            exhibits: vec![Exhibit::compared(
                "abh-figure-2",
                "Sparse dominant systems",
                fill_claims,
            )],
        },
    ]
}

fn step_counts(generate: Generator) -> Vec<Case> {
    let case = |n: usize| {
        let smoke = if n <= 64 { Scale::new(n, 100, 1) } else { Scale::NOT_RUN };
        let problems = match n {
            ..=256 => 1000,
            512 => 200,
            1024 => 50,
            2048 => 12,
            _ => 3,
        };
        let scales = [smoke, Scale::new(n, problems, 1), Scale::new(n, 1000, 1)];
        Case::new(format!("n = {n}"), scales, move |scale, random| {
            let instance = generate(scale.order, random.word())?;
            PROTOCOL.compare(
                Trial::of(&instance),
                &[("Newton", options(Method::Newton))],
                scale.runs,
            )
        })
    };
    (2..=12).map(|power| case(1 << power)).collect()
}

fn fill_shares(batch: &Batch, table: &mut Table) {
    let counts = batch.values("Newton", STEPS);
    let (trials, published_trials) = (batch.samples.len(), batch.paper.problems);
    for (steps, column) in (1..).zip(table.columns.clone()) {
        let hits = counts.iter().filter(|&&count| count == f64::from(steps)).count();
        table.set(
            &batch.label,
            &column,
            Measured::Share { hits, trials, published_trials, whole: 100.0 },
        );
    }
}

/// `defaults` holds the order and the number of problems that stand in for each of the paper's sets.
fn contests(generate: Generator, defaults: [(usize, usize); 3]) -> Vec<Case> {
    let entries = [
        ("Newton", options(Method::Newton)),
        ("Jacobi-Newton", options(Method::JacobiNewton)),
        ("Gauss-Seidel-Newton", options(Method::GaussSeidelNewton)),
        auto(),
    ];
    let case = |(n, (order, problems)): (usize, (usize, usize))| {
        let scales =
            [Scale::new(order / 5, 3, 1), Scale::new(order, problems, 1), Scale::new(n, 850, 1)];
        Case::new(format!("n = {n}"), scales, move |scale, random| {
            PROTOCOL.compare(
                Trial::of(&generate(scale.order, random.word())?),
                &entries,
                scale.runs,
            )
        })
    };
    [1000, 5000, 10_000].into_iter().zip(defaults).map(case).collect()
}

fn fill_claims(batch: &Batch, table: &mut Table) {
    cells::fastest_and_slowest(batch, table);
    cells::efficiency_and_robustness(batch, table, 1.0);
}
