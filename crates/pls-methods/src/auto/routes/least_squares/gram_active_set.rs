//! A dense fit that is small, or shares A with many. A may be wide or nearly singular.
//!
//! - Step: one column enters the free set of an active-set method on AᵀA.
//! - Guarantee: it ends at the minimum if the free columns are well conditioned, which its own factor shows.
//! - Reference: Bro and de Jong, "A fast non-negativity-constrained least squares algorithm".
//! - Storage: AᵀA or its free columns.

use pls_linalg::internal::{GramSet, Pricing};

use crate::Operator;
use crate::auto::route::*;
use crate::auto::tools::curvature::holding_margin;
use crate::auto::tuning::SMALLEST_ITERATIVE;

/// The columns that enter in one step, between two looks at the limits.
const ENTRIES_PER_STEP: usize = 256;

/// The times that the true gradient corrects the one from AᵀA.
const CORRECTIONS: usize = 2;

/// The number of free columns to expect, and the cost of having them as products with A.
fn expected<T: Real>(model: &Model<T>) -> (f64, f64) {
    let free = 0.5 * model.matrix.nrows().min(model.order()) as f64;
    (free, free * tuning::product(model))
}

fn forms_gram<T: Real>(model: &Model<T>) -> bool {
    let (n, setup) = (model.order() as f64, 2000.0 / model.context.uses as f64);
    tuning::gram(model) + setup < expected(model).1 && model.may_expand(n * n).is_ok()
}

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    if !model.has_entries() {
        return Estimate::DoesNotApply;
    }
    let (rank, n) = (model.matrix.nrows().min(model.order()), model.order() as f64);
    let is_shared = model.context.uses > 1 && forms_gram(model);
    Estimate::when(rank < SMALLEST_ITERATIVE || is_shared, || {
        let (free, products) = expected(model);
        let columns = if forms_gram(model) { tuning::gram(model) } else { products };
        Estimate::Costs(columns + 0.3 * free * free * n).if_dense_fits(model, 2.0 * rank as f64 * n)
    })
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let (model, budget) = (monitor.model(), monitor.budget());
    let (set, own): &mut (GramSet<T>, Vec<T>) = work.cache.get_even_if_stale();
    let (m, n, bounds, lengths) =
        (model.matrix.nrows(), model.order(), model.bounds, model.column_lengths());
    let gram = forms_gram(&model).then(|| model.gram(budget)).transpose()?;
    if gram.is_some() && model.context.uses > 1 {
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
    let is_single_wide = m < n && model.context.uses == 1;
    let pricing = if is_single_wide { Pricing::Gradient } else { Pricing::SteepestEdge };
    let noise = T::of(4.0) * T::epsilon() * monitor.distance();
    set.begin((&work.point, monitor.slack()), (lengths, m), (bounds, noise), pricing);
    set.free_inside(bounds, column);
    let mut corrections = 0;
    for _ in 0..CORRECTIONS + 2 + 20 * n / ENTRIES_PER_STEP {
        monitor.permit_step()?;
        let is_done = set.advance(bounds, column, ENTRIES_PER_STEP.min(10 * n + 10));
        monitor.count_measured_step(&set.z)?;
        if !is_done {
            continue;
        }
        monitor.measure(&set.z);
        let least = model.known_curvature().is_none().then(|| set.least_eigenvalue(lengths));
        // Below this, the rounding of AᵀA may have changed the eigenvalue itself.
        let least = least.filter(|&least| least >= T::of(4096.0) * T::epsilon());
        let evidence = least.map_or(Evidence::None, |least| {
            let is_free = |j: usize| set.free().contains(&j);
            let margin = holding_margin(&model, (&set.z, monitor.slack()), is_free);
            Evidence::Curvature { least, margin }
        });
        monitor.offer_again(&set.z, evidence)?;
        if corrections == CORRECTIONS {
            break;
        }
        corrections += 1;
        set.correct(bounds, monitor.slack());
    }
    Err(Exit::IllConditioned)
}
