//! Zip archives, which hold NumPy's arrays and the parts of a workbook.

use std::io::{Cursor, Read};

use zip::ZipArchive;
use zip::result::ZipError;

use crate::error::{Error, Result, quoted, refuse};
use crate::options::Options;
use crate::stream::{check_size, watched};

pub(crate) const MAGIC: &[u8] = b"PK\x03\x04";

pub(crate) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    pub(crate) files: Vec<String>,
    pub(crate) options: &'a Options,
}

impl<'a> Archive<'a> {
    pub(crate) fn open(bytes: &'a [u8], options: &'a Options) -> Result<Self> {
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let files = zip.file_names().flatten().map(String::from).collect();
        Ok(Self { zip, files, options })
    }

    pub(crate) fn has(&self, file: &str) -> bool {
        self.files.iter().any(|known| known == file)
    }

    pub(crate) fn file(&mut self, file: &str) -> Result<impl Read + use<'_, 'a>> {
        if !self.has(file) {
            refuse!("the archive lacks {}", quoted(file));
        }
        let limit = self.options.max_bytes;
        let member = self.zip.by_name(file).map_err(damaged)?;
        check_size(member.size(), limit)?;
        Ok(watched(member, move |count| check_size(count, limit)))
    }
}

fn damaged(error: ZipError) -> Error {
    Error::new(format!("the archive is damaged or cut short ({error})"))
}
