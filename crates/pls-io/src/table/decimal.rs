//! Whether a comma is a decimal mark, a thousands separator or the end of a cell.

use super::cell::{Row, is_digits, is_group_space, is_number, is_word, unsigned};
use super::delimiter::Delimiter;
use super::frame::Frame;
use crate::error::{Error, Note, Result, Setting, quoted};
use crate::number;
use crate::options::{DecimalMark, Options, Role};

#[derive(Clone, Copy)]
pub(super) struct Notation {
    mark: DecimalMark,
    /// Only a mark that the caller stated is sure enough to drop the other one from a number.
    allows_groups: bool,
}

impl Notation {
    /// Takes the mark of the first number that can be read in one way only.
    pub(super) fn detect(
        frame: &Frame<'_>,
        picked: Option<&[usize]>,
        options: &Options,
    ) -> Result<Self> {
        if let Some(mark) = options.decimal_mark {
            return Ok(Self { mark, allows_groups: true });
        }
        let mut doubtful = None;
        for row in frame.body() {
            for (k, cell) in frame.delimiter.cells(row.text).enumerate() {
                let is_read = || picked.map_or(k >= frame.margin(), |picked| picked.contains(&k));
                let Some(at) = cell.text.rfind(['.', ',']).filter(|_| is_read()) else { continue };
                let is_point = cell.text[at..].starts_with('.');
                let mark = if is_point { DecimalMark::Point } else { DecimalMark::Comma };
                if !is_grouped(unsigned(cell.text), |c| c == if is_point { '.' } else { ',' }) {
                    return Ok(Self { mark, allows_groups: false });
                }
                doubtful.get_or_insert((mark, cell.text, row.line));
            }
        }
        // Semicolons stand between cells where the comma is the decimal mark.
        let is_continental = frame.delimiter == Delimiter::Semicolon;
        match doubtful {
            Some((mark, text, line)) if is_continental != (mark == DecimalMark::Comma) => {
                let cause =
                    format!("{} may have a decimal mark or a thousands separator", quoted(text));
                Err(Error::new(cause).on_line(line).settled_by(Setting::DecimalMark))
            }
            Some((mark, ..)) => Ok(Self { mark, allows_groups: false }),
            None => Ok(Self { mark: DecimalMark::Point, allows_groups: false }),
        }
    }

    #[inline]
    pub(super) fn parse(self, text: &str) -> Option<f64> {
        let plain = match self.mark {
            DecimalMark::Point => number::parse(text.as_bytes()),
            DecimalMark::Comma if text.contains('.') => None,
            DecimalMark::Comma => number::parse(text.replace(',', ".").as_bytes()),
        };
        plain.or_else(|| self.parse_grouped(text))
    }

    fn parse_grouped(self, text: &str) -> Option<f64> {
        let (mark, other) = if self.mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
        let is_separator =
            |c| is_group_space(c) || (self.allows_groups && (c == other || c == ' '));
        let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
        let ungrouped = format!("{}.{fraction}", whole.replace(is_separator, ""));
        number::parse(ungrouped.as_bytes()).filter(|_| is_grouped(unsigned(whole), is_separator))
    }

    /// Whether stating the decimal mark might make the text a number.
    pub(super) fn might_be_grouped(self, text: &str) -> bool {
        let in_groups = |mark| Self { mark, allows_groups: true }.parse(text).is_some();
        in_groups(DecimalMark::Point) || in_groups(DecimalMark::Comma)
    }
}

/// Whether the text is a whole number in groups of three digits, such as `12,345`.
fn is_grouped(text: &str, is_separator: impl Fn(char) -> bool + Copy) -> bool {
    text.split_once(is_separator).is_some_and(|(first, rest)| {
        let is_group = |group: &str| group.len() == 3 && is_digits(group);
        is_digits(first)
            && first.len() <= 3
            && !first.starts_with('0')
            && rest.split(is_separator).all(is_group)
    })
}

/// Stops at a file whose rows are all like `1,5`: one column with decimal commas, or two columns
/// of whole numbers.
pub(super) fn check_pairs(
    rows: &[Row<'_>],
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<()> {
    let headings = options.header_rows.unwrap_or_else(|| {
        rows.iter().take_while(|row| is_word(row.text) && !is_labelled_number(row.text)).count()
    });
    let Some((headings, body)) = rows.split_at_checked(headings) else { return Ok(()) };
    let names_two_columns = headings.last().is_some_and(|row| row.text.contains(','));
    let is_pair_or_single = |row: &Row<'_>| match row.text.trim().split_once(',') {
        Some((whole, fraction)) => {
            is_digits(unsigned(whole))
                && fraction.starts_with(|c: char| c.is_ascii_digit())
                && !fraction.contains([',', '.'])
                && is_number(fraction)
        }
        None => !row.text.contains('.') && is_number(row.text.trim()),
    };
    if options.decimal_mark.is_some() || names_two_columns || !body.iter().all(is_pair_or_single) {
        return Ok(());
    }
    let Some(example) = body.iter().find(|row| row.text.contains(',')) else { return Ok(()) };

    let pairs = || body.iter().map(|row| row.text.trim().split_once(','));
    // Nobody writes the whole numbers -0 or 05.
    let suggests_decimals = pairs().any(|pair| {
        pair.is_none_or(|(whole, fraction)| {
            (whole != "0" && unsigned(whole) == "0")
                || (fraction.len() > 1 && fraction.starts_with('0'))
        })
    });
    let suggests_columns = match options.role {
        Some(Role::Matrix) => true,
        Some(Role::Vectors) => body.len() == 1,
        None => body.len() == 2,
    };
    let example_text = quoted(example.text.trim());
    if suggests_columns && !suggests_decimals {
        let text = format!("read {example_text} on line {} as two numbers", example.line);
        notes.push(Note::new(text).settled_by(Setting::DecimalMark));
        return Ok(());
    }
    let cause = format!("{example_text} may be two numbers, or one with a decimal comma");
    Err(Error::new(cause).on_line(example.line).settled_by(Setting::DecimalMark))
}

fn is_labelled_number(row: &str) -> bool {
    row.split_once(',').is_some_and(|(_, rest)| is_number(rest.trim()))
}
