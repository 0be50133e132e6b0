//! Chen, Yu and Han: exact and inexact Douglas-Rachford against Newton and the SOR-like method.

use pls_methods::Method;

use super::rotated::{Set, both_newtons};
use super::{Contest, Exhibit, Experiment, cells};
use crate::reproduce::case::{Batch, Case, Scale};
use crate::reproduce::sample::mean;
use crate::reproduce::table::Table;
use crate::reproduce::trial::{Entry, Protocol, Trial, options};

const PROTOCOL: Protocol =
    Protocol { tolerance: 1e-8, is_relative: false, max_steps: 50, average: mean };
const RUNS: usize = 5;
const GAMMA: f64 = 1.98;

/// The order and the density in percent of each set of Examples 5.2 and 5.3.
const SHAPES: [(usize, f64); 5] =
    [(10_000, 0.38), (3000, 9.51), (3000, 38.01), (1500, 76.02), (1500, 95.01)];

/// The sets of Example 5.2 or 5.3, one for each of [`SHAPES`], and the methods that meet on them.
struct Example {
    conditions: [f64; 5],
    sigma_floor: f64,
    entries: fn(f64) -> Vec<Entry>,
}

const INVERSE_BELOW_A_THIRD: Example =
    Example { conditions: [352.7, 29.5, 44.6, 16.9, 16.7], sigma_floor: 3.0, entries: all_five };
const INVERSE_BELOW_ONE: Example = Example {
    conditions: [311.5, 28.9, 30.8, 23.5, 16.7],
    sigma_floor: 1.0,
    entries: |_| splittings(),
};

impl Example {
    fn set(&self, index: usize) -> (String, Set) {
        let (n, percent) = SHAPES[index];
        let set = Set {
            paper: Scale::new(n, 200, RUNS),
            density: percent / 100.0,
            condition: self.conditions[index],
            sigma_floor: self.sigma_floor,
        };
        (format!("density {percent}%"), set)
    }

    fn cases(&self) -> Vec<Case> {
        let sets = (0..SHAPES.len()).map(|index| self.set(index));
        sets.map(|(label, set)| set.case(label, PROTOCOL, self.entries)).collect()
    }

    fn contest(&self, table: &'static str, favourite: &'static str) -> Contest {
        let (label, set) = self.set(0);
        Contest { table, label, set, favourite, protocol: PROTOCOL, entries: self.entries }
    }
}

pub(super) fn contests() -> [Contest; 2] {
    [
        INVERSE_BELOW_A_THIRD.contest("cyh-table-2", "Inexact Newton"),
        INVERSE_BELOW_ONE.contest("cyh-table-3", "Inexact Douglas-Rachford"),
    ]
}

pub(super) fn experiments() -> Vec<Experiment> {
    let by_condition = [231.0, 1951.0].map(|condition| {
        let set = Set {
            paper: Scale::new(10_000, 50, RUNS),
            density: 0.003,
            condition,
            sigma_floor: 3.0,
        };
        set.case(format!("condition {condition}"), PROTOCOL, all_five)
    });
    vec![
        Experiment {
            setup: "The family `tridiagonal` from its random start, with ω = 1 and γ = 1.98. Each method stops at \
                ‖F‖ ≤ 1e-8, and its time is the mean of its runs.",
            cases: [16_000, 20_000, 24_000, 30_000, 40_000].map(tridiagonal_case).into(),
            exhibits: vec![Exhibit::compared(
                "cyh-table-1",
                "Douglas-Rachford, tridiagonal A",
                |batch, table| {
                    cells::single_runs(batch, table, true);
                },
            )],
        },
        Experiment {
            setup: "As for Table 2, with 30 entries a row. The caption's density of 0.3 is read as 0.3%, and its \
                methods as all five.",
            cases: by_condition.into(),
            exhibits: vec![Exhibit::drawn("cyh-figure-1", "Five methods, by condition")],
        },
        Experiment {
            setup: "The family `rotated` with the paper's mean condition number for each set, and σ_min = 3/u for u \
                uniform on (0, 1). The first set is sparse, with 38 entries a row; the others are stored in full. \
                γ = 1.98, ω = 0.9, the inner solver is LSQR, and θ is 0.9999 of its bound. Each method stops at \
                ‖F‖ ≤ 1e-8 or fails after 50 steps. A problem's time is the mean of its runs.",
            cases: INVERSE_BELOW_A_THIRD.cases(),
            exhibits: vec![
                Exhibit::compared("cyh-table-2", "Five methods, ‖A⁻¹‖ < ⅓", fill_rates),
                Exhibit::drawn("cyh-figure-2", "Five methods, ‖A⁻¹‖ < ⅓"),
            ],
        },
        Experiment {
            setup: "As for Table 2, with σ_min = 1/u.",
            cases: INVERSE_BELOW_ONE.cases(),
            exhibits: vec![
                Exhibit::compared("cyh-table-3", "Three methods, ‖A⁻¹‖ < 1", fill_rates),
                Exhibit::drawn("cyh-figure-3", "Three methods, ‖A⁻¹‖ < 1"),
            ],
        },
    ]
}

fn douglas_rachford() -> Entry {
    ("Douglas-Rachford", options(Method::DouglasRachford).gamma(GAMMA))
}

fn sor_like(omega: f64) -> Entry {
    ("SOR-like", options(Method::SorLike).omega(omega))
}

fn splittings() -> Vec<Entry> {
    let inexact =
        ("Inexact Douglas-Rachford", options(Method::InexactDouglasRachford).gamma(GAMMA));
    vec![douglas_rachford(), inexact, sor_like(0.9)]
}

fn all_five(theta: f64) -> Vec<Entry> {
    [splittings(), both_newtons(theta)].concat()
}

fn tridiagonal_case(n: usize) -> Case {
    Case::new(format!("n = {n}"), [Scale::new(n, 1, RUNS); 3], |scale, random| {
        let instance = pls_gen::tridiagonal(scale.order, random.word())?;
        PROTOCOL.compare(Trial::of(&instance), &[sor_like(1.0), douglas_rachford()], scale.runs)
    })
}

fn fill_rates(batch: &Batch, table: &mut Table) {
    cells::efficiency_and_robustness(batch, table, 1.0);
}
