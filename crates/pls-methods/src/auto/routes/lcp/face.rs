//! A singular LCP that is monotone only up to small errors, so that its slack is known well though z is not.
//!
//! - Step: the indices with a clear slack at the best point become active, and least squares finds the rest.
//! - Guarantee: none.
//! - Reference: Cottle, Pang and Stone, *The Linear Complementarity Problem*.
//! - Storage: 7n² numbers.

use crate::auto::route::*;
use crate::auto::tools::search::settle;
use crate::auto::tools::{Pivoting, Relaxation};
use crate::model::{Piecewise, Side};

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    Estimate::UNKNOWN.if_dense_fits(model, Relaxation::<T>::entries(model.order()))
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    work.with_factors(monitor, fit)
}

fn fit<T: Real>(
    system: &Piecewise<T>,
    monitor: &mut Monitor<T>,
    pivoting: &mut Pivoting<T>,
) -> Flow {
    if monitor.best_residual() > T::epsilon().powf(T::of(0.2)) * pls_core::norm(system.rhs) {
        return Err(Exit::NotNeeded);
    }
    let n = system.order();
    let slack: Vec<T> = (0..n).map(|i| monitor.slack()[i] * system.row_scale(i)).collect();
    let size = (0..n).fold(T::zero(), |most, i| {
        most.max(slack[i].abs()).max((system.rhs[i] * system.row_scale(i)).abs())
    });
    let (relaxation, mut tried) = (Relaxation::new(system), Vec::new());
    for power in [0.25, 0.35, 0.45] {
        let clear = size * T::epsilon().powf(T::of(power));

        let sides: Vec<Side> = (0..n)
            .map(|i| {
                let wanted = if slack[i] > clear {
                    Side::Lower
                } else if slack[i] < -clear {
                    Side::Upper
                } else {
                    Side::Free
                };
                relaxation
                    .system
                    .sides(i)
                    .find(|&side| side == wanted)
                    .or(relaxation.system.sides(i).last())
                    .unwrap_or_default()
            })
            .collect();
        if sides == tried {
            continue;
        }
        monitor.permit_step()?;
        let mut node = relaxation.root();
        sides.iter().enumerate().for_each(|(i, &side)| relaxation.decide(&mut node, i, side));
        Relaxation::solve(&mut node, monitor)?;
        settle(system, monitor, pivoting, &relaxation.position(&node, sides.clone()))?;
        tried = sides;
    }
    Ok(())
}
