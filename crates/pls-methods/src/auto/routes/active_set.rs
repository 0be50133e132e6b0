//! Small or dense programs: the primal active-set method on a tableau. It needs no factorization, ends exactly on the
//! bounds, and takes a Q that is singular or not convex. A move costs the size times the number of free unknowns.

use std::ops::ControlFlow::Continue;

use crate::Real;
use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::{Aim, DenseActiveSet};
use crate::auto::tuning::{BLOCKED_FLOP, INTERIOR_STEPS, LARGEST_SPARSE_TABLEAU, TABLEAU_ENTRY};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model, Origin};

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "active set",
        accepts: &[Kind::is_program],
        stage: Stage::Immediate,
        assess: |model| Outlook::when(is_small(model) || is_dense(model), || Outlook::Costs(0.0)),
        run: |context, work, kept| run(context, work, kept, allowance(&context.model())),
    }
}

/// For what the interior point has left unsolved. At a modest size it is quicker than factors in doubled precision.
pub(super) const fn at_length<T: Real>() -> Route<T> {
    Route {
        name: "active set at length",
        stage: Stage::Fallback,
        assess: |model| {
            let outlook = if model.size() <= 5 * LARGEST_SPARSE_TABLEAU {
                Outlook::Costs(0.0)
            } else {
                Outlook::UNKNOWN
            };
            outlook.if_dense_fits(model, 2.0 * (model.size() as f64).powi(2))
        },
        run: |context, work, kept| run(context, work, kept, f64::INFINITY),
        ..route()
    }
}

fn is_small<T: Real>(model: &Model<'_, T>) -> bool {
    model.size() <= LARGEST_SPARSE_TABLEAU
}

fn constraint_entries<T: Real>(model: &Model<'_, T>) -> f64 {
    model.constraints.map_or(0, |rows| rows.matrix.stored_entries()) as f64
}

/// Whether an interior point would need many dense factorizations.
fn is_dense<T: Real>(model: &Model<'_, T>) -> bool {
    let (n, m) = (model.order() as f64, model.row_count() as f64);
    let is_inequality =
        |(lower, upper): (T, T)| lower < upper && (lower.is_finite() || upper.is_finite());
    // Equalities alone take one factorization. What presolve leaves of a dense program has had its turn.
    m > 0.0
        && (0..model.size()).any(|i| is_inequality(model.ends(i)))
        && model.occasion.origin != Origin::Presolve
        && (!model.matrix.is_sparse() || (2.0 * m > n && 8.0 * constraint_entries(model) > m * n))
}

/// The multiplications that take as long as the interior point would, so that at worst half the time is lost.
fn allowance<T: Real>(model: &Model<'_, T>) -> f64 {
    // At this size an interior point's time goes on overheads, which the estimate leaves out.
    if model.size() <= 2 * LARGEST_SPARSE_TABLEAU {
        return f64::INFINITY;
    }
    let (n, m) = (model.order() as f64, model.row_count() as f64);
    let order = if model.is_fit() { n.min(m + model.matrix.nrows() as f64) } else { n };
    let step = BLOCKED_FLOP * order * order * (n / 3.0 + m)
        + 6.0 * (model.entries() + constraint_entries(model));
    INTERIOR_STEPS * step / TABLEAU_ENTRY
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    kept: &mut Kept,
    allowance: f64,
) -> Flow<GaveWay> {
    let (model, method) = (context.model(), kept.get_or_reset(DenseActiveSet::forget_matrices));
    if !work.is_warm {
        method.forget_basis();
    } else if allowance.is_finite() && !method.has_basis_of(&work.point) && work.kkt.is_used() {
        // The last solve was too much for this method, and has left factors that suit the start.
        return Continue(GaveWay::NotNeeded);
    }
    // AᵀA's least eigenvalue lets the judge go by the gradient, which pays where it is cheap or serves many fits.
    if model.is_fit() && (is_small(&model) || model.occasion.uses > 1) {
        model.curvature(context.budget()).ok();
    }
    method.solve(context, &mut work.point, Aim::Within(allowance))
}
