//! Every solution of a small problem.

use std::collections::HashSet;

use pls_core::norm;
use pls_linalg::internal::ActiveSet;

use super::planner::{Planner, Request};
use super::tools::search::{Search, settle};
use super::tools::{Pivoting, Relaxation};
use super::tuning::LARGEST_COMPLETE_SEARCH;
use crate::driver::{Driver, Exit, Flow, Monitor};
use crate::limits::Limits;
use crate::model::{Facts, Model, Side, SolveContext};
use crate::verify::TerminationTest;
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
    if n > LARGEST_COMPLETE_SEARCH {
        return Err(Error::TooManyOrthants { order: n, limit: LARGEST_COMPLETE_SEARCH });
    }
    let options = options.method(Method::Auto).history(false);
    let (facts, limits) = (Facts::default(), Limits::start(&options));
    let mut model = Model::new(problem, &facts, SolveContext::single(options.memory_limit))?;
    let (mut record, mut test, mut linear_term) =
        (Solution::default(), TerminationTest::default(), Vec::new());
    let mut nearest = None;
    if model.kind.is_least_squares() {
        // All solutions are equally far from y, and the search with AᵀA cannot tell how far that is.
        let request = Request::new(&options, limits);
        Planner::default().solve((problem, &facts), request, &mut record)?;
        if !record.is_solved() {
            return Ok(AllSolutions { status: record.status, ..AllSolutions::default() });
        }
        test.least_distance = record.distance;
        nearest = Some(AllSolutions {
            status: Status::Solved,
            isolated: vec![record.x.clone()],
            continuum: None,
            residual: record.residual,
            iterations: record.iterations,
        });
        linear_term.resize(n, T::zero());
        model.linear_term(&mut linear_term);
        model = model.with_rhs(&linear_term);
    }
    // However many z give it, the nearest point of a cone is unique.
    if let Some(all) = nearest.take_if(|_| problem.form() == Form::Cone) {
        return Ok(all);
    }
    let system = model.piecewise(limits.budget())?;
    let relaxation = Relaxation::new(&system);
    let mut pivoting = Pivoting::new(n, options.sparse_cholesky);
    let driver = Driver::new(problem, &options, limits, (&mut record, &mut test), None);
    let mut monitor = Monitor::new(driver, model);

    let mut all = AllSolutions::<T>::default();
    let (mut points, mut seen, mut continua, mut doubtful) =
        (Vec::new(), HashSet::new(), Vec::new(), false);
    let flow = Search::new(&relaxation).explore(
        &mut monitor,
        relaxation.root(),
        &mut |monitor, node, position| {
            let resolution = T::epsilon().powf(T::of(0.6)) * (node.noise() / T::epsilon());
            let pieces = pieces_at(&relaxation, node, resolution);
            let extends = extends(&relaxation, node, resolution, monitor)?;
            if !extends && seen.contains(&pieces) {
                return Ok(());
            }
            match settle(&system, monitor, &mut pivoting, position) {
                Err(Exit::Verdict(verdict)) if verdict.status() == Status::Solved => {
                    all.residual = all.residual.max(monitor.best_residual())
                }
                flow => {
                    doubtful = true;
                    return flow;
                }
            }
            if extends {
                continua.push(
                    position.sides.iter().enumerate().fold(0, |all, (i, &side)| all | bit(i, side)),
                );
                all.continuum.get_or_insert_with(|| monitor.best().to_vec());
            } else {
                seen.insert(pieces);
                points.push((pieces, monitor.best().to_vec()));
            }
            Ok(())
        },
    );
    // A point that is alone on one piece may still end a continuum on the next.
    points.retain(|(pieces, _)| !continua.iter().any(|piece| pieces & piece == *piece));
    all.isolated = points.into_iter().map(|(_, point)| point).collect();
    all.isolated.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    all.iterations = monitor.steps();
    if let Some(nearest) = nearest.filter(|_| all.isolated.is_empty() && all.continuum.is_none()) {
        // AᵀA has lost the solution, so it cannot say whether there are more.
        (all.isolated, all.residual, doubtful) = (nearest.isolated, nearest.residual, true);
    }
    all.status = match flow {
        Err(Exit::Verdict(verdict)) => verdict.status(),
        Ok(Some(_)) if !doubtful => Status::NoSolution,
        Ok(None) if !doubtful => Status::Solved,
        _ => Status::Stalled,
    };
    Ok(all)
}

fn pieces_at<T: Real>(
    relaxation: &Relaxation<'_, T>,
    node: &ActiveSet<T>,
    resolution: T,
) -> Pieces {
    let each = (0..relaxation.system.order())
        .flat_map(|i| relaxation.system.sides(i).map(move |side| (i, side)));
    each.filter(|&(i, side)| relaxation.distance_to(node, i, side) <= resolution)
        .fold(0, |all, (i, side)| all | bit(i, side))
}

/// Whether the solutions on a piece reach beyond the node's point: whether some direction within the
/// piece is in the null space of its columns.
fn extends<T: Real>(
    relaxation: &Relaxation<'_, T>,
    node: &ActiveSet<T>,
    resolution: T,
    monitor: &Monitor<T>,
) -> Flow<bool> {
    let movable: Vec<usize> =
        (0..node.z.len()).filter(|&j| node.lower[j] < node.upper[j]).collect();
    if node.clone().are_independent(&movable) {
        return Ok(false);
    }
    let inward = |j: usize| {
        pls_core::step(node.upper[j] - node.z[j] - resolution)
            - pls_core::step(node.z[j] - node.lower[j] - resolution)
    };
    let inside: Vec<usize> = movable.iter().copied().filter(|&j| inward(j).is_zero()).collect();
    if !node.clone().are_independent(&inside) {
        return Ok(true);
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
    Relaxation::solve(&mut direction, monitor)?;
    Ok(direction.distance() <= T::of(256.0) * T::epsilon() * (T::one() + norm(&direction.z)))
}
