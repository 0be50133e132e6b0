//! The banner and the size line.

use crate::error::{COMPLEX, Error, Result, quoted, refuse};
use crate::options::Options;
use crate::stream::split_line;

const BANNER: &str = "%%MatrixMarket matrix coordinate real general";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    Array,
    Coordinate,
    /// Coordinates without values, which are all 1.
    Pattern,
}

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub(super) storage: Storage,
    /// The size line and the entries have no column.
    pub(super) is_vector: bool,
    /// The factor from the listed triangle to the other one, if only one is listed.
    pub(super) mirror: Option<f64>,
    pub(super) shape: (usize, usize),
    /// The number of entries that the body must list.
    pub(super) entries: usize,
    pub(super) size_line: usize,
}

/// Looks past the first line too: below a stray title, the entries would pass for a table.
pub(crate) fn recognises(head: &[u8]) -> bool {
    let squeezed: Vec<u8> = head.iter().copied().filter(|&byte| byte != b' ').collect();
    let mark = b"%matrixmarket";
    squeezed.windows(mark.len()).any(|window| window.eq_ignore_ascii_case(mark))
}

pub(super) fn fields(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|field| !field.is_empty())
}

/// Whether a line is blank or a comment.
pub(super) fn is_filler(line: &[u8]) -> bool {
    matches!(line.trim_ascii_start(), [] | [b'%', ..])
}

impl Header {
    /// Reads up to the size line, and returns what is left of its block as well.
    pub(super) fn read(
        blocks: &mut impl Iterator<Item = Result<Vec<u8>>>,
        options: &Options,
    ) -> Result<(Self, Vec<u8>)> {
        let (mut banner, mut number): (Option<Self>, _) = (None, 0);
        for block in blocks {
            let block = block.map_err(|error| error.on_line(number + 1))?;
            let mut rest = block.as_slice();
            while !rest.is_empty() {
                let line;
                (line, rest) = split_line(rest);
                number += 1;
                let here = |error: Error| error.on_line(number);
                match banner {
                    None if line.trim_ascii().is_empty() => {}
                    None => banner = Some(Self::from_banner(line).map_err(here)?),
                    Some(_) if is_filler(line) => {}
                    Some(banner) => {
                        let sized = banner.with_size(line, options).map_err(here)?;
                        return Ok((Self { size_line: number, ..sized }, rest.to_vec()));
                    }
                }
            }
        }
        Err(Error::new("the file ends before the line that gives its size").on_line(number))
    }

    fn from_banner(line: &[u8]) -> Result<Self> {
        let line = line.to_ascii_lowercase();
        let words: Vec<&[u8]> = fields(&line).take(6).collect();
        let [b"%%matrixmarket" | b"%matrixmarket", words @ ..] = words.as_slice() else {
            refuse!("the banner is missing; the file must start with a line like `{BANNER}`");
        };
        let &[object, format, field, symmetry] = words else {
            refuse!("the banner must have five words, like `{BANNER}`");
        };
        let unknown = |word, expected| {
            Err(Error::new(format!("the banner has {} in place of {expected}", quoted(word))))
        };
        let is_vector = match object {
            b"matrix" => false,
            b"vector" => true,
            _ => return unknown(object, "`matrix` or `vector`"),
        };
        let storage = match format {
            b"array" => Storage::Array,
            b"coordinate" => Storage::Coordinate,
            _ => return unknown(format, "`coordinate` or `array`"),
        };
        let storage = match field {
            b"real" | b"double" | b"integer" | b"unsigned-integer" => storage,
            b"pattern" if storage == Storage::Coordinate => Storage::Pattern,
            b"pattern" => refuse!("an array cannot be a pattern"),
            b"complex" => refuse!("{COMPLEX}"),
            _ => return unknown(field, "`real`, `integer` or `pattern`"),
        };
        let mirror = match symmetry {
            b"general" => None,
            _ if is_vector => return unknown(symmetry, "`general`, which a vector must be"),
            b"symmetric" | b"hermitian" => Some(1.0),
            b"skew-symmetric" => Some(-1.0),
            _ => return unknown(symmetry, "`general`, `symmetric` or `skew-symmetric`"),
        };
        Ok(Self { storage, is_vector, mirror, shape: (0, 0), entries: 0, size_line: 0 })
    }

    fn with_size(self, line: &[u8], options: &Options) -> Result<Self> {
        let sizes: Option<Vec<u64>> =
            fields(line).take(4).map(|field| str::from_utf8(field).ok()?.parse().ok()).collect();
        let is_array = self.storage == Storage::Array;
        let (nrows, ncols, listed) = match (self.is_vector, is_array, sizes.as_deref()) {
            (false, false, Some(&[nrows, ncols, listed])) => (nrows, ncols, Some(listed)),
            (false, true, Some(&[nrows, ncols])) => (nrows, ncols, None),
            (true, false, Some(&[len, listed])) => (len, 1, Some(listed)),
            (true, true, Some(&[len])) => (len, 1, None),
            _ => refuse!(
                "expected the size as `{}{}` in whole numbers from 0 up, found {}",
                if self.is_vector { "LENGTH" } else { "ROWS COLUMNS" },
                if is_array { "" } else { " ENTRIES" },
                quoted(line.trim_ascii())
            ),
        };
        if self.mirror.is_some() && nrows != ncols {
            refuse!("the banner declares a symmetry, but {nrows} x {ncols} is not square");
        }
        let shape = options.check_shape(nrows, ncols)?;
        let stored = options.check_entries(listed.unwrap_or(nrows * ncols))?;
        let entries = match self.mirror {
            Some(sign) if is_array && sign < 0.0 => (stored - shape.0) / 2,
            Some(_) if is_array => (stored + shape.0) / 2,
            _ => stored,
        };
        Ok(Self { shape, entries, ..self })
    }
}
