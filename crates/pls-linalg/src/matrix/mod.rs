//! The matrix type: ways in, and access to entries.

mod assign;
mod fold;
mod fused;
mod gram;
mod lines;
pub(crate) mod pencil;
mod product;
mod profile;
mod rows;
pub(crate) mod sliced;
mod source_index;
mod storage;
mod sweep;
mod transform;
mod triangular;

use std::borrow::Cow;
use std::fmt;
use std::sync::OnceLock;

use faer::MatRef;
use faer::sparse::SparseColMatRef;
use sprs::CsMatViewI;

pub(crate) use gram::mirror;
pub(crate) use gram::sparse_product;
pub use lines::SparseRow;
pub(crate) use product::add_four;
pub use profile::{Profile, Row};
pub(crate) use rows::Rows;
pub use source_index::SourceIndex;
pub use storage::Index;
pub(crate) use storage::{Compressed, Dense, Lines, Storage, with_lines};

use crate::{Error, Operator, Real};

/// A dense, sparse or matrix-free matrix.
///
/// Constructors that take `impl Into<Cow<[_]>>` borrow a slice and take over a `Vec`; neither is
/// copied. Entries may be NaN or infinite here: it is a problem that refuses them. A product
/// panics, as a slice would, if a vector's length does not fit the shape.
#[derive(Clone)]
pub struct Matrix<'a, T: Real> {
    pub(crate) storage: Storage<'a, T>,
    nrows: usize,
    ncols: usize,
    /// Whether the stored lines are rows.
    pub(crate) by_rows: bool,
    profile: OnceLock<Profile<T>>,
    symmetric: OnceLock<bool>,
    /// The same sparse matrix stored the other way, made when a kernel first needs it.
    flipped: OnceLock<Box<Matrix<'static, T>>>,
}

impl<'a, T: Real> Matrix<'a, T> {
    pub(crate) fn new(storage: Storage<'a, T>, nrows: usize, ncols: usize, by_rows: bool) -> Self {
        let (profile, symmetric, flipped) = Default::default();
        Self { storage, nrows, ncols, by_rows, profile, symmetric, flipped }
    }

    /// A dense matrix stored row after row.
    pub fn from_rows(
        nrows: usize,
        ncols: usize,
        entries: impl Into<Cow<'a, [T]>>,
    ) -> Result<Self, Error> {
        Ok(Self::from_columns(ncols, nrows, entries)?.transpose())
    }

    /// A dense matrix stored column after column.
    pub fn from_columns(
        nrows: usize,
        ncols: usize,
        entries: impl Into<Cow<'a, [T]>>,
    ) -> Result<Self, Error> {
        let entries = entries.into();
        if nrows.checked_mul(ncols) != Some(entries.len()) {
            return Err(Error::Invalid("the number of entries is not rows × columns"));
        }
        let lines = match entries {
            Cow::Borrowed(entries) => {
                Dense::Borrowed(MatRef::from_column_major_slice(entries, nrows, ncols))
            }
            Cow::Owned(entries) => Dense::Owned { entries, length: nrows, count: ncols },
        };
        Ok(Self::new(Storage::Dense(lines), nrows, ncols, false))
    }

    /// A sparse matrix in compressed rows. Each row's column indices must increase strictly.
    pub fn from_csr<I: SourceIndex>(
        nrows: usize,
        ncols: usize,
        offsets: impl Into<Cow<'a, [I]>>,
        indices: impl Into<Cow<'a, [I]>>,
        values: impl Into<Cow<'a, [T]>>,
    ) -> Result<Self, Error> {
        let (offsets, indices) = (I::unsigned(offsets.into())?, I::unsigned(indices.into())?);
        let lines = Compressed::new((nrows, ncols), offsets, indices, values.into())?;
        Ok(Self::new(Index::store(lines), nrows, ncols, true))
    }

    /// A sparse matrix in compressed columns. Each column's row indices must increase strictly.
    pub fn from_csc<I: SourceIndex>(
        nrows: usize,
        ncols: usize,
        offsets: impl Into<Cow<'a, [I]>>,
        indices: impl Into<Cow<'a, [I]>>,
        values: impl Into<Cow<'a, [T]>>,
    ) -> Result<Self, Error> {
        Ok(Self::from_csr(ncols, nrows, offsets, indices, values)?.transpose())
    }

    /// A sparse matrix from (row, column, value) in any order. Repeated entries add up.
    pub fn from_triplets(
        nrows: usize,
        ncols: usize,
        entries: &[(usize, usize, T)],
    ) -> Result<Self, Error> {
        transform::compress(nrows, ncols, entries)
    }

    /// Borrows a faer matrix. Only a view with neither contiguous rows nor columns is copied.
    pub fn from_faer(view: MatRef<'a, T>) -> Self {
        let (nrows, ncols) = view.shape();
        let (lines, by_rows) = if view.row_stride() == 1 {
            (Dense::Borrowed(view), false)
        } else if view.col_stride() == 1 {
            (Dense::Borrowed(view.transpose()), true)
        } else {
            let entries = (0..nrows * ncols).map(|at| view[(at / ncols, at % ncols)]).collect();
            (Dense::Owned { entries, length: ncols, count: nrows }, true)
        };
        Self::new(Storage::Dense(lines), nrows, ncols, by_rows)
    }

    /// Borrows a compressed faer sparse matrix with sorted columns.
    pub fn from_faer_sparse<I: Index>(view: SparseColMatRef<'a, I, T>) -> Result<Self, Error> {
        let (pattern, values) = view.parts();
        if pattern.col_nnz().is_some() {
            return Err(Error::Invalid("the faer matrix is not compressed"));
        }
        Self::from_csc(view.nrows(), view.ncols(), pattern.col_ptr(), pattern.row_idx(), values)
    }

    /// Borrows a sprs matrix, in CSR or CSC.
    pub fn from_sprs<I: Index>(view: CsMatViewI<'a, T, I>) -> Result<Self, Error> {
        let ((nrows, ncols), by_rows) = (view.shape(), view.is_csr());
        let (offsets, indices, values) = view.into_raw_storage();
        // A view of some of a matrix's lines has offsets that do not start at 0.
        let offsets: Cow<'a, [I]> = match offsets.first() {
            Some(&first) if first.widen() > 0 => offsets.iter().map(|&at| at - first).collect(),
            _ => offsets.into(),
        };
        if by_rows {
            Self::from_csr(nrows, ncols, offsets, indices, values)
        } else {
            Self::from_csc(nrows, ncols, offsets, indices, values)
        }
    }

    /// A matrix known only by its products. Its entries cannot be read.
    pub fn from_operator(operator: &'a (dyn Operator<T> + Sync)) -> Self {
        Self::new(Storage::Products(operator), operator.nrows(), operator.ncols(), true)
    }

    fn transpose(self) -> Self {
        Self::new(self.storage, self.ncols, self.nrows, !self.by_rows)
    }

    /// The number of rows.
    pub fn nrows(&self) -> usize {
        self.nrows
    }

    /// The number of columns.
    pub fn ncols(&self) -> usize {
        self.ncols
    }

    /// Whether only some entries are stored.
    pub fn is_sparse(&self) -> bool {
        matches!(self.storage, Storage::Narrow(_) | Storage::Wide(_))
    }

    /// Whether the matrix is known only by its products.
    pub fn is_matrix_free(&self) -> bool {
        matches!(self.storage, Storage::Products(_))
    }

    /// The number of entries held in memory.
    pub fn stored_entries(&self) -> usize {
        with_lines!(self, lines => lines.start(self.line_count()), 0)
    }

    pub(crate) fn line_count(&self) -> usize {
        if self.by_rows { self.nrows } else { self.ncols }
    }

    /// One entry, or `None` outside the shape and for a matrix-free matrix.
    pub fn get(&self, row: usize, column: usize) -> Option<T> {
        if row >= self.nrows || column >= self.ncols {
            return None;
        }
        let (line, index) = if self.by_rows { (row, column) } else { (column, row) };
        with_lines!(self, lines => Some(lines.get(line, index)), None)
    }

    /// Calls `visit(row, column, value)` on each stored entry, in the order of storage.
    pub fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, T)) {
        if self.stored_entries() == 0 {
            return;
        }
        with_lines!(self, lines => for k in 0..self.line_count() {
            if self.by_rows {
                lines.each(k, |j, value| visit(k, j, value));
            } else {
                lines.each(k, |i, value| visit(i, k, value));
            }
        }, ());
    }

    /// A copy of one column, or `None` outside the shape and for a matrix-free matrix.
    pub fn column(&self, column: usize) -> Option<Vec<T>> {
        if column >= self.ncols || self.is_matrix_free() {
            return None;
        }
        (0..self.nrows).map(|row| self.get(row, column)).collect()
    }
}

impl<T: Real> fmt::Debug for Matrix<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.storage {
            Storage::Dense(_) => "dense",
            Storage::Products(_) => "matrix-free",
            _ => "sparse",
        };
        write!(
            f,
            "Matrix({}×{}, {kind}, {} entries)",
            self.nrows,
            self.ncols,
            self.stored_entries()
        )
    }
}
