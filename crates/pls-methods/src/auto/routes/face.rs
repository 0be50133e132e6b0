//! Singular LCPs that are monotone only up to small errors. The slack is then known well, though z is not; so
//! this holds at a bound the indices with a clear slack at the best point, and finds z by least squares on the rest.

use std::ops::ControlFlow::Continue;

use crate::Real;
use crate::auto::route::{Outlook, Route, Stage};
use crate::auto::tools::search::settle;
use crate::auto::tools::{Pivoting, Relaxation};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model, Piecewise, Side};

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "least squares on a face",
        accepts: &[Kind::is_box_lcp],
        stage: Stage::Fallback,
        assess,
        run: |context, work, _| work.with_factors(context, fit),
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    Outlook::UNKNOWN.if_dense_fits(model, Relaxation::<T>::entries(model.order()))
}

fn fit<T: Real>(
    system: &Piecewise<'_, T>,
    context: &mut Context<'_, T>,
    pivoting: &mut Pivoting<T>,
) -> Flow<GaveWay> {
    if context.best_residual() > T::epsilon().powf(T::of(0.2)) * pls_core::norm(system.rhs) {
        return Continue(GaveWay::NotNeeded);
    }
    let n = system.order();
    let slack: Vec<T> = (0..n).map(|i| context.slack()[i] * system.row_scale(i)).collect();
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
                    .sides(i)
                    .find(|&side| side == wanted)
                    .or(relaxation.sides(i).last())
                    .unwrap_or_default()
            })
            .collect();
        if sides == tried {
            continue;
        }
        context.permit_step()?;
        let mut node = relaxation.root();
        sides.iter().enumerate().for_each(|(i, &side)| relaxation.decide(&mut node, i, side));
        Relaxation::solve(&mut node, context)?;
        settle(system, context, pivoting, &relaxation.position(&node, sides.clone()))?;
        tried = sides;
    }
    Continue(GaveWay::STUCK)
}
