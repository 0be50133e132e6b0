//! Least squares whose columns overlap only their neighbours along a line, as in a deconvolution. However ill
//! conditioned that is, a column's value depends little on distant ones, so the fit is solved exactly in one
//! window of columns after another, and Newton's method on the free columns closes the seams.

use std::ops::ControlFlow::Continue;

use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::curvature::hold;
use crate::auto::tools::{Subset, free_columns};
use crate::auto::tuning::{self, MULTIGRID_PRODUCTS, SMALLEST_MULTIGRID};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model, Window};
use crate::verify::Evidence;
use crate::{Operator, Real};

const PASSES: usize = 12;

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "windows of columns",
        accepts: &[Kind::is_least_squares],
        stage: Stage::Quick,
        assess,
        run,
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    let is_large = model.is_sparse() && model.order() >= SMALLEST_MULTIGRID;
    Outlook::when(is_large && model.has_columns_in_line(), || {
        Outlook::Costs(MULTIGRID_PRODUCTS * tuning::product(model))
    })
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    _: &mut Kept,
) -> Flow<GaveWay> {
    let (model, point) = (context.model(), &mut work.point);
    let (a, y, lengths) = (model.matrix, model.problem.rhs(), model.column_lengths());
    let (mut window, mut subset) = (Window::new(a), Subset::default());
    let (mut misfit, mut sums) = (vec![T::zero(); y.len()], Vec::new());
    for pass in 0..PASSES {
        context.permit_step()?;
        a.apply(point, &mut misfit);
        misfit.iter_mut().zip(y).for_each(|(image, &y)| *image -= y);
        // Windows are centred on the columns that are most wrong, which after a pass lie at its seams.
        let slight = context.goal() / T::of(point.len() as f64).sqrt();
        let wrong = |j: usize| {
            model.bounds.residual(j, point[j], context.slack()[j], lengths[j] * lengths[j]).abs()
        };
        let mut centres: Vec<(T, usize)> =
            (0..point.len()).map(|j| (wrong(j), j)).filter(|centre| centre.0 > slight).collect();
        if pass > 1 && centres.is_empty() {
            break;
        }
        if pass > 0 {
            centres.sort_unstable_by(|a, b| b.0.widen().total_cmp(&a.0.widen()));
        }
        let mut is_covered = vec![false; point.len()];
        for (_, centre) in centres {
            if is_covered[centre] {
                continue;
            }
            window.grow(a, centre);
            let (columns, places) = (&window.columns, &window.places);
            let describe = |j: usize| {
                let mut slope = T::zero();
                a.for_each_in_column(j, |i, value| slope += value * misfit[i]);
                (slope, lengths[j])
            };
            let column = &mut |k: usize, out: &mut [T]| {
                // The last sum gathers what falls outside the window.
                sums.clear();
                sums.resize(out.len() + 1, T::zero());
                a.for_each_in_column(columns[k], |i, own| {
                    a.for_each_in_row(i, |j, other| {
                        sums[(places[j] as usize).min(out.len())] += own * other
                    })
                });
                out.copy_from_slice(&sums[..out.len()]);
            };
            let values = subset.minimise(context, (columns, point), describe, column)?;
            for (&j, &value) in columns.iter().zip(values) {
                let change = value - std::mem::replace(&mut point[j], value);
                if !change.is_zero() {
                    a.for_each_in_column(j, |i, entry| misfit[i] += entry * change);
                }
                is_covered[j] = true;
            }
        }
        context.count_measured_step(point)?;
        context.offer(point, Evidence::None)?;
        let is_unsettled = |&j: &usize| {
            !model.bounds.is_inside(j, point[j])
                && hold(&model.bounds, j, (point[j], context.slack()[j]), lengths[j]) < T::zero()
        };
        // Newton's method on such columns can only finish: far from the right free set it goes astray.
        if pass > 0 && (0..point.len()).filter(is_unsettled).count() <= point.len() / 500 {
            if let short @ GaveWay::Short(_) = free_columns::pivot(context, &mut point.clone())? {
                return Continue(short);
            }
            context.measure(point);
        }
    }
    Continue(GaveWay::SLOW)
}
