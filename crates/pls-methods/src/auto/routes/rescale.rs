//! Rows and unknowns in wildly different units: the problem is equilibrated by powers of two, which round
//! nothing, and then planned afresh.

use std::ops::ControlFlow::Continue;

use pls_core::Bounds;

use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tuning::{self, DEEPEST, UNEVEN};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};
use crate::reduce::{Subsolver, Task};
use crate::{Certificate, Matrix, Problem, Real, Status};

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "equilibration",
        accepts: &[Kind::is_box_lcp, Kind::is_equation],
        stage: Stage::Quick,
        assess,
        run,
    }
}

/// For units that the sizes of the rows and the diagonal did not betray.
pub(super) const fn late<T: Real>() -> Route<T> {
    Route {
        name: "equilibration",
        accepts: &[Kind::is_box_lcp, Kind::is_equation],
        stage: Stage::Fallback,
        assess: |model| {
            let is_new = suits(model) && model.unevenness() <= UNEVEN;
            Outlook::when(is_new && model.scaling().spread() > UNEVEN.sqrt(), || Outlook::UNKNOWN)
        },
        run,
    }
}

fn suits<T: Real>(model: &Model<'_, T>) -> bool {
    model.occasion.depth < DEEPEST && model.may_factor().is_ok()
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    // Whatever follows is cheaper in good units, so this comes before all but the most direct routes.
    const PASSES: f64 = 16.0;
    Outlook::when(suits(model) && model.unevenness() > UNEVEN, || {
        Outlook::Costs(PASSES * tuning::product(model))
    })
}

struct Scaled<T: Real> {
    first: Matrix<'static, T>,
    second: Option<Matrix<'static, T>>,
    solver: Box<dyn Subsolver<T>>,
}

fn scale<T: Real>(
    model: &Model<'_, T>,
    work: &Workspace<T>,
) -> Result<Scaled<T>, pls_linalg::Error> {
    let (Model { matrix, second, .. }, units) = (model.stored(), model.scaling());
    let copy = |matrix: &Matrix<'_, T>| matrix.map(|i, j, v| v * units.rows[i] * units.columns[j]);
    Ok(Scaled {
        first: copy(matrix)?,
        second: second.map(copy).transpose()?,
        solver: (work.subsolver)(),
    })
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    kept: &mut Kept,
) -> Flow<GaveWay> {
    let model = context.model();
    if let Err(error) = context.budget().admit::<T>(1.5 * model.entries(), 0.0) {
        return Continue(GaveWay::after(error));
    }
    let (units, n) = (model.scaling(), model.order());
    if units.spread() <= 16.0 {
        return Continue(GaveWay::NotNeeded);
    }
    let scaled = match kept.get::<Option<_>>().get_or_insert_with(|| scale(&model, work)) {
        Ok(scaled) => scaled,
        Err(error) => return Continue(GaveWay::after(error.clone())),
    };
    let each = |entry: &dyn Fn(usize) -> T| (0..n).map(entry).collect::<Vec<T>>();
    let rhs = each(&|i| model.rhs[i] * units.rows[i]);
    let lower = each(&|j| model.bounds.lower(j) / units.columns[j]);
    let upper = each(&|j| model.bounds.upper(j) / units.columns[j]);
    let mut start = each(&|j| work.point[j] / units.columns[j]);
    let (matrices, bounds) = ((&scaled.first, scaled.second.as_ref()), Bounds::new(&lower, &upper));
    let problem =
        Problem::from_checked(model.kind.form(), matrices, &rhs, bounds, Default::default());
    // The user's norm weighs the rows otherwise, and may ask for more than the first solve gives.
    let rtol = context.options().rtol;
    for rtol in [rtol, 1e-3 * rtol, 0.0] {
        context.permit_step()?;
        let (solution, evidence) =
            scaled.solver.solve(context, &problem, Task::new(Some(&start), rtol));
        if solution.status == Status::Failed {
            break;
        }
        start.copy_from_slice(&solution.x);
        (0..n).for_each(|j| work.point[j] = start[j] * units.columns[j]);
        context.count_measured_step(&work.point)?;
        context.offer(&work.point, evidence)?;
        match &solution.certificate {
            Some(Certificate::Farkas(y)) => {
                context.offer_farkas_vector(&each(&|i| y[i] * units.rows[i]))?
            }
            Some(Certificate::Exhaustion) => context.offer_exhaustion()?,
            _ => {}
        }
        if !solution.is_solved() {
            break;
        }
    }
    context.check_limits()?;
    Continue(GaveWay::STUCK)
}
