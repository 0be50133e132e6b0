//! The matrices of `scipy.sparse.save_npz`.

use std::io::Read;

use super::array::{array, has, list, member};
use super::header::Header;
use crate::archive::Archive;
use crate::binary::{Layout, matrix_shape};
use crate::error::{Result, quoted, refuse};
use crate::memory;
use crate::numbers::Numbers;
use crate::options::Options;
use crate::stream::read_all;
use crate::triplets::{Triplets, expand_offsets};

pub(super) fn read(archive: &mut Archive<'_>, options: &Options) -> Result<Numbers> {
    let axes: Vec<u64> = list::<usize>(archive, "shape")?.iter().map(|&len| len as u64).collect();
    let (nrows, ncols) = matrix_shape(&axes)?;
    let shape = options.check_shape(nrows, ncols)?;
    let triplets = match (format(archive)?.as_slice(), axes.len()) {
        (b"csr", 2) => compressed(archive, shape.0)?,
        (b"csc", 2) => transposed(compressed(archive, shape.1)?),
        (b"coo", 2) => coordinates(archive)?,
        (b"bsr", 2) => blocks(archive, shape)?,
        (b"dia", 2) => diagonals(archive, shape)?,
        // SciPy keeps a one-dimensional array as a row.
        (b"csr", 1) => transposed(compressed(archive, 1)?),
        (b"coo", 1) => vector_coordinates(archive)?,
        (other, _) => {
            refuse!("the sparse format {} cannot be read; save with .tocsr()", quoted(other))
        }
    };
    let is_logical = Header::read(&mut member(archive, "data")?)?.is_logical();
    Numbers::checked_sparse(shape, triplets, is_logical, options)
}

/// The format's name, which is stored as bytes or as UTF-32.
fn format(archive: &mut Archive<'_>) -> Result<Vec<u8>> {
    let mut member = member(archive, "format")?;
    Header::read(&mut member)?;
    let mut name = read_all(member.take(64))?;
    name.retain(|&byte| byte != 0);
    Ok(name)
}

fn transposed(mut triplets: Triplets) -> Triplets {
    triplets.transpose();
    triplets
}

fn compressed(archive: &mut Archive<'_>, nrows: usize) -> Result<Triplets> {
    let (cols, values) = (list(archive, "indices")?, list(archive, "data")?);
    let rows = expand_offsets(&list(archive, "indptr")?, nrows, values.len())?;
    Ok(Triplets { rows, cols, values })
}

fn coordinates(archive: &mut Archive<'_>) -> Result<Triplets> {
    let values = list(archive, "data")?;
    if !has(archive, "coords") {
        return Ok(Triplets { rows: list(archive, "row")?, cols: list(archive, "col")?, values });
    }
    let (header, mut rows) = array(archive, "coords")?;
    if header.layout == Layout::ByColumns {
        refuse!("the coordinates are in an unknown order; save with .tocsr()");
    }
    memory::admit::<u32>(rows.len().div_ceil(2))?;
    let cols = rows.split_off(rows.len() / 2);
    Ok(Triplets { rows, cols, values })
}

fn vector_coordinates(archive: &mut Archive<'_>) -> Result<Triplets> {
    let rows = list(archive, if has(archive, "coords") { "coords" } else { "col" })?;
    Ok(Triplets { cols: memory::zeros(rows.len())?, rows, values: list(archive, "data")? })
}

fn room_for_nonzeros(data: &[f64]) -> Result<Triplets> {
    Triplets::with_capacity(data.iter().filter(|&&value| value != 0.0).count())
}

/// Compressed rows whose entries are dense blocks of one size.
fn blocks(archive: &mut Archive<'_>, (nrows, ncols): (usize, usize)) -> Result<Triplets> {
    let block_cols: Vec<usize> = list(archive, "indices")?;
    let (header, data) = array::<f64>(archive, "data")?;
    let divides = |part: u64, whole: usize| part > 0 && (whole as u64).is_multiple_of(part);
    let (count, height, width) = match header.axes[..] {
        [count, height, width] if divides(height, nrows) && divides(width, ncols) => {
            (count as usize, height as usize, width as usize)
        }
        _ => refuse!("the sparse matrix is damaged: its blocks do not fit its shape"),
    };
    let stored = count.min(block_cols.len());
    let block_rows = expand_offsets(&list(archive, "indptr")?, nrows / height, stored)?;
    let mut triplets = room_for_nonzeros(&data)?;
    for (k, (&block_row, &block_col)) in block_rows.iter().zip(&block_cols).enumerate() {
        if block_col >= ncols / width {
            refuse!("the sparse matrix is damaged: a block lies outside {nrows} x {ncols}");
        }
        for (i, j) in (0..height).flat_map(|i| (0..width).map(move |j| (i, j))) {
            let value = match header.layout {
                Layout::ByRows => data[(k * height + i) * width + j],
                Layout::ByColumns => data[(j * height + i) * count + k],
            };
            if value != 0.0 {
                let (row, col) = (block_row as usize * height + i, block_col * width + j);
                triplets.push(row as u32, col as u32, value);
            }
        }
    }
    Ok(triplets)
}

/// Row `k` of the data holds the diagonal `offsets[k]`, each entry in its own column.
fn diagonals(archive: &mut Archive<'_>, (nrows, ncols): (usize, usize)) -> Result<Triplets> {
    let offsets: Vec<f64> = list(archive, "offsets")?;
    let (header, data) = array::<f64>(archive, "data")?;
    let width = match header.axes[..] {
        [count, width] if count == offsets.len() as u64 => width as usize,
        _ => refuse!("the sparse matrix is damaged: its diagonals and offsets differ in number"),
    };
    let mut triplets = room_for_nonzeros(&data)?;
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
