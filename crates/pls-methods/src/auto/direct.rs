//! The routes that factor, in the order in which they are tried.

use std::ops::ControlFlow::Continue;

use super::model::{Model, may_expand};
use super::piecewise::Piecewise;
use super::pivoting::{Effort, Obstacle, Pivoting};
use super::relaxation::Relaxation;
use super::{farkas, interior, least_squares, lemke, search};
use crate::driver::{Driver, Flow};
use crate::{Form, Problem, Real};

/// Beyond this order a partial search finds too little to be worth its time.
const LARGEST_SEARCH: usize = 100;

/// What a path of Lemke's may cost when nothing quicker has worked. Its length can grow exponentially.
const LONG_PATH_FLOPS: f64 = 1e11;

/// The problem in the shape that the direct routes share, if its entries can be had. `rhs` is b or q.
pub(super) fn piecewise<'s, T: Real>(
    model: &'s Model<'_, T>,
    problem: &Problem<'s, T>,
    rhs: &'s [T],
) -> Option<Piecewise<'s, T>> {
    let (form, (first, second)) = match model.form.is_least_squares() {
        true => (Form::Lcp, (&least_squares::gram(model)?.matrix, None)),
        false => (model.form, model.entries()?),
    };
    Some(Piecewise {
        form,
        first,
        second,
        rhs,
        bounds: problem.bounds(),
        sizes: model.units(first),
    })
}

/// Newton's method with a safeguard, from the best point so far. Returns false if factors do not fit.
pub(super) fn pivot<T: Real>(
    system: &Piecewise<'_, T>,
    driver: &mut Driver<'_, T>,
    pivoting: &mut Pivoting<T>,
    effort: Effort,
) -> Flow<bool> {
    driver.judge.measure(&driver.problem, &driver.solution.x);
    system.locate(&driver.solution.x, &driver.judge.slack, &mut pivoting.position);
    let obstacle = pivoting.run(system, driver, T::zero(), effort)?;
    Continue(fitted(driver, obstacle))
}

fn fitted<T: Real>(driver: &mut Driver<'_, T>, obstacle: Obstacle) -> bool {
    if obstacle == Obstacle::TooLarge {
        driver.skip(driver.limits.excess());
    }
    obstacle != Obstacle::TooLarge
}

/// Interior-point steps with the proximal weight ε^`power`, for the machine's ε. Returns false if factors do not fit.
pub(super) fn follow_centre<T: Real>(
    system: &Piecewise<'_, T>,
    driver: &mut Driver<'_, T>,
    pivoting: &mut Pivoting<T>,
    power: f64,
) -> Flow<bool> {
    driver.begin("interior point");
    let obstacle = interior::run(system, driver, pivoting, T::epsilon().powf(T::of(power)))?;
    Continue(fitted(driver, obstacle))
}

/// Returns false if the factors did not fit, so that nothing could be tried.
pub(super) fn run<T: Real>(
    system: &Piecewise<'_, T>,
    driver: &mut Driver<'_, T>,
    pivoting: &mut Pivoting<T>,
) -> Flow<bool> {
    let n = system.order();
    driver.begin("block pivoting");
    if !(pivot(system, driver, pivoting, Effort { factorizations: 50, single_pivots: 4 })?
        && follow_centre(system, driver, pivoting, 0.6)?)
    {
        return Continue(false);
    }
    let begin_dense = |driver: &mut Driver<'_, T>, name: &'static str, entries: f64| {
        driver.begin(name);
        may_expand(system.first, entries, driver.limits.budget())
            .map_err(|reason| driver.skip(reason))
            .is_ok()
    };
    let lemke_fits = begin_dense(driver, "Lemke", lemke::entries(system));
    let unfinished = lemke_fits && lemke::run(system, driver, pivoting, 0..2, 0.0)?;
    // A lighter proximal term for ill-conditioned problems, and heavier ones for nearly monotone ones.
    for power in [0.85, 0.4, 0.28] {
        follow_centre(system, driver, pivoting, power)?;
    }
    let nearly_solved = driver.solution.residual <= T::epsilon().powf(T::of(0.2)) * driver.rhs_norm;
    if nearly_solved
        && !system.form.is_equation()
        && begin_dense(driver, "least squares on a face", Relaxation::<T>::entries(n))
    {
        search::fit_face(system, driver, pivoting)?;
    }
    if begin_dense(driver, "Farkas vector", Relaxation::<T>::entries(n)) {
        farkas::run(system, driver)?;
    }
    if lemke_fits {
        driver.begin("Lemke from other starts");
        let others = (30_000_000 / n.pow(3)).min(if n > search::COMPLETE { 40 } else { 0 });
        lemke::run(system, driver, pivoting, 2..4 + others, 0.0)?;
    }
    if unfinished {
        driver.begin("Lemke at length");
        lemke::run(system, driver, pivoting, 0..3, LONG_PATH_FLOPS)?;
    }
    if n <= LARGEST_SEARCH
        && begin_dense(driver, "orthant search", (n + 2) as f64 * Relaxation::<T>::entries(n) / 2.0)
    {
        search::run(system, driver, pivoting)?;
    }
    driver.begin("least-index pivoting");
    let steps = (2_000_000_000 / (system.first.stored_entries() * 200).max(1)).clamp(100, 5000);
    pivot(system, driver, pivoting, Effort { factorizations: steps, single_pivots: steps })
}
