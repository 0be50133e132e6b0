//! From the cells of a table to its numbers.

use rayon::prelude::*;

use super::cell::{self, Cell, Row};
use super::decimal::Notation;
use super::frame::Frame;
use crate::binary::Layout;
use crate::error::{Error, Result, Setting, quoted, refuse};
use crate::memory;
use crate::numbers::Numbers;
use crate::options::Options;

/// Reads the whole block of numbers, or the `picked` cells of each row.
pub(super) fn read(
    frame: &Frame<'_>,
    picked: Option<&[usize]>,
    options: &Options,
) -> Result<Numbers> {
    const CELLS_PER_TASK: usize = 1 << 14;
    let notation = Notation::detect(frame, picked, options)?;
    let width = picked.map_or(frame.width(), <[usize]>::len);
    let (nrows, ncols, count) = options.check_dense(frame.body().len() as u64, width as u64)?;
    // Rows that are too short must be reported as such, however wide the first one is.
    let bytes: usize = frame.body().iter().map(|row| row.text.len()).sum();
    let count = count.min(bytes);
    // A quarter more, for what the allocator rounds up.
    memory::admit::<f64>(count + count / 4)?;
    let parser = Parser { frame, picked, notation, options };
    let parse_rows = |rows: &[Row<'_>]| {
        let mut values = Vec::with_capacity(rows.len() * ncols);
        for row in rows {
            parser.row(row, &mut values).map_err(|error| error.on_line(row.line))?;
        }
        Ok(values)
    };
    let parts: Vec<Result<Vec<f64>>> =
        frame.body().par_chunks(CELLS_PER_TASK.div_ceil(ncols)).map(parse_rows).collect();
    let parts = parts.into_iter().collect::<Result<Vec<_>>>()?;
    memory::admit::<f64>(count)?;
    let values = parts.concat();
    Ok(Numbers::dense((nrows, ncols), Layout::ByRows, values))
}

struct Parser<'a> {
    frame: &'a Frame<'a>,
    picked: Option<&'a [usize]>,
    notation: Notation,
    options: &'a Options,
}

impl Parser<'_> {
    fn row(&self, row: &Row<'_>, values: &mut Vec<f64>) -> Result<()> {
        let Self { frame, .. } = self;
        let mut cells = frame.delimiter.cells(row.text).zip(1..);
        let mut last = 0;
        if let Some(picked) = self.picked {
            let leading = Vec::from_iter(cells.by_ref().take(frame.end));
            for &(cell, column) in picked.iter().filter_map(|&k| leading.get(k)) {
                values.push(self.number(cell, row, column)?);
            }
            last = leading.len();
        } else {
            for (cell, column) in cells.by_ref().take(frame.end).skip(frame.margin()) {
                values.push(self.number(cell, row, column)?);
                last = column;
            }
        }
        let last = cells.filter(|(cell, _)| !cell.text.is_empty()).last().map_or(last, |(_, k)| k);
        if last != frame.end {
            let count = last.saturating_sub(frame.margin());
            let (width, first) = (frame.width(), frame.body()[0].line);
            refuse!("the rows differ in length: {count} here and {width} on line {first}");
        }
        Ok(())
    }

    #[inline]
    fn number(&self, cell: Cell<'_>, row: &Row<'_>, column: usize) -> Result<f64> {
        let fault = || self.not_a_number(cell.text, row, column);
        let truth =
            || ["false", "true"].iter().position(|word| cell.text.eq_ignore_ascii_case(word));
        let stand_in =
            || if cell.text.is_empty() { self.options.blank } else { truth().map(|k| k as f64) };
        let value = self.notation.parse(cell.text).or_else(stand_in).ok_or_else(fault)?;
        self.options.check_spelled(value, cell.text.as_bytes())
    }

    fn not_a_number(&self, text: &str, row: &Row<'_>, column: usize) -> Error {
        let Self { frame, notation, options, .. } = self;
        if text == cell::UNCALCULATED {
            return Error::new(format!(
                "the formula in column {column} was saved without its value; open the workbook in a spreadsheet program, \
             recalculate it and save it"
            ));
        }
        let cell = format!("{} in column {column}", quoted(text));
        let magnitude = text.trim_start_matches('(').trim_end_matches([')', '-']);
        if notation.parse(magnitude).is_some() {
            return Error::new(format!(
                "{cell} is not a number; a negative one starts with a minus"
            ));
        }
        if notation.might_be_grouped(text) {
            let cause = format!("{cell} has a thousands separator, or another decimal mark");
            return Error::new(cause).settled_by(Setting::DecimalMark);
        }
        let error = Error::new(if text.is_empty() {
            let advice = if options.allow_infinity {
                "write a number, or inf or -inf for no limit"
            } else {
                "write 0 if it is zero"
            };
            format!("the cell in column {column} is empty; {advice}")
        } else if cell::is_missing_value(text) {
            format!("{cell} stands for a missing value; fill in the number")
        } else {
            format!("{cell} is not a number")
        });

        // A fault in the first row may be a heading or a label that was not recognised.
        let [first, .., last] = frame.body() else { return error };
        let at_bottom = frame.delimiter.cells(last.text).nth(column - 1);
        match (row.line == first.line, at_bottom.is_some_and(|cell| cell::is_number(cell.text))) {
            // A hint must not tempt anyone to drop a row of measurements.
            (true, true) if cell::is_remark(text) && text != "-" => error,
            (true, true) => error.settled_by(Setting::HeaderRows),
            (true, false) | (false, _)
                if !text.is_empty() && !cell::is_remark(text) && column == frame.margin() + 1 =>
            {
                error.settled_by(Setting::LabelColumns)
            }
            (true, false) if cell::is_label(text) && !cell::is_remark(text) => Error::new(format!(
                "{cell} is not a number; :-NAME after the file's name leaves a column out"
            )),
            _ => error,
        }
    }
}
