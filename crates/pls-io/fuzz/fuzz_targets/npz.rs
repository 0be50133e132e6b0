#![no_main]

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

/// Zips input of the form `name=bytes&name=bytes`, since checksums stop a mutated archive early.
fn zipped(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for member in bytes.split(|&byte| byte == b'&') {
        let (name, data) = member.split_at(member.iter().position(|&byte| byte == b'=')?);
        zip.start_file(format!("{}.npy", str::from_utf8(name).ok()?), stored).ok()?;
        zip.write_all(&data[1..]).ok()?;
    }
    Some(zip.finish().ok()?.into_inner())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pls_io_fuzz::check(pls_io::Reader::new(), "a.npz", zipped(bytes).as_deref().unwrap_or(bytes));
});
