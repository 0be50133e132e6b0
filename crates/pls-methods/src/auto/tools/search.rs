//! The complete search: branch on one index at a time, and prune a node when its relaxation is
//! provably empty. Singular pieces need no special care.

use pls_linalg::internal::ActiveSet;

use super::pivoting::Pivoting;
use super::relaxation::Relaxation;
use crate::auto::prelude::*;
use crate::auto::tuning::LARGEST_COMPLETE_SEARCH;
use crate::model::{Piecewise, Position, Side};
use crate::verify::Tree;

/// Called at each piece that may hold a solution, with the node and its point.
pub(crate) type Visit<'v, T> = dyn FnMut(&mut Monitor<T>, &ActiveSet<T>, &Position<T>) -> Flow + 'v;

pub(crate) struct Search<'s, T: Real> {
    relaxation: &'s Relaxation<'s, T>,
    decided: Vec<Option<Side>>,
    nodes_left: usize,
    point: Vec<T>,
    /// Whether some piece could be neither pruned nor visited.
    pub(crate) cut_short: bool,
}

impl<'s, T: Real> Search<'s, T> {
    pub(crate) fn new(relaxation: &'s Relaxation<'s, T>) -> Self {
        let n = relaxation.system.order();
        let nodes_left =
            if n <= LARGEST_COMPLETE_SEARCH { usize::MAX } else { 200_000_000 / (n * n) };
        Self {
            relaxation,
            decided: vec![None; n],
            nodes_left,
            point: vec![T::zero(); n],
            cut_short: false,
        }
    }

    /// Returns the proof that `node` holds no solution, if it has found one.
    pub(crate) fn explore(
        &mut self,
        monitor: &mut Monitor<T>,
        mut node: ActiveSet<T>,
        visit: &mut Visit<'_, T>,
    ) -> Flow<Option<Tree<T>>> {
        if self.nodes_left == 0 {
            self.cut_short = true;
            return Ok(None);
        }
        self.nodes_left -= 1;
        monitor.permit_step()?;
        let relaxation = self.relaxation;
        Relaxation::solve(&mut node, monitor)?;
        let distance = |i: usize, side: Side| relaxation.distance_to(&node, i, side);
        let nearest = |i: usize| {
            relaxation
                .system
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
        if monitor.is_watched() {
            let Position { z, w, .. } = position(&self.decided);
            relaxation.system.unknown(&z, &w, &mut self.point);
        }
        monitor.count_measured_step(&self.point)?;
        if let Some(leaf) = relaxation.refutation(&node, &self.decided) {
            return Ok(Some(leaf));
        }
        let open = (0..self.decided.len()).filter(|&i| self.decided[i].is_none());
        let furthest =
            open.map(|i| (distance(i, nearest(i)), i)).reduce(|a, b| if b.0 > a.0 { b } else { a });
        let Some((_, i)) = furthest else {
            return visit(monitor, &node, &position(&self.decided)).map(|()| None);
        };
        let (first, mut cases) = (nearest(i), Some(Vec::new()));
        for side in
            [first].into_iter().chain(relaxation.system.sides(i).filter(|&side| side != first))
        {
            let mut child = node.clone();
            relaxation.decide(&mut child, i, side);
            self.decided[i] = Some(side);
            match (self.explore(monitor, child, visit)?, &mut cases) {
                (Some(tree), Some(cases)) => cases.push((side, tree)),
                _ => cases = None,
            }
        }
        self.decided[i] = None;
        Ok(cases.map(|cases| Tree::Branch(i, cases)))
    }
}

/// Polishes from a piece that may hold a solution.
pub(crate) fn settle<T: Real>(
    system: &Piecewise<T>,
    monitor: &mut Monitor<T>,
    pivoting: &mut Pivoting<T>,
    position: &Position<T>,
) -> Flow {
    let mut point = vec![T::zero(); system.order()];
    system.unknown(&position.z, &position.w, &mut point);
    monitor.offer(&point, Evidence::BackwardStable)?;
    pivoting.polish(system, monitor, position, &[T::zero(), T::epsilon().powf(T::of(0.65))], 1)
}
