//! The text of a table, before its layout is known.

use super::cell::{Cell, Row};
use super::decimal::check_pairs;
use super::delimiter::Delimiter;
use super::rows::{Rows, decode, skipped};
use crate::error::{Error, Note, Result};
use crate::memory;
use crate::options::Options;

pub(crate) struct Text {
    text: String,
    delimiter: Option<Delimiter>,
    /// What follows the file's name in `fit.csv:alpha,beta`.
    pub(super) columns: Option<String>,
}

impl Text {
    pub(crate) fn of_bytes(bytes: Vec<u8>, columns: Option<&str>) -> Result<Self> {
        Ok(Self { text: decode(bytes)?, delimiter: None, columns: columns.map(String::from) })
    }

    pub(crate) fn of_csv(text: String, columns: Option<&str>) -> Self {
        Self { text, delimiter: Some(Delimiter::Comma), columns: columns.map(String::from) }
    }

    pub(super) fn rows(&self, options: &Options, notes: &mut Vec<Note>) -> Result<Rows<'_>> {
        let rows = Rows::split(&self.text, self.delimiter, options, notes)?;
        if !rows.is_declared {
            check_pairs(&rows.rows, options, notes)?;
        }
        Ok(rows)
    }

    /// Exchanges rows and columns with their names and labels, and the settings that count them.
    pub(crate) fn transposed(self, options: &mut Options, notes: &mut Vec<Note>) -> Result<Self> {
        let Rows { rows, delimiter, .. } = self.rows(options, notes)?;
        let filled = |row: &Row<'_>| delimiter.filled_cells(row.text).len();
        let width = rows.last().map_or(0, filled);
        let titles = match options.header_rows {
            Some(count) => count.saturating_sub(1).min(rows.len()),
            None => rows.iter().take_while(|row| filled(row) < width.min(2)).count(),
        };
        notes
            .extend(skipped("the heading", &Vec::from_iter(rows[..titles].iter().map(|r| r.line))));

        // The new lines double as they grow, and are then joined.
        memory::admit::<u8>(4 * self.text.len() + 2 * size_of::<String>() * width)?;
        let mut lines = vec![String::new(); width];
        for (k, row) in rows[titles..].iter().enumerate() {
            let mut cells = Vec::from_iter(delimiter.cells(row.text));
            // R writes no cell above the labels.
            if k == 0 && cells.len() + 1 == width {
                cells.insert(0, Cell { text: "", is_quoted: false });
            }
            if cells.len() < width || filled(row) > width {
                let cause = format!(
                    "the rows differ in length: {} here and {width} in the last",
                    filled(row)
                );
                return Err(Error::new(cause).on_line(row.line));
            }
            for (line, Cell { text, is_quoted }) in lines.iter_mut().zip(cells) {
                line.extend((k > 0).then_some(delimiter.mark()));
                // A name must not turn its row into a comment.
                if is_quoted || (k == 0 && text.starts_with(['#', '%', '/'])) {
                    *line += &format!("\"{text}\"");
                } else {
                    *line += text;
                }
            }
        }
        let labels = options.header_rows.map(|count| count.min(1));
        (options.header_rows, options.label_columns) = (options.label_columns, labels);
        let delimiter = if delimiter == Delimiter::Spaces { Delimiter::Tab } else { delimiter };
        Ok(Self { text: lines.join("\n"), delimiter: Some(delimiter), columns: self.columns })
    }
}
