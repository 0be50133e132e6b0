//! Where the numbers are: below the headings, and right of the labels.

use super::cell::{Cell, counts_from, is_digits, is_missing_value, is_number, is_word, unsigned};
use super::delimiter::Delimiter;
use super::rows::{Row, skipped};
use crate::error::{Error, Note, Result, Setting, quoted, refuse};
use crate::options::Options;

/// The block of numbers. It has at least one row and one column.
pub(super) struct Frame<'a> {
    pub(super) delimiter: Delimiter,
    pub(super) body: &'a [Row<'a>],
    /// The number of cells left of the block.
    pub(super) margin: usize,
    pub(super) width: usize,
}

impl<'a> Frame<'a> {
    pub(super) fn find(
        rows: &'a [Row<'a>],
        delimiter: Delimiter,
        options: &Options,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let count = options.header_rows.unwrap_or_else(|| count_headings(rows, delimiter));
        let Some((headings, body @ [first, ..])) = rows.split_at_checked(count) else {
            refuse!("the file holds no row of numbers");
        };
        let lines: Vec<usize> = headings.iter().map(|row| row.line).collect();
        notes.extend(skipped("the heading", &lines));

        let leading_blanks = |row: &Row<'_>| {
            delimiter.cells(row.text).take_while(|cell| cell.text.is_empty()).count()
        };
        let indent = body.iter().map(leading_blanks).min().unwrap_or(0);
        let filled = delimiter.filled_cells(first.text).len();
        let mut frame =
            Self { delimiter, body, margin: indent, width: filled - indent.min(filled) };
        let headings: Vec<_> =
            headings.iter().map(|row| delimiter.filled_cells(row.text)).collect();

        let labels = match options.label_columns {
            Some(count) => count,
            None => usize::from(frame.has_labels(&headings, notes)?),
        };
        frame.margin = frame.margin.saturating_add(labels);
        frame.width = frame.width.saturating_sub(labels);
        frame.include_empty_cells(headings.last().map_or(0, Vec::len));
        if frame.width == 0 {
            return Err(Error::new("the row holds no number").on_line(first.line));
        }
        frame.note_skipped_columns(indent, notes);
        frame.refuse_totals()?;
        let end = frame.margin + frame.width;
        if labels == 0 && end > 2 && headings.last().is_some_and(|names| names.len() + 1 == end) {
            notes.push(Note::new(format!("read column {end} as numbers, though it has no name")));
        }
        let has_names = headings.last().is_some_and(|cells| cells.len() >= frame.width);
        if options.header_rows.is_none() && !has_names {
            frame.check_numbered_columns(notes)?;
        }
        Ok(frame)
    }

    fn first_column(&self) -> impl Iterator<Item = Cell<'a>> {
        self.body.iter().filter_map(|row| self.delimiter.cells(row.text).nth(self.margin))
    }

    fn cells(&self, row: &Row<'a>) -> impl Iterator<Item = Cell<'a>> {
        self.delimiter.cells(row.text).skip(self.margin).take(self.width)
    }

    /// Whether the first column labels the rows.
    fn has_labels(&self, headings: &[Vec<Cell<'_>>], notes: &mut Vec<Note>) -> Result<bool> {
        const INDEX_NAMES: [&str; 5] = ["index", "id", "row", "unnamed: 0", "rownames"];
        if self.width < 2 {
            return Ok(false);
        }
        if self.first_column().all(|cell| is_word(cell.text)) {
            return Ok(true);
        }
        let end = self.margin + self.width;
        let doubt = |evidence: &str| {
            let cause = format!("the first column may hold numbers or row labels: {evidence}");
            Err(Error::new(cause).on_line(self.body[0].line).settled_by(Setting::LabelColumns))
        };

        // R and pandas leave the corner above the labels empty.
        let corners = || {
            let full = headings.iter().filter(|cells| cells.len() == end);
            full.map(|cells| cells[self.margin].text)
        };
        if corners().next().is_some() && corners().all(str::is_empty) {
            let is_label = |cell: Cell<'_>| is_digits(cell.text) || !is_number(cell.text);
            return if self.first_column().all(is_label) {
                Ok(true)
            } else {
                doubt("it has no name")
            };
        }

        let lacks_a_name = headings.last().is_some_and(|cells| cells.len() + 1 == end);
        let others = || self.body.iter().flat_map(|row| self.cells(row).skip(1));
        let is_quoted_alone =
            self.first_column().all(|cell| cell.is_quoted && is_digits(cell.text))
                && others().all(|cell| !cell.is_quoted);
        let counts = (0..=1).any(|start| counts_from(start, self.first_column()));
        let is_index_name = |name: &str| INDEX_NAMES.contains(&name.to_lowercase().as_str());
        let has_pandas_names = headings.last().is_some_and(|cells| counts_from(0, cells.clone()));
        if is_quoted_alone
            || (counts && (corners().any(is_index_name) || lacks_a_name && has_pandas_names))
        {
            return Ok(true);
        }

        if counts && lacks_a_name {
            return doubt("it counts the rows, and the header has one name too few");
        }
        if counts && self.body.len() > 2 {
            let is_square = self.body.len() == self.width;
            if !is_square && others().any(|cell| !is_digits(unsigned(cell.text))) {
                return doubt("it counts the rows");
            }
            let text = "read the first column as numbers, though it counts the rows";
            notes.push(Note::new(text).settled_by(Setting::LabelColumns));
        }
        Ok(false)
    }

    /// Widens the block over empty cells at the end of the first row, where a later row or the
    /// header shows that numbers belong. They are then reported like any other empty cell.
    fn include_empty_cells(&mut self, named: usize) {
        let cells = self.delimiter.cells(self.body[0].text).count();
        if cells > self.margin.saturating_add(self.width) {
            let filled = self.body.iter().map(|row| self.delimiter.filled_cells(row.text).len());
            self.width = filled.fold(named, usize::max).min(cells).saturating_sub(self.margin);
        }
    }

    fn note_skipped_columns(&self, indent: usize, notes: &mut Vec<Note>) {
        if indent > 0 {
            notes.push(Note::new("skipped the empty cells left of the numbers"));
        }
        match self.margin - indent {
            0 => {}
            1 => notes.push(Note::new(format!("skipped the row labels in column {}", self.margin))),
            _ => notes
                .push(Note::new(format!("skipped the row labels up to column {}", self.margin))),
        }
        if self.delimiter.cells(self.body[0].text).count() > self.margin + self.width {
            notes.push(Note::new("skipped the empty cells right of the numbers"));
        }
    }

    /// Among labelled rows, a sum would pass for one more row of the matrix.
    fn refuse_totals(&self) -> Result<()> {
        let last = self.body[self.body.len() - 1];
        let is_total = |cell: &Cell<'_>| {
            ["total", "totals", "sum"]
                .contains(&cell.text.trim_end_matches(':').to_lowercase().as_str())
        };
        match self.delimiter.cells(last.text).take(self.margin + 1).find(is_total) {
            Some(label) => {
                let cause =
                    format!("the row {} is no part of the matrix; delete it", quoted(label.text));
                Err(Error::new(cause).on_line(last.line))
            }
            None => Ok(()),
        }
    }

    /// A first row `0,1,2` may be the names that pandas gives to columns.
    fn check_numbered_columns(&self, notes: &mut Vec<Note>) -> Result<()> {
        let [first, rest @ ..] = self.body else { return Ok(()) };
        if rest.is_empty() || !counts_from(0, self.cells(first)) {
            return Ok(());
        }
        let mut below = rest.iter().flat_map(|row| self.cells(row));
        let stands_out = below.all(|cell| !is_digits(unsigned(cell.text)));
        let is_square = self.body.len() == self.width;
        let row = quoted(first.text.trim());
        if self.width > 1 && (stands_out || !is_square) {
            let cause = format!("{row} may be numbers, or the names that pandas gives to columns");
            return Err(Error::new(cause).on_line(first.line).settled_by(Setting::HeaderRows));
        }
        if self.width > 1 || stands_out {
            let text = format!("read {row} on line {} as numbers, not as a header", first.line);
            notes.push(Note::new(text).settled_by(Setting::HeaderRows));
        }
        Ok(())
    }
}

/// Counts the titles and headers at the top. A row of numbers with a typing error is neither.
fn count_headings(rows: &[Row<'_>], delimiter: Delimiter) -> usize {
    let Some(last) = rows.last() else { return 0 };
    let last = delimiter.filled_cells(last.text);
    let count_numbers = |cells: &[Cell<'_>]| cells.iter().filter(|c| is_number(c.text)).count();
    let width = count_numbers(&last);
    let is_labelled = last.first().is_some_and(|cell| is_word(cell.text));
    let starts_with_word = |cells: &[Cell<'_>]| {
        cells.iter().find(|cell| !cell.text.is_empty()).is_some_and(|cell| is_word(cell.text))
    };

    let worded = rows.iter().take_while(|row| starts_with_word(&delimiter.filled_cells(row.text)));
    let worded = worded.count();
    let last_gap = rows.windows(2).take(worded).rposition(|pair| pair[1].line > pair[0].line + 1);
    let is_heading = |&(k, row): &(usize, &Row<'_>)| {
        let cells = delimiter.filled_cells(row.text);
        let numbers = count_numbers(&cells);
        let is_set_apart = last_gap.is_some_and(|gap| k <= gap);
        let has_holes = cells.len() == last.len() && cells.iter().any(|c| is_missing_value(c.text));
        match (numbers, is_labelled) {
            (0, _) => !has_holes,
            (_, true) => is_set_apart && cells.len() != last.len(),
            (_, false) => is_set_apart || (numbers + 1 < width && cells.len() != last.len()),
        }
    };
    let count = rows[..worded].iter().enumerate().take_while(is_heading).count();
    count + usize::from(starts_with_pandas_header(&rows[count..], delimiter))
}

/// Whether the first row is `,0,1,2`, above rows that are labelled or numbered from 0.
fn starts_with_pandas_header(rows: &[Row<'_>], delimiter: Delimiter) -> bool {
    let Some((first, body @ [second, ..])) = rows.split_first() else { return false };
    let cells = delimiter.filled_cells(first.text);
    let names = match cells.split_first() {
        Some((corner, names)) if corner.text.is_empty() => names,
        _ => &cells,
    };
    let labels = || body.iter().filter_map(|row| delimiter.cells(row.text).next());
    names.len() + 1 == delimiter.filled_cells(second.text).len()
        && counts_from(0, names.iter().copied())
        && (counts_from(0, labels()) || labels().all(|label| is_word(label.text)))
}
