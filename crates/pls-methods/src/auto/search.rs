//! The complete search: branch on one index at a time, and prune a node when its relaxation is
//! provably empty. Singular pieces need no special care.

use std::ops::ControlFlow::{Break, Continue};

use pls_linalg::internal::ActiveSet;

use super::piecewise::{Piecewise, Position, Side};
use super::pivoting::Pivoting;
use super::relaxation::Relaxation;
use crate::driver::{Driver, Finish, Flow};
use crate::{Certificate, Real, Status};

/// Up to this order the search always runs to its end.
pub(super) const COMPLETE: usize = 20;

/// Called at each piece that may hold a solution, with the node and its point.
pub(super) type Visit<'v, T> =
    dyn FnMut(&mut Driver<'_, T>, &ActiveSet<T>, &Position<T>) -> Flow + 'v;

pub(super) struct Search<'s, T: Real> {
    relaxation: &'s Relaxation<'s, T>,
    decided: Vec<Option<Side>>,
    nodes_left: usize,
    point: Vec<T>,
    /// Whether some piece could be neither pruned nor visited.
    pub(super) cut_short: bool,
}

impl<'s, T: Real> Search<'s, T> {
    pub(super) fn new(relaxation: &'s Relaxation<'s, T>) -> Self {
        let n = relaxation.system.order();
        let nodes_left = if n <= COMPLETE { usize::MAX } else { 200_000_000 / (n * n) };
        Self {
            relaxation,
            decided: vec![None; n],
            nodes_left,
            point: vec![T::zero(); n],
            cut_short: false,
        }
    }

    pub(super) fn explore(
        &mut self,
        driver: &mut Driver<'_, T>,
        mut node: ActiveSet<T>,
        visit: &mut Visit<'_, T>,
    ) -> Flow {
        if self.nodes_left == 0 {
            self.cut_short = true;
            return Continue(());
        }
        self.nodes_left -= 1;
        driver.permit_step()?;
        let relaxation = self.relaxation;
        Relaxation::solve(&mut node, &driver.limits)?;
        let distance = |i: usize, side: Side| relaxation.distance_to(&node, i, side);
        let nearest = |i: usize| {
            relaxation
                .sides(i)
                .reduce(|a, b| if distance(i, b) < distance(i, a) { b } else { a })
                .unwrap_or_default()
        };
        let position = |decided: &[Option<Side>]| {
            relaxation.position(
                &node,
                decided
                    .iter()
                    .enumerate()
                    .map(|(i, side)| side.unwrap_or_else(|| nearest(i)))
                    .collect(),
            )
        };
        if driver.is_watched() {
            let Position { z, w, .. } = position(&self.decided);
            relaxation.system.unknown(&z, &w, &mut self.point);
        }
        driver.count_measured_step(&self.point)?;
        if relaxation.is_empty(&node) {
            return Continue(());
        }
        let open = (0..self.decided.len()).filter(|&i| self.decided[i].is_none());
        let furthest =
            open.map(|i| (distance(i, nearest(i)), i)).reduce(|a, b| if b.0 > a.0 { b } else { a });
        let Some((_, i)) = furthest else { return visit(driver, &node, &position(&self.decided)) };
        let first = nearest(i);
        for side in [first].into_iter().chain(relaxation.sides(i).filter(|&side| side != first)) {
            let mut child = node.clone();
            relaxation.decide(&mut child, i, side);
            self.decided[i] = Some(side);
            self.explore(driver, child, visit)?;
        }
        self.decided[i] = None;
        Continue(())
    }
}

/// For a singular LCP that is monotone only up to small errors. Its slack is then known well, though
/// z is not; so this holds at a bound the indices with a clear slack at the best point, and looks for
/// z by least squares on the rest.
pub(super) fn fit_face<T: Real>(
    system: &Piecewise<'_, T>,
    driver: &mut Driver<'_, T>,
    pivoting: &mut Pivoting<T>,
) -> Flow {
    driver.judge.measure(&driver.problem, &driver.solution.x);
    let n = system.order();
    let slack: Vec<T> = (0..n).map(|i| driver.judge.slack[i] * system.row_scale(i)).collect();
    let size = (0..n).fold(T::zero(), |most, i| {
        most.max(slack[i].abs()).max((system.rhs[i] * system.row_scale(i)).abs())
    });
    let (relaxation, mut tried) = (Relaxation::new(system), Vec::new());
    for power in [0.25, 0.35, 0.45] {
        let clear = size * T::epsilon().powf(T::of(power));

        let sides: Vec<Side> = (0..n)
            .map(|i| {
                let wanted = if slack[i] > clear {
                    Side::Lower
                } else if slack[i] < -clear {
                    Side::Upper
                } else {
                    Side::Free
                };
                relaxation
                    .sides(i)
                    .find(|&side| side == wanted)
                    .or(relaxation.sides(i).last())
                    .unwrap_or_default()
            })
            .collect();
        if sides == tried {
            continue;
        }
        driver.permit_step()?;
        let mut node = relaxation.root();
        sides.iter().enumerate().for_each(|(i, &side)| relaxation.decide(&mut node, i, side));
        Relaxation::solve(&mut node, &driver.limits)?;
        settle(system, driver, pivoting, &relaxation.position(&node, sides.clone()))?;
        tried = sides;
    }
    Continue(())
}

/// Finishes exactly from a piece that may hold a solution.
pub(super) fn settle<T: Real>(
    system: &Piecewise<'_, T>,
    driver: &mut Driver<'_, T>,
    pivoting: &mut Pivoting<T>,
    position: &Position<T>,
) -> Flow {
    let mut point = vec![T::zero(); system.order()];
    system.unknown(&position.z, &position.w, &mut point);
    driver.offer(&point, Finish::Exact)?;
    pivoting.finish(system, driver, position, &[T::zero(), T::epsilon().powf(T::of(0.65))], 1)
}

/// Searches for one solution.
pub(super) fn run<T: Real>(
    system: &Piecewise<'_, T>,
    driver: &mut Driver<'_, T>,
    pivoting: &mut Pivoting<T>,
) -> Flow {
    let relaxation = Relaxation::new(system);
    let (mut search, mut doubtful) = (Search::new(&relaxation), false);
    search.explore(driver, relaxation.root(), &mut |driver, _, position| {
        doubtful = true;
        settle(system, driver, pivoting, position)
    })?;
    if search.cut_short || doubtful {
        return Continue(());
    }
    driver.solution.certificate = Some(Certificate::Exhaustion);
    Break(Status::NoSolution)
}
