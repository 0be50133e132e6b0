//! LU and Cholesky factorizations, dense and sparse, with one way to detect a singular matrix.

mod backend;
pub(crate) mod dissection;
mod givens;
#[cfg(feature = "ldl")]
mod ldl;
pub(crate) mod reduced;
mod regularity;
mod schur;
mod sparse;
pub(crate) mod spectral;

use std::fmt;

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};

pub(crate) use backend::{Backend, Faer};
pub use givens::{Fit, sparse_least_squares};
use regularity::First;
use sparse::SparseFactors;

use crate::budget::Budget;
use crate::matrix::pencil::Block;
use crate::matrix::{Dense, Storage};
use crate::vector::threads::{faer_threads, simd};
use crate::vector::{serial_axpy, serial_dot};
use crate::{Error, Matrix, Operator, Pencil, Real};

/// The code that factors sparse symmetric positive definite matrices. Both order by AMD.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SparseCholesky {
    /// faer's supernodal or simplicial Cholesky.
    #[default]
    Faer,
    /// The LDLᵀ of sprs-ldl, which is licensed LGPL-2.1.
    #[cfg(feature = "ldl")]
    Ldl,
}

/// faer's workspace, which grows and is kept.
#[derive(Default)]
#[allow(unreachable_pub, reason = "named by a hidden method of a sealed trait")]
pub struct Scratch(Option<MemBuffer>);

impl Scratch {
    fn stack(&mut self, need: StackReq) -> Result<&mut MemStack, Error> {
        if !self.0.as_mut().is_some_and(|buffer| MemStack::new(buffer).can_hold(need)) {
            self.0 = Some(MemBuffer::try_new(need).map_err(|_| Error::TooLarge)?);
        }
        self.0.as_mut().map(|buffer| MemStack::new(buffer)).ok_or(Error::TooLarge)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Cholesky,
    Lu(First),
}

/// The factors of a square matrix: Cholesky if it is symmetric positive definite, otherwise LU with
/// partial pivoting. Sparse matrices are ordered by AMD or COLAMD.
///
/// Keep one across a sequence of matrices: it reuses its memory, and the symbolic analysis for as
/// long as the sparse pattern stays the same.
pub struct Factorization<T: Real> {
    /// The assembled matrix. Dense factors overwrite it, reading its lines as columns.
    block: Block<T>,
    kind: Option<Kind>,
    sparse: Option<Box<dyn SparseFactors<T>>>,
    back_end: SparseCholesky,
    /// Powers of two that equilibrate each line, and each position along the lines, before an LU.
    line_scale: Vec<T>,
    position_scale: Vec<T>,
    pivots: [Vec<usize>; 2],
    work: Vec<T>,
    probe: Vec<T>,
    scratch: Scratch,
}

impl<T: Real> Default for Factorization<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real> fmt::Debug for Factorization<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Factorization({:?} of {:?})", self.kind, self.block.matrix())
    }
}

impl<T: Real> Factorization<T> {
    /// Holds no factors yet.
    pub fn new() -> Self {
        let (block, line_scale, position_scale, pivots, work, probe, scratch) = Default::default();
        let back_end = SparseCholesky::default();
        Self {
            block,
            kind: None,
            sparse: None,
            back_end,
            line_scale,
            position_scale,
            pivots,
            work,
            probe,
            scratch,
        }
    }

    /// Chooses the code for sparse symmetric positive definite matrices.
    pub fn sparse_cholesky(self, back_end: SparseCholesky) -> Self {
        Self { back_end, sparse: None, kind: None, ..self }
    }

    /// Factors `matrix`. One that is singular to working precision gives [`Error::Singular`].
    pub fn factor(&mut self, matrix: &Matrix<'_, T>) -> Result<(), Error> {
        self.factor_within(matrix, Budget::UNLIMITED)
    }

    /// The same, unless it would exceed the `budget`.
    #[doc(hidden)]
    pub fn factor_within(&mut self, matrix: &Matrix<'_, T>, budget: Budget) -> Result<(), Error> {
        if matrix.nrows() != matrix.ncols() {
            return Err(Error::Invalid("only a square matrix can be factored"));
        }
        let all: Vec<usize> = (0..matrix.nrows()).collect();
        self.factor_block(&Pencil::plain(matrix), &all, matrix.is_symmetric(), budget)
    }

    /// Whether the factors are Cholesky's, which shows the matrix to be symmetric positive definite.
    pub fn is_cholesky(&self) -> bool {
        self.kind == Some(Kind::Cholesky)
    }

    /// The number of symbolic analyses of sparse patterns so far.
    pub fn analyses(&self) -> usize {
        self.sparse.as_ref().map_or(0, |sparse| sparse.analyses())
    }

    /// Overwrites `x` with A⁻¹x.
    pub fn solve(&mut self, x: &mut [T]) -> Result<(), Error> {
        self.require_factors(x).map(|()| self.solve_factored(false, x))
    }

    /// Overwrites `x` with A⁻ᵀx.
    pub fn solve_transpose(&mut self, x: &mut [T]) -> Result<(), Error> {
        self.require_factors(x).map(|()| self.solve_factored(true, x))
    }

    fn require_factors(&self, x: &[T]) -> Result<(), Error> {
        let ready = self.kind.is_some() && x.len() == self.block.matrix().nrows();
        if ready {
            Ok(())
        } else {
            Err(Error::Invalid("no matrix of the vector's order has been factored"))
        }
    }

    /// Factors a principal block by Cholesky alone.
    #[doc(hidden)]
    pub fn factor_definite(
        &mut self,
        pencil: &Pencil<'_, T>,
        subset: &[usize],
        budget: Budget,
    ) -> Result<(), Error> {
        self.attempt(Kind::Cholesky, pencil, subset, budget)
    }

    /// Factors a sparse definite pencil with the indices `last` ordered last, and returns their Schur complement.
    #[doc(hidden)]
    pub fn factor_with_last(
        &mut self,
        pencil: &Pencil<'_, T>,
        last: &[usize],
        budget: Budget,
    ) -> Result<Matrix<'static, T>, Error> {
        self.sparse.insert(T::backend().sparse(SparseCholesky::Faer)).order_last(last);
        self.factor_definite(pencil, &Vec::from_iter(0..pencil.first.nrows()), budget)?;
        let factor = self.sparse.as_ref().and_then(|sparse| sparse.trailing_factor());
        Matrix::from_rows(last.len(), last.len(), factor.ok_or(Error::Singular)?)?
            .gram(budget.bytes)
    }

    pub(crate) fn factor_block(
        &mut self,
        pencil: &Pencil<'_, T>,
        subset: &[usize],
        symmetric: bool,
        budget: Budget,
    ) -> Result<(), Error> {
        if symmetric {
            match self.factor_definite(pencil, subset, budget) {
                Err(Error::NotPositiveDefinite) => {}
                outcome => return outcome,
            }
        }
        // Scaling the lines first undoes their units exactly, but can leave the positions' in place.
        match self.attempt(Kind::Lu(First::Lines), pencil, subset, budget) {
            Err(Error::Singular) if self.scales_are_uneven() => {
                self.attempt(Kind::Lu(First::Positions), pencil, subset, budget)
            }
            outcome => outcome,
        }
    }

    fn attempt(
        &mut self,
        kind: Kind,
        pencil: &Pencil<'_, T>,
        subset: &[usize],
        budget: Budget,
    ) -> Result<(), Error> {
        self.kind = None;
        let (n, is_lu) = (subset.len(), kind != Kind::Cholesky);
        let flops = (n as f64).powi(3) * if is_lu { 2.0 / 3.0 } else { 1.0 / 3.0 };
        if !pencil.is_sparse() {
            budget.admit::<T>((n as f64).powi(2), flops)?;
        }
        self.block.assemble(pencil, subset, None)?;
        let failure = if is_lu { Error::Singular } else { Error::NotPositiveDefinite };
        if !self.choose_scales(kind) {
            return Err(failure);
        }
        // The least pivot of the scaled matrix, where the factors show theirs.
        let least_pivot = match self.block.storage_mut() {
            _ if n == 0 => Some(T::one()),
            Storage::Dense(Dense::Owned { entries, .. }) if is_lu => {
                for (line, &outer) in entries.chunks_exact_mut(n).zip(&self.line_scale) {
                    line.iter_mut()
                        .zip(&self.position_scale)
                        .for_each(|(v, &inner)| *v = *v * outer * inner);
                }
                self.pivots.iter_mut().for_each(|order| order.resize(n, 0));
                T::backend().lu(
                    entries,
                    &mut self.pivots,
                    faer_threads(flops),
                    &mut self.scratch,
                )?;
                Some(regularity::least((0..n).map(|k| entries[k * n + k].abs())))
            }
            Storage::Dense(Dense::Owned { entries, .. }) => {
                if !T::backend().cholesky(entries, n, faer_threads(flops), &mut self.scratch)? {
                    return Err(failure);
                }
                let pivots = (0..n).map(|k| (entries[k * n + k] * self.line_scale[k]).powi(2));
                Some(regularity::least(pivots))
            }
            Storage::Narrow(rows) => {
                let sparse = self.sparse.get_or_insert_with(|| T::backend().sparse(self.back_end));
                let factored = match is_lu {
                    true => sparse.lu(rows, &self.line_scale, &self.position_scale, budget)?,
                    false => sparse.cholesky(rows, budget)?,
                };
                if !factored {
                    return Err(failure);
                }
                None
            }
            _ => return Err(failure),
        };
        self.kind = Some(kind);
        if self.is_regular(least_pivot) {
            return Ok(());
        }
        self.kind = None;
        Err(failure)
    }

    pub(crate) fn solve_factored(&mut self, transpose: bool, x: &mut [T]) {
        if x.is_empty() {
            return;
        }
        // The factors are those of the matrix whose columns are the stored lines.
        let flipped = transpose != self.block.matrix().by_rows;
        let (before, after) = match flipped {
            true => (&self.line_scale, &self.position_scale),
            false => (&self.position_scale, &self.line_scale),
        };
        let is_lu = !self.is_cholesky();
        if is_lu {
            x.iter_mut().zip(before).for_each(|(x, &scale)| *x *= scale);
        }
        match (&self.block.matrix().storage, &mut self.sparse) {
            (Storage::Dense(factors), _) => simd(
                #[inline(always)]
                || match is_lu {
                    true => solve_dense_lu(factors, &self.pivots, flipped, x, &mut self.work),
                    false => {
                        solve_lower(|k| factors.line(k), x);
                        solve_upper(|k| factors.line(k), x);
                    }
                },
            ),
            (_, Some(sparse)) => sparse.solve(is_lu, flipped, x),
            _ => {}
        }
        if is_lu {
            x.iter_mut().zip(after).for_each(|(x, &scale)| *x *= scale);
        }
    }
}

/// Overwrites `x` with L⁻¹x, given the columns of L.
#[inline(always)]
pub(crate) fn solve_lower<'l, T: Real>(column: impl Fn(usize) -> &'l [T], x: &mut [T]) {
    for k in 0..x.len() {
        x[k] /= column(k)[k];
        serial_axpy(-x[k], &column(k)[k + 1..], &mut x[k + 1..]);
    }
}

/// Overwrites `x` with L⁻ᵀx.
#[inline(always)]
pub(crate) fn solve_upper<'l, T: Real>(column: impl Fn(usize) -> &'l [T], x: &mut [T]) {
    for k in (0..x.len()).rev() {
        x[k] = (x[k] - serial_dot(&x[k + 1..], &column(k)[k + 1..])) / column(k)[k];
    }
}

#[inline(always)]
fn solve_dense_lu<T: Real>(
    factors: &Dense<'_, T>,
    pivots: &[Vec<usize>; 2],
    transpose: bool,
    x: &mut [T],
    work: &mut Vec<T>,
) {
    let mut permute = |order: &[usize], x: &mut [T]| {
        work.clear();
        work.extend(order.iter().map(|&i| x[i]));
        x.copy_from_slice(work);
    };
    let n = x.len();
    if transpose {
        for k in 0..n {
            x[k] = (x[k] - serial_dot(&x[..k], factors.line(k))) / factors.line(k)[k];
        }
        for k in (0..n).rev() {
            let known = serial_dot(&x[k + 1..], &factors.line(k)[k + 1..]);
            x[k] -= known;
        }
        permute(&pivots[1], x);
    } else {
        permute(&pivots[0], x);
        for k in 0..n {
            serial_axpy(-x[k], &factors.line(k)[k + 1..], &mut x[k + 1..]);
        }
        for k in (0..n).rev() {
            x[k] /= factors.line(k)[k];
            serial_axpy(-x[k], factors.line(k), &mut x[..k]);
        }
    }
}
