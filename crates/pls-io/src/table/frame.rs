//! Where the numbers are: below the headings, and right of the labels.

use std::sync::Arc;

use super::cell::{Cell, Row};
use super::delimiter::Delimiter;
use crate::error::{Result, refuse};

/// The block of numbers, which has at least one row.
#[derive(Clone)]
pub(super) struct Frame<'a> {
    pub(super) delimiter: Delimiter,
    pub(super) rows: Arc<[Row<'a>]>,
    /// The number of rows above the block.
    pub(super) top: usize,
    /// The number of empty columns on the left.
    pub(super) indent: usize,
    /// The number of columns of labels that follow them.
    pub(super) labels: usize,
    /// The number of cells in a row, up to the block's right edge.
    pub(super) end: usize,
}

impl<'a> Frame<'a> {
    /// The block below `top` rows, with no labels yet.
    pub(super) fn new(rows: Arc<[Row<'a>]>, delimiter: Delimiter, top: usize) -> Result<Self> {
        let Some((headings, body @ [first, ..])) = rows.split_at_checked(top) else {
            refuse!("the file holds no row of numbers");
        };
        let blanks =
            |row: &Row<'_>| delimiter.cells(row.text).take_while(|c| c.text.is_empty()).count();
        let filled = |row: &Row<'_>| delimiter.filled_cells(row.text).len();
        let indent = body.iter().map(blanks).min().unwrap_or(0);
        let (mut end, cells) = (filled(first), delimiter.cells(first.text).count());
        // Empty cells at the end of the first row count where a later row or the header shows that
        // numbers belong there. They are then reported like any other empty cell.
        if cells > end {
            end = body.iter().chain(headings.last()).map(filled).fold(end, usize::max).min(cells);
        }
        Ok(Self { delimiter, top, indent, labels: 0, end, rows })
    }

    pub(super) fn body(&self) -> &[Row<'a>] {
        &self.rows[self.top..]
    }

    /// The cells of each row above the block.
    pub(super) fn headings(&self) -> impl DoubleEndedIterator<Item = (usize, Vec<Cell<'a>>)> {
        self.rows[..self.top].iter().map(|row| (row.line, self.delimiter.filled_cells(row.text)))
    }

    /// The number of cells left of the block.
    pub(super) fn margin(&self) -> usize {
        self.indent.saturating_add(self.labels)
    }

    pub(super) fn width(&self) -> usize {
        self.end.saturating_sub(self.margin())
    }

    /// One cell for each row of the body; a row that is too short gives an empty one.
    pub(super) fn column(&self, k: usize) -> impl Iterator<Item = Cell<'a>> + Clone {
        let empty = Cell { text: "", is_quoted: false };
        self.body().iter().map(move |row| self.delimiter.cells(row.text).nth(k).unwrap_or(empty))
    }

    /// The cells of a row that lie in the block.
    pub(super) fn cells(&self, row: &Row<'a>) -> impl Iterator<Item = Cell<'a>> {
        self.delimiter.cells(row.text).take(self.end).skip(self.margin())
    }
}
