//! What the text of a cell looks like, before the table's notation is known.

use std::collections::HashSet;

use crate::number;

/// What stands for a formula that was saved without its value.
pub(crate) const UNCALCULATED: &str = "#FORMULA!";

/// A line that has something on it.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub(super) line: usize,
    pub(super) text: &'a str,
}

#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    /// Without quotes and surrounding space.
    pub(super) text: &'a str,
    pub(super) is_quoted: bool,
}

impl Cell<'_> {
    /// The text as a name: on one line, and without the apostrophe that disarms a formula.
    pub(super) fn name(self) -> String {
        let disarmed = self.text.strip_prefix('\'').filter(|rest| is_formula(rest));
        let text = disarmed.unwrap_or(self.text);
        let lines = Vec::from_iter(text.split(char::is_control).filter(|line| !line.is_empty()));
        if self.is_quoted { lines.join(" ").replace("\"\"", "\"") } else { lines.join(" ") }
    }
}

/// Whether a spreadsheet would run the text.
pub(super) fn is_formula(text: &str) -> bool {
    const STARTS: [char; 8] = ['=', '+', '-', '@', '\u{ff1d}', '\u{ff0b}', '\u{ff0d}', '\u{ff20}'];
    let text = text.trim_start_matches(|c: char| c.is_whitespace() || c.is_control());
    text.starts_with(STARTS) && !text.parse().is_ok_and(f64::is_finite)
}

/// Whether the text is a number with either decimal mark, its thousands grouped or not.
pub(super) fn is_number(text: &str) -> bool {
    let parses = |text: &str| number::parse(text.as_bytes()).is_some();
    parses(text)
        || (text.ends_with(|c: char| c.is_ascii_digit())
            && !text.starts_with(',')
            && !is_date(text)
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

/// Whether the text is a date or a time in digits, such as `2024-01`, `29.01.2024` or `10:30`.
pub(super) fn is_date(text: &str) -> bool {
    let first = text.split([' ', 'T']).next().unwrap_or_default();
    let Some(mark) = first.chars().find(|c| "-/.:".contains(*c)) else { return false };
    let whole = if mark == ':' { first.split(['.', ',']).next().unwrap_or(first) } else { first };
    let lengths: Option<Vec<_>> =
        whole.split(mark).map(|n| is_digits(n).then_some(n.len())).collect();
    matches!(
        (mark, lengths.as_deref().unwrap_or_default()),
        (':', [_, 2] | [_, 2, 2])
            | ('-' | '/', [4, 2] | [2, 4])
            | (_, [4, 1 | 2, 1 | 2] | [1 | 2, 1 | 2, 2 | 4])
    )
}

/// Whether the text can name a row: a word, a date, or a code such as `13C`.
pub(super) fn is_label(text: &str) -> bool {
    let is_code = || {
        let is_complex = text.ends_with(['i', 'j']) && unsigned(text).contains(['+', '-']);
        text.contains(char::is_alphabetic)
            && !is_complex
            && !is_number(text)
            && !is_missing_value(text)
    };
    is_word(text) || is_date(text) || is_code()
}

/// The `kg` of `1.5kg`.
pub(super) fn unit_of(text: &str) -> Option<&str> {
    let is_numeral = |c: char| c.is_ascii_digit() || ".,".contains(c);
    let digits = unsigned(text);
    let unit = digits.trim_start_matches(is_numeral);
    let is_plain = !unit.starts_with('-') && !unit.contains(|c: char| c.is_ascii_digit());
    (unit.len() < digits.len() && !unit.is_empty() && is_plain).then(|| unit.trim())
}

/// Whether the text stands where a number is missing or out of range, and would name nothing.
pub(super) fn is_missing_value(text: &str) -> bool {
    const MARKERS: [&str; 33] = [
        "na",
        "n/a",
        "n.a.",
        "n.a",
        "<na>",
        "null",
        "none",
        "missing",
        "true",
        "false",
        "-",
        "--",
        "---",
        "\u{2013}",
        "\u{2014}",
        "?",
        ".",
        "*",
        "nd",
        "n.d.",
        "n.d",
        "n/d",
        "n.n.",
        "n.q.",
        "n.m.",
        "bdl",
        "b.d.l.",
        "b.d.",
        "bld",
        "blq",
        "bql",
        "not detected",
        "undetected",
    ];
    let is_element = matches!(text, "Na" | "Nd");
    let is_censored = text.strip_prefix(['<', '>', '≤', '≥']).is_some_and(|limit| {
        let limit = limit.trim_start_matches(['=', ' ']);
        let is_abbreviation = limit.chars().all(|c| c.is_alphabetic() || c == '.');
        is_abbreviation || number::parse(limit.replace(',', ".").as_bytes()).is_some()
    });
    (!is_element && MARKERS.iter().any(|marker| text.eq_ignore_ascii_case(marker)))
        || is_censored
        || is_spreadsheet_error(text)
}

/// Whether the text may be a remark in place of a number, though it could also name a column.
pub(super) fn is_remark(text: &str) -> bool {
    const STARTS: [&str; 16] = [
        "trace", "below", "above", "under", "over", "not ", "no ", "non-", "nondet", "satur",
        "err", "fail", "invalid", "absent", "unknown", "out of",
    ];
    const WHOLE: [&str; 10] =
        ["tr", "tr.", "lod", "loq", "nq", "nil", "neg", "ovf", "ovrflw", "nr"];
    let lower = text.to_lowercase();
    is_missing_value(text)
        || text.starts_with(['<', '>'])
        || WHOLE.contains(&lower.as_str())
        || STARTS.iter().any(|start| lower.starts_with(start))
}

/// Whether the text is an amount that is no plain number, such as `2%`, `$2`, `(2)`, `1/2` or `5 mg/L`.
pub(super) fn is_quantity(text: &str) -> bool {
    let amount = text.trim_start_matches(|c: char| "+($€£¥ .".contains(c) || number::is_minus(c));
    let is_inverse = amount
        .strip_prefix("1/")
        .is_some_and(|rest| !rest.starts_with(|c: char| c.is_ascii_digit()));
    let is_factor =
        ["10^", "10³", "1000 ", "1000s", "000"].iter().any(|start| amount.starts_with(start));
    amount.starts_with(|c: char| c.is_ascii_digit()) && !is_inverse && !is_factor && amount != "1)"
}

/// Whether the text looks like a unit, as the row below a header may hold.
pub(super) fn is_unit(text: &str) -> bool {
    const BASES: [&str; 19] = [
        "m", "g", "s", "N", "Pa", "V", "A", "W", "J", "K", "Hz", "eV", "L", "l", "mol", "M", "Nm",
        "bar", "Wh",
    ];
    const OTHERS: [&str; 22] = [
        "unit", "units", "au", "a.u.", "abs", "od", "ppm", "ppb", "counts", "cps", "min", "h",
        "sec", "deg", "rad", "db", "t", "cm-1", "usd", "eur", "ft", "psi",
    ];
    let unprefixed = text.strip_prefix(['p', 'n', 'u', 'm', 'c', 'h', 'k', 'M', 'G']);
    let has_sign = text.starts_with(['(', '['])
        || (text.contains(|c| "/%°µμ^²³$€".contains(c)) && !is_remark(text));
    (has_sign && !is_quantity(text))
        || BASES.iter().any(|&base| base == text || Some(base) == unprefixed)
        || OTHERS.iter().any(|other| text.eq_ignore_ascii_case(other))
}

pub(super) fn are_distinct<'a>(mut texts: impl Iterator<Item = &'a str>) -> bool {
    let mut seen = HashSet::new();
    texts.all(|text| seen.insert(text))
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
