//! The calls into faer's dense routines. All take their thread count as an argument, so faer's
//! global setting is neither read nor changed.

use faer::linalg::cholesky::llt;
use faer::linalg::evd;
use faer::linalg::lu::partial_pivoting as lu;
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::qr::no_pivoting as qr;
use faer::traits::RealField;
use faer::{Accum, MatMut, MatRef, Par};

use super::sparse::{FaerSparse, SparseFactors};
use super::{Scratch, SparseCholesky};
use crate::{Error, Real};

/// faer's routines for one scalar type. Slices hold matrices column after column.
#[allow(unreachable_pub, reason = "named by a hidden method of a sealed trait")]
pub trait Backend<T: Clone>: Sync {
    /// Overwrites the lower triangle with Cholesky's factor, or returns false.
    fn cholesky(
        &self,
        a: &mut [T],
        n: usize,
        threads: Par,
        scratch: &mut Scratch,
    ) -> Result<bool, Error>;
    /// Overwrites `a` with L and U, and `pivots` with the order of the rows and its inverse.
    fn lu(
        &self,
        a: &mut [T],
        pivots: &mut [Vec<usize>; 2],
        threads: Par,
        scratch: &mut Scratch,
    ) -> Result<(), Error>;
    /// Overwrites the upper triangle of `a` with the R of its QR factorization. Returns false,
    /// with `a` spoilt, if faer passed over a column that it took for dependent.
    fn qr(&self, a: MatMut<'_, T>, threads: Par) -> Result<bool, Error>;
    /// Finds the rising eigenvalues and the eigenvectors of a symmetric matrix from its lower triangle.
    fn eigen(
        &self,
        a: MatRef<'_, T>,
        values: &mut [T],
        vectors: MatMut<'_, T>,
        threads: Par,
    ) -> Result<(), Error>;
    /// Adds AᵀA to the lower triangle of `out`.
    fn add_gram(&self, a: MatRef<'_, T>, out: &mut [T], threads: Par);
    /// Overwrites `out` with AB.
    fn multiply(&self, a: MatRef<'_, T>, b: MatRef<'_, T>, out: &mut [T], threads: Par);
    /// An empty holder of sparse factors.
    fn sparse(&self, back_end: SparseCholesky) -> Box<dyn SparseFactors<T>>;
}

pub(crate) struct Faer;

impl<T: Real + RealField> Backend<T> for Faer {
    fn cholesky(
        &self,
        a: &mut [T],
        n: usize,
        threads: Par,
        scratch: &mut Scratch,
    ) -> Result<bool, Error> {
        let stack = scratch.stack(llt::factor::cholesky_in_place_scratch::<T>(
            n,
            threads,
            Default::default(),
        ))?;
        let a = MatMut::from_column_major_slice_mut(a, n, n);
        Ok(llt::factor::cholesky_in_place(
            a,
            Default::default(),
            threads,
            stack,
            Default::default(),
        )
        .is_ok())
    }

    fn lu(
        &self,
        a: &mut [T],
        [order, inverse]: &mut [Vec<usize>; 2],
        threads: Par,
        scratch: &mut Scratch,
    ) -> Result<(), Error> {
        let n = order.len();
        let stack = scratch.stack(lu::factor::lu_in_place_scratch::<usize, T>(
            n,
            n,
            threads,
            Default::default(),
        ))?;
        let a = MatMut::from_column_major_slice_mut(a, n, n);
        lu::factor::lu_in_place(a, order, inverse, threads, stack, Default::default());
        Ok(())
    }

    fn qr(&self, a: MatMut<'_, T>, threads: Par) -> Result<bool, Error> {
        let (m, n) = a.shape();
        let block = qr::factor::recommended_block_size::<T>(m, n);
        let mut reflectors = faer::Mat::<T>::zeros(block, m.min(n));
        let mut scratch = Scratch::default();
        let stack = scratch.stack(qr::factor::qr_in_place_scratch::<T>(
            m,
            n,
            block,
            threads,
            Default::default(),
        ))?;
        let found =
            qr::factor::qr_in_place(a, reflectors.as_mut(), threads, stack, Default::default());
        Ok(found.rank == m.min(n))
    }

    fn eigen(
        &self,
        a: MatRef<'_, T>,
        values: &mut [T],
        vectors: MatMut<'_, T>,
        threads: Par,
    ) -> Result<(), Error> {
        let mut scratch = Scratch::default();
        let mut settings = <evd::SelfAdjointEvdParams as faer::Auto<T>>::auto();
        // The QR algorithm in the leaves of divide and conquer is slow at the default size.
        settings.recursion_threshold = 32;
        let stack = scratch.stack(evd::self_adjoint_evd_scratch::<T>(
            values.len(),
            evd::ComputeEigenvectors::Yes,
            threads,
            settings.into(),
        ))?;
        let values = faer::ColMut::from_slice_mut(values).as_diagonal_mut();
        evd::self_adjoint_evd(a, values, Some(vectors), threads, stack, settings.into())
            .map_err(|_| Error::Singular)
    }

    fn add_gram(&self, a: MatRef<'_, T>, out: &mut [T], threads: Par) {
        let (n, full) = (a.ncols(), BlockStructure::Rectangular);
        let lower = MatMut::from_column_major_slice_mut(out, n, n);
        matmul(
            lower,
            BlockStructure::TriangularLower,
            Accum::Add,
            a.transpose(),
            full,
            a,
            full,
            T::of(1.0),
            threads,
        );
    }

    fn multiply(&self, a: MatRef<'_, T>, b: MatRef<'_, T>, out: &mut [T], threads: Par) {
        let out = MatMut::from_column_major_slice_mut(out, a.nrows(), b.ncols());
        faer::linalg::matmul::matmul(out, Accum::Replace, a, b, T::of(1.0), threads);
    }

    fn sparse(&self, back_end: SparseCholesky) -> Box<dyn SparseFactors<T>> {
        Box::new(FaerSparse::new(back_end))
    }
}
