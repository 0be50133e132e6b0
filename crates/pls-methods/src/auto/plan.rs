//! Structure and limits in, an ordered list of routes out. It solves nothing.

use super::route::{Outlook, Route, Stage};
use super::routes::{MOST_ROUTES, Routes};
use crate::model::Model;
use crate::{Leg, Real};

/// The routes of one stage that apply, cheapest first, by their places in [`Routes::ALL`].
pub(super) fn plan<T: Real>(
    model: &Model<'_, T>,
    stage: Stage,
) -> impl Iterator<Item = (usize, Outlook)> + use<T> {
    let (mut steps, mut count) = ([(0, Outlook::DoesNotApply); MOST_ROUTES], 0);
    let cost = |outlook| if let Outlook::Costs(cost) = outlook { cost } else { f64::INFINITY };
    for (place, route) in Routes::<T>::ALL.iter().enumerate() {
        let is_due = route.stage == stage && route.accepts.iter().any(|is_of| is_of(model.kind));
        let outlook = Outlook::when(is_due, || (route.assess)(model));
        if outlook != Outlook::DoesNotApply {
            let at = steps[..count].partition_point(|step| cost(step.1) <= cost(outlook));
            steps.copy_within(at..count, at + 1);
            (steps[at], count) = ((place, outlook), count + 1);
        }
    }
    steps.into_iter().take(count)
}

/// What the cheapest route that factors is expected to cost.
pub(super) fn cost_of_factoring<T: Real>(model: &Model<'_, T>) -> f64 {
    match plan(model, Stage::Factoring).next() {
        Some((_, Outlook::Costs(cost))) => cost,
        _ => f64::INFINITY,
    }
}

/// The routes that a solve would try if each gave way.
pub(crate) fn outline<T: Real>(model: &Model<'_, T>) -> Vec<Leg> {
    let leg = |(place, outlook): (usize, Outlook)| {
        let route: &Route<T> = &Routes::ALL[place];
        let mut leg = Leg::new(route.name);
        if let Outlook::Skipped(shortage) = outlook {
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
