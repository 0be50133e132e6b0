//! Writing one variable as an uncompressed version 5 file, which every reader takes.

use std::io::{self, Write};

use pls_linalg::Matrix;

use super::array::{DOUBLE_CLASS, SPARSE_CLASS};
use super::element::{DOUBLE, HEADER_LEN, INT8, INT32, MATRIX, UINT32, VERSION_5};
use crate::entries::{by_columns, write_doubles};
use crate::error::{Explain, Result, quoted, refuse};

pub(crate) fn write(out: &mut impl Write, name: &str, matrix: &Matrix<'_, f64>) -> Result<()> {
    const LONGEST_NAME: usize = 63;
    let is_identifier = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if !is_identifier || name.len() > LONGEST_NAME {
        refuse!("{} is not a name that MATLAB allows for a variable", quoted(name));
    }

    let stored = matrix.stored_entries();
    let mut lengths = vec![8, 8, name.len(), 8 * stored];
    if matrix.is_sparse() {
        lengths.extend([4 * stored, 4 * (matrix.ncols() + 1)]);
    }
    let len: usize = lengths.iter().map(|len| 8 + len.next_multiple_of(8)).sum();
    if i32::try_from(len.max(matrix.nrows()).max(matrix.ncols())).is_err() {
        refuse!("a variable in a MAT-file holds at most 2 GiB; use .mtx or .npy");
    }
    write_file(out, name, matrix, len).explain()
}

fn write_file(
    out: &mut impl Write,
    name: &str,
    matrix: &Matrix<'_, f64>,
    len: usize,
) -> io::Result<()> {
    write!(out, "{:1$}", "MATLAB 5.0 MAT-file, written by pls", HEADER_LEN - 12)?;
    out.write_all(&[0; 8])?;
    out.write_all(&[0, VERSION_5, b'I', b'M'])?;

    let stored = matrix.stored_entries();
    // MATLAB refuses a sparse matrix with room for no entry.
    let flags = match matrix.is_sparse() {
        true => [SPARSE_CLASS, stored.max(1) as u32],
        false => [DOUBLE_CLASS, 0],
    };
    tag(out, MATRIX, len)?;
    words(out, UINT32, &flags)?;
    words(out, INT32, &[matrix.nrows() as u32, matrix.ncols() as u32])?;
    element(out, INT8, name.as_bytes())?;
    if !matrix.is_sparse() {
        tag(out, DOUBLE, 8 * stored)?;
        return write_doubles(out, by_columns(matrix));
    }

    let mut entries = Vec::with_capacity(stored);
    matrix.for_each_entry(|row, col, value| entries.push((col as u32, row as u32, value)));
    entries.sort_unstable_by_key(|&(col, row, _)| (col, row));
    let offset = |col| entries.partition_point(|entry| entry.0 < col) as u32;
    words(out, INT32, &entries.iter().map(|entry| entry.1).collect::<Vec<_>>())?;
    words(out, INT32, &(0..=matrix.ncols() as u32).map(offset).collect::<Vec<_>>())?;
    tag(out, DOUBLE, 8 * stored)?;
    write_doubles(out, entries.iter().map(|entry| entry.2))
}

fn tag(out: &mut impl Write, kind: u32, len: usize) -> io::Result<()> {
    out.write_all([kind.to_le_bytes(), (len as u32).to_le_bytes()].as_flattened())
}

fn element(out: &mut impl Write, kind: u32, bytes: &[u8]) -> io::Result<()> {
    tag(out, kind, bytes.len())?;
    out.write_all(bytes)?;
    out.write_all(&[0; 8][..bytes.len().next_multiple_of(8) - bytes.len()])
}

fn words(out: &mut impl Write, kind: u32, words: &[u32]) -> io::Result<()> {
    element(out, kind, &words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>())
}
