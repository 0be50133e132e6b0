//! The entries in one block of lines.

use super::header::{Header, Storage, fields, is_filler};
use crate::error::{Error, Result, quoted, refuse};
use crate::number;
use crate::options::Options;
use crate::stream::split_line;
use crate::triplets::Triplets;

/// A row and a column counted from 0, and a value. An array's entries have only the value.
type Entry = (u32, u32, f64);

#[derive(Default)]
pub(super) struct Part {
    pub(super) entries: Triplets,
    /// What is wrong with the line after the last one counted here.
    pub(super) fault: Option<Error>,
    /// Known only once the blocks before this one are parsed.
    pub(super) first_line: usize,
    /// Runs of blank and comment lines: the number of entries above each, and its length.
    fillers: Vec<(usize, usize)>,
}

impl Part {
    pub(super) fn parse(mut text: &[u8], header: &Header, options: &Options) -> Self {
        let mut part = Self::default();
        part.reserve(text, header);
        while !text.is_empty() {
            if let Some((entry, rest)) = plain_entry(text, header) {
                part.push(entry, header);
                text = rest;
                continue;
            }
            let line;
            (line, text) = split_line(text);
            if is_filler(line) {
                part.push_filler();
                continue;
            }
            match any_entry(line, header, options) {
                Ok(entry) => part.push(entry, header),
                Err(fault) => return Self { fault: Some(fault), ..part },
            }
        }
        part
    }

    pub(super) fn len(&self) -> usize {
        self.entries.values.len()
    }

    pub(super) fn line_count(&self) -> usize {
        self.len() + self.fillers_above(self.len())
    }

    pub(super) fn line_of(&self, entry: usize) -> usize {
        self.first_line + entry + self.fillers_above(entry)
    }

    fn fillers_above(&self, entry: usize) -> usize {
        self.fillers.iter().filter(|&&(above, _)| above <= entry).map(|&(_, len)| len).sum()
    }

    fn reserve(&mut self, text: &[u8], header: &Header) {
        let entries = memchr::memchr_iter(b'\n', text).count().min(header.entries);
        self.entries.values.reserve(entries);
        if header.storage != Storage::Array {
            self.entries.rows.reserve(entries);
            self.entries.cols.reserve(entries);
        }
    }

    #[inline]
    fn push(&mut self, (row, col, value): Entry, header: &Header) {
        match header.storage {
            Storage::Array => self.entries.values.push(value),
            Storage::Coordinate | Storage::Pattern => self.entries.push(row, col, value),
        }
    }

    fn push_filler(&mut self) {
        let entries = self.len();
        match self.fillers.last_mut() {
            Some((above, len)) if *above == entries => *len += 1,
            _ => self.fillers.push((entries, 1)),
        }
    }
}

/// Takes a line as programs write it off the text, in one pass. All else is left to [`any_entry`].
#[inline]
fn plain_entry<'a>(mut text: &'a [u8], header: &Header) -> Option<(Entry, &'a [u8])> {
    let (mut row, mut col, mut value) = (0, 0, 1.0);
    skip_blanks(&mut text);
    if header.storage != Storage::Array {
        row = plain_index(&mut text, header.shape.0)?;
        if !header.is_vector {
            col = plain_index(&mut text, header.shape.1)?;
        }
    }
    if header.storage != Storage::Pattern {
        let len;
        (value, len) = fast_float2::parse_partial::<f64, _>(text).ok()?;
        text = &text[len..];
        skip_blanks(&mut text);
    }
    match text {
        [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] if value.is_finite() => {
            Some(((row, col, value), rest))
        }
        _ => None,
    }
}

#[inline]
fn plain_index(text: &mut &[u8], count: usize) -> Option<u32> {
    let mut index = 0;
    while let [digit @ b'0'..=b'9', rest @ ..] = *text {
        index = 10 * index + u64::from(digit - b'0');
        if index > count as u64 {
            return None;
        }
        *text = rest;
    }
    let is_whole = text.first()?.is_ascii_whitespace();
    skip_blanks(text);
    (is_whole && index > 0).then(|| (index - 1) as u32)
}

#[inline]
fn skip_blanks(text: &mut &[u8]) {
    while let [b' ' | b'\t', rest @ ..] = *text {
        *text = rest;
    }
}

fn any_entry(line: &[u8], header: &Header, options: &Options) -> Result<Entry> {
    let malformed = || {
        let layout = match (header.storage, header.is_vector) {
            (Storage::Array, _) => "VALUE",
            (Storage::Coordinate, false) => "ROW COLUMN VALUE",
            (Storage::Coordinate, true) => "ROW VALUE",
            (Storage::Pattern, false) => "ROW COLUMN",
            (Storage::Pattern, true) => "ROW",
        };
        Error::new(format!("expected one `{layout}` a line, found {}", quoted(line.trim_ascii())))
    };
    let mut fields = fields(line).take_while(|field| field[0] != b'%');
    let mut next = || fields.next().ok_or_else(malformed);

    let (mut row, mut col, mut value) = (0, 0, 1.0);
    if header.storage != Storage::Array {
        row = any_index(next()?, header.shape.0, "row")?;
        if !header.is_vector {
            col = any_index(next()?, header.shape.1, "column")?;
        }
    }
    if header.storage != Storage::Pattern {
        let field = next()?;
        let Some(number) = number::parse(field) else {
            let hint = if field.contains(&b',') { "; the decimal mark is a point" } else { "" };
            refuse!("{} is not a number{hint}", quoted(field));
        };
        value = options.check_spelled(number, field)?;
    }
    if fields.next().is_some() { Err(malformed()) } else { Ok((row, col, value)) }
}

/// Accepts `3.0e+00` too, which comes of saving triplets as one array of floats.
fn any_index(field: &[u8], count: usize, axis: &str) -> Result<u32> {
    match number::parse(field).filter(|index| index.fract() == 0.0) {
        Some(index) if (1.0..=count as f64).contains(&index) => Ok(index as u32 - 1),
        Some(_) => refuse!("the {axis} index {} lies outside 1 to {count}", quoted(field)),
        None => refuse!("{} is not a {axis} index", quoted(field)),
    }
}
