//! What a solver of pieces is given, and what it reports.

use crate::budget::Budget;
use crate::matrix::pencil::Pencil;
use crate::{Error, Real};

/// The rows and columns of a pencil that lie in the free set. Its first matrix is not scaled.
#[derive(Clone, Copy)]
pub struct Piece<'p, T: Real> {
    /// The Jacobian.
    pub pencil: Pencil<'p, T>,
    /// The free set, in increasing order.
    pub free: &'p [usize],
    /// Whether it differs from the piece that the solver saw last.
    pub is_new: bool,
    /// As long as the pencil, zero off the free set, and with a length of about 1.
    pub rhs: &'p [T],
    /// How well to solve for it.
    pub goal: Goal<'p>,
}

/// What a solve aims at, and what it may spend.
#[derive(Clone, Copy)]
pub struct Goal<'g> {
    /// The forcing term: the factor by which the residual is to fall.
    pub reduction: f64,
    /// The most work, in products with the matrix.
    pub products: f64,
    /// The most for a factorization.
    pub budget: Budget,
    /// Asked between iterations.
    pub should_stop: &'g dyn Fn() -> bool,
}

impl Goal<'_> {
    /// For a solver that factors.
    pub fn exact(budget: Budget) -> Self {
        Self { reduction: 0.0, products: 0.0, budget, should_stop: &|| false }
    }
}

/// What a solve achieved and spent.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    /// The factor by which the residual fell. It is not finite if the solver does not suit the piece.
    pub reduction: f64,
    /// Krylov iterations.
    pub iterations: usize,
    /// Factorizations.
    pub factorizations: usize,
    /// The work, in products with the matrix.
    pub products: f64,
}

/// A way to solve pieces. It keeps its memory, and what it knows of the last piece.
pub trait PieceSolver<T: Real> {
    /// Overwrites `step` with the solution, which is zero off the free set.
    fn solve(&mut self, piece: &Piece<'_, T>, step: &mut [T]) -> Result<Outcome, Error>;

    /// The smallest forcing term worth asking for.
    fn precision(&self) -> f64 {
        1e-8
    }

    /// Whether it takes a dense matrix for symmetric, on the strength of a sample.
    fn reads_one_triangle(&self) -> bool {
        false
    }

    /// Stops doing so.
    fn read_whole(&mut self) {}
}
