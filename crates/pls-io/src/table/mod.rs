//! Tables of text: CSV, TSV and columns between spaces.
//!
//! Nothing in such a file says how it is laid out. Each step below decides one thing from the
//! evidence, leaves a note on whatever it skips, and refuses the file if the evidence is split.

mod cell;
mod decimal;
mod delimiter;
mod frame;
mod rows;

use std::io::{self, Write};

use pls_linalg::Matrix;
use rayon::prelude::*;

use self::decimal::Notation;
use self::delimiter::Delimiter;
use self::frame::Frame;
use self::rows::{Row, Rows};
use crate::Contents;
use crate::error::{Error, Explain, Result, Setting, quoted, refuse};
use crate::options::Options;

pub(crate) fn read(bytes: &[u8], options: &Options) -> Result<Contents> {
    let text = rows::decode(bytes);
    let mut notes = Vec::new();
    let Rows { rows, declared } = Rows::split(&text, &mut notes);
    let delimiter = declared.unwrap_or_else(|| Delimiter::detect(&rows, options));
    if declared.is_none() {
        decimal::check_pairs(&rows, options, &mut notes)?;
    }
    let frame = Frame::find(&rows, delimiter, options, &mut notes)?;
    let notation = Notation::detect(&frame, options)?;

    let (nrows, ncols, _) = options.check_dense(frame.body.len() as u64, frame.width as u64)?;
    let parse_rows = |rows: &[Row<'_>]| {
        let mut values = Vec::new();
        for row in rows {
            parse_row(row, &frame, notation, options, &mut values)
                .map_err(|error| error.on_line(row.line))?;
        }
        Ok(values)
    };
    const CELLS_PER_TASK: usize = 1 << 14;
    let parts: Vec<Result<Vec<f64>>> =
        frame.body.par_chunks(CELLS_PER_TASK.div_ceil(ncols)).map(parse_rows).collect();
    let values = parts.into_iter().collect::<Result<Vec<_>>>()?.concat();
    Ok(Contents { matrix: Matrix::from_rows(nrows, ncols, values).explain()?, notes })
}

fn parse_row(
    row: &Row<'_>,
    frame: &Frame<'_>,
    notation: Notation,
    options: &Options,
    values: &mut Vec<f64>,
) -> Result<()> {
    let mut cells = frame.delimiter.cells(row.text).zip(1..).skip(frame.margin);
    let mut count = 0;
    for (cell, column) in cells.by_ref().take(frame.width) {
        let value = notation
            .parse(cell.text)
            .ok_or_else(|| not_a_number(cell.text, row, column, frame, notation))?;
        values.push(options.check_spelled(value, cell.text.as_bytes())?);
        count += 1;
    }
    if let Some((_, column)) = cells.filter(|(cell, _)| !cell.text.is_empty()).last() {
        count = column - frame.margin;
    }
    if count != frame.width {
        let (width, first) = (frame.width, frame.body[0].line);
        refuse!("the rows differ in length: {count} here and {width} on line {first}");
    }
    Ok(())
}

fn not_a_number(
    text: &str,
    row: &Row<'_>,
    column: usize,
    frame: &Frame<'_>,
    notation: Notation,
) -> Error {
    let cell = format!("{} in column {column}", quoted(text));
    let magnitude = text.trim_start_matches('(').trim_end_matches([')', '-']);
    if notation.parse(magnitude).is_some() {
        return Error::new(format!("{cell} is not a number; a negative one starts with a minus"));
    }
    if notation.might_be_grouped(text) {
        let cause = format!("{cell} has a thousands separator, or another decimal mark");
        return Error::new(cause).settled_by(Setting::DecimalMark);
    }
    let error = Error::new(if text.is_empty() {
        format!("the cell in column {column} is empty; write 0 if it is zero")
    } else if cell::is_missing_value(text) {
        format!("{cell} stands for a missing value; fill in the number")
    } else {
        format!("{cell} is not a number")
    });

    // A fault in the first row may be a heading or a label that was not recognised.
    let [first, .., last] = frame.body else { return error };
    let at_bottom = frame.delimiter.cells(last.text).nth(column - 1);
    match (row.line == first.line, at_bottom.is_some_and(|cell| cell::is_number(cell.text))) {
        (true, true) => error.settled_by(Setting::HeaderRows),
        (true, false) if column == frame.margin + 1 => error.settled_by(Setting::LabelColumns),
        _ => error,
    }
}

/// Every number has a point or an exponent, so that no row can be taken for a header later.
pub(crate) fn write(out: &mut impl Write, matrix: &Matrix<'_, f64>) -> io::Result<()> {
    let mut digits = zmij::Buffer::new();
    for (value, count) in crate::writer::by_rows(matrix).zip(1..) {
        out.write_all(digits.format(value).as_bytes())?;
        out.write_all(if count % matrix.ncols() == 0 { b"\n" } else { b"," })?;
    }
    Ok(())
}
