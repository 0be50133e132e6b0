//! From bytes to the lines that have something on them.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;

use super::cell::is_spreadsheet_error;
use super::delimiter::Delimiter;
use crate::error::Note;
use crate::stream::split_line;

/// Reads text that is not UTF-8 as Windows-1252. The digits are the same in every code page.
pub(super) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub(super) line: usize,
    pub(super) text: &'a str,
}

pub(super) struct Rows<'a> {
    pub(super) rows: Vec<Row<'a>>,
    /// From Excel's first line `sep=;`.
    pub(super) declared: Option<Delimiter>,
}

impl<'a> Rows<'a> {
    pub(super) fn split(mut rest: &'a str, notes: &mut Vec<Note>) -> Self {
        let (mut rows, mut declared) = (Vec::new(), None);
        let (mut comments, mut blanks) = (Vec::new(), Vec::new());
        for line in 1.. {
            if rest.is_empty() {
                break;
            }
            let (before, after) = split_line(rest.as_bytes());
            let text = &rest[..before.len()];
            rest = &rest[rest.len() - after.len()..];

            if let Some(delimiter) = Delimiter::declared_by(text).filter(|_| line == 1) {
                declared = Some(delimiter);
            } else if is_comment(text) {
                comments.push(line);
            } else if is_blank(text) {
                blanks.push(line);
            } else {
                rows.push(Row { line, text });
            }
        }
        blanks.retain(|&line| rows.last().is_some_and(|last| line < last.line));
        notes.extend(skipped("the comment", &comments));
        notes.extend(skipped("the blank row", &blanks));
        Self { rows, declared }
    }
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

/// The fence of a Markdown code block counts too: it comes along when numbers are pasted.
fn is_comment(text: &str) -> bool {
    let text = text.trim_start();
    ["#", "%", "//", "```"].iter().any(|mark| text.starts_with(mark)) && !is_spreadsheet_error(text)
}

/// A lone `""` is not blank: it is how a missing value is written in a single column.
fn is_blank(text: &str) -> bool {
    text.trim() != "\"\"" && text.chars().all(|c| c.is_whitespace() || ",;\"\x1a".contains(c))
}
