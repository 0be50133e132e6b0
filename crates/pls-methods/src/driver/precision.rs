//! A solve in double precision for data in either.

use pls_linalg::internal::cast;

use super::record::{Observer, Record};
use crate::limits::Limits;
use crate::{Certificate, Iterate, Options, Real, Solution, Status};

/// The default tolerance where no finite number of steps ends exactly on a solution, as over cones.
const CONE_RTOL: f64 = 1e-8;

/// Runs `job`, which leaves its answer in the record and returns the status.
pub(crate) fn in_double_precision<T: Real, E>(
    (options, limits): (&Options<T>, Limits),
    observer: Option<Observer<'_, T>>,
    job: impl FnOnce(&mut Record<f64>) -> Result<Status, E>,
) -> Result<Solution<T>, E> {
    let Options { method, atol, max_iterations, memory_limit, history, gamma, theta, .. } =
        *options;
    let rtol = if options.has_rtol { options.rtol } else { options.rtol.max(CONE_RTOL) };
    let wide = Options {
        method,
        atol,
        rtol,
        max_iterations,
        memory_limit,
        history,
        gamma,
        theta,
        ..Options::new()
    };
    let mut observer = observer.map(|observe| {
        move |&Iterate { index, x, residual, inner_iterations }: &Iterate<'_, f64>| {
            observe(&Iterate { index, x: &cast(x), residual: T::of(residual), inner_iterations })
        }
    });
    let (mut found, mut solution) = (Solution::default(), Solution::default());
    solution.status = job(&mut Record::new(
        &wide,
        limits,
        &mut found,
        observer.as_mut().map(|observer| observer as Observer<'_, f64>),
    ))?;
    [solution.x, solution.multipliers, solution.history] =
        [&found.x, &found.multipliers, &found.history].map(|vector| cast(vector));
    (solution.contacts, solution.velocities) = (found.contacts, cast(&found.velocities));
    solution.slack = cast(if options.slack { &found.slack } else { &[] });
    [
        solution.distance,
        solution.objective,
        solution.primal_residual,
        solution.dual_residual,
        solution.gap,
    ] = [found.distance, found.objective, found.primal_residual, found.dual_residual, found.gap]
        .map(|number| number.map(T::of));
    (solution.residual, solution.method, solution.parameters, solution.route) =
        (T::of(found.residual), found.method, found.parameters, found.route);
    (solution.iterations, solution.inner_iterations, solution.factorizations) =
        (found.iterations, found.inner_iterations, found.factorizations);
    (solution.cycle_length, solution.note) = (found.cycle_length, found.note);
    solution.certificate = found.certificate.map(|certificate| match certificate {
        Certificate::Farkas(y) => Certificate::Farkas(cast(&y)),
        Certificate::Infeasible(y) => Certificate::Infeasible(cast(&y)),
        Certificate::Unbounded(direction) => Certificate::Unbounded(cast(&direction)),
        _ => Certificate::Exhaustion,
    });
    Ok(solution)
}
