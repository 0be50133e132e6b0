//! The files of MATLAB and Octave.

mod array;
mod element;
mod hdf5;
pub(crate) mod octave;
mod stored;
mod write;

use self::element::{HEADER_LEN, VERSION_5};
pub(crate) use self::write::write;
use crate::binary::ByteOrder;
use crate::error::{Note, Result, contained};
use crate::numbers::Numbers;
use crate::options::Options;

pub(crate) const SAVE_AGAIN: &str = "in MATLAB or Octave, save it again with save('-v7', FILE)";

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
    bytes: Vec<u8>,
    wanted: Option<&str>,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Numbers> {
    match version(&bytes) {
        Some((VERSION_5, order)) => {
            stored::read(&bytes[HEADER_LEN..], order, wanted, options, notes)
        }
        _ => contained(|| hdf5::read(bytes, wanted, options, notes)),
    }
}
