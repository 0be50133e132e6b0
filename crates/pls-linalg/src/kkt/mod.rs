//! The linear systems of a convex program, K = [Q + Θ₁, Cᵀ; C, −(G + Θ₂)].
//!
//! Q is semidefinite, G is diagonal and at least 0, and the diagonals Θ change from one factorization to the
//! next. A row that has an entry of G takes no Θ. The first block belongs to the program's columns, and the second to its rows.

mod dense;
mod ldl;
mod ordering;
mod sparse;
mod triangle;

use dense::Dense;
pub use ldl::triples::{Triple, TripleLu, TripleMatrix};
use sparse::{Sparse, SparseDoubled};
pub use triangle::Symmetric;

use crate::Error;
use crate::budget::Budget;

/// Dense factors are quicker if Q or C has at least this share of its entries, since they then fill in anyway.
const DENSE_SHARE: f64 = 0.4;

/// A way to factor K.
trait Backend: Send {
    /// Takes up the values of a matrix with the pattern that was analysed.
    fn update(&mut self, matrix: &Symmetric);
    /// Factors the matrix with this `diagonal` in place of its own. An infinite entry leaves its row and column
    /// out. Returns false if a pivot had the wrong sign beyond doubt.
    fn factor(&mut self, matrix: &Symmetric, diagonal: &[f64]) -> bool;
    /// Solves in place. Unknowns that were left out become 0.
    fn solve(&mut self, matrix: &Symmetric, x: &mut [f64]);
    /// The work of a factorization, in solves.
    fn solves_per_factorization(&self) -> f64;
}

/// K, with the factors for the last Θ.
pub struct Kkt {
    matrix: Symmetric,
    columns: usize,
    plain: Box<dyn Backend>,
    /// While these are present they take the place of the others.
    doubled: Option<SparseDoubled>,
    /// The diagonal that was last factored, and whether its pivots had their signs.
    factored: Vec<f64>,
    is_quasi_definite: bool,
    /// The number of factorizations so far.
    pub factorizations: usize,
}

impl Kkt {
    /// Prepares for `matrix`, which is K without Θ and has this many `columns` first, if one factorization fits
    /// the budget. An `earlier` analysis is kept if its pattern is the same.
    pub fn new(
        matrix: Symmetric,
        columns: usize,
        earlier: Option<Self>,
        budget: Budget,
    ) -> Result<Self, Error> {
        let (n, m) = (columns as f64, (matrix.order() - columns) as f64);
        let in_q = matrix.entries_before(columns) as f64;
        let in_c = matrix.entries_before(matrix.order()) as f64 - in_q;
        // Beside a sparse Q, a few full rows are simply eliminated last.
        let is_dense = in_q > DENSE_SHARE * n * n / 2.0
            || (in_c > DENSE_SHARE * n * m && (in_q == 0.0 || 4.0 * m > n));
        Self::with_back_end(matrix, (columns, is_dense), earlier, budget)
    }

    /// The same for a K whose second block is not diagonal. All of its diagonal comes from Θ, whose signs tell the two
    /// blocks apart.
    pub fn with_blocks(
        matrix: Symmetric,
        earlier: Option<Self>,
        budget: Budget,
    ) -> Result<Self, Error> {
        let order = matrix.order();
        Self::with_back_end(matrix, (order, false), earlier, budget)
    }

    /// Replaces the entries at these places, which count in the order in which they were pushed.
    pub fn set_entries(&mut self, entries: impl Iterator<Item = (usize, f64)>) {
        entries.for_each(|(place, value)| self.matrix.values[place] = value);
        self.plain.update(&self.matrix);
        self.doubled.iter_mut().for_each(|doubled| doubled.update(&self.matrix));
        self.factored.fill(f64::NAN);
    }

    fn with_back_end(
        matrix: Symmetric,
        (columns, is_dense): (usize, bool),
        earlier: Option<Self>,
        budget: Budget,
    ) -> Result<Self, Error> {
        let mut plain: Box<dyn Backend> = match earlier {
            Some(old) if old.columns == columns && old.matrix.has_pattern_of(&matrix) => old.plain,
            _ if is_dense => Box::new(Dense::new(&matrix, columns, budget)?),
            _ => Box::new(Sparse::new(&matrix, budget)?),
        };
        plain.update(&matrix);
        let (factored, is_quasi_definite) = (vec![f64::NAN; matrix.order()], false);
        Ok(Self {
            matrix,
            columns,
            plain,
            doubled: None,
            factored,
            is_quasi_definite,
            factorizations: 0,
        })
    }

    /// K without Θ.
    pub fn matrix(&self) -> &Symmetric {
        &self.matrix
    }

    /// Factors K for the diagonal `theta`, unless those are the factors at hand. An infinite entry holds its
    /// unknown at 0. Returns false if Q is not semidefinite, as far as the pivots show.
    pub fn factor(&mut self, theta: impl Fn(usize) -> f64) -> bool {
        let mut is_same = true;
        for (i, (factored, own)) in self.factored.iter_mut().zip(&self.matrix.diagonal).enumerate()
        {
            let value = match i < self.columns {
                true => own + theta(i),
                false if *own == 0.0 => -theta(i),
                false => *own,
            };
            is_same &= std::mem::replace(factored, value) == value;
        }
        if !is_same {
            self.factorizations += 1;
            let backend = self.doubled.as_mut().map_or(&mut *self.plain, |doubled| doubled);
            self.is_quasi_definite = backend.factor(&self.matrix, &self.factored);
        }
        self.is_quasi_definite
    }

    /// Solves in place with the matrix last factored. If that had no factors, the result is NaN.
    pub fn solve(&mut self, x: &mut [f64]) {
        if !self.is_quasi_definite {
            return x.fill(f64::NAN);
        }
        self.doubled.as_mut().map_or(&mut *self.plain, |doubled| doubled).solve(&self.matrix, x);
    }

    /// The work of a factorization, in solves.
    pub fn solves_per_factorization(&self) -> f64 {
        self.plain.solves_per_factorization()
    }

    /// Factors with twice the digits from now on, if that fits the budget. Such factors are as accurate as an
    /// orthogonal factorization, even where the order of the pivots forms normal equations. Returns whether
    /// they are new.
    pub fn double_precision(&mut self, budget: Budget) -> bool {
        if self.is_doubled() {
            return false;
        }
        self.doubled = SparseDoubled::new(&self.matrix, budget).ok();
        self.doubled.iter_mut().for_each(|doubled| doubled.update(&self.matrix));
        self.factored[..usize::from(self.doubled.is_some())].fill(f64::NAN);
        self.is_doubled()
    }

    /// Goes back to plain precision.
    pub fn restore_precision(&mut self) {
        if self.doubled.take().is_some() {
            self.factored.fill(f64::NAN);
        }
    }

    /// Whether the precision is doubled.
    pub fn is_doubled(&self) -> bool {
        self.doubled.is_some()
    }
}

/// Whether a sparse symmetric matrix is positive definite, by its pivots.
pub fn is_definite(matrix: &Symmetric, budget: Budget) -> Result<bool, Error> {
    let mut factors = Sparse::new(matrix, budget)?;
    Ok(matrix.diagonal.iter().all(|&entry| entry > 0.0)
        && factors.factor(matrix, &matrix.diagonal)
        && factors.kept_all_pivots())
}
