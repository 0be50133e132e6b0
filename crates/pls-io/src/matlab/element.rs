//! Data elements: a type and a length, then that many bytes, padded to a multiple of eight.

use std::io::Read;

use crate::binary::{ByteOrder, FromNumber, Scalar, read_numbers};
use crate::error::{Error, Explain, Result};

pub(super) const HEADER_LEN: usize = 128;
pub(super) const VERSION_5: u8 = 1;

pub(super) const INT8: u32 = 1;
pub(super) const UINT8: u32 = 2;
pub(super) const INT32: u32 = 5;
pub(super) const UINT32: u32 = 6;
pub(super) const DOUBLE: u32 = 9;
pub(super) const MATRIX: u32 = 14;
pub(super) const COMPRESSED: u32 = 15;
const UTF8: u32 = 16;

pub(super) fn damaged() -> Error {
    Error::new("the MAT-file is damaged; copy or save it again")
}

#[derive(Clone, Copy)]
pub(super) struct Tag {
    pub(super) kind: u32,
    /// In bytes, without the padding.
    pub(super) len: usize,
}

impl Tag {
    fn scalar(self) -> Result<Scalar> {
        Ok(match self.kind {
            INT8 => Scalar::I8,
            UINT8 | UTF8 => Scalar::U8,
            3 => Scalar::I16,
            4 => Scalar::U16,
            INT32 => Scalar::I32,
            UINT32 => Scalar::U32,
            7 => Scalar::F32,
            DOUBLE => Scalar::F64,
            12 => Scalar::I64,
            13 => Scalar::U64,
            _ => return Err(damaged()),
        })
    }

    pub(super) fn count(self) -> Result<usize> {
        let size = self.scalar()?.size();
        if self.len.is_multiple_of(size) { Ok(self.len / size) } else { Err(damaged()) }
    }
}

pub(super) struct Elements<R> {
    stream: R,
    order: ByteOrder,
    /// Skipped before the next tag, since writers differ on whether the last element has any.
    padding: usize,
}

impl<R: Read> Elements<R> {
    pub(super) fn new(stream: R, order: ByteOrder) -> Self {
        Self { stream, order, padding: 0 }
    }

    pub(super) fn into_stream(self) -> R {
        self.stream
    }

    pub(super) fn skip_padding(&mut self) -> Result<()> {
        self.stream.read_exact(&mut [0; 8][..std::mem::take(&mut self.padding)]).explain()
    }

    pub(super) fn tag(&mut self) -> Result<Tag> {
        self.skip_padding()?;
        let word = self.word()?;
        // An element of up to four bytes packs its length in with its type.
        let (tag, tag_len) = match (word >> 16) as usize {
            0 => (Tag { kind: word, len: self.word()? as usize }, 8),
            len @ 1..=4 => (Tag { kind: word & 0xffff, len }, 4),
            _ => return Err(damaged()),
        };
        self.padding = if tag.kind == MATRIX { 0 } else { (16 - tag_len - tag.len % 8) % 8 };
        Ok(tag)
    }

    /// Reads the data that follows `tag`.
    pub(super) fn data<T: FromNumber>(&mut self, tag: Tag) -> Result<Vec<T>> {
        read_numbers(&mut self.stream, tag.scalar()?, self.order, tag.count()?)
    }

    /// Reads the next element, which is damaged if it has more than `most` numbers.
    pub(super) fn list<T: FromNumber>(&mut self, most: usize) -> Result<Vec<T>> {
        let tag = self.tag()?;
        if tag.count()? <= most { self.data(tag) } else { Err(damaged()) }
    }

    fn word(&mut self) -> Result<u32> {
        Ok(read_numbers(&mut self.stream, Scalar::U32, self.order, 1)?[0])
    }
}
