//! From bytes to the lines that have something on them.

use encoding_rs::WINDOWS_1252;

use super::cell::{Cell, Row, is_digits, is_label, is_number, is_remark, is_spreadsheet_error};
use super::delimiter::Delimiter;
use crate::error::{Note, Result};
use crate::memory;
use crate::options::Options;
use crate::stream::split_line;

/// Reads text that is not UTF-8 as Windows-1252. The digits are the same in every code page.
pub(super) fn decode(bytes: Vec<u8>) -> Result<String> {
    String::from_utf8(bytes).or_else(|other| {
        // A letter takes up to three bytes in UTF-8.
        memory::admit::<[u8; 3]>(other.as_bytes().len())?;
        Ok(WINDOWS_1252.decode_without_bom_handling(other.as_bytes()).0.into_owned())
    })
}

pub(super) struct Rows<'a> {
    pub(super) rows: Vec<Row<'a>>,
    pub(super) delimiter: Delimiter,
    /// Whether the delimiter was known, as from Excel's first line `sep=;`.
    pub(super) is_declared: bool,
    /// The comment just above the rows, without its mark. `numpy.savetxt` puts the header there.
    pub(super) caption: Option<Row<'a>>,
}

impl<'a> Rows<'a> {
    pub(super) fn split(
        mut rest: &'a str,
        mut declared: Option<Delimiter>,
        options: &Options,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let (mut rows, mut marked, mut blanks) = (Vec::new(), Vec::new(), Vec::new());
        let mut line = 1;
        while !rest.is_empty() {
            let (text, lines) = take_record(&mut rest);
            if let Some(delimiter) = Delimiter::declared_by(text).filter(|_| line == 1) {
                declared = Some(delimiter);
            } else if unmarked(text).is_some() {
                memory::push(&mut marked, Row { line, text })?;
            } else if is_blank(text) {
                memory::push(&mut blanks, line)?;
            } else {
                memory::push(&mut rows, Row { line, text })?;
            }
            line += lines;
        }
        // A row is spelled out as a list of cells, several times over and in lists that double.
        let longest = rows.iter().chain(&marked).map(|row| row.text).max_by_key(|text| text.len());
        let marks = longest.unwrap_or_default().bytes().filter(|byte| b",;|\t ".contains(byte));
        memory::admit::<[Cell<'_>; 6]>(marks.count())?;
        // Marked lines are parted into two lists that double.
        memory::admit::<[Row<'_>; 3]>(marked.len())?;

        // Where every label starts with a mark, the other rows show nothing of the table.
        let ends_in_digit =
            |row: &&Row<'_>| row.text.trim_end().ends_with(|c: char| c.is_ascii_digit());
        let is_header_alone = |row: &Row<'_>| {
            let cells = Delimiter::detect(&[*row], options).filled_cells(row.text);
            rows.len() == 1 && !cells.iter().any(|cell| is_number(cell.text))
        };
        let model = match rows.last() {
            Some(last) if !is_header_alone(last) => Some(last),
            last => marked.iter().rfind(ends_in_digit).or(last),
        };
        let model = Vec::from_iter(model.copied());
        let delimiter = declared.unwrap_or_else(|| Delimiter::detect(&model, options));
        let (data, comments) = match model.first() {
            Some(model) => sort_marked(marked, &rows, model, delimiter, notes),
            None => (Vec::new(), marked),
        };
        if !data.is_empty() {
            memory::admit::<[Row<'_>; 3]>(rows.len() + data.len())?;
            rows.extend(data);
            rows.sort_by_key(|row| row.line);
        }

        let has_number =
            |row: &&Row<'_>| delimiter.cells(row.text).any(|cell| is_number(cell.text));
        if let (Some(first), Some(last)) = (rows.iter().find(has_number), rows.last()) {
            blanks.retain(|line| (first.line..last.line).contains(line));
            notes.extend(skipped("the blank row", &blanks));
        }
        let above =
            rows.first().and_then(|first| comments.iter().find(|c| c.line + 1 == first.line));
        let caption = above.and_then(|row| Some(Row { text: unmarked(row.text)?, ..*row }));
        Ok(Self { rows, delimiter, is_declared: declared.is_some(), caption })
    }
}

/// Takes a line off the text, or a few if a quoted cell runs over them, and says how many.
fn take_record<'a>(rest: &mut &'a str) -> (&'a str, usize) {
    const MOST_LINES: usize = 8;
    let text = *rest;
    let line_from = |start: usize| {
        let (line, after) = split_line(&text.as_bytes()[start..]);
        (start + line.len(), text.len() - after.len())
    };
    let is_open = |end: usize| memchr::memchr_iter(b'"', &text.as_bytes()[..end]).count() % 2 == 1;
    let (mut end, mut next) = line_from(0);
    let mut lines = 1;
    let opens_cell = || {
        let before = text[..end].rsplit_once('"').map_or("", |(before, _)| before);
        (before.is_empty() || before.ends_with([',', ';', '\t'])) && unmarked(text).is_none()
    };
    if is_open(end) && opens_cell() {
        let following =
            std::iter::successors(Some(line_from(next)), |&(_, at)| Some(line_from(at)));
        if let Some((count, closing)) =
            (2..=MOST_LINES).zip(following).find(|(_, (end, _))| !is_open(*end))
        {
            (lines, (end, next)) = (count, closing);
        }
    }
    *rest = &text[next..];
    (&text[..end], lines)
}

/// Parts the lines that start like a comment into rows of the table and true comments.
fn sort_marked<'a>(
    marked: Vec<Row<'a>>,
    rows: &[Row<'a>],
    model: &Row<'a>,
    delimiter: Delimiter,
    notes: &mut Vec<Note>,
) -> (Vec<Row<'a>>, Vec<Row<'a>>) {
    let model = delimiter.filled_cells(model.text);
    let is_value =
        |cell: &Cell<'_>| is_number(cell.text) || is_remark(cell.text) || cell.text.is_empty();
    let is_header = |row: &&Row<'_>| {
        let cells = delimiter.filled_cells(row.text);
        cells.len() == model.len()
            && !cells.iter().all(is_value)
            && !cells.iter().any(|c| is_number(c.text))
    };
    let mut top =
        rows.iter().take_while(|row| !delimiter.cells(row.text).any(|c| is_number(c.text)));
    let header = top.find(is_header);
    let has_corner =
        header.is_some_and(|row| delimiter.cells(row.text).take(1).all(|c| c.text.is_empty()));
    let is_labelled =
        has_corner || model.first().is_some_and(|cell| is_label(cell.text) || !is_value(cell));

    let is_data = |row: &Row<'_>| {
        let cells = Vec::from_iter(delimiter.cells(row.text));
        let values = model.len().saturating_sub(1);
        let label = unmarked(row.text)
            .map_or("", |rest| delimiter.cells(rest).next().map_or("", |c| c.text));
        let has_shape = match delimiter {
            // A label with a space in it makes the row too long, which is then reported.
            Delimiter::Spaces => {
                let is_long = cells.len() > model.len() && (values > 1 || row.text.contains('.'));
                (cells.len() == model.len() || is_long)
                    && cells.iter().rev().take(values).all(is_value)
            }
            _ => {
                delimiter.filled_cells(row.text).len() == model.len()
                    && cells.iter().skip(1).any(|cell| is_number(cell.text) || is_remark(cell.text))
            }
        };
        let is_numbered = header.is_some() && cells[0].text.get(1..).is_some_and(is_digits);
        let is_bare = unmarked(cells[0].text).is_some_and(str::is_empty) && is_number(label);
        let is_below_header = header.is_none_or(|header| header.line < row.line);
        values > 0 && has_shape && is_below_header && !is_bare && (is_labelled || is_numbered)
    };
    let (data, comments): (Vec<_>, Vec<_>) = marked.into_iter().partition(is_data);

    // A mark and a space may also have been put before a row to leave it out.
    if let Some(row) = data.iter().find(|row| row.text.trim_start().starts_with("# ")) {
        notes.push(Note::new(format!("read line {} as data, though it starts with `#`", row.line)));
    }
    let holds_numbers = |row: &&Row<'_>| {
        let cells = delimiter.filled_cells(unmarked(row.text).unwrap_or_default());
        cells.len() == model.len() && cells.last().is_some_and(|cell| is_number(cell.text))
    };
    let doubtful = Vec::from_iter(comments.iter().filter(holds_numbers).map(|row| row.line));
    notes.extend(skipped("the comment", &doubtful));
    (data, comments)
}

/// A note on the lines that were left out, if there are any.
pub(super) fn skipped(what: &str, lines: &[usize]) -> Option<Note> {
    const MOST_LISTED: usize = 5;
    let listed: Vec<String> = lines.iter().take(MOST_LISTED).map(usize::to_string).collect();
    let listed = listed.join(", ");
    Some(Note::new(match lines.len() {
        0 => return None,
        1 => format!("skipped {what} on line {listed}"),
        2..=MOST_LISTED => format!("skipped {what}s on lines {listed}"),
        count => format!("skipped {what}s on lines {listed} and {} more", count - MOST_LISTED),
    }))
}

/// What follows the mark of a comment. The fence of a Markdown code block counts as one: it comes
/// along when numbers are pasted.
fn unmarked(text: &str) -> Option<&str> {
    let text = text.trim_start();
    let rest = ["#", "%", "//", "```"].iter().find_map(|mark| text.strip_prefix(mark))?;
    (!is_spreadsheet_error(text)).then_some(rest)
}

/// A lone `""` is not blank: it is how a missing value is written in a single column.
fn is_blank(text: &str) -> bool {
    text.trim() != "\"\"" && text.chars().all(|c| c.is_whitespace() || ",;\"\x1a".contains(c))
}
