//! Inexact Newton with a Krylov solver inside, for well-conditioned problems.

use pls_linalg::internal::KrylovSolver;

use crate::Real;
use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::{Newton, Pace, Style};
use crate::auto::tuning::{self, KRYLOV_PRODUCTS, SMALLEST_ITERATIVE};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "Newton-Krylov",
        accepts: &[Kind::is_box_lcp, Kind::is_equation],
        stage: Stage::Quick,
        assess,
        run: run::<T, false>,
    }
}

/// In full precision, and with steps that contract on any monotone problem.
pub(super) const fn damped<T: Real>() -> Route<T> {
    Route {
        name: "damped Newton-Krylov",
        accepts: &[Kind::is_box_lcp, Kind::is_equation],
        stage: Stage::WhenShort,
        assess: |_| Outlook::UNKNOWN,
        run: run::<T, true>,
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    // On a sparse symmetric LCP, projected CG does the same work without packing a block for each piece.
    let applies = model.order() >= SMALLEST_ITERATIVE
        && !(model.kind.is_box_lcp() && model.is_sparse() && model.looks_symmetric());
    Outlook::when(applies, || Outlook::Costs(KRYLOV_PRODUCTS * tuning::product(model)))
}

fn run<T: Real, const DAMPED: bool>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    kept: &mut Kept,
) -> Flow<GaveWay> {
    let model = context.model();
    let (solver, newton): &mut (KrylovSolver<T>, Newton<T>) = kept.get();
    let (n, symmetric) = (model.order() as f64, model.looks_symmetric());
    // Packing a dense matrix whole costs more than the few products that an equation needs.
    let packs = !DAMPED && model.has_entries() && (model.is_sparse() || model.kind.is_box_lcp());
    let mirrored = symmetric && !DAMPED && model.has_entries() && !model.matrix.is_sparse();
    solver.begin(symmetric && (packs || !model.has_entries()), packs, mirrored);
    // While pieces change, the next residual will be set by them and not by the solve.
    let kink = kink(&model);
    let forcing = |changes: usize, _| match changes {
        0 => 0.0,
        _ => (2.0 * kink * (changes as f64 / n).max(1e-3)).min(0.1),
    };
    let (failures, pace) = match DAMPED {
        true => (100, Pace::within(f64::INFINITY)),
        false => (4, Pace::against(model, work.rival)),
    };
    let style = Style { forcing: &forcing, sweeps: 0, failures, damps: DAMPED };
    newton.run(context, &mut work.point, solver, (style, pace))
}

/// How much a change of piece alters a row of the Jacobian, as a share of its diagonal, on average.
fn kink<T: Real>(model: &Model<'_, T>) -> f64 {
    if model.kind.is_box_lcp() {
        return 1.0;
    }
    let (rows, second) = model.system().rows();
    let jump = |i: usize| second.get(i).map_or(T::one(), |row| row.size);
    let share = |i: usize| (jump(i) / rows[i].diagonal.abs()).widen().min(1.0);
    (0..rows.len()).map(share).sum::<f64>() / rows.len() as f64
}
