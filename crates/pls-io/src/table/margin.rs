//! Which columns stand left of the numbers, as far as one file can show.

use super::cell::{
    Cell, are_distinct, counts_from, is_digits, is_label, is_number, is_remark, unit_of, unsigned,
};
use super::frame::Frame;
use crate::error::{Error, Note, Result, Setting, quoted};
use crate::names::is_index_title;

/// Counts the columns of labels.
pub(super) fn count(frame: &Frame<'_>) -> usize {
    const MOST: usize = 4;
    let columns = frame.indent..frame.end.saturating_sub(1).min(frame.indent + MOST);
    let headings = Vec::from_iter(frame.headings().map(|(_, cells)| cells));
    let mut count = 0;
    for (k, column) in columns.enumerate() {
        let full = headings.iter().filter(|cells| cells.len() == frame.end);
        let titles = Vec::from_iter(full.map(|cells| cells[column].text));
        // R and pandas leave the corner above the labels empty.
        let is_unnamed = !titles.is_empty() && titles.iter().all(|title| title.is_empty());
        let is_index = titles.iter().any(|title| is_index_title(title));
        if is_unnamed
            || has_words(frame, column)
            || (is_index && counts(frame, column))
            || (k == 0 && is_untitled_index(frame, headings.last()))
        {
            count = k + 1;
        } else if !is_index {
            break;
        }
    }
    count
}

/// Whether most cells of a column are words, dates or codes, and not numbers with a unit.
fn has_words(frame: &Frame<'_>, column: usize) -> bool {
    const SAMPLE: usize = 1000;
    let texts = || frame.column(column).take(SAMPLE).map(|cell| cell.text);
    let words = texts().filter(|text| is_label(text)).count();
    let unit = texts().next().and_then(unit_of);
    2 * words > texts().count()
        && !texts().all(is_remark)
        && !(unit.is_some() && texts().all(|text| unit_of(text) == unit))
        && (!texts().any(is_number) || (are_distinct(texts()) && !texts().any(is_remark)))
}

fn counts(frame: &Frame<'_>, column: usize) -> bool {
    (0..=1).any(|start| counts_from(start, frame.column(column)))
}

/// Whether the first column is the index that R quotes, or that pandas prints, below a header that
/// has no cell for it.
fn is_untitled_index(frame: &Frame<'_>, header: Option<&Vec<Cell<'_>>>) -> bool {
    let mut others = frame.body().iter().flat_map(|row| frame.cells(row).skip(1));
    let is_quoted_alone = frame.column(frame.indent).all(|c| c.is_quoted && is_digits(c.text))
        && others.all(|cell| !cell.is_quoted);
    let is_from_pandas =
        |cells: &Vec<Cell<'_>>| cells.len() + 1 == frame.end && counts_from(0, cells.clone());
    is_quoted_alone || (header.is_some_and(is_from_pandas) && counts(frame, frame.indent))
}

/// Stops at a first column that counts the rows and was not taken for labels, or mentions it.
pub(super) fn check_counting(frame: &Frame<'_>, notes: &mut Vec<Note>) -> Result<()> {
    if frame.labels > 0 || frame.width() < 2 || !counts(frame, frame.margin()) {
        return Ok(());
    }
    let doubt = |evidence: &str| {
        let cause = format!("the first column may hold numbers or row labels: {evidence}");
        Err(Error::new(cause).on_line(frame.body()[0].line).settled_by(Setting::LabelColumns))
    };
    if frame.headings().next_back().is_some_and(|(_, cells)| cells.len() + 1 == frame.end) {
        return doubt("it counts the rows, and the header has one name too few");
    }
    if frame.body().len() > 2 {
        let mut others = frame.body().iter().flat_map(|row| frame.cells(row).skip(1));
        let is_square = frame.body().len() == frame.width();
        if !is_square && others.any(|cell| !is_digits(unsigned(cell.text))) {
            return doubt("it counts the rows");
        }
        let text = "read the first column as numbers, though it counts the rows";
        notes.push(Note::new(text).settled_by(Setting::LabelColumns));
    }
    Ok(())
}

/// Among labelled rows, a sum would pass for one more row of the matrix. Among constraints it is one.
pub(super) fn check_totals(
    frame: &Frame<'_>,
    are_constraints: bool,
    notes: &mut Vec<Note>,
) -> Result<()> {
    let last = frame.body()[frame.body().len() - 1];
    let is_total = |cell: &Cell<'_>| {
        ["total", "totals", "grand total", "sum"]
            .contains(&cell.text.trim_end_matches(':').to_lowercase().as_str())
    };
    match frame.delimiter.cells(last.text).take(frame.margin() + 1).find(is_total) {
        Some(label) if are_constraints => {
            notes.push(Note::new(format!("read the row {} as a constraint", quoted(label.text))));
            Ok(())
        }
        Some(label) => {
            let cause =
                format!("the row {} is no part of the matrix; delete it", quoted(label.text));
            Err(Error::new(cause).on_line(last.line))
        }
        None => Ok(()),
    }
}
