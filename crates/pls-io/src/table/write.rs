//! Writing CSV.

use std::io::{self, Write};

use pls_linalg::Matrix;

use super::cell::is_formula;

/// Every number has a point or an exponent, so that no row can be taken for a header later.
pub(crate) fn write(
    out: &mut impl Write,
    matrix: &Matrix<'_, f64>,
    labels: Option<&[String]>,
) -> io::Result<()> {
    let (mut digits, ncols) = (zmij::Buffer::new(), matrix.ncols());
    for (k, value) in crate::entries::by_rows(matrix).enumerate() {
        if let Some(labels) = labels.filter(|_| k % ncols == 0) {
            write!(out, "{},", spelled(&labels[k / ncols]))?;
        }
        out.write_all(digits.format(value).as_bytes())?;
        out.write_all(if (k + 1) % ncols == 0 { b"\n" } else { b"," })?;
    }
    Ok(())
}

pub(crate) fn write_header(
    out: &mut impl Write,
    has_labels: bool,
    names: &[String],
) -> io::Result<()> {
    let names = has_labels.then_some("").into_iter().chain(names.iter().map(String::as_str));
    writeln!(out, "{}", Vec::from_iter(names.map(spelled)).join(","))
}

/// The quotes tell a name like `2024` from a number.
pub(crate) fn spelled(name: &str) -> String {
    let guard = if is_formula(name) { "'" } else { "" };
    format!("\"{guard}{}\"", name.replace('"', "\"\"").replace(char::is_control, " "))
}

/// A table with a name for each row and each column.
#[derive(Clone, Copy, Debug)]
pub struct Sheet<'a> {
    pub(crate) title: &'a str,
    pub(crate) matrix: &'a Matrix<'a, f64>,
    pub(crate) row_names: &'a [String],
    pub(crate) column_names: &'a [String],
}

impl<'a> Sheet<'a> {
    /// The `title` is its name in a workbook.
    pub fn new(
        title: &'a str,
        matrix: &'a Matrix<'a, f64>,
        row_names: &'a [String],
        column_names: &'a [String],
    ) -> Self {
        Self { title, matrix, row_names, column_names }
    }
}
