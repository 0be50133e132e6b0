//! A fit whose columns overlap only their neighbours along a line, as in a deconvolution. However ill conditioned
//! that is, a column's value depends little on distant ones.
//!
//! - Step: an exact fit in one window of columns after another. Newton's method on the free columns closes the
//!   seams.
//! - Guarantee: the distance falls with every window.
//! - Reference: Toselli and Widlund, *Domain Decomposition Methods*.
//! - Storage: the square of one window.

use crate::Operator;
use crate::auto::route::*;
use crate::auto::tools::{Subset, free_columns};
use crate::auto::tuning::{MULTIGRID_PRODUCTS, SMALLEST_MULTIGRID};
use crate::model::Window;
use crate::verify::hold;

const PASSES: usize = 12;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let is_large = model.is_sparse() && model.order() >= SMALLEST_MULTIGRID;
    Estimate::when(is_large && model.has_columns_in_line(), || {
        Estimate::Costs(MULTIGRID_PRODUCTS * tuning::product(model))
    })
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let (model, point) = (monitor.model(), &mut work.point);
    let (a, y, lengths) = (model.matrix, model.problem.rhs(), model.column_lengths());
    let (mut window, mut subset) = (Window::new(a), Subset::default());
    let (mut misfit, mut sums) = (vec![T::zero(); y.len()], Vec::new());
    for pass in 0..PASSES {
        monitor.permit_step()?;
        a.apply(point, &mut misfit);
        misfit.iter_mut().zip(y).for_each(|(image, &y)| *image -= y);
        // Windows are centred on the columns that are most wrong, which after a pass lie at its seams.
        let slight = monitor.goal() / T::of(point.len() as f64).sqrt();
        let wrong = |j: usize| {
            model.bounds.residual(j, point[j], monitor.slack()[j], lengths[j] * lengths[j]).abs()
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
            let (columns, positions) = (&window.columns, &window.positions);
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
                        sums[(positions[j] as usize).min(out.len())] += own * other
                    })
                });
                out.copy_from_slice(&sums[..out.len()]);
            };
            let values = subset.minimise(monitor, (columns, point), describe, column)?;
            for (&j, &value) in columns.iter().zip(values) {
                let change = value - std::mem::replace(&mut point[j], value);
                if !change.is_zero() {
                    a.for_each_in_column(j, |i, entry| misfit[i] += entry * change);
                }
                is_covered[j] = true;
            }
        }
        monitor.count_measured_step(point)?;
        monitor.offer(point, Evidence::None)?;
        let is_unsettled = |&j: &usize| {
            !model.bounds.is_inside(j, point[j])
                && hold(&model.bounds, j, (point[j], monitor.slack()[j]), lengths[j]) < T::zero()
        };
        // Newton's method can only polish: it goes astray where wrong columns are near enough to feel each other. That
        // is rare once the windows outnumber them.
        let windows = point.len() / window.columns.len().max(1);
        if pass > 0 && (0..point.len()).filter(is_unsettled).count() <= windows / 2 {
            if let short @ Exit::Short(_) =
                only_verdict(free_columns::pivot(monitor, &mut point.clone()))?
            {
                return Err(short);
            }
            monitor.measure(point);
        }
    }
    Err(Exit::Slow)
}
