//! The matrices of `scipy.sparse.save_npz`.

use std::io::Read;

use pls_linalg::Matrix;

use super::archive::Archive;
use super::header::Header;
use crate::binary::{Layout, matrix_shape};
use crate::error::{Result, quoted, refuse};
use crate::options::Options;
use crate::stream::read_all;
use crate::triplets::{Triplets, expand_offsets};

pub(super) fn read(archive: &mut Archive<'_>, options: &Options) -> Result<Matrix<'static, f64>> {
    let axes: Vec<u64> = archive.list::<usize>("shape")?.iter().map(|&len| len as u64).collect();
    let (nrows, ncols) = matrix_shape(&axes)?;
    let shape = options.check_shape(nrows, ncols)?;
    let triplets = match (format(archive)?.as_slice(), axes.len()) {
        (b"csr", 2) => compressed(archive, shape.0)?,
        (b"csc", 2) => transposed(compressed(archive, shape.1)?),
        (b"coo", 2) => coordinates(archive)?,
        (b"dia", 2) => diagonals(archive, shape)?,
        // SciPy keeps a one-dimensional array as a row.
        (b"csr", 1) => transposed(compressed(archive, 1)?),
        (b"coo", 1) => vector_coordinates(archive)?,
        (other, _) => {
            refuse!("the sparse format {} cannot be read; save with .tocsr()", quoted(other))
        }
    };
    triplets.into_checked_matrix(shape, options)
}

/// The format's name, which is stored as bytes or as UTF-32.
fn format(archive: &mut Archive<'_>) -> Result<Vec<u8>> {
    let mut member = archive.member("format")?;
    Header::read(&mut member)?;
    let mut name = read_all(member.take(64))?;
    name.retain(|&byte| byte != 0);
    Ok(name)
}

fn transposed(Triplets { rows, cols, values }: Triplets) -> Triplets {
    Triplets { rows: cols, cols: rows, values }
}

fn compressed(archive: &mut Archive<'_>, nrows: usize) -> Result<Triplets> {
    let (cols, values) = (archive.list("indices")?, archive.list("data")?);
    let rows = expand_offsets(&archive.list("indptr")?, nrows, values.len())?;
    Ok(Triplets { rows, cols, values })
}

fn coordinates(archive: &mut Archive<'_>) -> Result<Triplets> {
    let values = archive.list("data")?;
    if !archive.has("coords") {
        return Ok(Triplets { rows: archive.list("row")?, cols: archive.list("col")?, values });
    }
    let (header, mut rows) = archive.array("coords")?;
    if header.layout == Layout::ByColumns {
        refuse!("the coordinates are in an unknown order; save with .tocsr()");
    }
    let cols = rows.split_off(rows.len() / 2);
    Ok(Triplets { rows, cols, values })
}

fn vector_coordinates(archive: &mut Archive<'_>) -> Result<Triplets> {
    let rows = archive.list(if archive.has("coords") { "coords" } else { "col" })?;
    Ok(Triplets { cols: vec![0; rows.len()], rows, values: archive.list("data")? })
}

/// Row `k` of the data holds the diagonal `offsets[k]`, each entry in its own column.
fn diagonals(archive: &mut Archive<'_>, (nrows, ncols): (usize, usize)) -> Result<Triplets> {
    let offsets: Vec<f64> = archive.list("offsets")?;
    let (header, data) = archive.array::<f64>("data")?;
    let width = match header.axes[..] {
        [count, width] if count == offsets.len() as u64 => width as usize,
        _ => refuse!("the sparse matrix is damaged: its diagonals and offsets differ in number"),
    };
    let mut triplets = Triplets::default();
    for (position, &value) in data.iter().enumerate() {
        let (k, col) = match header.layout {
            Layout::ByRows => (position / width, position % width),
            Layout::ByColumns => (position % offsets.len(), position / offsets.len()),
        };
        let row = col as f64 - offsets[k];
        if value != 0.0 && col < ncols && (0.0..nrows as f64).contains(&row) {
            triplets.push(row as u32, col as u32, value);
        }
    }
    Ok(triplets)
}
