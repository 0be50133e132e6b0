//! A problem as its diagonal blocks, each with the unknowns of the others fixed.

use super::reduction::Reduction;
use super::subproblem::Subproblem;
use crate::driver::{Flow, Monitor};
use crate::model::Model;
use crate::verify::Evidence;
use crate::{Certificate, Matrix, Real};

/// The most passes over blocks that are coupled weakly.
const PASSES: usize = 100;

const OUTSIDE: usize = usize::MAX;

pub(crate) struct InBlocks<'b, T: Real> {
    /// The rows and the columns of each block, in the order in which they are solved.
    blocks: Vec<(&'b [usize], &'b [usize])>,
    current: (&'b [usize], &'b [usize]),
    /// The position of each unknown in the current block.
    positions: Vec<usize>,
    subproblem: Subproblem<T>,
    /// Whether the current block depends on no other.
    is_alone: bool,
    evidence: Evidence<T>,
    /// The least residual after a pass, and the share of the tolerance that a block gets.
    best: T,
    share: f64,
}

impl<'b, T: Real> InBlocks<'b, T> {
    pub(crate) fn new(
        model: &Model<T>,
        blocks: impl Iterator<Item = (&'b [usize], &'b [usize])>,
    ) -> Self {
        Self {
            blocks: blocks.collect(),
            current: (&[], &[]),
            positions: vec![OUTSIDE; model.order()],
            subproblem: Subproblem::new(model.kind.form(), None),
            is_alone: true,
            evidence: Evidence::None,
            best: T::infinity(),
            share: 0.1,
        }
    }
}

impl<T: Real> Reduction<T> for InBlocks<'_, T> {
    fn parts(&self) -> usize {
        self.blocks.len()
    }

    /// Passes go on while the residual falls, and then once more with exact solves.
    fn tolerance(&mut self, monitor: &Monitor<T>, round: usize) -> Option<f64> {
        if round > 0 && monitor.residual() < T::of(0.9) * self.best {
            self.best = monitor.residual();
        } else if round > 0 && std::mem::take(&mut self.share) == 0.0 {
            return None;
        }
        let passes = if monitor.model().is_fit() { 1 } else { PASSES };
        (round < passes).then(|| self.share * monitor.options().rtol)
    }

    fn restrict(&mut self, monitor: &Monitor<T>, part: usize, point: &[T]) -> Flow<Option<Vec<T>>> {
        let (model, (rows, columns), own) =
            (monitor.model(), self.blocks[part], &mut self.subproblem);
        self.current.1.iter().for_each(|&j| self.positions[j] = OUTSIDE);
        columns.iter().enumerate().for_each(|(k, &j)| self.positions[j] = k);
        (self.current, self.is_alone) = ((rows, columns), true);
        own.set_rhs(rows.iter().map(|&i| model.problem.rhs()[i]));
        own.set_ends(columns.iter().map(|&j| model.ends(j)));
        let mut extract = |matrix: &Matrix<T>, term: fn(T) -> T| {
            let mut entries = Vec::new();
            for (row, &i) in rows.iter().enumerate() {
                matrix.for_each_in_row(i, |j, value| match self.positions[j] {
                    OUTSIDE => {
                        (own.rhs[row], self.is_alone) =
                            (own.rhs[row] + value * term(point[j]), false)
                    }
                    column => entries.push((row, column, value)),
                });
            }
            Matrix::from_triplets(rows.len(), columns.len(), &entries)
        };
        let first = extract(model.matrix, if model.kind.is_equation() { |x| -x } else { |z| z })?;
        own.second = model.second.map(|second| extract(second, T::abs)).transpose()?;
        own.matrix = Some(first);
        Ok(Some(columns.iter().map(|&j| point[j]).collect()))
    }

    fn subproblem(&self) -> &Subproblem<T> {
        &self.subproblem
    }

    /// A block that depends on others may have no solution for their present values, and is worth no long search.
    fn step_limit(&self) -> Option<usize> {
        (!self.is_alone).then_some(500 + 10 * self.current.1.len())
    }

    fn extend(&self, _: &Model<T>, reduced: &[T], point: &mut Vec<T>) {
        self.current.1.iter().zip(reduced).for_each(|(&j, &value)| point[j] = value);
    }

    fn extend_certificate(&self, _: &Model<T>, reduced: &Certificate<T>) -> Option<Certificate<T>> {
        let Certificate::Farkas(y) = reduced else { return None };
        Some(Certificate::Farkas(
            self.positions.iter().map(|&k| y.get(k).copied().unwrap_or_default()).collect(),
        ))
    }

    fn extend_index(&self, k: usize) -> usize {
        self.current.1[k]
    }

    fn evidence(&mut self, part: usize, reduced: Evidence<T>) -> Evidence<T> {
        self.evidence = match (reduced, if part == 0 { reduced } else { self.evidence }) {
            (Evidence::GradientOnly, _) | (_, Evidence::GradientOnly) => Evidence::GradientOnly,
            _ if self.subproblem.form.is_least_squares() => Evidence::Orthogonal,
            (Evidence::ForwardStable, Evidence::ForwardStable) => Evidence::ForwardStable,
            _ => Evidence::BackwardStable,
        };
        self.evidence
    }
}
