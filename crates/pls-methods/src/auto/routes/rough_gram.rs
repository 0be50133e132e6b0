//! Tall dense least squares: AᵀA is formed in single precision, and the solutions of LCPs with it are
//! corrected by the true gradient until that is small.

use std::ops::ControlFlow::Continue;

use pls_linalg::internal::Triangle;

use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::{Room, curvature};
use crate::auto::tuning::{self, DESCENT_PRODUCTS, SMALLEST_ITERATIVE};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};
use crate::reduce::{Subsolver, Task};
use crate::verify::Evidence;
use crate::{Matrix, Problem, Real};

/// Each correction gains about five digits, unless the rounding of AᵀA is too much for its conditioning.
const CORRECTIONS: usize = 8;

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "Newton-Krylov on AᵀA",
        accepts: &[Kind::is_least_squares],
        stage: Stage::Quick,
        assess,
        run,
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    let (m, n) = (model.matrix.nrows(), model.order());
    let is_dense = model.has_entries() && !model.matrix.is_sparse();
    let is_tall = n >= SMALLEST_ITERATIVE && m >= n + n / 4;
    if !(is_dense && is_tall) {
        return Outlook::DoesNotApply;
    }
    // Single precision is twice as quick, and so is the symmetry.
    let (cost, product) = (tuning::gram(model) / 4.0, tuning::product(model));
    Outlook::when(cost < DESCENT_PRODUCTS * product, || Outlook::Costs(cost + 10.0 * product))
}

/// AᵀA for columns of length 1, a lower estimate of its least eigenvalue, and the solver of its LCPs.
struct RoughGram<T: Real> {
    matrix: Matrix<'static, T>,
    least: T,
    solver: Box<dyn Subsolver<T>>,
}

fn form<T: Real>(
    context: &mut Context<'_, T>,
    work: &Workspace<T>,
) -> Result<RoughGram<T>, GaveWay> {
    let (model, budget) = (context.model(), context.budget());
    let scales: Vec<T> = model.column_lengths().iter().map(|length| length.recip()).collect();
    let n = scales.len() as f64;
    budget.admit::<T>(n * n, model.entries() * n / 2.0).map_err(GaveWay::after)?;
    let matrix = model.matrix.rough_gram(&scales, budget.bytes);
    let matrix = matrix.ok_or(GaveWay::after(pls_linalg::Error::TooLarge))?;
    let largest = matrix.profile().rows.iter().fold(T::zero(), |most, row| row.size.max(most));
    let least = curvature::probe(&Triangle::of(&matrix), |_| true, 100, context)
        .filter(|&least| least > T::of(f64::from(f32::EPSILON)) * largest)
        .ok_or(GaveWay::ILL_CONDITIONED)?;
    Ok(RoughGram { matrix, least, solver: (work.subsolver)() })
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    kept: &mut Kept,
) -> Flow<GaveWay> {
    let known: &mut Option<Result<RoughGram<T>, GaveWay>> = kept.get();
    let gram = match known.get_or_insert_with(|| form(context, work)) {
        Ok(gram) => gram,
        &mut Err(gave_way) => {
            // What a limit has prevented may succeed next time.
            known.take_if(|_| {
                gave_way != GaveWay::ILL_CONDITIONED || context.check_limits().is_break()
            });
            return Continue(gave_way);
        }
    };
    let (model, point) = (context.model(), &mut work.point);
    let (bounds, lengths) = (model.bounds, model.column_lengths());
    for _ in 0..CORRECTIONS {
        context.permit_step()?;
        // The correction solves an LCP of its own, within what is left of the bounds.
        let q: Vec<T> =
            context.slack().iter().zip(lengths).map(|(&w, &length)| w / length).collect();
        let room = Room::around(point, &bounds, lengths.iter().copied().enumerate());
        let (lower, upper) = room.ends();
        let lcp = Problem::lcp(&gram.matrix, &q).and_then(|lcp| lcp.with_bounds(lower, upper));
        let Ok(lcp) = lcp else { break };
        let rtol = (0.1 * (context.goal() / context.residual()).widen()).clamp(1e-6, 0.1);
        let (correction, _) = gram.solver.solve(context, &lcp, Task::new(None, rtol));
        for (j, &change) in correction.x.iter().enumerate() {
            point[j] = room.land((j, change), &bounds, (j, point[j] + change / lengths[j]));
        }
        context.count_measured_step(point)?;
        context.offer(point, Evidence::Curvature { least: gram.least, margin: T::infinity() })?;
        if !correction.is_solved() {
            break;
        }
    }
    Continue(GaveWay::STUCK)
}
