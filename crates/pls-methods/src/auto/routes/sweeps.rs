//! Gauss-Seidel sweeps. They contract on diagonally dominant problems, and each gives its own estimate
//! of the residual.

use std::ops::ControlFlow::Continue;

use crate::Real;
use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::sweep::sweep;
use crate::auto::tuning::{self, KRYLOV_PRODUCTS, LOOSEST_COUPLING, SMALLEST_ITERATIVE};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};
use crate::verify::Evidence;

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "Gauss-Seidel sweeps",
        accepts: &[Kind::is_box_lcp, Kind::is_equation],
        stage: Stage::Quick,
        assess,
        run,
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    let applies = model.order() >= SMALLEST_ITERATIVE
        && model.matrix.can_sweep(model.second)
        && model.coupling() <= LOOSEST_COUPLING;
    Outlook::when(applies, || {
        // A sweep contracts by about the square of the coupling, and beyond 1 is still worth a try.
        let needed = 1e-7_f64.ln() / (2.0 * model.coupling().clamp(1e-3, 0.925).ln());
        Outlook::Costs(needed * tuning::product(model))
    })
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    kept: &mut Kept,
) -> Flow<GaveWay> {
    let (system, point, spare) = (context.model().system(), &mut work.point, kept.get());
    let mut estimates = [T::infinity(); 2];
    // The measured residual over the estimate, when they were last compared.
    let mut underestimate = T::one();
    for count in 1.. {
        context.permit_step()?;
        let estimate = sweep(&system, count - 1, (point, spare));
        if !estimate.is_finite() {
            return Continue(GaveWay::Because("it diverged"));
        }
        // The estimate is of the residual before the sweep, so one more contraction is due.
        let expected =
            if count == 1 { estimate } else { estimate * (estimate / estimates[1]).min(T::one()) };
        context.count_step(point, expected)?;
        if expected * underestimate <= context.goal() {
            underestimate = context.offer(point, Evidence::None)? / expected;
        }
        // The rate of sweeps is steady, so the last two tell how many more are needed.
        let rate = (estimate / estimates[0]).widen().sqrt();
        let goal = context.goal().max(T::epsilon() * context.data_size());
        let needed = (goal / estimate).widen().ln().min(-1.0) / rate.ln();
        let is_slow = count >= 4 && !(0.0..KRYLOV_PRODUCTS).contains(&needed);
        if estimate.is_zero() || is_slow || count as f64 > 2.0 * KRYLOV_PRODUCTS {
            break;
        }
        estimates = [estimates[1], estimate];
    }
    context.offer(point, Evidence::BackwardStable)?;
    Continue(GaveWay::SLOW)
}
