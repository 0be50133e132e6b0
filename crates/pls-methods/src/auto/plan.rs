//! Structure and limits in, an ordered list of routes out. It solves nothing.

use super::route::{Estimate, Route, Stage};
use super::routes::{MOST_ROUTES, Routes};
use crate::model::Model;
use crate::{Leg, Real};

/// The routes of one stage that apply, cheapest first, by their places in [`Routes::ALL`].
pub(super) fn plan<T: Real>(
    model: &Model<T>,
    stage: Stage,
) -> impl Iterator<Item = (usize, Estimate)> + use<T> {
    let (mut steps, mut count) = ([(0, Estimate::DoesNotApply); MOST_ROUTES], 0);
    let cost = |estimate| if let Estimate::Costs(cost) = estimate { cost } else { f64::INFINITY };
    for (place, route) in Routes::<T>::ALL.iter().enumerate() {
        let is_due = route.stage == stage && route.accepts.iter().any(|is_of| is_of(model.kind));
        let estimate = Estimate::when(is_due, || (route.estimate)(model));
        if estimate != Estimate::DoesNotApply {
            let at = steps[..count].partition_point(|step| cost(step.1) <= cost(estimate));
            steps.copy_within(at..count, at + 1);
            (steps[at], count) = ((place, estimate), count + 1);
        }
    }
    steps.into_iter().take(count)
}

/// What the cheapest route that factors is expected to cost.
pub(super) fn cost_of_factoring<T: Real>(model: &Model<T>) -> f64 {
    match plan(model, Stage::Factoring).next() {
        Some((_, Estimate::Costs(cost))) => cost,
        _ => f64::INFINITY,
    }
}

/// The routes that a solve would try if each gave way.
pub(crate) fn outline<T: Real>(model: &Model<T>) -> Vec<Leg> {
    let leg = |(place, estimate): (usize, Estimate)| {
        let route: &Route<T> = &Routes::ALL[place];
        let mut leg = Leg::new(route.name);
        if let Estimate::Skipped(shortage) = estimate {
            leg.skipped = Some(shortage.reason());
        }
        leg
    };
    let stage = |stage| plan(model, stage).map(leg);
    let mut legs: Vec<Leg> =
        [Stage::Immediate, Stage::Quick, Stage::Factoring].into_iter().flat_map(stage).collect();
    let is_short = legs.last().is_some_and(|leg| leg.skipped.is_some());
    legs.extend(stage(if is_short { Stage::WhenShort } else { Stage::Fallback }));
    legs
}

#[cfg(test)]
mod tests;
