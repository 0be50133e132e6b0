//! A matrix with a large diagonal.
//!
//! - Step: a Gauss-Seidel sweep, which solves each scalar equation exactly and gives its own estimate of the
//!   residual.
//! - Guarantee: it contracts if the diagonal is dominant.
//! - Reference: Cryer, "The solution of a quadratic programming problem using systematic overrelaxation".
//! - Storage: one vector.

use crate::auto::route::*;
use crate::auto::tools::sweep::sweep;
use crate::auto::tuning::{KRYLOV_PRODUCTS, LOOSEST_COUPLING, SMALLEST_ITERATIVE};

const TRIAL_SWEEPS: usize = 4;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let applies = model.order() >= SMALLEST_ITERATIVE
        && model.matrix.can_sweep(model.second)
        && model.coupling() <= LOOSEST_COUPLING;
    Estimate::when(applies, || {
        // A sweep contracts by about the square of the coupling, which is only a bound. Four sweeps show the true rate,
        // and go on only if it beats a Krylov method. So a try is expected to cost no more than that.
        let rate = model.coupling().max(1e-3).powi(2);
        let needed = if rate < 1.0 { 1e-7_f64.ln() / rate.ln() } else { f64::INFINITY };
        Estimate::Costs(needed.min(KRYLOV_PRODUCTS - TRIAL_SWEEPS as f64) * tuning::product(model))
    })
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let (system, point, spare) = (monitor.model().system(), &mut work.point, work.cache.get());
    let mut estimates = [T::infinity(); 2];
    // The measured residual over the estimate, when they were last compared.
    let mut underestimate = T::one();
    for count in 1.. {
        monitor.permit_step()?;
        let estimate = sweep(&system, count - 1, (point, spare));
        if !estimate.is_finite() {
            return Err(Exit::Other("it diverged"));
        }
        // The estimate is of the residual before the sweep, so one more contraction is due.
        let expected =
            if count == 1 { estimate } else { estimate * (estimate / estimates[1]).min(T::one()) };
        monitor.count_step(point, expected)?;
        if expected * underestimate <= monitor.goal() {
            underestimate = monitor.offer(point, Evidence::None)? / expected;
        }
        // The rate of sweeps is steady, so the last two tell how many more are needed.
        let rate = (estimate / estimates[0]).widen().sqrt();
        let goal = monitor.goal().max(T::epsilon() * monitor.data_size());
        let needed = (goal / estimate).widen().ln().min(-1.0) / rate.ln();
        let is_slow = count >= TRIAL_SWEEPS && !(0.0..KRYLOV_PRODUCTS).contains(&needed);
        if estimate.is_zero() || is_slow || count as f64 > 2.0 * KRYLOV_PRODUCTS {
            break;
        }
        estimates = [estimates[1], estimate];
    }
    monitor.offer(point, Evidence::BackwardStable)?;
    Err(Exit::Slow)
}
