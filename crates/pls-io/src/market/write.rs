//! Writing a sparse matrix as coordinates, and a dense one as an array.

use std::io::{self, Write};

use pls_linalg::Matrix;

pub(crate) fn write(out: &mut impl Write, matrix: &Matrix<'_, f64>) -> io::Result<()> {
    let (nrows, ncols) = (matrix.nrows(), matrix.ncols());
    let mut digits = zmij::Buffer::new();
    if !matrix.is_sparse() {
        writeln!(out, "%%MatrixMarket matrix array real general\n{nrows} {ncols}")?;
        return crate::entries::by_columns(matrix)
            .try_for_each(|value| writeln!(out, "{}", digits.format(value)));
    }
    writeln!(out, "%%MatrixMarket matrix coordinate real general")?;
    let mut written = writeln!(out, "{nrows} {ncols} {}", matrix.stored_entries());
    matrix.for_each_entry(|row, col, value| {
        if written.is_ok() {
            written = writeln!(out, "{} {} {}", row + 1, col + 1, digits.format(value));
        }
    });
    written
}
