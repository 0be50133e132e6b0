//! The entries of a matrix, in the orders that files list them.

use std::io::{self, Write};

use pls_linalg::Matrix;

pub(crate) fn by_columns(matrix: &Matrix<'_, f64>) -> impl Iterator<Item = f64> {
    (0..matrix.ncols()).flat_map(move |j| (0..).map_while(move |i| matrix.get(i, j)))
}

pub(crate) fn by_rows(matrix: &Matrix<'_, f64>) -> impl Iterator<Item = f64> {
    (0..matrix.nrows()).flat_map(move |i| (0..).map_while(move |j| matrix.get(i, j)))
}

pub(crate) fn write_doubles(
    out: &mut impl Write,
    mut values: impl Iterator<Item = f64>,
) -> io::Result<()> {
    values.try_for_each(|value| out.write_all(&value.to_le_bytes()))
}
