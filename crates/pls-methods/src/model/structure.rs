//! The facts about a matrix's pattern and sizes from which a plan is made.

use pls_linalg::internal::{Budget, Hierarchy, Row, for_each_share};

use super::facts::{Model, cached};
use super::graph::{self, Band, Blocks};
use super::groups::Groups;
use super::kind::{Kind, System};
use super::scaling::{self, Scaling};
use crate::{Matrix, Real};

/// The widest half band worth looking for: beyond it a general sparse factorization is as quick.
const WIDEST_BAND: usize = 16;

/// The Gram matrix of vectors in general position has an effective rank of half its order or more if it is definite,
/// and then a Krylov method needs tens of products. With a tenth of that, most eigenvalues are tiny.
const LOW_RANK: f64 = 0.05;

/// An entry of an equilibrated matrix ties its row to its unknown if it is at least this.
const SIGNIFICANT_ENTRY: f64 = 1e-6;

/// An entry couples weakly if it is below this share of the largest off its row's diagonal.
const WEAK_COUPLING: f64 = 0.1;

/// AᵀA is formed just to see its pattern only up to this many multiplications, a third of a second.
const LARGEST_TRIAL_GRAM: f64 = 1e8;

pub(crate) fn is_narrow_band<T: Real>(matrix: &Matrix<T>) -> bool {
    let system =
        System { kind: Kind::LCP, matrix, second: None, rhs: &[], bounds: Default::default() };
    graph::narrow_band(&system, WIDEST_BAND).is_some()
}

impl<'m, T: Real> Model<'m, T> {
    /// Whether there is one matrix, and a sample of its entries is symmetric.
    pub(crate) fn looks_symmetric(&self) -> bool {
        *cached(&self.facts.symmetric, || self.second.is_none() && self.matrix.looks_symmetric())
    }

    /// The mean ratio of a row's other entries to its slope in its own unknown. It is infinite if a row is
    /// not monotone in that unknown.
    pub(crate) fn coupling(&self) -> f64 {
        *cached(&self.facts.coupling, || {
            let (system, n) = (self.system(), self.order());
            let (rows, second) = system.rows();
            let off = |row: &Row<T>| row.size - row.diagonal.abs();
            let ratio = |i: usize| {
                let (up, down) = self.kind.diagonal_slopes(rows, second, i);
                let monotone = up.min(down) > T::zero() || up.max(down) < T::zero();
                let others = off(&rows[i]) + second.get(i).map_or(T::zero(), off);
                if monotone { (others / up.abs().max(down.abs())).widen() } else { f64::INFINITY }
            };
            for_each_share(n, &mut vec![(); n], |range, _| range.map(ratio).sum()) / n as f64
        })
    }

    /// Whether few eigenvalues matter in a dense symmetric matrix. (Σλ)²/Σλ² counts those, and is found from a sample
    /// of rows, for the matrix scaled to a unit diagonal.
    pub(crate) fn has_low_rank(&self) -> bool {
        let (rows, sample) = (self.rows(), (0..self.order()).step_by(self.order() / 16 + 1));
        let squares = |i: usize| {
            let line = self.matrix.dense_line(i).unwrap_or_default().iter().zip(rows);
            line.map(|(&entry, row)| (entry / row.diagonal * (entry / rows[i].diagonal)).widen())
                .sum::<f64>()
        };
        sample.len() as f64 <= LOW_RANK * sample.map(squares).sum::<f64>()
    }

    /// How far the matrix is from a dominant M-matrix: in a sample of rows, the mean ratio to the diagonal of
    /// the other positive entries and of any excess of the negative ones.
    pub(crate) fn distance_from_m_matrix(&self) -> f64 {
        *cached(&self.facts.positive_share, || {
            let (rows, sample) = (self.rows(), (0..self.order()).step_by(self.order() / 256 + 1));
            let share = |i: usize| {
                let mut positive = T::zero();
                self.matrix.for_each_in_row(i, |j, value| {
                    positive += if j == i { T::zero() } else { value.max(T::zero()) }
                });
                let Row { size, diagonal } = rows[i];
                let excess = (size - T::of(2.0) * (diagonal + positive)).max(T::zero());
                if diagonal > T::zero() {
                    ((positive + excess) / diagonal).widen()
                } else {
                    f64::INFINITY
                }
            };
            sample.clone().map(share).sum::<f64>() / sample.len() as f64
        })
    }

    /// The largest ratio between the sizes of two rows, or the typical one between two entries of the diagonal,
    /// a few of which may be tiny by chance.
    pub(crate) fn unevenness(&self) -> f64 {
        *cached(&self.facts.unevenness, || {
            let (rows, mut sample, mut count) = (self.rows(), [0.0; 32], 0);
            let diagonal =
                rows.iter().step_by(rows.len() / sample.len() + 1).map(|row| row.diagonal);
            for entry in diagonal.filter(|entry| !entry.is_zero()) {
                (sample[count], count) = (entry.abs().widen(), count + 1);
            }
            sample[..count].sort_unstable_by(f64::total_cmp);
            let typical = scaling::spread(sample[count / 8..count - count / 8].iter().copied());
            scaling::spread(rows.iter().map(|row| row.size)).max(typical)
        })
    }

    /// Whether a pass or two of scaling may not do.
    pub(crate) fn is_uneven(&self) -> bool {
        self.unevenness().max(scaling::spread(self.rows().iter().map(|row| row.diagonal.abs())))
            > 100.0
    }

    pub(crate) fn scaling(&self) -> &'m Scaling<T> {
        cached(&self.facts.scaling, || {
            // Rows that lean on their diagonals show that the unknowns are in like units already.
            match self.has_entries() && self.coupling() <= 1.5 {
                true => Scaling::by_diagonal(&self.system(), self.looks_symmetric()),
                false => Scaling::equilibrate(&self.stored().system(), self.is_uneven()),
            }
        })
    }

    /// The groups that significant entries tie together. Where entries cannot be had, there is one.
    pub(crate) fn groups(&self) -> &'m Groups {
        cached(&self.facts.groups, || {
            let (model, shape) = (self.stored(), (self.matrix.nrows(), self.order()));
            let least = T::of(SIGNIFICANT_ENTRY);
            Groups::new(shape, |join| {
                if !model.has_entries() {
                    (0..shape.0).for_each(|i| join(i, 0));
                    return (0..shape.1).for_each(|j| join(0, j));
                }
                if self.kind.is_least_squares() {
                    let lengths = self.column_lengths();
                    return model.matrix.for_each_entry(|i, j, value| {
                        if value.abs() > least * lengths[j] {
                            join(i, j)
                        }
                    });
                }
                let Scaling { rows, columns } = self.scaling();
                // An equation's scaling is a similarity, which leaves the rows at their own sizes.
                let mut sizes = vec![T::zero(); shape.0];
                let scaled = |i: usize, j: usize, value: T| (rows[i] * value * columns[j]).abs();
                for matrix in model.matrices() {
                    matrix.for_each_entry(|i, j, value| sizes[i] += scaled(i, j, value));
                }
                for matrix in model.matrices() {
                    matrix.for_each_entry(|i, j, value| {
                        if scaled(i, j, value) > least * sizes[i] {
                            join(i, j)
                        }
                    });
                }
                (0..if self.kind.is_equation() { shape.0 } else { 0 }).for_each(|i| join(i, i));
            })
        })
    }

    pub(crate) fn narrow_band(&self) -> Option<&'m Band> {
        let has_room = self.entries() <= ((2 * WIDEST_BAND + 1) * self.order()) as f64;
        let search = || has_room.then(|| graph::narrow_band(&self.system(), WIDEST_BAND)).flatten();
        cached(&self.facts.band, search).as_ref()
    }

    /// The order of the dense block in which a factorization is expected to end.
    pub(crate) fn separator(&self) -> usize {
        *cached(&self.facts.separator, || match self.kind {
            _ if self.factors_densely() => self.order(),
            Kind::LeastSquares => match self.matrix.gram_work()
                > LARGEST_TRIAL_GRAM.min(0.5 * (self.order() as f64).powi(2))
            {
                true => self.order(),
                false => self
                    .normal_equations(Budget::of_bytes(self.context.memory_limit))
                    .map_or(self.order(), |system| graph::separator(&system)),
            },
            _ => graph::separator(&self.system()),
        })
    }

    /// The diagonal blocks of a block triangular order: of the matrix, or of it `without_weak` entries.
    pub(crate) fn blocks(&self, without_weak: bool) -> &'m Blocks {
        let share = T::of(if without_weak { WEAK_COUPLING } else { 0.0 });
        cached(&self.facts.blocks[usize::from(without_weak)], || {
            graph::triangular_blocks(&self.system(), share)
        })
    }

    /// The coarse levels under the matrix, if it coarsens at a modest cost.
    pub(crate) fn levels(&self) -> Option<&'m Hierarchy<T>> {
        cached(&self.facts.levels, || Hierarchy::new(self.matrix, self.context.memory_limit))
            .as_ref()
    }
}
