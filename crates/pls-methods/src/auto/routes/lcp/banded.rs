//! A matrix with a narrow band, in some order of its indices.
//!
//! - Step: a projected elimination from each end, and then Newton's method with a banded LU.
//! - Guarantee: for an M-matrix whose active set is a run at one end, the first elimination is exact. A tridiagonal one
//!   with bounds on one side takes linear time, whatever its active set.
//! - Reference: Brennan and Schwartz, "The valuation of American put options".
//! - Storage: the band.

use pls_linalg::internal::Banded;

use crate::auto::route::*;
use crate::auto::tools::{Newton, Style, WorkBudget};
use crate::auto::tuning::{KRYLOV_PRODUCTS, LARGEST_TABLEAU};

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let is_large = model.order() > LARGEST_TABLEAU;
    let band = (is_large && model.has_entries()).then(|| model.narrow_band()).flatten();
    // Without pivoting, the elimination needs rows that are monotone in their own unknowns.
    match band.filter(|_| model.coupling().is_finite()) {
        Some(band) => Estimate::Costs(tuning::band_steps(model, band.width)),
        None => Estimate::DoesNotApply,
    }
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let (model, point) = (monitor.model(), &mut work.point);
    let (solver, newton, other): &mut (Banded<T>, Newton<T>, Vec<T>) = work.cache.get();
    let Some(band) = model.narrow_band() else { return Err(Exit::NotNeeded) };
    let entries = (model.order() * (2 * band.width + 1)) as f64;
    monitor.budget().admit::<T>(entries, 0.0)?;
    solver.arrange(band.width, &band.order);
    if model.kind.is_box_lcp() {
        // One elimination is exact if the contact set is a run at the end where it finishes.
        let is_open = |sign: T| (0..model.order()).all(|i| !model.is_stopped(i, sign));
        let mut sides = [T::one(), -T::one()].into_iter().filter(|_| band.width == 1);
        let first = band.order.first().map_or(0, |&i| i as usize);
        let step = monitor.slack()[first] / model.rows()[first].diagonal;
        let is_active = !model.bounds.is_inside(first, point[first] - step);
        for (reversed, z) in [(is_active, &mut *point), (!is_active, &mut *other)] {
            monitor.permit_step()?;
            z.resize(model.order(), T::zero());
            solver.project(model.matrix, (model.rhs, model.bounds), reversed, z);
            monitor.count_factorizations(1);
            monitor.count_measured_step(z)?;
            monitor.offer(z, Evidence::BackwardStable)?;
            if sides.find(|&sign| is_open(sign)).is_some_and(|sign| {
                solver.least_element(model.matrix, (model.rhs, model.bounds), sign, z)
            }) {
                monitor.count_factorizations(1);
                monitor.count_measured_step(z)?;
                monitor.offer(z, Evidence::Nonsingular)?;
                return refine(monitor, z, (solver, newton));
            }
        }
        // For an M-matrix each falls short of the solution, on the side of the bound that it has met.
        for (i, (z, &other)) in point.iter_mut().zip(&*other).enumerate() {
            let room = |z: T| (z - model.bounds.lower(i)).min(model.bounds.upper(i) - z);
            *z = if room(other) > room(*z) { other } else { *z };
        }
        if !monitor.offer(point, Evidence::None)?.is_finite() {
            return Err(Exit::Singular);
        }
    }
    refine(monitor, point, (solver, newton))
}

fn refine<T: Real>(
    monitor: &mut Monitor<T>,
    point: &mut Vec<T>,
    (solver, newton): (&mut Banded<T>, &mut Newton<T>),
) -> Flow {
    // A free boundary that has far to go moves one point a step, and is better served by coarse levels.
    newton.run(monitor, point, solver, (Style::exact(8), WorkBudget::within(4.0 * KRYLOV_PRODUCTS)))
}
