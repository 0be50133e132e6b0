//! The complete search: branch on one index at a time, and prune a node when its relaxation is
//! provably empty. Singular pieces need no special care.

use std::ops::ControlFlow::Continue;

use pls_linalg::internal::ActiveSet;

use super::pivoting::Pivoting;
use super::relaxation::Relaxation;
use crate::Real;
use crate::auto::tuning::LARGEST_COMPLETE_SEARCH;
use crate::driver::{Context, Flow};
use crate::model::{Piecewise, Position, Side};
use crate::verify::Evidence;

/// Called at each piece that may hold a solution, with the node and its point.
pub(crate) type Visit<'v, T> =
    dyn FnMut(&mut Context<'_, T>, &ActiveSet<T>, &Position<T>) -> Flow + 'v;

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

    pub(crate) fn explore(
        &mut self,
        context: &mut Context<'_, T>,
        mut node: ActiveSet<T>,
        visit: &mut Visit<'_, T>,
    ) -> Flow {
        if self.nodes_left == 0 {
            self.cut_short = true;
            return Continue(());
        }
        self.nodes_left -= 1;
        context.permit_step()?;
        let relaxation = self.relaxation;
        Relaxation::solve(&mut node, context)?;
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
        if context.is_watched() {
            let Position { z, w, .. } = position(&self.decided);
            relaxation.system.unknown(&z, &w, &mut self.point);
        }
        context.count_measured_step(&self.point)?;
        if relaxation.is_empty(&node) {
            return Continue(());
        }
        let open = (0..self.decided.len()).filter(|&i| self.decided[i].is_none());
        let furthest =
            open.map(|i| (distance(i, nearest(i)), i)).reduce(|a, b| if b.0 > a.0 { b } else { a });
        let Some((_, i)) = furthest else { return visit(context, &node, &position(&self.decided)) };
        let first = nearest(i);
        for side in [first].into_iter().chain(relaxation.sides(i).filter(|&side| side != first)) {
            let mut child = node.clone();
            relaxation.decide(&mut child, i, side);
            self.decided[i] = Some(side);
            self.explore(context, child, visit)?;
        }
        self.decided[i] = None;
        Continue(())
    }
}

/// Finishes exactly from a piece that may hold a solution.
pub(crate) fn settle<T: Real>(
    system: &Piecewise<'_, T>,
    context: &mut Context<'_, T>,
    pivoting: &mut Pivoting<T>,
    position: &Position<T>,
) -> Flow {
    let mut point = vec![T::zero(); system.order()];
    system.unknown(&position.z, &position.w, &mut point);
    context.offer(&point, Evidence::BackwardStable)?;
    pivoting.finish(system, context, position, &[T::zero(), T::epsilon().powf(T::of(0.65))], 1)
}
