//! Pieces solved by CG, GMRES or LSQR.
//!
//! The free block can be packed in `f32`, which makes it several times smaller than the matrix. The
//! caller's residuals are in full precision, so only the rate of Newton's method feels the rounding.

use std::cell::RefCell;

use super::system::{Goal, Outcome, Piece, PieceSolver};
use crate::matrix::pencil::{Block, factor};
use crate::matrix::sliced::Sliced;
use crate::{Error, Krylov, Matrix, Operator, Progress, Real};

/// GMRES keeps a vector for each iteration, so a step is cut off here, or sooner on a large sparse problem.
const LONGEST_GMRES: usize = 60;

/// From the most demanding to the most general. A failure moves down the list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Method {
    Cg,
    #[default]
    Gmres,
    Lsqr,
}

/// The vectors of a linear solve in one precision.
#[derive(Default)]
struct Vectors<U> {
    krylov: Krylov<U>,
    rhs: Vec<U>,
    step: Vec<U>,
    inverse_diagonal: Vec<U>,
}

impl<U: Real> Vectors<U> {
    fn load<T: Real>(&mut self, entries: impl Iterator<Item = (T, T)>) {
        self.rhs.clear();
        self.inverse_diagonal.clear();
        for (rhs, inverse) in entries {
            self.rhs.push(U::of(rhs.widen()));
            self.inverse_diagonal.push(U::of(inverse.widen()));
        }
    }

    /// Returns the iterations, and the reduction that they reached; infinite if the method does not suit.
    fn solve(
        &mut self,
        jacobian: &dyn Operator<U>,
        (method, iterations): (Method, usize),
        goal: &Goal<'_>,
    ) -> (usize, f64) {
        self.step.resize(self.rhs.len(), U::zero());
        let first = pls_core::norm(&self.rhs).widen();
        let done = |progress: &Progress<U>| {
            let reached = progress.residual.widen() / first;
            let stagnant = method == Method::Gmres && progress.iterations >= 8 && reached > 0.7;
            let spent = progress.iterations >= iterations || (goal.should_stop)();
            reached <= goal.reduction || spent || stagnant || progress.indefinite
        };
        let (krylov, rhs, step) = (&mut self.krylov, &self.rhs, &mut self.step);
        let mut jacobi = |r: &[U], z: &mut [U]| {
            z.iter_mut().zip(r).zip(&self.inverse_diagonal).for_each(|((z, &r), &d)| *z = r * d)
        };
        let end = match method {
            Method::Cg => krylov.preconditioned_cg(jacobian, Some(&mut jacobi), rhs, step, done),
            Method::Gmres => krylov.gmres(jacobian, rhs, step, done),
            Method::Lsqr => krylov.lsqr(jacobian, rhs, step, done),
        };
        end.map_or((0, f64::INFINITY), |end| {
            let reached = end.residual.widen() / first;
            (end.iterations, if end.indefinite { f64::INFINITY } else { reached })
        })
    }
}

/// A Krylov solver that moves to a more general method when one fails.
#[derive(Default)]
pub struct KrylovSolver<T: Real> {
    /// Whether a dense matrix is taken for symmetric, which halves what has to be read.
    mirrored: bool,
    method: Method,
    packs: bool,
    /// Zero off the free set.
    row_scale: Vec<T>,
    block: Block<f32>,
    /// A faster copy of a sparse block, if `is_sliced`.
    sliced: Sliced<f32>,
    is_sliced: bool,
    /// The factors on the block's rows and columns, for LSQR.
    balance: [Vec<f32>; 2],
    packed: Vectors<f32>,
    lazy: Vectors<T>,
}

impl<T: Real> KrylovSolver<T> {
    /// Begins a sequence of pieces, with CG if `definite` may hold of them. It `packs` each free block, or
    /// else multiplies by the whole matrices, and reads only one triangle if they are `mirrored`.
    pub fn begin(&mut self, definite: bool, packs: bool, mirrored: bool) {
        self.mirrored = mirrored;
        (self.method, self.packs) = (if definite { Method::Cg } else { Method::Gmres }, packs);
    }

    /// One solve by the present method.
    fn attempt(
        &mut self,
        piece: &Piece<'_, T>,
        step: &mut [T],
        iterations: usize,
    ) -> Result<(usize, f64), Error> {
        let (rhs, goal) = (piece.rhs, &piece.goal);
        let (n, pencil, method) = (rhs.len(), &piece.pencil, self.method);
        let rows = &pencil.first.profile().rows;
        let second = pencil.second.map(|(matrix, scale)| (&matrix.profile().rows, scale));
        let shift = |i: usize| pencil.diagonal.map_or(T::zero(), |diagonal| diagonal[i]);
        let size = |i: usize| {
            rows[i].size + second.map_or(T::zero(), |(rows, _)| rows[i].size) + shift(i).abs()
        };
        let diagonal = |i: usize| {
            let other = second.map_or(T::zero(), |(rows, scale)| scale[i] * rows[i].diagonal);
            rows[i].diagonal + other + shift(i)
        };
        // CG needs one factor for all rows, to keep the symmetry; it gets the diagonal as a preconditioner.
        let balances = self.packs && method == Method::Lsqr;
        let has_entries = !pencil.first.is_matrix_free();
        let largest = piece.free.iter().fold(T::zero(), |most, &i| most.max(size(i)));
        self.row_scale.clear();
        self.row_scale.resize(n, T::zero());
        for &i in piece.free {
            let own = size(i).max(T::epsilon() * largest).copysign(diagonal(i));
            let is_shared = method == Method::Cg || balances || !has_entries;
            self.row_scale[i] = if is_shared { largest } else { own }.recip();
        }
        let entry = |i: usize| {
            let usable = diagonal(i) > T::zero() && has_entries;
            (
                rhs[i] * self.row_scale[i] * largest,
                if usable { largest / diagonal(i) } else { T::one() },
            )
        };
        let unit = largest.recip();
        if !self.packs {
            self.lazy.load((0..n).map(entry));
            let triangle = Triangle::of(pencil.first);
            let first: &dyn Operator<T> = if self.mirrored { &triangle } else { pencil.first };
            let scratch = RefCell::new([vec![T::zero(); n], vec![T::zero(); n]]);
            let jacobian = LazyJacobian { first, piece, row_scale: &self.row_scale, scratch };
            let outcome = self.lazy.solve(&jacobian, (method, iterations), goal);
            step.iter_mut().zip(&self.lazy.step).for_each(|(step, &found)| *step = found * unit);
            return Ok(outcome);
        }
        let mirrored = self.mirrored && method == Method::Cg;
        if piece.is_new || mirrored != self.block.triangle_only {
            self.block.triangle_only = mirrored;
            self.block.assemble(pencil, piece.free, Some(&self.row_scale))?;
            if balances {
                self.block.balance(&mut self.balance)?;
            }
            self.is_sliced = self.sliced.load(self.block.matrix(), method == Method::Lsqr);
        }
        self.packed.load(piece.free.iter().map(|&i| entry(i)));
        let scale = |x: &mut [f32], by: &[f32]| {
            x.iter_mut().zip(by).filter(|_| balances).for_each(|(x, by)| *x *= by)
        };
        scale(&mut self.packed.rhs, &self.balance[0]);
        let triangle = Triangle::of(self.block.matrix());
        let block: &dyn Operator<f32> = match self.block.matrix() {
            _ if self.is_sliced => &self.sliced,
            _ if mirrored => &triangle,
            block => block,
        };
        let outcome = self.packed.solve(block, (method, iterations), goal);
        scale(&mut self.packed.step, &self.balance[1]);
        step.fill(T::zero());
        for (&i, &found) in piece.free.iter().zip(&self.packed.step) {
            step[i] = T::of(f64::from(found)) * unit;
        }
        Ok(outcome)
    }
}

impl<T: Real> PieceSolver<T> for KrylovSolver<T> {
    fn solve(&mut self, piece: &Piece<'_, T>, step: &mut [T]) -> Result<Outcome, Error> {
        let (rhs, goal) = (piece.rhs, &piece.goal);
        let (n, mut piece, mut outcome) = (rhs.len(), *piece, Outcome::default());
        // A packed block has a share of the entries, each of half the size.
        let product = if self.packs { 0.5 * piece.free.len() as f64 / n as f64 } else { 1.0 };
        loop {
            let (longest, each) = match self.method {
                Method::Cg => (10 * n, product),
                Method::Gmres => {
                    let per_row = piece.pencil.first.stored_entries() / n;
                    ((2 * per_row).clamp(10, LONGEST_GMRES), product)
                }
                Method::Lsqr => (10 * n, 2.0 * product),
            };
            let affordable = ((goal.products - outcome.products) / each) as usize;
            let (iterations, reached) = self.attempt(&piece, step, longest.min(affordable))?;
            outcome.iterations += iterations;
            outcome.products += iterations as f64 * each + f64::from(self.packs && piece.is_new);
            outcome.reduction = reached;
            let is_final =
                iterations >= affordable || self.method == Method::Lsqr || (goal.should_stop)();
            if reached <= goal.reduction.max(0.3) || is_final {
                return Ok(outcome);
            }
            self.method = if self.method == Method::Cg { Method::Gmres } else { Method::Lsqr };
            piece.is_new = true;
        }
    }

    fn precision(&self) -> f64 {
        if self.packs { 1e-5 } else { 1e-8 }
    }

    fn reads_one_triangle(&self) -> bool {
        self.mirrored && self.packs
    }

    fn read_whole(&mut self) {
        self.mirrored = false;
    }
}

/// diag(`row_scale`)·J on the free set, by products with the whole matrices.
struct LazyJacobian<'j, T: Real> {
    first: &'j dyn Operator<T>,
    piece: &'j Piece<'j, T>,
    row_scale: &'j [T],
    scratch: RefCell<[Vec<T>; 2]>,
}

impl<T: Real> LazyJacobian<'_, T> {
    fn terms(&self) -> impl Iterator<Item = (&dyn Operator<T>, Option<&[T]>)> {
        let second = self.piece.pencil.second;
        [(self.first, None)]
            .into_iter()
            .chain(second.map(|(matrix, scale)| (matrix as &dyn Operator<T>, Some(scale))))
    }

    fn apply_diagonal(&self, x: &[T], y: &mut [T]) {
        match self.piece.pencil.diagonal {
            Some(diagonal) => {
                (0..y.len()).for_each(|i| y[i] = self.row_scale[i] * diagonal[i] * x[i])
            }
            None => y.fill(T::zero()),
        }
    }
}

impl<T: Real> Operator<T> for LazyJacobian<'_, T> {
    fn nrows(&self) -> usize {
        self.row_scale.len()
    }

    fn ncols(&self) -> usize {
        self.row_scale.len()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        let [input, output] = &mut *self.scratch.borrow_mut();
        self.apply_diagonal(x, y);
        for (matrix, scale) in self.terms() {
            (0..y.len()).for_each(|i| input[i] = factor(scale, i) * x[i]);
            matrix.apply(input, output);
            (0..y.len()).for_each(|i| y[i] += self.row_scale[i] * output[i]);
        }
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        let [input, output] = &mut *self.scratch.borrow_mut();
        self.apply_diagonal(x, y);
        (0..y.len()).for_each(|i| input[i] = self.row_scale[i] * x[i]);
        for (matrix, scale) in self.terms() {
            matrix.apply_transpose(input, output);
            self.piece.free.iter().for_each(|&i| y[i] += factor(scale, i) * output[i]);
        }
    }
}

/// A matrix taken to be symmetric, of which only one triangle is read.
pub struct Triangle<'t, T: Real>(&'t Matrix<'t, T>, RefCell<Vec<T>>);

impl<'t, T: Real> Triangle<'t, T> {
    /// A view of `matrix`.
    pub fn of(matrix: &'t Matrix<'t, T>) -> Self {
        Self(matrix, RefCell::default())
    }
}

impl<T: Real> Operator<T> for Triangle<'_, T> {
    fn nrows(&self) -> usize {
        self.0.nrows()
    }

    fn ncols(&self) -> usize {
        self.0.ncols()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        self.0.apply_triangle(x, y, &mut self.1.borrow_mut());
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        self.apply(x, y);
    }
}
