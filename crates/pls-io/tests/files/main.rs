//! Reading and writing files through the public interface.

mod constraints;
mod fclib;
mod market;
mod matlab;
mod memory;
mod mps;
mod numpy;
mod octave;
mod properties;
mod public_data;
mod tables;
mod workbooks;
mod writing;

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use pls_io::{Error, Matrix, Reader};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

fn rows(matrix: &Matrix<'_, f64>) -> Vec<Vec<f64>> {
    (0..matrix.nrows()).map(|i| (0..).map_while(|j| matrix.get(i, j)).collect()).collect()
}

#[track_caller]
fn read_with(reader: &Reader, name: &str, bytes: impl AsRef<[u8]>) -> Vec<Vec<f64>> {
    match reader.read_from(name, bytes.as_ref()) {
        Ok(contents) => rows(&contents.matrix),
        Err(error) => panic!("{error}\n{}", String::from_utf8_lossy(bytes.as_ref())),
    }
}

#[track_caller]
fn read(name: &str, bytes: impl AsRef<[u8]>) -> Vec<Vec<f64>> {
    read_with(&Reader::new(), name, bytes)
}

/// Asserts that the file is refused with a message that contains `cause`.
#[track_caller]
fn refused_by(reader: &Reader, name: &str, bytes: impl AsRef<[u8]>, cause: &str) -> Error {
    let text = String::from_utf8_lossy(bytes.as_ref());
    match reader.read_from(name, bytes.as_ref()) {
        Ok(contents) => panic!("read {:?} from\n{text}", rows(&contents.matrix)),
        Err(error) => {
            assert!(error.to_string().contains(cause), "`{error}` lacks `{cause}` for\n{text}");
            error
        }
    }
}

#[track_caller]
fn refused(name: &str, bytes: impl AsRef<[u8]>, cause: &str) -> Error {
    refused_by(&Reader::new(), name, bytes, cause)
}

/// The bytes of the file that `pls_io::write` makes.
fn written(name: &str, matrix: &Matrix<'_, f64>) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    pls_io::write(folder.path().join(name), matrix).unwrap();
    std::fs::read(folder.path().join(name.split(':').next().unwrap())).unwrap()
}

fn gzipped(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn zipped(files: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(name.as_str(), SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}
