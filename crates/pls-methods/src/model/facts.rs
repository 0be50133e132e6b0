//! A problem with what is known of its matrices. Each fact is worked out when first needed, and then serves
//! every right-hand side and every thread. None depends on the layout in which a matrix came.

use std::sync::OnceLock;

use pls_core::Bounds;
use pls_linalg::Factorization;
use pls_linalg::internal::{Budget, Hierarchy, Pencil, Row, for_each_share};

use super::graph::{self, Band, Blocks};
use super::groups::Groups;
use super::kind::{Kind, System};
use super::piecewise::Piecewise;
use super::scaling::{self, Scaling};
use super::{curvature, storage, window};
use crate::limits::Shortage;
use crate::{Matrix, Operator, Problem, Real};

type Error = pls_linalg::Error;

/// The widest half band worth looking for: beyond it a general sparse factorization is as quick.
const WIDEST_BAND: usize = 16;

/// An entry of an equilibrated matrix ties its row to its unknown if it is at least this.
const SIGNIFICANT_ENTRY: f64 = 1e-6;

/// An entry couples weakly if it is below this share of the largest off its row's diagonal.
const WEAK_COUPLING: f64 = 0.1;

/// AᵀA is formed just to see its pattern only up to this many multiplications, a third of a second.
const LARGEST_TRIAL_GRAM: f64 = 1e8;

/// The facts found so far. They borrow nothing, and hold until a matrix changes.
#[derive(Default)]
pub(crate) struct Facts<T: Real> {
    for_products: OnceLock<Result<[Option<Matrix<'static, T>>; 2], Error>>,
    for_factors: OnceLock<[Option<Matrix<'static, T>>; 2]>,
    symmetric: OnceLock<bool>,
    coupling: OnceLock<f64>,
    positive_share: OnceLock<f64>,
    unevenness: OnceLock<f64>,
    band: OnceLock<Option<Band>>,
    negated_rows: OnceLock<Option<Vec<bool>>>,
    separator: OnceLock<usize>,
    blocks: [OnceLock<Blocks>; 2],
    independent_fits: OnceLock<[Blocks; 2]>,
    groups: OnceLock<Groups>,
    scaling: OnceLock<Scaling<T>>,
    units: OnceLock<Vec<T>>,
    levels: OnceLock<Option<Hierarchy<T>>>,
    column_lengths: OnceLock<Vec<T>>,
    columns_in_line: OnceLock<bool>,
    gram: OnceLock<Matrix<'static, T>>,
    curvature: OnceLock<Option<T>>,
    semidefinite: OnceLock<bool>,
}

/// Computes outside the lock: a thread that waits inside rayon may take up a job that asks again.
fn cached<V>(lock: &OnceLock<V>, compute: impl FnOnce() -> V) -> &V {
    lock.get().unwrap_or_else(|| {
        let value = compute();
        lock.get_or_init(|| value)
    })
}

/// The same for a fact that a limit may keep out of reach, this time only.
fn try_cached<V, E>(lock: &OnceLock<V>, compute: impl FnOnce() -> Result<V, E>) -> Result<&V, E> {
    lock.get().map_or_else(|| compute().map(|value| lock.get_or_init(|| value)), Ok)
}

/// The circumstances of a solve that bear on its plan.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Occasion {
    pub(crate) memory_limit: usize,
    /// The number of right-hand sides over which work on the matrix alone is spread.
    pub(crate) uses: usize,
    /// How many times over routes have derived this problem from the user's.
    pub(crate) depth: usize,
}

impl Occasion {
    pub(crate) fn single(memory_limit: usize) -> Self {
        Self { memory_limit, uses: 1, depth: 0 }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Model<'m, T: Real> {
    /// The problem as the user stated it. Verdicts rest on this.
    pub(crate) problem: &'m Problem<'m, T>,
    pub(crate) kind: Kind,
    /// The matrix, stored as suits products with it. For `qp` it is the symmetric part.
    pub(crate) matrix: &'m Matrix<'m, T>,
    pub(crate) second: Option<&'m Matrix<'m, T>>,
    /// b or q; for least squares, −Aᵀy.
    pub(crate) rhs: &'m [T],
    pub(crate) bounds: Bounds<'m, T>,
    pub(crate) occasion: Occasion,
    facts: &'m Facts<T>,
}

impl<'m, T: Real> Model<'m, T> {
    /// For least squares, `rhs` is left for the caller to set. It fails only for a `qp` whose symmetric
    /// part cannot be had.
    pub(crate) fn new(
        problem: &'m Problem<'m, T>,
        facts: &'m Facts<T>,
        occasion: Occasion,
    ) -> Result<Self, Error> {
        let (kind, bytes) = (Kind::of(problem.form()), occasion.memory_limit);
        let (matrix, second) = (problem.matrix(), problem.second_matrix());
        let copies = cached(&facts.for_products, || {
            let first = match kind == (Kind::BoxLcp { minimises: true }) && !matrix.is_symmetric() {
                true => Some(storage::symmetrized(matrix, bytes)?),
                false => storage::for_products(matrix, bytes),
            };
            let mut copies = [first, second.and_then(|b| storage::for_products(b, bytes))];
            let pair = second
                .map(|b| (copies[0].as_ref().unwrap_or(matrix), copies[1].as_ref().unwrap_or(b)));
            // A sweep needs one index type in both.
            if let Some((a, b)) =
                pair.filter(|(a, b)| a.is_sparse() && b.is_sparse() && !a.can_sweep(Some(b)))
            {
                copies = [Some(a.to_sparse()?), Some(b.to_sparse()?)];
            }
            Ok(copies)
        });
        let [first_copy, second_copy] = copies.as_ref().map_err(Error::clone)?;
        let (matrix, second) =
            (first_copy.as_ref().unwrap_or(matrix), second_copy.as_ref().or(second));
        let (rhs, bounds) = (problem.rhs(), problem.bounds());
        Ok(Self { problem, kind, matrix, second, rhs, bounds, occasion, facts })
    }

    pub(crate) fn with_rhs(self, rhs: &'m [T]) -> Self {
        Self { rhs, ..self }
    }

    /// Writes −Aᵀy.
    pub(crate) fn linear_term(&self, q: &mut [T]) {
        self.matrix.apply_transpose(self.problem.rhs(), q);
        q.iter_mut().for_each(|q| *q = -*q);
    }

    /// Fails unless a dense array of `entries` may be made for this problem.
    pub(crate) fn may_expand(&self, entries: f64) -> Result<(), Shortage> {
        let is_large = self.matrix.nrows().min(self.order()) > storage::LARGEST_DENSE_COPY;
        if is_large && (self.is_sparse() || !self.has_entries()) {
            return Err(Shortage::Entries);
        }
        let fits = entries * size_of::<T>() as f64 <= self.occasion.memory_limit as f64;
        if fits { Ok(()) } else { Err(Shortage::Memory) }
    }

    /// Fails unless the entries are at hand, or can be had from products.
    pub(crate) fn may_factor(&self) -> Result<(), Shortage> {
        if self.has_entries() { Ok(()) } else { self.may_expand(self.entries()) }
    }

    pub(crate) fn order(&self) -> usize {
        self.matrix.ncols()
    }

    /// The data of a box LCP or an equation.
    pub(crate) fn system(&self) -> System<'m, T> {
        let Self { kind, matrix, second, rhs, bounds, .. } = *self;
        System { kind, matrix, second, rhs, bounds }
    }

    fn matrices(&self) -> impl Iterator<Item = &'m Matrix<'m, T>> + use<'m, T> {
        [Some(self.matrix), self.second].into_iter().flatten()
    }

    /// The size and the diagonal entry of each row.
    pub(crate) fn rows(&self) -> &'m [Row<T>] {
        &self.matrix.profile().rows
    }

    /// Whether entries can be read, and not only products formed.
    pub(crate) fn has_entries(&self) -> bool {
        self.matrices().all(|matrix| !matrix.is_matrix_free())
    }

    /// Whether the matrices are large and mostly zeros.
    pub(crate) fn is_sparse(&self) -> bool {
        self.matrices().all(|matrix| matrix.is_sparse() && !storage::is_small(matrix))
    }

    /// Whether their factors would be dense from the start.
    pub(crate) fn factors_densely(&self) -> bool {
        self.matrices().any(storage::factors_densely)
    }

    /// The entries that a product reads.
    pub(crate) fn entries(&self) -> f64 {
        let count = |matrix: &Matrix<'_, T>| match matrix.is_sparse() && !storage::is_small(matrix)
        {
            true => matrix.stored_entries() as f64,
            false => matrix.nrows() as f64 * matrix.ncols() as f64,
        };
        self.matrices().map(count).sum::<f64>().max(1.0)
    }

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
            {
                // Rows that lean on their diagonals show that the unknowns are in like units already.
                match self.has_entries() && self.coupling() <= 1.5 {
                    true => Scaling::by_diagonal(&self.system(), self.looks_symmetric()),
                    false => Scaling::equilibrate(&self.stored().system(), self.is_uneven()),
                }
            }
        })
    }

    /// This model with entries that can be read, if they can be had from products.
    pub(crate) fn stored(&self) -> Self {
        let found = (!self.has_entries()).then(|| self.for_factors()).flatten();
        found.map_or(*self, |(matrix, second)| Self { matrix, second, ..*self })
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

    /// For a matrix of saddle-point shape, the rows whose negation makes it symmetric.
    pub(crate) fn negated_rows(&self) -> Option<&'m [bool]> {
        cached(&self.facts.negated_rows, || super::saddle_point::negated_rows(self.matrix))
            .as_deref()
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
            Kind::LeastSquares => match self.gram_entries()
                > LARGEST_TRIAL_GRAM.min(0.5 * (self.order() as f64).powi(2))
            {
                true => self.order(),
                false => self
                    .normal_equations(Budget {
                        bytes: self.occasion.memory_limit,
                        ..Budget::UNLIMITED
                    })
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

    /// The rows and the columns of the fits into which a least squares problem falls apart.
    pub(crate) fn independent_fits(&self) -> &'m [Blocks; 2] {
        cached(&self.facts.independent_fits, || {
            let groups = Groups::new((self.matrix.nrows(), self.order()), |join| {
                self.matrix.for_each_entry(|i, j, value| {
                    if !value.is_zero() {
                        join(i, j)
                    }
                })
            });
            [&groups.of_row, &groups.of_unknown]
                .map(|labels| Blocks::from_labels(labels, groups.count))
        })
    }

    /// The coarse levels under the matrix, if it coarsens at a modest cost.
    pub(crate) fn levels(&self) -> Option<&'m Hierarchy<T>> {
        cached(&self.facts.levels, || Hierarchy::new(self.matrix, self.occasion.memory_limit))
            .as_ref()
    }

    /// The matrices in the storage that suits a factorization, unless their entries are out of reach.
    pub(crate) fn for_factors(&self) -> Option<(&'m Matrix<'m, T>, Option<&'m Matrix<'m, T>>)> {
        let copy = |matrix| storage::for_factors(matrix, self.occasion.memory_limit);
        let [first, second] =
            cached(&self.facts.for_factors, || [copy(self.matrix), self.second.and_then(copy)]);
        let (first, second) =
            (first.as_ref().unwrap_or(self.matrix), second.as_ref().or(self.second));
        (!first.is_matrix_free() && !second.is_some_and(Matrix::is_matrix_free))
            .then_some((first, second))
    }

    /// The problem in the shape that the routes that factor share. Least squares is an LCP with AᵀA here.
    pub(crate) fn piecewise(&self, budget: Budget) -> Result<Piecewise<'m, T>, Error> {
        let (kind, (first, second)) = match self.kind {
            Kind::LeastSquares => (Kind::LCP, (self.gram(budget)?, None)),
            kind => (kind, self.for_factors().ok_or(Error::MatrixFree)?),
        };
        let sizes = cached(&self.facts.units, || scaling::balance(first));
        Ok(Piecewise { kind, first, second, rhs: self.rhs, bounds: self.bounds, sizes })
    }

    pub(crate) fn column_lengths(&self) -> &'m [T] {
        cached(&self.facts.column_lengths, || self.matrix.column_lengths()).as_slice()
    }

    /// The multiplications that form a sparse AᵀA, which bound its entries.
    pub(crate) fn gram_entries(&self) -> f64 {
        self.entries() * self.entries() / self.matrix.nrows().max(1) as f64
    }

    /// Whether A's columns overlap only their neighbours along a line, in whatever order they come.
    pub(crate) fn has_columns_in_line(&self) -> bool {
        *cached(&self.facts.columns_in_line, || window::columns_lie_in_line(self.matrix))
    }

    pub(crate) fn gram(&self, budget: Budget) -> Result<&'m Matrix<'m, T>, Error> {
        try_cached(&self.facts.gram, || {
            storage::gram(self.for_factors().ok_or(Error::MatrixFree)?.0, budget)
        })
    }

    /// The Gram matrix of some columns of a sparse A.
    pub(crate) fn gram_of(
        &self,
        columns: &[usize],
        budget: Budget,
    ) -> Result<Matrix<'static, T>, Error> {
        storage::gram(&self.matrix.select_columns(columns)?, budget)
    }

    /// The LCP with AᵀA and −Aᵀy.
    pub(crate) fn normal_equations(&self, budget: Budget) -> Result<System<'m, T>, Error> {
        Ok(System { kind: Kind::LCP, matrix: self.gram(budget)?, ..self.system() })
    }

    /// A lower estimate of the least eigenvalue of AᵀA for columns of length 1, if it is clear of rounding.
    pub(crate) fn curvature(&self, budget: Budget) -> Result<Option<T>, Error> {
        if self.matrix.nrows() < self.order() {
            return Ok(None);
        }
        try_cached(&self.facts.curvature, || {
            let (mut factors, all) = (Factorization::new(), Vec::from_iter(0..self.order()));
            match factors.factor_definite(&Pencil::plain(self.gram(budget)?), &all, budget) {
                Err(Error::NotPositiveDefinite) => Ok(None),
                outcome => outcome
                    .map(|()| curvature::least_eigenvalue(&mut factors, self.column_lengths())),
            }
        })
        .copied()
    }

    /// AᵀA and that estimate, if a route has already paid for them.
    pub(crate) fn known_curvature(&self) -> Option<(&'m Matrix<'m, T>, T)> {
        self.facts.gram.get().zip(*self.facts.curvature.get()?)
    }

    /// Whether the matrix is semidefinite, by `test` unless that is known already.
    pub(crate) fn is_semidefinite(&self, test: impl FnOnce() -> Option<bool>) -> Option<bool> {
        try_cached(&self.facts.semidefinite, || test().ok_or(())).ok().copied()
    }
}
