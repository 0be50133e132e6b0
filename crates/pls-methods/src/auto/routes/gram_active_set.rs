//! Dense least squares by an active-set method on AᵀA, whose columns many right-hand sides share.
//!
//! A may be wide or nearly singular: only the columns that end up free must be well conditioned, and the
//! method's own factor shows whether they are.

use std::ops::ControlFlow::Continue;

use pls_linalg::internal::{GramSet, Pricing};

use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::curvature::holding_margin;
use crate::auto::tuning::{self, SMALLEST_ITERATIVE};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};
use crate::verify::Evidence;
use crate::{Operator, Real};

/// The columns that enter in one step, between two looks at the limits.
const ENTRIES_PER_STEP: usize = 256;

/// The times that the true gradient corrects the one from AᵀA.
const CORRECTIONS: usize = 2;

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "active set on AᵀA",
        accepts: &[Kind::is_least_squares],
        stage: Stage::Quick,
        assess,
        run,
    }
}

/// The number of free columns to expect, and the cost of having them as products with A.
fn expected<T: Real>(model: &Model<'_, T>) -> (f64, f64) {
    let free = 0.5 * model.matrix.nrows().min(model.order()) as f64;
    (free, free * tuning::product(model))
}

fn forms_gram<T: Real>(model: &Model<'_, T>) -> bool {
    let (n, setup) = (model.order() as f64, 2000.0 / model.occasion.uses as f64);
    tuning::gram(model) + setup < expected(model).1 && model.may_expand(n * n).is_ok()
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    if !model.has_entries() {
        return Outlook::DoesNotApply;
    }
    let (rank, n) = (model.matrix.nrows().min(model.order()), model.order() as f64);
    let is_shared = model.occasion.uses > 1 && forms_gram(model);
    Outlook::when(rank < SMALLEST_ITERATIVE || is_shared, || {
        let (free, products) = expected(model);
        let columns = if forms_gram(model) { tuning::gram(model) } else { products };
        Outlook::Costs(columns + 0.3 * free * free * n).if_dense_fits(model, 2.0 * rank as f64 * n)
    })
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    kept: &mut Kept,
) -> Flow<GaveWay> {
    let (model, budget) = (context.model(), context.budget());
    let (set, own): &mut (GramSet<T>, Vec<T>) = kept.get_even_if_stale();
    let (m, n, bounds, lengths) =
        (model.matrix.nrows(), model.order(), model.bounds, model.column_lengths());
    let gram = match forms_gram(&model).then(|| model.gram(budget)).transpose() {
        Ok(gram) => gram,
        Err(error) => return Continue(GaveWay::after(error)),
    };
    if gram.is_some() && model.occasion.uses > 1 {
        // If all of AᵀA is well conditioned, each answer can be judged without a pass over A.
        model.curvature(budget).ok();
    }
    let column = &mut |j: usize, out: &mut [T]| match gram {
        Some(gram) => gram.copy_row(j, out),
        None => {
            model.matrix.copy_columns(j..j + 1, own);
            model.matrix.apply_transpose(own, out);
        }
    };
    // A single wide fit may have many minima, and gets the one that users of Lawson and Hanson's code know.
    let is_single_wide = m < n && model.occasion.uses == 1;
    let pricing = if is_single_wide { Pricing::Gradient } else { Pricing::SteepestEdge };
    let noise = T::of(4.0) * T::epsilon() * context.distance();
    set.begin((&work.point, context.slack()), (lengths, m), (bounds, noise), pricing);
    set.free_inside(bounds, column);
    let mut corrections = 0;
    for _ in 0..CORRECTIONS + 2 + 20 * n / ENTRIES_PER_STEP {
        context.permit_step()?;
        let is_done = set.advance(bounds, column, ENTRIES_PER_STEP.min(10 * n + 10));
        context.count_measured_step(&set.z)?;
        if !is_done {
            continue;
        }
        context.measure(&set.z);
        let least = model.known_curvature().is_none().then(|| set.least_eigenvalue(lengths));
        // Below this, the rounding of AᵀA may have changed the eigenvalue itself.
        let least = least.filter(|&least| least >= T::of(4096.0) * T::epsilon());
        let evidence = least.map_or(Evidence::None, |least| {
            let is_free = |j: usize| set.free().contains(&j);
            let margin = holding_margin(&model, (&set.z, context.slack()), is_free);
            Evidence::Curvature { least, margin }
        });
        context.offer_again(&set.z, evidence)?;
        if corrections == CORRECTIONS {
            break;
        }
        corrections += 1;
        set.correct(bounds, context.slack());
    }
    Continue(GaveWay::ILL_CONDITIONED)
}
