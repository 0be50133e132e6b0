//! An `.npz` file: a zip archive of arrays.

use std::io::{Cursor, Read};

use pls_linalg::Matrix;
use zip::ZipArchive;
use zip::result::ZipError;

use super::header::Header;
use super::{read_data, read_npy, sparse};
use crate::binary::FromNumber;
use crate::error::{Error, Result, quoted, refuse};
use crate::options::Options;
use crate::stream::{check_size, watched};
use crate::variable::{Variable, choose};

pub(crate) fn read_npz(
    bytes: &[u8],
    wanted: Option<&str>,
    options: &Options,
) -> Result<Matrix<'static, f64>> {
    let mut archive = Archive::open(bytes, options)?;
    if archive.names.is_empty() {
        refuse!("this zip archive holds no NumPy array; if it is a spreadsheet, save it as CSV");
    }
    if ["format", "shape", "data"].iter().all(|name| archive.has(name)) {
        if let Some(name) = wanted {
            refuse!("the file is one sparse matrix; drop {} from its name", quoted(name));
        }
        return sparse::read(&mut archive, options);
    }
    let mut variables = Vec::new();
    for name in archive.names.clone() {
        let is_numeric = Header::read(&mut archive.member(&name)?)?.is_numeric();
        variables.push(Variable { numeric: is_numeric.then(|| name.clone()), name });
    }
    // The array's own header tells best why it cannot be read.
    let name = match wanted {
        Some(name) if archive.has(name) => name.to_owned(),
        _ => choose(variables, wanted)?,
    };
    read_npy(archive.member(&name)?, options)
}

pub(super) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    names: Vec<String>,
    options: &'a Options,
}

impl<'a> Archive<'a> {
    fn open(bytes: &'a [u8], options: &'a Options) -> Result<Self> {
        let zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let files = zip.file_names().flatten();
        let names = files.filter_map(|file| file.strip_suffix(".npy").map(String::from)).collect();
        Ok(Self { zip, names, options })
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.names.iter().any(|known| known == name)
    }

    pub(super) fn member(&mut self, name: &str) -> Result<impl Read> {
        if !self.has(name) {
            refuse!("the archive lacks the array {}", quoted(name));
        }
        let limit = self.options.max_bytes;
        let member = self.zip.by_name(&format!("{name}.npy")).map_err(damaged)?;
        check_size(member.size(), limit)?;
        Ok(watched(member, move |count| check_size(count, limit)))
    }

    pub(super) fn array<T: FromNumber>(&mut self, name: &str) -> Result<(Header, Vec<T>)> {
        let options = self.options;
        let mut member = self.member(name)?;
        let header = Header::read(&mut member)?;
        let numbers = read_data(member, &header, options)?;
        Ok((header, numbers))
    }

    pub(super) fn list<T: FromNumber>(&mut self, name: &str) -> Result<Vec<T>> {
        Ok(self.array(name)?.1)
    }
}

fn damaged(error: ZipError) -> Error {
    Error::new(format!("the archive is damaged or cut short ({error})"))
}
