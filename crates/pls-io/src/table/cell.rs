//! What the text of a cell looks like, before the table's notation is known.

use crate::number;

#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    /// Without quotes and surrounding space.
    pub(super) text: &'a str,
    pub(super) is_quoted: bool,
}

/// Whether the text is a number with either decimal mark, its thousands grouped or not.
pub(super) fn is_number(text: &str) -> bool {
    let parses = |text: &str| number::parse(text.as_bytes()).is_some();
    parses(text)
        || (text.ends_with(|c: char| c.is_ascii_digit())
            && !text.starts_with(',')
            && parses(&text.replace(|c| c == '.' || c == ',' || is_group_space(c), "")))
}

/// The marks besides point and comma that stand between thousands.
pub(super) fn is_group_space(c: char) -> bool {
    matches!(c, '\u{a0}' | '\u{2009}' | '\u{202f}' | '\'' | '\u{2019}')
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

pub(super) fn unsigned(text: &str) -> &str {
    text.strip_prefix(|c| c == '+' || number::is_minus(c)).unwrap_or(text)
}

/// Whether the text reads as a name, rather than as a number that is mistyped or missing.
pub(super) fn is_word(text: &str) -> bool {
    let is_r_index = text.starts_with('[') && (text.starts_with("[,") || text.ends_with(",]"));
    let starts_with_letter =
        text.chars().find(|c| c.is_alphanumeric()).is_none_or(char::is_alphabetic);
    !text.is_empty()
        && (is_r_index || starts_with_letter)
        && !is_number(text)
        && !is_missing_value(text)
}

pub(super) fn is_missing_value(text: &str) -> bool {
    const MARKERS: [&str; 14] = [
        "na", "n/a", "n.a.", "<na>", "null", "none", "missing", "true", "false", "-", "--",
        "\u{2014}", "?", ".",
    ];
    MARKERS.iter().any(|marker| text.eq_ignore_ascii_case(marker)) || is_spreadsheet_error(text)
}

/// Whether the text starts with a value like `#DIV/0!` or `#N/A`, in any language.
pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    let first = text.split([',', ';', '\t', ' ']).next().unwrap_or_default();
    first.strip_prefix('#').is_some_and(|code| {
        let is_capitals =
            code.starts_with(char::is_uppercase) && !code.contains(char::is_lowercase);
        is_capitals && (code.ends_with(['!', '?']) || matches!(code, "N/A" | "NV" | "N/D" | "N/B"))
    })
}

/// Whether there are cells, and they are `start`, `start + 1` and so on, in plain digits.
pub(super) fn counts_from<'a>(start: usize, cells: impl IntoIterator<Item = Cell<'a>>) -> bool {
    let mut cells = cells.into_iter().zip(start..).peekable();
    cells.peek().is_some()
        && cells.all(|(cell, n)| is_digits(cell.text) && cell.text.parse() == Ok(n))
}
