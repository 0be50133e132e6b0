//! Any convex program, or a sparse fit whose AᵀA is singular or has dense rows in it.
//!
//! - Step: an interior point finds the face on which the solution lies, and exchanges of bounds and rows then solve
//!   on it exactly. A warm start begins with the exchanges.
//! - Guarantee: none in theory for the quick step rule. Its proximal term keeps every linear system regular.
//! - Reference: Nocedal and Wright, *Numerical Optimization*, section 16.6.
//! - Storage: the KKT matrix and its factors, sparse or dense.

mod face;
mod newton;
mod path;
mod polish;
mod proximal;
mod start;
mod system;

use path::{POLISH, Strategy};
use polish::{ExchangeLimits, Polish};
use system::System;

use crate::auto::route::*;
use crate::auto::tools::Certificates;

/// Different step lengths for x and y are quicker, but have no proof. Few programs need the other strategies.
const BOLD: Strategy = Strategy { is_cautious: false, balance: 0.15, inflation: 1.0 };
const FALLBACKS: [Strategy; 2] = [
    Strategy { is_cautious: true, balance: 0.0, inflation: 1e3 },
    Strategy { is_cautious: false, balance: 1.0, inflation: 10.0 },
];
/// The most that a factorization in doubled precision may take at each of their steps: about a quarter of a second.
const CAUTIOUS_FLOPS: f64 = 5e9;
/// The exchanges from a warm start, and their proximal weights.
const WARM: ExchangeLimits = ExchangeLimits { rounds: 12, setbacks: 2, is_exacting: true };
const WARM_PROXIMAL: [f64; 2] = [1e-10; 2];

pub(crate) fn estimate_warm<T: Real>(model: &Model<T>) -> Estimate {
    Estimate::when(model.row_count() > 0, || Estimate::Costs(0.0))
}

/// For a fit with bounds alone. Each dense row of A costs a column of the factors, and not a dense AᵀA.
pub(crate) fn estimate_fit<T: Real>(model: &Model<T>) -> Estimate {
    Estimate::when(model.is_sparse(), || {
        let (count, entries) = model.dense_rows();
        let dense = tuning::BLOCKED_FLOP * count * entries + 10.0 * model.entries();
        Estimate::Costs(match count > 0.0 {
            true => tuning::INTERIOR_STEPS * (dense + 20.0 * (model.entries() - entries)),
            false => tuning::gram(model) + tuning::INTERIOR_OVER_PIVOTING * tuning::pivoting(model),
        })
    })
}

pub(crate) fn run_warm<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    // A start at 0 tells nothing of the face, so presolve should come before a sparse analysis of the whole.
    let is_worth_it = work.kkt.is_used()
        || !monitor.model().matrix.is_sparse()
        || work.point.iter().any(|entry| !entry.is_zero());
    (work.is_warm && is_worth_it).then_some(()).ok_or(Exit::NotNeeded)?;
    with_system(monitor, &mut work.kkt, |monitor, parts| resume((monitor, &mut work.point), parts))
}

/// Runs `job` on the system that `cache` holds, brought up to date.
fn with_system<'c, T: Real>(
    monitor: &mut Monitor<'c, T>,
    cache: &mut Cache,
    job: impl FnOnce(&mut Monitor<'c, T>, (&mut System, &mut Polish)) -> Flow,
) -> Flow {
    let (model, is_stale) = (monitor.model(), std::mem::take(&mut cache.is_stale));
    let (known, polish) = cache.get_even_if_stale::<(Option<System>, Polish)>();
    let system = match known.take() {
        Some(system) if !is_stale => known.insert(system),
        earlier => known.insert(System::new(&model, earlier, monitor.budget())?),
    };
    system.refresh(&model);
    system.kkt.restore_precision();
    (system.budget, system.kkt.factorizations) = (monitor.budget(), 0);
    let flow = job(monitor, (system, polish));
    monitor.count_factorizations(system.kkt.factorizations);
    flow
}

/// Exchanges from the face on which `point` lies. Without multipliers, the rows that it meets or breaks are active.
fn resume<T: Real>(
    (monitor, point): (&mut Monitor<T>, &mut Vec<T>),
    (system, polish): (&mut System, &mut Polish),
) -> Flow {
    let (model, n) = (monitor.model(), system.columns);
    let scales = model.program_scales();
    let image = if model.is_fit() { model.matrix.times(&point[..n]) } else { Vec::new() };
    polish.centre_on(system, |i| match i.checked_sub(scales.len()) {
        Some(row) => image[row].widen() - system.lower[i],
        None => point[i].widen() / if i < n { scales[i] } else { -scales[i] },
    });
    let has_multipliers = point[n..scales.len()].iter().any(|y| !y.is_zero());
    for i in (0..scales.len()).filter(|&i| system.lower[i] < system.upper[i]) {
        let value = if i < n { point[i] } else { monitor.slack()[i] };
        let (lower, upper) = model.ends(i);
        let doubt = if i < n { T::zero() } else { T::epsilon().sqrt() * value.abs() };
        let side = f64::from(value - doubt <= lower) - f64::from(value + doubt >= upper);
        let multiplier = if i >= n && has_multipliers {
            point[i].widen() / scales[i]
        } else {
            side * f64::MIN_POSITIVE
        };
        if multiplier != 0.0 && system.pressed(i, multiplier).is_finite() {
            polish.activate(system, i, multiplier);
        }
    }
    polish.run((monitor, point), system, WARM_PROXIMAL, WARM)
}

pub(crate) fn run<T: Real, const CAUTIOUS: bool>(
    monitor: &mut Monitor<T>,
    work: &mut Workspace<T>,
) -> Flow {
    let (point, mut certificates) = (&mut work.point, Certificates::new(work.subsolver));
    with_system(monitor, &mut work.kkt, |monitor, (system, polish)| {
        if CAUTIOUS {
            system.double_precision(CAUTIOUS_FLOPS);
        } else {
            certificates.seek_runaway(monitor)?;
        }
        if monitor.model().has_inequality() {
            for &strategy in if CAUTIOUS { &FALLBACKS[..] } else { &[BOLD] } {
                path::follow((monitor, point), (system, polish), &mut certificates, strategy)?;
            }
        } else {
            polish.centre_on(system, |_| 0.0);
            polish.run((monitor, point), system, WARM_PROXIMAL, POLISH)?;
        }
        if !CAUTIOUS {
            certificates.seek_contradiction(monitor)?;
            certificates.seek_ray(monitor)?;
        }
        Ok(())
    })
}
