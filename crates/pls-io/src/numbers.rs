//! Numbers that are parsed but not yet a matrix. Their memory follows the file's length, whatever
//! shape it claims.

use pls_linalg::Matrix;

use crate::binary::Layout;
use crate::error::{Explain, Result, refuse};
use crate::memory;
use crate::options::Options;
use crate::triplets::{Triplets, assemble};

pub(crate) struct Numbers {
    pub(crate) shape: (usize, usize),
    entries: Entries,
}

enum Entries {
    Dense(Layout, Vec<f64>),
    /// Repeats add up, unless the entries are truth values.
    Sparse {
        parts: Vec<Triplets>,
        is_logical: bool,
    },
}

impl Numbers {
    /// Takes values that were checked as they were parsed.
    pub(crate) fn dense(shape: (usize, usize), layout: Layout, values: Vec<f64>) -> Self {
        Self { shape, entries: Entries::Dense(layout, values) }
    }

    /// Takes entries that were checked as they were parsed.
    pub(crate) fn sparse(shape: (usize, usize), parts: Vec<Triplets>) -> Self {
        Self { shape, entries: Entries::Sparse { parts, is_logical: false } }
    }

    pub(crate) fn checked_dense(
        (nrows, ncols): (usize, usize),
        layout: Layout,
        values: Vec<f64>,
        options: &Options,
    ) -> Result<Self> {
        if values.len() != nrows * ncols {
            refuse!("the array is damaged: {} numbers for {nrows} x {ncols}", values.len());
        }
        if let Some(k) = values.iter().position(|&value| !options.admits(value)) {
            match layout {
                Layout::ByRows => options.check_entry(values[k], k / ncols, k % ncols)?,
                Layout::ByColumns => options.check_entry(values[k], k % nrows, k / nrows)?,
            }
        }
        Ok(Self::dense((nrows, ncols), layout, values))
    }

    pub(crate) fn checked_sparse(
        (nrows, ncols): (usize, usize),
        triplets: Triplets,
        is_logical: bool,
        options: &Options,
    ) -> Result<Self> {
        triplets.check((nrows, ncols), options)?;
        let entries = Entries::Sparse { parts: vec![triplets], is_logical };
        Ok(Self { shape: (nrows, ncols), entries })
    }

    pub(crate) fn stored(&self) -> usize {
        match &self.entries {
            Entries::Dense(_, values) => values.len(),
            Entries::Sparse { parts, .. } => parts.iter().map(|part| part.values.len()).sum(),
        }
    }

    pub(crate) fn transpose(&mut self) {
        self.shape = (self.shape.1, self.shape.0);
        match &mut self.entries {
            Entries::Dense(layout @ Layout::ByRows, _) => *layout = Layout::ByColumns,
            Entries::Dense(layout, _) => *layout = Layout::ByRows,
            Entries::Sparse { parts, .. } => parts.iter_mut().for_each(Triplets::transpose),
        }
    }

    /// Makes row `order[i]` the row `i`. Only tables have labels, so the numbers are dense.
    pub(crate) fn reorder_rows(&mut self, order: &[usize]) -> Result<()> {
        let (nrows, ncols) = self.shape;
        let Entries::Dense(layout, values) = &mut self.entries else { return Ok(()) };
        let source = |k: usize| match layout {
            Layout::ByRows => order[k / ncols] * ncols + k % ncols,
            Layout::ByColumns => k / nrows * nrows + order[k % nrows],
        };
        *values = memory::collect((0..values.len()).map(|k| values[source(k)]))?;
        Ok(())
    }

    pub(crate) fn build(self, options: &Options) -> Result<Matrix<'static, f64>> {
        let (nrows, ncols) = self.shape;
        match self.entries {
            Entries::Dense(Layout::ByRows, all) => Matrix::from_rows(nrows, ncols, all).explain(),
            Entries::Dense(_, all) => Matrix::from_columns(nrows, ncols, all).explain(),
            Entries::Sparse { parts, is_logical } => {
                assemble(self.shape, parts, is_logical, options)
            }
        }
    }
}
