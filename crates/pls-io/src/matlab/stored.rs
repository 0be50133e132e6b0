//! MAT-files of versions 5 to 7: after the header, one tagged element for each variable.

use std::io::{self, Read};

use flate2::bufread::ZlibDecoder;

use super::array::Heading;
use super::element::{COMPRESSED, Elements, MATRIX, damaged};
use crate::binary::ByteOrder;
use crate::error::{Error, Explain, Note, Result, TRUNCATED};
use crate::numbers::Numbers;
use crate::options::Options;
use crate::stream::{check_size, read_all, watched};
use crate::variable::{DEEPEST, Variable, choose};

pub(super) fn read(
    mut rest: &[u8],
    order: ByteOrder,
    wanted: Option<&str>,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Numbers> {
    let (mut variables, mut structures) = (Vec::new(), Vec::new());
    while !rest.is_empty() {
        let stored = Stored::split_off(&mut rest, order)?;
        let heading = Heading::read(&mut stored.open(options)?)?;
        if heading.is_structure() {
            structures.push((heading.name.clone(), stored));
        }
        // MATLAB keeps the state of objects in an array of bytes without a name.
        if !heading.name.is_empty() {
            let numeric = heading.is_numeric().then_some(stored);
            variables.push(Variable { name: heading.name, numeric });
        }
    }

    // A structure is inflated only if the matrix may be in it.
    structures.retain(|(name, _)| match wanted {
        Some(wanted) => wanted.split('.').next() == Some(name),
        None => variables.iter().all(|variable| variable.numeric.is_none()),
    });
    let inflate =
        |(_, stored): &(String, Stored<'_>)| read_all(stored.open(options)?.into_stream());
    let inflated = structures.iter().map(inflate).collect::<Result<Vec<_>>>()?;
    for ((name, _), bytes) in structures.iter().zip(&inflated) {
        list_fields(name, bytes, order, 0, &mut variables)?;
    }

    let mut elements = choose(variables, wanted, notes)?.open(options)?;
    let numbers = Heading::read(&mut elements)?.read_matrix(&mut elements, options)?;
    // The checksum of a compressed variable is tested only at its end.
    io::copy(&mut elements.into_stream(), &mut io::sink()).explain()?;
    Ok(numbers)
}

/// A structure holds the names of its fields, padded to one length, and then an array for each.
fn list_fields<'a>(
    parent: &str,
    bytes: &'a [u8],
    order: ByteOrder,
    depth: usize,
    variables: &mut Vec<Variable<Stored<'a>>>,
) -> Result<()> {
    let mut elements = Elements::new(bytes, order);
    Heading::read(&mut elements)?;
    let [name_len] = elements.list::<usize>(1)?[..] else { return Err(damaged()) };
    let names: Vec<u32> = elements.list(bytes.len())?;
    if names.is_empty() || name_len == 0 {
        return Ok(());
    }
    elements.skip_padding()?;
    let mut rest = elements.into_stream();
    for padded in names.chunks(name_len) {
        let letters = padded.iter().take_while(|&&code| code != 0).flat_map(|&c| char::from_u32(c));
        let name = format!("{parent}.{}", String::from_iter(letters));
        let stored = Stored::split_off(&mut rest, order)?;
        // A field that was never set has no heading.
        if stored.bytes.is_empty() {
            continue;
        }
        let heading = Heading::read(&mut Elements::new(stored.bytes, order))?;
        if heading.is_structure() && depth < DEEPEST {
            list_fields(&name, stored.bytes, order, depth + 1, variables)?;
        }
        variables.push(Variable { name, numeric: heading.is_numeric().then_some(stored) });
    }
    Ok(())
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
