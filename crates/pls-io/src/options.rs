//! The reader's settings, and the checks that follow from them.

use crate::error::{Error, Result, Setting, quoted, refuse};

/// The character between the whole and the fractional part of a number in a text table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// `1.5`
    Point,
    /// `1,5`
    Comma,
}

/// What a file is expected to hold.
///
/// It tells how suspect a line such as `1,5` is, which is one number or two. It never changes the
/// shape of what is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// A matrix, which seldom has a single column.
    Matrix,
    /// One vector or several side by side, which seldom have a single entry.
    Vectors,
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub(crate) role: Option<Role>,
    pub(crate) allow_infinity: bool,
    pub(crate) blank: Option<f64>,
    pub(crate) header_rows: Option<usize>,
    pub(crate) label_columns: Option<usize>,
    pub(crate) decimal_mark: Option<DecimalMark>,
    pub(crate) transpose: bool,
    pub(crate) match_labels: bool,
    pub(crate) max_dimension: Option<u32>,
    pub(crate) max_entries: u64,
    pub(crate) max_bytes: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            role: None,
            allow_infinity: false,
            blank: None,
            header_rows: None,
            label_columns: None,
            decimal_mark: None,
            transpose: false,
            match_labels: true,
            max_dimension: None,
            max_entries: 10_000_000_000,
            max_bytes: 500_000_000_000,
        }
    }
}

impl Options {
    /// Accepts a shape. From here on, every row and column index fits in a `u32`.
    pub(crate) fn check_shape(&self, nrows: u64, ncols: u64) -> Result<(usize, usize)> {
        let limit = self.max_dimension.unwrap_or(500_000_000);
        if nrows.max(ncols) > u64::from(limit) {
            let cause = format!("the shape {nrows} x {ncols} is past the limit of {limit} a side");
            return Err(Error::new(cause).settled_by(Setting::MaxDimension));
        }
        Ok((nrows as usize, ncols as usize))
    }

    /// Refuses a shape that would take far more memory than `entries` stored numbers account for.
    /// A caller who set the limit on the shape has allowed for that.
    pub(crate) fn check_backed(
        &self,
        (nrows, ncols): (usize, usize),
        entries: usize,
    ) -> Result<()> {
        const FREE_LINES: usize = 10_000_000;
        const LINES_PER_ENTRY: usize = 16;
        let backed = entries.saturating_mul(LINES_PER_ENTRY).max(FREE_LINES);
        if self.max_dimension.is_none() && nrows.max(ncols) > backed {
            let cause = format!("the shape {nrows} x {ncols} is past the limit for so few entries");
            return Err(Error::new(cause).settled_by(Setting::MaxDimension));
        }
        Ok(())
    }

    pub(crate) fn check_entries(&self, entries: u64) -> Result<usize> {
        let limit = self.max_entries.min(isize::MAX as u64);
        if entries > limit {
            let cause = format!("{entries} entries are past the limit of {limit}");
            return Err(Error::new(cause).settled_by(Setting::MaxEntries));
        }
        Ok(entries as usize)
    }

    /// Accepts the shape of a dense matrix, and returns it with the number of entries.
    pub(crate) fn check_dense(&self, nrows: u64, ncols: u64) -> Result<(usize, usize, usize)> {
        let shape = self.check_shape(nrows, ncols)?;
        Ok((shape.0, shape.1, self.check_entries(nrows * ncols)?))
    }

    #[inline]
    pub(crate) fn admits(&self, value: f64) -> bool {
        value.is_finite() || (self.allow_infinity && value.is_infinite())
    }

    /// Accepts a value that was spelled as `text`.
    pub(crate) fn check_spelled(&self, value: f64, text: &[u8]) -> Result<f64> {
        if !self.admits(value) {
            refuse!("{} is {}", quoted(text), complaint(value));
        }
        Ok(value)
    }

    /// Accepts the entry at a row and a column, both counted from 0.
    pub(crate) fn check_entry(&self, value: f64, row: usize, col: usize) -> Result<()> {
        if !self.admits(value) {
            refuse!("the entry in row {}, column {} is {}", row + 1, col + 1, complaint(value));
        }
        Ok(())
    }
}

fn complaint(value: f64) -> &'static str {
    if value.is_nan() {
        "NaN, and every entry must be a number"
    } else {
        "infinite, which only a bound may be"
    }
}
