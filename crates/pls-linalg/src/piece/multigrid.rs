//! Pieces solved by a Krylov method with a multigrid cycle as its preconditioner: CG for a symmetric
//! matrix, and otherwise the generalized conjugate residual method (Eisenstat, Elman and Schultz).

use super::system::{Outcome, Piece, PieceSolver};
use crate::multigrid::{Cycle, Hierarchy};
use crate::vector::threads::for_each_share;

use crate::{Error, Krylov, Matrix, Operator, Progress, Real};

/// A cycle reads levels of about twice the matrix's entries twice, in single precision.
const PRODUCTS_PER_ITERATION: f64 = 5.0;

/// A preconditioner that needs more iterations than this does not suit the matrix.
const MOST_ITERATIONS: usize = 100;

/// The directions that the conjugate residual method keeps before it starts afresh.
const RESTART: usize = 12;

/// A solver for pieces of a matrix, or of one of its coarse levels.
pub struct MultigridSolver<'m, T: Real> {
    /// The number of levels above the matrix whose pieces are being solved.
    pub depth: usize,
    hierarchy: &'m Hierarchy<T>,
    symmetric: bool,
    cycle: Cycle,
    krylov: Krylov<T>,
    is_free: Vec<bool>,

    residual: Vec<T>,
}

impl<'m, T: Real> MultigridSolver<'m, T> {
    /// A solver with no memory yet.
    pub fn new(hierarchy: &'m Hierarchy<T>, symmetric: bool) -> Self {
        let (cycle, krylov, is_free, residual) = Default::default();
        Self { depth: 0, hierarchy, symmetric, cycle, krylov, is_free, residual }
    }
}

impl<T: Real> PieceSolver<T> for MultigridSolver<'_, T> {
    fn solve(&mut self, piece: &Piece<'_, T>, step: &mut [T]) -> Result<Outcome, Error> {
        let (rhs, goal) = (piece.rhs, &piece.goal);
        let (matrix, shift, n) = (piece.pencil.first, piece.pencil.diagonal, rhs.len());
        if piece.is_new {
            self.is_free.clear();
            self.is_free.resize(n, false);
            piece.free.iter().for_each(|&i| self.is_free[i] = true);
            self.cycle.restrict_to((self.hierarchy, self.depth), matrix, &self.is_free, shift);
        }
        let masked = Masked { matrix, shift, is_free: &self.is_free };
        let mut precondition = |r: &[T], x: &mut [T]| self.cycle.apply(self.hierarchy, r, x);
        let first = pls_core::norm(rhs);
        let most = MOST_ITERATIONS.min((goal.products / PRODUCTS_PER_ITERATION) as usize);
        let done = |p: &Progress<T>| {
            let reached = p.residual <= T::of(goal.reduction) * first;
            reached || p.iterations >= most || p.indefinite || (goal.should_stop)()
        };
        let end = if self.symmetric {
            self.krylov.preconditioned_cg(&masked, Some(&mut precondition), rhs, step, done)?
        } else {
            rhs.clone_into(&mut self.residual);
            step.fill(T::zero());
            let expand = &mut |residual: &[T], direction: &mut [T], image: &mut [T]| {
                precondition(residual, direction);
                masked.apply(direction, image);
            };
            self.krylov.gcr((expand, RESTART), &mut self.residual, step, done)
        };
        Ok(Outcome {
            reduction: (end.residual / first).widen(),
            iterations: end.iterations,
            factorizations: 0,
            products: end.iterations as f64 * PRODUCTS_PER_ITERATION,
        })
    }
}

/// A shifted matrix with the rows off the free set zeroed. The vectors that it meets are zero there too.
struct Masked<'m, T: Real> {
    matrix: &'m Matrix<'m, T>,
    shift: Option<&'m [T]>,
    is_free: &'m [bool],
}

impl<T: Real> Masked<'_, T> {
    fn finish(&self, x: &[T], y: &mut [T]) {
        for_each_share(y.len(), y, |range, y| {
            if let Some(shift) = self.shift {
                let terms = shift[range.clone()].iter().zip(&x[range.clone()]);
                y.iter_mut().zip(terms).for_each(|(y, (&shift, &x))| *y += shift * x);
            }
            y.iter_mut()
                .zip(&self.is_free[range])
                .for_each(|(y, &free)| *y = if free { *y } else { T::zero() });
            0.0
        });
    }
}

impl<T: Real> Operator<T> for Masked<'_, T> {
    fn nrows(&self) -> usize {
        self.is_free.len()
    }

    fn ncols(&self) -> usize {
        self.is_free.len()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        self.matrix.apply(x, y);
        self.finish(x, y);
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        self.matrix.apply_transpose(x, y);
        self.finish(x, y);
    }
}
