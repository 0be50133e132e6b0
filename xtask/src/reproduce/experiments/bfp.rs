//! Bello Cruz, Ferreira and Prudente: inexact against exact Newton for the AVE.

use super::rotated::{Set, both_newtons};
use super::{Contest, Exhibit, Experiment, cells};
use crate::reproduce::case::{Batch, Scale};
use crate::reproduce::sample::median;
use crate::reproduce::table::Table;
use crate::reproduce::trial::Protocol;

/// A method within 5% of the best time shares the win.
const TIE: f64 = 1.05;
const PROTOCOL: Protocol =
    Protocol { tolerance: 1e-8, is_relative: false, max_steps: 50, average: median };

pub(super) fn experiments() -> Vec<Experiment> {
    let by_condition =
        [(40.0, 1e-8), (473.0, 1e-8), (172_000.0, 1e-5)].map(|(condition, tolerance)| {
            let (label, set) = sparse_set(condition);
            set.case(label, Protocol { tolerance, ..PROTOCOL }, both_newtons)
        });
    let by_density =
        [(3000, 10.0, 11.0), (3000, 40.0, 35.0), (1500, 80.0, 17.0), (1500, 100.0, 18.0)].map(
            |(n, percent, condition)| {
                set(n, percent, condition).case(
                    format!("density {percent}%"),
                    PROTOCOL,
                    both_newtons,
                )
            },
        );
    vec![
        Experiment {
            setup: "The family `rotated` with 30 entries a row, the paper's mean condition number for each set, \
                and σ_min = 3/u for u uniform on (0, 1). The inner solver is LSQR, with θ at 0.9999 of its bound. \
                Each method stops at ‖F‖ ≤ 1e-8 (1e-5 in the last set) or fails after 50 steps. A problem's time \
                is the median of its runs, and a method within 5% of the best shares the win.",
            cases: by_condition.into(),
            exhibits: vec![
                Exhibit::compared(
                    "bfp-table-1",
                    "Inexact Newton, sparse, by condition",
                    fill_rates,
                ),
                Exhibit {
                    cases: &["condition 40"],
                    ..Exhibit::compared(
                        "bfp-figure-1",
                        "Inexact Newton, well conditioned",
                        fill_steps,
                    )
                },
                Exhibit {
                    cases: &["condition 473", "condition 172000"],
                    ..Exhibit::drawn("bfp-figure-2", "Inexact Newton, ill conditioned")
                },
            ],
        },
        Experiment {
            setup: "As for Table 1, with the condition numbers 11, 35, 17 and 18 and the matrices stored in full.",
            cases: by_density.into(),
            exhibits: vec![
                Exhibit::compared("bfp-table-2", "Inexact Newton, by density", fill_rates),
                Exhibit::drawn("bfp-figure-3", "Inexact Newton, by density"),
            ],
        },
    ]
}

pub(super) fn contests() -> [Contest; 2] {
    [40.0, 473.0].map(|condition| {
        let (label, set) = sparse_set(condition);
        Contest {
            table: "bfp-table-1",
            label,
            set,
            favourite: "Inexact Newton",
            protocol: PROTOCOL,
            entries: both_newtons,
        }
    })
}

fn sparse_set(condition: f64) -> (String, Set) {
    (format!("condition {condition}"), set(10_000, 0.3, condition))
}

fn set(n: usize, percent: f64, condition: f64) -> Set {
    Set { paper: Scale::new(n, 200, 10), density: percent / 100.0, condition, sigma_floor: 3.0 }
}

fn fill_rates(batch: &Batch, table: &mut Table) {
    cells::efficiency_and_robustness(batch, table, TIE);
}

fn fill_steps(batch: &Batch, table: &mut Table) {
    for method in batch.subjects() {
        table.set(
            &format!("{method} mean steps"),
            &batch.label,
            cells::mean_steps(batch, method, 1.0),
        );
    }
}
