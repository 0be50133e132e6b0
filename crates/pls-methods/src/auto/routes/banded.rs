//! Narrow bands: Newton's method with a banded factorization, started by a projected elimination from each end.

use pls_linalg::internal::Banded;

use crate::Real;
use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::{Newton, Pace, Style};
use crate::auto::tuning::{KRYLOV_PRODUCTS, LARGEST_TABLEAU};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};
use crate::verify::Evidence;

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "banded Newton",
        accepts: &[Kind::is_box_lcp, Kind::is_equation],
        stage: Stage::Quick,
        assess,
        run,
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    let is_large = model.order() > LARGEST_TABLEAU;
    let band = (is_large && model.has_entries()).then(|| model.narrow_band()).flatten();
    // Without pivoting, the elimination needs rows that are monotone in their own unknowns.
    match band.filter(|_| model.coupling().is_finite()) {
        Some(band) => {
            let (length, steps) = ((2 * band.width + 1) as f64, 3.0);
            Outlook::Costs(steps * model.order() as f64 * length * (4.0 + length / 4.0))
        }
        None => Outlook::DoesNotApply,
    }
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    kept: &mut Kept,
) -> Flow<GaveWay> {
    let (model, point) = (context.model(), &mut work.point);
    let (solver, newton, other): &mut (Banded<T>, Newton<T>, Vec<T>) = kept.get();
    let Some(band) = model.narrow_band() else { return Flow::Continue(GaveWay::NotNeeded) };
    let entries = (model.order() * (2 * band.width + 1)) as f64;
    if let Err(error) = context.budget().admit::<T>(entries, 0.0) {
        return Flow::Continue(GaveWay::after(error));
    }
    solver.arrange(band.width, &band.order);
    if model.kind.is_box_lcp() {
        // One elimination is exact if the contact set is a run at the end where it finishes.
        let first = band.order.first().map_or(0, |&i| i as usize);
        let step = context.slack()[first] / model.rows()[first].diagonal;
        let is_held = !model.bounds.is_inside(first, point[first] - step);
        for (reversed, z) in [(is_held, &mut *point), (!is_held, &mut *other)] {
            context.permit_step()?;
            z.resize(model.order(), T::zero());
            solver.project(model.matrix, (model.rhs, model.bounds), reversed, z);
            context.count_factorizations(1);
            context.count_measured_step(z)?;
            context.offer(z, Evidence::BackwardStable)?;
        }
        // For an M-matrix each falls short of the solution, on the side of the bound that it has met.
        for (i, (z, &other)) in point.iter_mut().zip(&*other).enumerate() {
            let room = |z: T| (z - model.bounds.lower(i)).min(model.bounds.upper(i) - z);
            *z = if room(other) > room(*z) { other } else { *z };
        }
        if !context.offer(point, Evidence::None)?.is_finite() {
            return Flow::Continue(GaveWay::SINGULAR);
        }
    }
    let style = Style { forcing: &|_, _| 0.0, sweeps: 0, failures: 8, damps: false };
    // A free boundary that has far to go moves one point a step, and is better served by coarse levels.
    newton.run(context, point, solver, (style, Pace::within(4.0 * KRYLOV_PRODUCTS)))
}
