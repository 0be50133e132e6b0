//! One array, in a file of its own or in an archive.

use std::io::{self, Read, Write};

use pls_linalg::Matrix;

use super::header::{Header, NPY_MAGIC};
use crate::archive::Archive;
use crate::binary::{FromNumber, matrix_shape, read_numbers};
use crate::entries::{by_rows, write_doubles};
use crate::error::{Result, refuse};
use crate::numbers::Numbers;
use crate::options::Options;
use crate::stream::read_all;

pub(super) fn has(archive: &Archive<'_>, name: &str) -> bool {
    archive.has(&format!("{name}.npy"))
}

pub(super) fn member(archive: &mut Archive<'_>, name: &str) -> Result<impl Read> {
    archive.file(&format!("{name}.npy"))
}

pub(super) fn array<T: FromNumber>(
    archive: &mut Archive<'_>,
    name: &str,
) -> Result<(Header, Vec<T>)> {
    let options = archive.options;
    let mut member = member(archive, name)?;
    let header = Header::read(&mut member)?;
    let numbers = read_data(member, &header, options)?;
    Ok((header, numbers))
}

pub(super) fn list<T: FromNumber>(archive: &mut Archive<'_>, name: &str) -> Result<Vec<T>> {
    Ok(array(archive, name)?.1)
}

pub(crate) fn read_npy(mut stream: impl Read, options: &Options) -> Result<Numbers> {
    let header = Header::read(&mut stream)?;
    let (nrows, ncols) = matrix_shape(&header.axes)?;
    let shape = options.check_shape(nrows, ncols)?;
    Numbers::checked_dense(shape, header.layout, read_data(stream, &header, options)?, options)
}

/// Reads all that follows the header. Reaching the end also makes a decompressor test its checksum.
fn read_data<T: FromNumber>(
    mut stream: impl Read,
    header: &Header,
    options: &Options,
) -> Result<Vec<T>> {
    let (scalar, order) = header.scalar()?;
    let count = header.axes.iter().fold(1_u64, |count, &len| count.saturating_mul(len));
    let numbers = read_numbers(&mut stream, scalar, order, options.check_entries(count)?)?;
    if !read_all(stream.take(1))?.is_empty() {
        refuse!("more data follows the array; save one array in each file, or use numpy.savez");
    }
    Ok(numbers)
}

pub(crate) fn write(out: &mut impl Write, matrix: &Matrix<'_, f64>) -> io::Result<()> {
    /// Makes the data start at a multiple of 64 bytes, as the format asks.
    const HEADER_LEN: u16 = 118;
    let (nrows, ncols) = (matrix.nrows(), matrix.ncols());
    let shape = if ncols == 1 { format!("{nrows},") } else { format!("{nrows}, {ncols}") };
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape}), }}");
    out.write_all(&[NPY_MAGIC, &[1, 0], &HEADER_LEN.to_le_bytes()].concat())?;
    writeln!(out, "{header:width$}", width = usize::from(HEADER_LEN - 1))?;
    write_doubles(out, by_rows(matrix))
}
