//! The order in which the methods for friction are tried, and the report.

use std::ops::ControlFlow::{self, Continue};

use pls_core::Contact;

use super::interior::{self, Strategy};
use super::search::Search;
use super::{newton, sweeps};
use crate::Status;
use crate::driver::Record;
use crate::model::contacts::Contacts;
use crate::verify::ALMOST;
use crate::verify::friction::{shortfall, states};

/// The interior point's twenty steps cost as much as this many sweeps, at the least.
const SWEEPS: f64 = 200.0;
/// Up to this many contacts, Newton's method seldom has a choice to get wrong.
const FEW: usize = 32;
/// Each leads to another path. Which of them jams on a given problem cannot be foretold.
const STRATEGIES: [Strategy; 8] = [
    Strategy { start: 3.0, smoothing: 0.0, reserve: 0.04 },
    Strategy { start: 10.0, smoothing: 1.0, reserve: 0.04 },
    Strategy { start: 100.0, smoothing: 0.0, reserve: 0.2 },
    Strategy { start: 1.0, smoothing: 10.0, reserve: 0.2 },
    Strategy { start: 1e3, smoothing: 0.1, reserve: 0.1 },
    Strategy { start: 0.3, smoothing: 1.0, reserve: 0.4 },
    Strategy { start: 30.0, smoothing: 3.0, reserve: 0.4 },
    Strategy { start: 1e5, smoothing: 0.0, reserve: 0.1 },
];

fn follow(
    search: &mut Search,
    record: &mut Record<f64>,
    (start, is_warm): (&[[f64; 3]], bool),
) -> ControlFlow<Status> {
    search.offer(record, start)?;
    search.verdict()?;
    let (is_local, count) = (!search.problem.is_global(), search.problem.mu.len());
    if is_local {
        record.leg("Gauss-Seidel sweeps", |record| {
            sweeps::run(search, record, if count <= FEW { 0.1 * SWEEPS } else { SWEEPS })
        })?;
    }
    if is_warm || count <= FEW {
        record.leg("proximal Newton", |record| newton::run(search, record, 1e-3, 12))?;
    }
    for (attempt, &strategy) in STRATEGIES.iter().enumerate() {
        if count > 0 {
            record.leg("interior point", |record| interior::run(search, record, strategy))?;
        }
        let (alpha, steps) = if attempt % 2 == 0 { (1e-4, 20) } else { (1e-1, 50 * attempt) };
        record.leg("proximal Newton", |record| newton::run(search, record, alpha, steps))?;
    }
    Continue(())
}

/// Leaves the answer in the record.
pub(super) fn solve(
    mut problem: Contacts,
    record: &mut Record<f64>,
    start: Option<&[f64]>,
) -> Status {
    let point = problem.scaled(start.unwrap_or_default());
    let mut search = Search::new(problem);
    let flow = follow(&mut search, record, (&point, start.is_some()));
    let Search { mut problem, best: mut point, least, .. } = search;
    let tolerance = record.tolerance();
    let mut u = problem.velocities(&mut point);
    let contacts = states(&problem, (&point, &u), tolerance);
    // An interior point leaves a trace of a reaction on each open contact.
    let mut clean = point.clone();
    clean
        .iter_mut()
        .zip(&contacts)
        .filter(|pair| *pair.1 == Contact::Open)
        .for_each(|(r, _)| *r = [0.0; 3]);
    if clean != point {
        let cleaned = problem.velocities(&mut clean);
        if shortfall(&problem, (&clean, &cleaned), tolerance).1 <= least.max(1.0) {
            (point, u) = (clean, cleaned);
        }
    }
    record.accept(&problem.unscaled(&point, false), shortfall(&problem, (&point, &u), tolerance).0);
    let solution = &mut *record.solution;
    (solution.slack, solution.velocities, solution.contacts) =
        (problem.unscaled(&u, true), problem.body_velocities(&point), contacts);
    match (least, flow.break_value()) {
        (..=1.0, _) => Status::Solved,
        (_, Some(status)) => status,
        (..=ALMOST, None) => Status::AlmostSolved,
        _ => Status::Stalled,
    }
}
