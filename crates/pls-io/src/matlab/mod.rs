//! MAT-files of versions 5 to 7: a header, then one tagged element for each variable.

mod array;
mod element;
mod write;

use std::io::{self, Read};

use flate2::bufread::ZlibDecoder;
use pls_linalg::Matrix;

use self::array::Heading;
use self::element::{COMPRESSED, Elements, MATRIX};
pub(crate) use self::write::write;
use crate::binary::ByteOrder;
use crate::error::{Error, Explain, Result, TRUNCATED, refuse};
use crate::options::Options;
use crate::stream::{check_size, watched};
use crate::variable::{Variable, choose};

pub(crate) const SAVE_AGAIN: &str = "in MATLAB or Octave, save it again with save('-v7', FILE)";

const HEADER_LEN: usize = 128;
const VERSION_5: u8 = 1;
const VERSION_7_3: u8 = 2;

pub(crate) fn recognises(head: &[u8]) -> bool {
    version(head).is_some()
}

fn version(head: &[u8]) -> Option<(u8, ByteOrder)> {
    match *head.get(HEADER_LEN - 4..HEADER_LEN)? {
        [0, version @ (VERSION_5 | VERSION_7_3), b'I', b'M'] => Some((version, ByteOrder::Little)),
        [version @ (VERSION_5 | VERSION_7_3), 0, b'M', b'I'] => Some((version, ByteOrder::Big)),
        _ => None,
    }
}

pub(crate) fn read(
    bytes: &[u8],
    wanted: Option<&str>,
    options: &Options,
) -> Result<Matrix<'static, f64>> {
    let Some((VERSION_5, order)) = version(bytes) else {
        refuse!("version 7.3 MAT-files cannot be read; {SAVE_AGAIN}");
    };
    let mut variables = Vec::new();
    let mut rest = &bytes[HEADER_LEN..];
    while !rest.is_empty() {
        let stored = Stored::split_off(&mut rest, order)?;
        let heading = Heading::read(&mut stored.open(options)?)?;
        // MATLAB keeps the state of objects in an array of bytes without a name.
        if !heading.name.is_empty() {
            let numeric = heading.is_numeric().then_some(stored);
            variables.push(Variable { name: heading.name, numeric });
        }
    }

    let mut elements = choose(variables, wanted)?.open(options)?;
    let matrix = Heading::read(&mut elements)?.read_matrix(&mut elements, options)?;
    // The checksum of a compressed variable is tested only at its end.
    io::copy(&mut elements.into_stream(), &mut io::sink()).explain()?;
    Ok(matrix)
}

/// A variable as it lies in the file.
#[derive(Clone, Copy)]
struct Stored<'a> {
    bytes: &'a [u8],
    is_compressed: bool,
    order: ByteOrder,
}

impl<'a> Stored<'a> {
    fn split_off(rest: &mut &'a [u8], order: ByteOrder) -> Result<Self> {
        let tag = Elements::new(&mut *rest, order).tag()?;
        if tag.kind != MATRIX && tag.kind != COMPRESSED {
            return Err(damaged());
        }
        let bytes = rest.split_off(..tag.len).ok_or_else(|| Error::new(TRUNCATED))?;
        Ok(Self { bytes, is_compressed: tag.kind == COMPRESSED, order })
    }

    fn open(self, options: &Options) -> Result<Elements<Box<dyn Read + 'a>>> {
        if !self.is_compressed {
            return Ok(Elements::new(Box::new(self.bytes), self.order));
        }
        let limit = options.max_bytes;
        let inflated = watched(ZlibDecoder::new(self.bytes), move |n| check_size(n, limit));
        let mut elements = Elements::<Box<dyn Read>>::new(Box::new(inflated), self.order);
        if elements.tag()?.kind == MATRIX { Ok(elements) } else { Err(damaged()) }
    }
}

fn damaged() -> Error {
    Error::new("the MAT-file is damaged; copy or save it again")
}
