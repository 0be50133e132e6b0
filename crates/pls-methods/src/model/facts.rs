//! A problem with what is known of its matrices. Each fact is worked out when first needed, and then serves
//! every right-hand side and every thread. None depends on the layout in which a matrix came.

use std::sync::OnceLock;

use pls_core::Bounds;
use pls_linalg::internal::{Budget, Hierarchy, Row};

use super::graph::{Band, Blocks};
use super::groups::Groups;
use super::kind::{Kind, System};
use super::piecewise::Piecewise;
use super::scaling::{self, Scaling};
use super::storage;
use crate::limits::Shortage;
use crate::{Matrix, Problem, Real};

type Error = pls_linalg::Error;

/// Stand-ins for the two matrices, of which the second is B or C. They are boxed because most small problems have none, and would feel the move.
type Copies<T> = [Option<Box<Matrix<'static, T>>>; 2];

/// The facts found so far. They borrow nothing, and hold until a matrix changes.
#[derive(Default)]
pub(crate) struct Facts<T: Real> {
    pub(super) for_products: OnceLock<Result<Copies<T>, Error>>,
    pub(super) for_factors: OnceLock<Copies<T>>,
    pub(super) symmetric: OnceLock<bool>,
    pub(super) coupling: OnceLock<f64>,
    pub(super) positive_share: OnceLock<f64>,
    pub(super) unevenness: OnceLock<f64>,
    pub(super) band: OnceLock<Option<Band>>,
    pub(super) program_scales: OnceLock<Vec<f64>>,
    pub(super) separator: OnceLock<usize>,
    pub(super) blocks: [OnceLock<Blocks>; 2],
    pub(super) independent_fits: OnceLock<[Blocks; 2]>,
    pub(super) groups: OnceLock<Groups>,
    pub(super) scaling: OnceLock<Scaling<T>>,
    pub(super) units: OnceLock<Vec<T>>,
    pub(super) levels: OnceLock<Option<Hierarchy<T>>>,
    pub(super) column_lengths: OnceLock<Vec<T>>,
    pub(super) outlier: OnceLock<Option<Vec<T>>>,
    pub(super) columns_in_line: OnceLock<bool>,
    pub(super) gram: OnceLock<Matrix<'static, T>>,
    pub(super) curvature: OnceLock<Option<T>>,
    pub(super) semidefinite: OnceLock<bool>,
}

/// Computes outside the lock: a thread that waits inside rayon may take up a job that asks again.
pub(super) fn cached<V>(lock: &OnceLock<V>, compute: impl FnOnce() -> V) -> &V {
    lock.get().unwrap_or_else(|| {
        let value = compute();
        lock.get_or_init(|| value)
    })
}

/// The same for a fact that a limit may keep out of reach, this time only.
pub(super) fn try_cached<V, E>(
    lock: &OnceLock<V>,
    compute: impl FnOnce() -> Result<V, E>,
) -> Result<&V, E> {
    lock.get().map_or_else(|| compute().map(|value| lock.get_or_init(|| value)), Ok)
}

/// The circumstances of a solve that bear on its plan.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SolveContext {
    pub(crate) memory_limit: usize,
    /// The number of right-hand sides over which work on the matrix alone is spread.
    pub(crate) uses: usize,
    /// How many times over routes have derived this problem from the user's.
    pub(crate) depth: usize,
    pub(crate) origin: Origin,
}

/// Where a problem comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    User,
    Derived,
    /// It is one of many that a route solves, and is worth the quick routes alone.
    Inner,
    /// It is what presolve has left, or a fit as a quadratic program. The active set has had its turn.
    Presolve,
    /// It is known to have a solution, which is to be a certificate for another.
    Auxiliary,
}

/// `limits` on Cx.
#[derive(Clone, Copy)]
pub(crate) struct Constraints<'c, T: Real> {
    pub(crate) matrix: &'c Matrix<'c, T>,
    pub(crate) limits: Bounds<'c, T>,
}

impl SolveContext {
    pub(crate) fn single(memory_limit: usize) -> Self {
        Self { memory_limit, uses: 1, depth: 0, origin: Origin::User }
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
    pub(crate) constraints: Option<Constraints<'m, T>>,
    pub(crate) context: SolveContext,
    pub(super) facts: &'m Facts<T>,
}

impl<'m, T: Real> Model<'m, T> {
    /// For least squares, `rhs` is left for the caller to set. It fails only for a `qp` whose symmetric
    /// part cannot be had, or a program whose entries cannot.
    pub(crate) fn new(
        problem: &'m Problem<'m, T>,
        facts: &'m Facts<T>,
        context: SolveContext,
    ) -> Result<Self, Error> {
        let (kind, bytes) = (Kind::of(problem.form()), context.memory_limit);
        let (matrix, second) = (problem.matrix(), problem.second_matrix());
        let copies = cached(&facts.for_products, || {
            if let Some((c, _)) = problem.constraints() {
                let first = storage::for_program(matrix, kind.is_box_lcp(), bytes)?;
                return Ok([
                    first.map(Box::new),
                    storage::for_program(c, false, bytes)?.map(Box::new),
                ]);
            }
            let first =
                storage::for_model(matrix, kind == Kind::BoxLcp { minimises: true }, bytes)?;
            let mut copies = [
                first.map(Box::new),
                second.and_then(|b| storage::for_products(b, bytes).map(Box::new)),
            ];
            let pair = second.map(|b| {
                (copies[0].as_deref().unwrap_or(matrix), copies[1].as_deref().unwrap_or(b))
            });
            // A sweep needs one index type in both.
            if let Some((a, b)) =
                pair.filter(|(a, b)| a.is_sparse() && b.is_sparse() && !a.can_sweep(Some(b)))
            {
                copies = [Some(a.to_sparse()?.into()), Some(b.to_sparse()?.into())];
            }
            Ok(copies)
        });
        let [first_copy, second_copy] = copies.as_ref().map_err(Error::clone)?;
        let matrix = first_copy.as_deref().unwrap_or(matrix);
        let second_copy = second_copy.as_deref();
        let second = second.map(|b| second_copy.unwrap_or(b));
        let constraints = problem
            .constraints()
            .map(|(c, limits)| Constraints { matrix: second_copy.unwrap_or(c), limits });
        let kind = if constraints.is_some() { Kind::Program } else { kind };
        let (rhs, bounds) = (problem.rhs(), problem.bounds());
        Ok(Self { problem, kind, matrix, second, rhs, bounds, constraints, context, facts })
    }

    pub(crate) fn with_rhs(self, rhs: &'m [T]) -> Self {
        Self { rhs, ..self }
    }

    /// Fails unless a dense array of `entries` may be made for this problem.
    pub(crate) fn may_expand(&self, entries: f64) -> Result<(), Shortage> {
        let is_large = self.matrix.nrows().min(self.order()) > storage::LARGEST_DENSE_COPY;
        if is_large && (self.is_sparse() || !self.has_entries()) {
            return Err(Shortage::Entries);
        }
        let budget = Budget::of_bytes(self.context.memory_limit);
        budget.admit::<T>(entries, 0.0).map_err(|_| Shortage::Memory)
    }

    /// Fails unless the entries are at hand, or can be had from products.
    pub(crate) fn may_factor(&self) -> Result<(), Shortage> {
        if self.has_entries() { Ok(()) } else { self.may_expand(self.entries()) }
    }

    /// Whether the objective is ½‖Az − y‖², with constraints or without.
    #[inline]
    pub(crate) fn is_fit(&self) -> bool {
        self.problem.form().is_least_squares()
    }

    #[inline]
    pub(crate) fn order(&self) -> usize {
        self.matrix.ncols()
    }

    /// The data of a box LCP or an equation.
    pub(crate) fn system(&self) -> System<'m, T> {
        let Self { kind, matrix, second, rhs, bounds, .. } = *self;
        System { kind, matrix, second, rhs, bounds }
    }

    pub(super) fn matrices(&self) -> impl Iterator<Item = &'m Matrix<'m, T>> + use<'m, T> {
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

    /// This model with entries that can be read, if they can be had from products.
    pub(crate) fn stored(&self) -> Self {
        let found = (!self.has_entries()).then(|| self.for_factors()).flatten();
        found.map_or(*self, |(matrix, second)| Self { matrix, second, ..*self })
    }

    /// The matrices in the storage that suits a factorization, unless their entries are out of reach.
    pub(crate) fn for_factors(&self) -> Option<(&'m Matrix<'m, T>, Option<&'m Matrix<'m, T>>)> {
        let copy = |matrix| storage::for_factors(matrix, self.context.memory_limit).map(Box::new);
        let [first, second] =
            cached(&self.facts.for_factors, || [copy(self.matrix), self.second.and_then(copy)]);
        let first = first.as_deref().unwrap_or(self.matrix);
        let second = second.as_deref().or(self.second);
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

    /// Whether the matrix is semidefinite, by `test` unless that is known already.
    pub(crate) fn is_semidefinite(&self, test: impl FnOnce() -> Option<bool>) -> Option<bool> {
        try_cached(&self.facts.semidefinite, || test().ok_or(())).ok().copied()
    }
}
