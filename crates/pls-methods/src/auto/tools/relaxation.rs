//! Pz − Nw + c = 0 with the complementarity of some indices dropped: a linear feasibility problem,
//! solved as least squares within bounds. Its residual, if any, is a Farkas vector.

use pls_core::norm;
use pls_linalg::internal::ActiveSet;

use crate::auto::prelude::*;
use crate::model::{Piecewise, Position, Side};
use crate::verify::Tree;

/// [P, −N] and −c, scaled so that rows are comparable and columns have length 1.
pub(crate) struct Relaxation<'r, T: Real> {
    pub(crate) system: &'r Piecewise<'r, T>,
    columns: Vec<T>,

    row_scales: Vec<T>,
    /// The factor from a variable of the problem to the scaled one.
    lengths: Vec<T>,
}

impl<'r, T: Real> Relaxation<'r, T> {
    /// The dense entries that one takes, together with its root node.
    pub(crate) fn entries(order: usize) -> f64 {
        7.0 * (order as f64).powi(2)
    }

    pub(crate) fn new(system: &'r Piecewise<'r, T>) -> Self {
        Self::with_rows(system, true)
    }

    /// With the rows `balanced`, or all multiplied by one factor.
    pub(crate) fn with_rows(system: &'r Piecewise<'r, T>, balanced: bool) -> Self {
        let n = system.order();
        let mut columns = vec![T::zero(); (2 * n + 1) * n];
        // The sum of the sizes of the terms in each entry: P and N are differences for an equation.
        let mut magnitudes = columns.clone();
        system.for_each_term(|i, j, p, minus| {
            for (at, value) in [(j * n + i, p), ((n + j) * n + i, -minus)] {
                columns[at] += value;
                magnitudes[at] += value.abs();
            }
        });
        (0..n).for_each(|i| {
            (columns[2 * n * n + i], magnitudes[2 * n * n + i]) =
                (-system.constant(i), system.rhs[i].abs())
        });
        // The balance of the whole matrix is symmetric, and can leave a row much smaller than its column.
        let size = |i: usize| {
            (0..n).fold(T::zero(), |most, j| most.max(magnitudes[j * n + i] * system.row_scale(j)))
        };
        let mut row_scales: Vec<T> = (0..n)
            .map(|i| {
                if size(i).is_normal() && !system.kind.is_equation() {
                    size(i).recip()
                } else {
                    system.row_scale(i)
                }
            })
            .collect();
        if !balanced {
            let least = row_scales.iter().copied().fold(T::infinity(), T::min);
            row_scales.fill(least);
        }
        let mut lengths = vec![T::one(); 2 * n + 1];
        for (j, (column, sizes)) in columns
            .chunks_exact_mut(n.max(1))
            .zip(magnitudes.chunks_exact_mut(n.max(1)))
            .enumerate()
        {
            (0..n).for_each(|i| {
                (column[i], sizes[i]) = (column[i] * row_scales[i], sizes[i] * row_scales[i])
            });
            if j < 2 * n && norm(sizes).is_normal() {
                lengths[j] = norm(sizes);
                column.iter_mut().chain(sizes).for_each(|entry| *entry /= lengths[j]);
            }
        }
        Self { system, columns, row_scales, lengths }
    }

    pub(crate) fn column(&self, j: usize) -> &[T] {
        &self.columns[j * self.system.order()..][..self.system.order()]
    }

    /// The node with no index decided.
    pub(crate) fn root(&self) -> ActiveSet<T> {
        self.root_on(|_| true)
    }

    /// The same with only the rows for which `counts` holds.
    pub(crate) fn root_on(&self, counts: impl Fn(usize) -> bool) -> ActiveSet<T> {
        let (n, bounds) = (self.system.order(), self.system.bounds);
        let mut columns = self.columns.clone();
        columns.extend((0..n * n).map(|at| if at / n == at % n { T::one() } else { T::zero() }));
        for i in (0..n).filter(|&i| !counts(i)) {
            columns[i..].iter_mut().step_by(n).for_each(|entry| *entry = T::zero());
        }
        let range = |j: usize| {
            if j < n { (bounds.lower(j), bounds.upper(j)) } else { self.system.slack_range(j - n) }
        };
        let ranges = (0..2 * n)
            .map(|j| (range(j).0 * self.lengths[j], range(j).1 * self.lengths[j]))
            .unzip();
        ActiveSet::new(n, columns, ranges, vec![T::zero(); 2 * n])
    }

    /// Confines index i of a node to one piece.
    pub(crate) fn decide(&self, node: &mut ActiveSet<T>, i: usize, side: Side) {
        for (j, (lower, upper)) in
            [i, self.system.order() + i].into_iter().zip(self.system.ranges(i, Some(side)))
        {
            (node.lower[j], node.upper[j]) = (lower * self.lengths[j], upper * self.lengths[j]);
        }
        node.settle();
    }

    /// The distance from a node's point to the piece `side` of index i, in the scaled variables.
    pub(crate) fn distance_to(&self, node: &ActiveSet<T>, i: usize, side: Side) -> T {
        let (z, w) = (node.z[i], node.z[self.system.order() + i]);
        match side {
            _ if self.system.sides(i).count() == 1 => T::zero(),
            Side::Lower => (z - node.lower[i]).max(-w),
            Side::Upper => (node.upper[i] - z).max(w),
            Side::Free => w.abs(),
        }
    }

    /// Minimises a node's residual.
    pub(crate) fn solve(node: &mut ActiveSet<T>, monitor: &Monitor<T>) -> Flow {
        for _ in 0..20 * node.z.len() {
            if !node.step() {
                break;
            }
            monitor.check_limits()?;
        }
        Ok(())
    }

    /// The node's point in the problem's variables, on the given pieces.
    pub(crate) fn position(&self, node: &ActiveSet<T>, sides: Vec<Side>) -> Position<T> {
        let n = self.system.order();
        let part = |from: usize| (from..from + n).map(|j| node.z[j] / self.lengths[j]).collect();
        let mut position = Position { z: part(0), w: part(n), sides };
        self.system.snap(&mut position);
        position
    }

    pub(crate) fn residual(&self, node: &ActiveSet<T>) -> Vec<T> {
        (0..self.system.order()).map(|i| node.carried_residual(i)).collect()
    }

    /// A node's residual, as a candidate certificate for the problem's own rows.
    pub(crate) fn farkas_vector(&self, residual: &[T]) -> Vec<T> {
        residual.iter().zip(&self.row_scales).map(|(&entry, &scale)| entry * scale).collect()
    }

    /// The proof that a solved node is empty, if its residual is one.
    pub(crate) fn refutation(
        &self,
        node: &ActiveSet<T>,
        decided: &[Option<Side>],
    ) -> Option<Tree<T>> {
        (node.distance() > T::of(16.0) * node.noise()).then_some(())?;
        Tree::leaf(self.system, decided, &self.farkas_vector(&self.residual(node)))
    }
}
