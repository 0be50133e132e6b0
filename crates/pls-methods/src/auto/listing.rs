//! Every solution of a small problem.

use std::collections::HashSet;
use std::ops::ControlFlow::{Break, Continue};

use pls_core::norm;
use pls_linalg::internal::ActiveSet;

use super::model::Model;
use super::piecewise::Side;
use super::pivoting::Pivoting;
use super::relaxation::Relaxation;
use super::search::{COMPLETE, Search, settle};
use crate::driver::{Driver, Flow, Judge, Limits};
use crate::{Error, Form, Method, Options, Problem, Real, Solution, Status};

/// Every solution of a small problem.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AllSolutions<T> {
    /// `Solved` or `NoSolution` after a complete search; otherwise why it stopped, with the lists
    /// incomplete.
    pub status: Status,
    /// The isolated solutions, each in the form's own terms.
    pub isolated: Vec<Vec<T>>,
    /// A point of a continuum of solutions, if there is any.
    pub continuum: Option<Vec<T>>,
    /// The largest ‖F‖₂ among those points.
    pub residual: T,
    /// The number of nodes searched.
    pub iterations: usize,
}

/// The pieces that a point lies on: one bit for each side of each index.
type Pieces = u64;

fn bit(i: usize, side: Side) -> Pieces {
    1 << (3 * i + side as usize)
}

pub(crate) fn list_all<T: Real>(
    problem: &Problem<'_, T>,
    options: &Options<'_, T>,
) -> Result<AllSolutions<T>, Error> {
    let n = problem.order();
    if n > COMPLETE {
        return Err(Error::TooManyOrthants { order: n, limit: COMPLETE });
    }
    let (model, options) =
        (Model::new(problem, options.memory_limit)?, options.method(Method::Auto).history(false));
    let (equation, limits) = (problem.equation(), Limits::start(&options));
    let system = super::direct::piecewise(&model, problem, equation.rhs())
        .ok_or(pls_linalg::Error::TooLarge)?;
    let (relaxation, mut pivoting) =
        (Relaxation::new(&system), Pivoting::new(n, options.sparse_cholesky));
    let (mut record, mut judge) = (Solution::default(), Judge::default());
    let mut driver = Driver::new(*problem, &options, limits, (&mut record, &mut judge), None);
    driver.set_tolerance(equation.rhs());

    let mut all = AllSolutions::<T>::default();
    let (mut points, mut seen, mut continua, mut doubtful) =
        (Vec::new(), HashSet::new(), Vec::new(), false);
    let flow = Search::new(&relaxation).explore(
        &mut driver,
        relaxation.root(),
        &mut |driver, node, position| {
            let blur = T::epsilon().powf(T::of(0.6)) * (node.noise() / T::epsilon());
            let pieces = pieces_at(&relaxation, node, blur);
            let extends = extends(&relaxation, node, blur, &driver.limits)?;
            if !extends && seen.contains(&pieces) {
                return Continue(());
            }
            match settle(&system, driver, &mut pivoting, position) {
                Break(Status::Solved) => all.residual = all.residual.max(driver.solution.residual),
                flow => {
                    doubtful = true;
                    return flow;
                }
            }
            if extends {
                continua.push(
                    position.sides.iter().enumerate().fold(0, |all, (i, &side)| all | bit(i, side)),
                );
                all.continuum.get_or_insert_with(|| driver.solution.x.clone());
            } else {
                seen.insert(pieces);
                points.push((pieces, driver.solution.x.clone()));
            }
            Continue(())
        },
    );
    // A point that is alone on one piece may still end a continuum on the next.
    points.retain(|(pieces, _)| !continua.iter().any(|piece| pieces & piece == *piece));
    all.isolated = points.into_iter().map(|(_, point)| point).collect();
    all.isolated.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    if problem.form() == Form::Cone {
        // However many z give it, the nearest point is unique.
        let z = all.continuum.take().or(all.isolated.pop());
        all.isolated = z.map(|z| problem.answer(&z)).transpose()?.into_iter().collect();
    }
    all.iterations = driver.solution.iterations;
    all.status = match flow {
        Break(status) => status,
        Continue(()) if doubtful => Status::Stalled,
        Continue(()) if all.isolated.is_empty() && all.continuum.is_none() => Status::NoSolution,
        Continue(()) => Status::Solved,
    };
    Ok(all)
}

fn pieces_at<T: Real>(relaxation: &Relaxation<'_, T>, node: &ActiveSet<T>, blur: T) -> Pieces {
    let each =
        (0..relaxation.system.order()).flat_map(|i| relaxation.sides(i).map(move |side| (i, side)));
    each.filter(|&(i, side)| relaxation.distance_to(node, i, side) <= blur)
        .fold(0, |all, (i, side)| all | bit(i, side))
}

/// Whether the solutions on a piece reach beyond the node's point: whether some direction within the
/// piece is in the null space of its columns.
fn extends<T: Real>(
    relaxation: &Relaxation<'_, T>,
    node: &ActiveSet<T>,
    blur: T,
    limits: &Limits<'_>,
) -> Flow<bool> {
    let movable: Vec<usize> =
        (0..node.z.len()).filter(|&j| node.lower[j] < node.upper[j]).collect();
    if node.clone().are_independent(&movable) {
        return Continue(false);
    }
    let inward = |j: usize| {
        pls_core::step(node.upper[j] - node.z[j] - blur)
            - pls_core::step(node.z[j] - node.lower[j] - blur)
    };
    let inside: Vec<usize> = movable.iter().copied().filter(|&j| inward(j).is_zero()).collect();
    if !node.clone().are_independent(&inside) {
        return Continue(true);
    }
    // Any such direction now moves the variables at a bound inward, by a total that may be taken as 1.
    let n = relaxation.system.order();
    let mut columns = Vec::new();
    for &j in &movable {
        let sense = if inward(j) < T::zero() { -T::one() } else { T::one() };
        columns.extend(
            relaxation.column(j).iter().map(|&entry| sense * entry).chain([inward(j).abs()]),
        );
    }
    columns.extend((0..=n).map(|i| if i == n { T::one() } else { T::zero() }));
    let ranges = movable
        .iter()
        .map(|&j| (if inward(j).is_zero() { T::neg_infinity() } else { T::zero() }, T::infinity()))
        .unzip();
    let mut direction = ActiveSet::new(n + 1, columns, ranges, vec![T::zero(); movable.len()]);
    Relaxation::solve(&mut direction, limits)?;
    Continue(direction.distance() <= T::of(256.0) * T::epsilon() * (T::one() + norm(&direction.z)))
}
