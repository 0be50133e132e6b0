//! What separates the cells of a row.

use super::cell::{Cell, Row, is_number};
use crate::options::{DecimalMark, Options};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Delimiter {
    Semicolon,
    Tab,
    Comma,
    /// Any run of spaces and tabs.
    Spaces,
}

impl Delimiter {
    pub(super) fn declared_by(line: &str) -> Option<Self> {
        match line.trim_matches('"') {
            "sep=;" => Some(Self::Semicolon),
            "sep=\t" => Some(Self::Tab),
            "sep=," => Some(Self::Comma),
            _ => None,
        }
    }

    /// Judges by the last row, which is the one least likely to be a title.
    pub(super) fn detect(rows: &[Row<'_>], options: &Options) -> Self {
        let last = rows.last().map_or("", |row| row.text);
        let comma_is_decimal = options.decimal_mark == Some(DecimalMark::Comma)
            && !last.contains("\",")
            && !last.contains(",\"")
            && !last.contains(", ");
        let candidates = [Self::Semicolon, Self::Tab, Self::Comma, Self::Spaces]
            .into_iter()
            .filter(|&candidate| !(candidate == Self::Comma && comma_is_decimal))
            .filter(|candidate| candidate.cells(last).nth(1).is_some());
        // The first cell may be a label. If nothing fits, the row has a fault to report.
        let fits = |candidate: &Self| {
            let cells = candidate.filled_cells(last);
            let is_fine = |cell: &Cell<'_>| cell.text.is_empty() || is_number(cell.text);
            match cells.iter().filter(|cell| !cell.text.is_empty()).count() {
                1 => cells.iter().all(is_fine),
                _ => cells.iter().skip(options.label_columns.unwrap_or(1)).all(is_fine),
            }
        };
        // Between tabs, a space may group thousands.
        let has_inner_tab = last.trim().contains('\t');
        let fitting =
            candidates.clone().find(fits).filter(|&d| d != Self::Spaces || !has_inner_tab);
        fitting.or(candidates.into_iter().next()).unwrap_or(Self::Spaces)
    }

    pub(super) fn cells(self, row: &str) -> Cells<'_> {
        Cells { delimiter: self, rest: Some(row) }
    }

    /// The cells up to the last one that is not empty.
    pub(super) fn filled_cells(self, row: &str) -> Vec<Cell<'_>> {
        let mut cells: Vec<_> = self.cells(row).collect();
        while cells.pop_if(|cell| cell.text.is_empty()).is_some() {}
        cells
    }

    pub(super) fn mark(self) -> char {
        match self {
            Self::Semicolon => ';',
            Self::Tab | Self::Spaces => '\t',
            Self::Comma => ',',
        }
    }

    #[inline]
    fn is(self, byte: u8) -> bool {
        match self {
            Self::Semicolon => byte == b';',
            Self::Tab => byte == b'\t',
            Self::Comma => byte == b',',
            Self::Spaces => byte == b' ' || byte == b'\t',
        }
    }
}

pub(super) struct Cells<'a> {
    delimiter: Delimiter,
    rest: Option<&'a str>,
}

impl<'a> Iterator for Cells<'a> {
    type Item = Cell<'a>;

    fn next(&mut self) -> Option<Cell<'a>> {
        let mut rest = self.rest.take()?;
        if self.delimiter == Delimiter::Spaces {
            rest = Some(rest.trim_start()).filter(|rest| !rest.is_empty())?;
        }
        let mut in_quotes = false;
        let opens_with_quote = rest.trim_start_matches(' ').starts_with('"');
        let end = rest.bytes().position(|byte| {
            in_quotes ^= opens_with_quote && byte == b'"';
            !in_quotes && self.delimiter.is(byte)
        });
        self.rest = end.map(|end| &rest[end + 1..]);
        let text = rest[..end.unwrap_or(rest.len())].trim();
        Some(match text.strip_prefix('"').and_then(|text| text.strip_suffix('"')) {
            Some(inner) => Cell { text: inner.trim(), is_quoted: true },
            None => Cell { text, is_quoted: false },
        })
    }
}
