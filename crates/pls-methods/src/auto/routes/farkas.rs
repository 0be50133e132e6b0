//! The search for a Farkas vector by least squares, which in exact arithmetic finds one whenever one exists.

use std::ops::ControlFlow::Continue;

use pls_core::norm;
use pls_linalg::internal::ActiveSet;

use crate::Real;
use crate::auto::route::{Outlook, Route, Stage};
use crate::auto::tools::Relaxation;
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model, Piecewise};

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "Farkas vector",
        accepts: &[Kind::is_box_lcp, Kind::is_equation],
        stage: Stage::Fallback,
        assess,
        run: |context, work, _| {
            work.with_factors(context, |system, context, _| search(system, context))
        },
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    Outlook::UNKNOWN.if_dense_fits(model, Relaxation::<T>::entries(model.order()))
}

fn search<T: Real>(system: &Piecewise<'_, T>, context: &mut Context<'_, T>) -> Flow<GaveWay> {
    let power = |power: f64| T::epsilon().powf(T::of(power));
    // Balancing magnifies a row that is small through cancellation, and its rounding with it.
    for balanced in [true, false] {
        context.permit_step()?;
        let relaxation = Relaxation::with_rows(system, balanced);
        let mut root = relaxation.root();
        let floor = power(0.7) * root.distance();
        let clear = descend(&relaxation, &mut root, context)?;
        if root.distance().max(root.noise()) <= floor {
            break;
        }
        let mut last = relaxation.residual(&root);
        drop(root);
        // Clearing the entries that are only rounding upsets the others, unless they are found again without those rows.
        let cutoff = power(0.6) * norm(&clear);
        descend(&relaxation, &mut relaxation.root_on(|i| clear[i].abs() > cutoff), context)?;
        // Inequalities that nearly hold with equality are made equalities, which can pin down a delicate vector.
        let cutoff = power(0.35) * norm(&last);
        last.iter_mut().filter(|entry| entry.abs() <= cutoff).for_each(|entry| *entry = T::zero());
        let mut face = relaxation.root_on(|i| !last[i].is_zero());
        for j in 0..face.z.len() {
            let terms = || relaxation.column(j).iter().zip(&last).map(|(&entry, &y)| entry * y);
            let is_tight = terms().sum::<T>().abs() <= power(0.2) * terms().map(T::abs).sum();
            if is_tight && (face.upper[j] - face.lower[j]).is_infinite() {
                (face.lower[j], face.upper[j]) = (T::neg_infinity(), T::infinity());
            }
        }
        descend(&relaxation, &mut face, context)?;
    }
    Continue(GaveWay::Because("it found none"))
}

/// Minimises the residual of `node`, and offers it at the end and before any leap toward a huge point, which
/// only rounding may have made attractive. Returns the last residual that stood well above rounding.
fn descend<T: Real>(
    relaxation: &Relaxation<'_, T>,
    node: &mut ActiveSet<T>,
    context: &mut Context<'_, T>,
) -> Flow<Vec<T>> {
    let offer = |context: &mut Context<'_, T>, residual: &[T]| {
        context.offer_farkas_vector(&relaxation.farkas_vector(residual))
    };
    let mut clear = relaxation.residual(node);
    for _ in 0..20 * node.z.len() {
        context.check_limits()?;
        let noise = node.noise();
        if !node.step() {
            break;
        }
        if node.noise() > T::of(100.0) * noise {
            offer(context, &clear)?;
        }
        if node.noise() <= T::epsilon().powf(T::of(0.3)) * node.distance() {
            clear = relaxation.residual(node);
        }
    }
    offer(context, &relaxation.residual(node))?;
    Continue(clear)
}
