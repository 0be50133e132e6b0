//! Convex programs by their KKT system, sparse or dense. An interior point finds the face on which the solution lies,
//! and exchanges of bounds and rows then solve on it exactly. A warm start begins with the exchanges.

mod face;
mod newton;
mod path;
mod polish;
mod proximal;
mod start;
mod system;

use std::ops::ControlFlow::Continue;

use path::{FINISH, Strategy};
use polish::{Patience, Polish};
use system::System;

use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::Certificates;
use crate::driver::{Context, Flow, GaveWay};
use crate::model::Kind;
use crate::{Operator, Real};

/// Different step lengths for x and y are quicker, but have no proof. Few programs need the other strategies.
const BOLD: Strategy = Strategy { is_cautious: false, balance: 0.15, inflation: 1.0 };
const CAUTIOUS: [Strategy; 2] = [
    Strategy { is_cautious: true, balance: 0.0, inflation: 1e3 },
    Strategy { is_cautious: false, balance: 1.0, inflation: 10.0 },
];
/// The most that a factorization in doubled precision may take at each of their steps: about a quarter of a second.
const CAUTIOUS_FLOPS: f64 = 5e9;
/// The exchanges from a warm start, and their proximal weights.
const WARM: Patience = Patience { rounds: 12, setbacks: 2, is_exacting: true };
const WARM_PROXIMAL: [f64; 2] = [1e-10; 2];

pub(super) const fn warm_start<T: Real>() -> Route<T> {
    Route {
        name: "exchanges from the start",
        accepts: &[Kind::is_program],
        stage: Stage::Quick,
        assess: |model| Outlook::when(model.row_count() > 0, || Outlook::Costs(0.0)),
        run: |context, work, _| match work.is_warm {
            true => with_system(context, &mut work.kkt, |context, parts| {
                resume((context, &mut work.point), parts)
            }),
            false => Continue(GaveWay::NotNeeded),
        },
    }
}

pub(super) const fn interior_point<T: Real>() -> Route<T> {
    Route {
        name: "interior point",
        stage: Stage::Factoring,
        assess: |_| Outlook::UNKNOWN,
        run: |context, work, _| run(context, work, false),
        ..warm_start()
    }
}

pub(super) const fn cautious_interior_point<T: Real>() -> Route<T> {
    Route {
        name: "cautious interior point",
        stage: Stage::Fallback,
        run: |context, work, _| run(context, work, true),
        ..interior_point()
    }
}

/// Runs `job` on the system that `kept` holds, brought up to date.
fn with_system<'c, T: Real>(
    context: &mut Context<'c, T>,
    kept: &mut Kept,
    job: impl FnOnce(&mut Context<'c, T>, (&mut System, &mut Polish)) -> Flow,
) -> Flow<GaveWay> {
    let (model, is_stale) = (context.model(), std::mem::take(&mut kept.is_stale));
    let (known, polish) = kept.get_even_if_stale::<(Option<System>, Polish)>();
    let system = match known.take() {
        Some(system) if !is_stale => known.insert(system),
        earlier => match System::new(&model, earlier, context.budget()) {
            Ok(system) => known.insert(system),
            Err(error) => return Continue(GaveWay::after(error)),
        },
    };
    system.refresh(&model);
    system.kkt.restore_precision();
    (system.budget, system.kkt.factorizations) = (context.budget(), 0);
    let flow = job(context, (system, polish));
    context.count_factorizations(system.kkt.factorizations);
    flow.map_continue(|()| GaveWay::STUCK)
}

/// Exchanges from the face on which `point` lies. Without multipliers, the rows that it meets or breaks are active.
fn resume<T: Real>(
    (context, point): (&mut Context<'_, T>, &mut Vec<T>),
    (system, polish): (&mut System, &mut Polish),
) -> Flow {
    let (model, n) = (context.model(), system.columns);
    let (scales, mut image) =
        (model.program_scales(), vec![T::zero(); system.order() - model.size()]);
    if model.is_fit() {
        model.matrix.apply(&point[..n], &mut image);
    }
    polish.centre_on(system, |i| match i.checked_sub(scales.len()) {
        Some(row) => image[row].widen() - system.lower[i],
        None => point[i].widen() / if i < n { scales[i] } else { -scales[i] },
    });
    let has_multipliers = point[n..scales.len()].iter().any(|y| !y.is_zero());
    for i in (0..scales.len()).filter(|&i| system.lower[i] < system.upper[i]) {
        let (value, (lower, upper)) =
            (if i < n { point[i] } else { context.slack()[i] }, model.ends(i));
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
    polish.run((context, point), system, WARM_PROXIMAL, WARM)
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    is_cautious: bool,
) -> Flow<GaveWay> {
    let (point, mut certificates) = (&mut work.point, Certificates::new(work.subsolver));
    with_system(context, &mut work.kkt, |context, (system, polish)| {
        let is_inequality = |(lower, upper): (&f64, &f64)| {
            lower < upper && (lower.is_finite() || upper.is_finite())
        };
        if is_cautious {
            system.double_precision(CAUTIOUS_FLOPS);
        } else {
            certificates.seek_runaway(context)?;
        }
        if system.lower.iter().zip(&system.upper).any(is_inequality) {
            for &strategy in if is_cautious { &CAUTIOUS[..] } else { &[BOLD] } {
                path::follow((context, point), (system, polish), &mut certificates, strategy)?;
            }
        } else {
            polish.centre_on(system, |_| 0.0);
            polish.run((context, point), system, WARM_PROXIMAL, FINISH)?;
        }
        if !is_cautious {
            certificates.seek_contradiction(context)?;
            certificates.seek_ray(context)?;
        }
        Continue(())
    })
}
