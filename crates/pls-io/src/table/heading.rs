//! Which rows stand above the numbers.

use super::cell::{
    Cell, Row, are_distinct, counts_from, is_digits, is_label, is_missing_value, is_number,
    is_quantity, is_remark, is_unit, is_word, unsigned,
};
use super::delimiter::Delimiter;
use super::frame::Frame;
use crate::error::{Error, Note, Result, Setting, quoted};
use crate::names::{is_evenly_spaced, value_of};

/// Counts the titles and headers at the top. A row of numbers with a typing error is neither, and
/// nor is a row of remarks such as `<LOD`.
pub(super) fn count(rows: &[Row<'_>], delimiter: Delimiter) -> usize {
    let Some(last) = rows.last() else { return 0 };
    let last = delimiter.filled_cells(last.text);
    let count_numbers = |cells: &[Cell<'_>]| cells.iter().filter(|c| is_number(c.text)).count();
    let width = count_numbers(&last);
    let is_labelled = last.first().is_some_and(|cell| is_label(cell.text));
    let is_worded = |cells: &[Cell<'_>]| {
        let mut filled = cells.iter().map(|cell| cell.text).filter(|text| !text.is_empty());
        // Names such as `13C` differ from each other, and a title is narrower than the table.
        let has_codes = last.len() > 1 && count_numbers(cells) == 0 && are_distinct(filled.clone());
        filled.next().is_some_and(|first| is_word(first) || (has_codes && is_label(first)))
    };

    let worded = rows.iter().take_while(|row| is_worded(&delimiter.filled_cells(row.text))).count();
    let last_gap = rows.windows(2).take(worded).rposition(|pair| pair[1].line > pair[0].line + 1);
    let is_heading = |&(k, row): &(usize, &Row<'_>)| {
        let cells = delimiter.filled_cells(row.text);
        let numbers = count_numbers(&cells);
        let is_set_apart = last_gap.is_some_and(|gap| k <= gap);
        let has_holes = cells.len() == last.len() && cells.iter().any(|c| is_missing_value(c.text));
        let above = k.checked_sub(1).map(|k| &rows[k]).filter(|above| above.line + 1 == row.line);
        let is_data = above.is_some_and(|above| is_data_below(above, row, last.len(), delimiter));
        // Under a whole header, amounts and blank limits do not make a row a title.
        let is_under_header = above.is_some_and(|above| is_header_of(above, row, delimiter));
        let is_above_numbers = rows
            .get(k + 1)
            .is_some_and(|next| count_numbers(&delimiter.filled_cells(next.text)) > 0);
        match (numbers, is_labelled) {
            _ if is_under_header
                && is_above_numbers
                && cells.iter().any(|cell| is_quantity(cell.text))
                && !are_units(&cells) =>
            {
                false
            }
            (0, _) => !is_data && (!has_holes || (above.is_some() && are_units(&cells))),
            (_, true) => cells.len() != last.len() && (is_set_apart || numbers + 1 < width),
            (_, false) => is_set_apart || (numbers + 1 < width && cells.len() != last.len()),
        }
    };
    let count = rows[..worded].iter().enumerate().take_while(is_heading).count();
    let has_names = count > 0 && delimiter.filled_cells(rows[count - 1].text).len() == last.len();
    count + usize::from(!has_names && starts_with_numbered_header(&rows[count..], delimiter))
}

/// Whether `above` has a word over each cell of `row` but the first.
fn is_header_of(above: &Row<'_>, row: &Row<'_>, delimiter: Delimiter) -> bool {
    let names = delimiter.filled_cells(above.text);
    names.len() > 1
        && names.len() == delimiter.cells(row.text).count()
        && names[1..].iter().all(|name| is_word(name.text))
}

/// Whether a row without numbers belongs to the data, given the row above it.
fn is_data_below(above: &Row<'_>, row: &Row<'_>, width: usize, delimiter: Delimiter) -> bool {
    let (names, cells) = (delimiter.filled_cells(above.text), delimiter.filled_cells(row.text));
    let is_header = names.len() == width && names.iter().skip(1).all(|name| !name.text.is_empty());
    let has_shape = cells.len() == width || delimiter.cells(row.text).count() == width;
    if !is_header || !has_shape || are_units(&cells) {
        return false;
    }
    let is_labelled = names[0].text.is_empty() && !cells[0].text.is_empty();
    // Two cells may be a property and its value, as instruments list them above the header.
    let is_sure_header = width > 2 && are_distinct(names.iter().map(|name| name.text));
    is_labelled
        || is_sure_header
        || cells.len() < width
        || cells.iter().any(|cell| is_remark(cell.text))
        || !are_distinct(cells.iter().map(|cell| cell.text))
}

/// Whether the first row is like `,0,1,2` or `,2023,2024`, above rows that are labelled.
fn starts_with_numbered_header(rows: &[Row<'_>], delimiter: Delimiter) -> bool {
    let Some((first, body @ [second, ..])) = rows.split_first() else { return false };
    let cells = delimiter.filled_cells(first.text);
    let (has_corner, names) = match cells.split_first() {
        Some((corner, names)) if corner.text.is_empty() => (true, names),
        _ => (false, &cells[..]),
    };
    let labels = || body.iter().filter_map(|row| delimiter.cells(row.text).next());
    let below = delimiter.filled_cells(second.text);
    let has_words =
        || labels().all(|label| !label.text.is_empty()) && labels().any(|l| is_label(l.text));
    let is_quoted_alone =
        names.iter().all(|name| name.is_quoted) && below.iter().any(|c| !c.is_quoted);
    let is_from_pandas =
        counts_from(0, names.iter().copied()) && (counts_from(0, labels()) || has_words());
    names.len() + 1 == below.len()
        && (is_from_pandas || (has_corner && (is_quoted_alone || has_words())))
}

pub(super) fn are_units(cells: &[Cell<'_>]) -> bool {
    let filled = || cells.iter().filter(|cell| !matches!(cell.text, "" | "-"));
    2 * filled().filter(|cell| is_unit(cell.text)).count() > filled().count()
}

/// How a first row that was not recognised as a header looks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum FirstRow {
    Data,
    /// Data, unless another file's shape shows that there is a row too many.
    ProbablyData,
    /// Either, as with `0,1,2` above whole numbers.
    Doubtful,
    /// A header, unless another file's shape shows that the row is needed.
    ProbablyHeader,
}

/// `titles` are what other files call their first column.
pub(super) fn judge_first_row(frame: &Frame<'_>, titles: &[String]) -> FirstRow {
    let [first, rest @ ..] = frame.body() else { return FirstRow::Data };
    let cells =
        Vec::from_iter(frame.delimiter.cells(first.text).take(frame.end).skip(frame.indent));
    let texts = || cells.iter().map(|cell| cell.text);
    let Some(corner) = texts().next().filter(|_| !rest.is_empty()) else { return FirstRow::Data };
    let is_named = |text: &str| !text.is_empty() && !is_missing_value(text);
    if !texts().skip(usize::from(cells.len() > 1)).all(is_named) || is_missing_value(corner) {
        return FirstRow::Data;
    }
    let has_corner = frame.labels > 0 || (cells.len() > 1 && !is_number(corner));
    let names = &cells[frame.labels.max(usize::from(has_corner)).min(cells.len())..];
    if !are_distinct(names.iter().map(|name| name.text)) {
        return FirstRow::Data;
    }
    let below = || {
        rest.iter().flat_map(|row| {
            frame.delimiter.cells(row.text).take(frame.end).skip(frame.end - names.len())
        })
    };
    let is_whole = |cell: Cell<'_>| is_digits(unsigned(cell.text));
    let stands_out = (names.iter().copied().all(is_whole) && !below().any(is_whole))
        || (names.iter().all(|name| name.is_quoted) && !below().any(|cell| cell.is_quoted));
    let is_year =
        |name: &Cell<'_>| name.text.parse().is_ok_and(|year: u32| (1900..2100).contains(&year));
    let are_years = names.iter().all(is_year) && !below().any(|cell| is_year(&cell));
    let values: Option<Vec<f64>> = names.iter().map(|name| value_of(name.text)).collect();
    let is_from_pandas = counts_from(0, names.iter().copied());
    let cannot_be_data = values.is_none() || (has_corner && frame.labels == 0);
    let is_shared = has_corner && titles.contains(&corner.to_lowercase());
    let first_column =
        || rest.iter().filter_map(|row| frame.delimiter.cells(row.text).nth(frame.indent));
    let repeats_labels =
        has_corner && first_column().map(|c| c.text).eq(names.iter().map(|c| c.text));

    if names.iter().any(|name| !is_number(name.text) && !is_label(name.text)) {
        FirstRow::Data
    } else if (cannot_be_data && has_corner)
        || is_shared
        || repeats_labels
        || (names.len() > 1 && (are_years || (is_from_pandas && stands_out)))
    {
        FirstRow::ProbablyHeader
    } else if is_from_pandas && names.len() > 1 {
        FirstRow::Doubtful
    } else if is_from_pandas
        || are_years
        || stands_out
        || values.is_none_or(|values| values.len() > 2 && is_evenly_spaced(&values))
    {
        FirstRow::ProbablyData
    } else {
        FirstRow::Data
    }
}

/// A first row `0,1,2` may be the names that pandas gives to columns.
pub(super) fn check_numbered_columns(frame: &Frame<'_>, notes: &mut Vec<Note>) -> Result<()> {
    let [first, rest @ ..] = frame.body() else { return Ok(()) };
    if rest.is_empty() || !counts_from(0, frame.cells(first)) {
        return Ok(());
    }
    let mut below = rest.iter().flat_map(|row| frame.cells(row));
    let stands_out = below.all(|cell| !is_digits(unsigned(cell.text)));
    let is_square = frame.body().len() == frame.width();
    let row = quoted(first.text.trim());
    if frame.width() > 1 && (stands_out || !is_square) {
        let cause = format!("{row} may be numbers, or the names that pandas gives to columns");
        return Err(Error::new(cause).on_line(first.line).settled_by(Setting::HeaderRows));
    }
    if frame.width() > 1 || stands_out {
        let text = format!("read {row} on line {} as numbers, not as a header", first.line);
        notes.push(Note::new(text).settled_by(Setting::HeaderRows));
    }
    Ok(())
}
