//! Writing a command's files, all or none.

use std::path::Path;

use pls_io::{Draft, Matrix, Sheet};

use crate::failure::{Failure, Result};
use crate::terminal;

pub(crate) const FORMATS: [&str; 4] = ["mtx", "npy", "csv", "mat"];

#[derive(clap::Args)]
pub(crate) struct WriteArgs {
    /// Give a CSV output a header, and the labels from the input
    #[arg(long)]
    names: bool,

    /// The format of the output - [default: csv]
    #[arg(long, value_parser = FORMATS)]
    format: Option<String>,
}

impl WriteArgs {
    /// Finds a wrong ending or a missing folder before the work rather than after it.
    pub(crate) fn check(&self, path: Option<&Path>) -> Result<()> {
        if self.format.is_some() && !path.is_some_and(is_standard) {
            return Err(Failure::new("--format is for the output `-`")
                .hint("a file's ending picks its format"));
        }
        let is_csv = path.is_some_and(|path| match path.extension() {
            Some(ending) => ending.eq_ignore_ascii_case("csv"),
            None => self.format() == "csv",
        });
        if self.names && !is_csv {
            return Err(Failure::new("--names needs an output in CSV")
                .hint("write to a .csv file, or to -"));
        }
        let Some(path) = path.filter(|path| !is_standard(path)) else { return Ok(()) };
        Ok(Draft::of_matrix(path, &columns(0, 0, &[])).map(drop)?)
    }

    fn format(&self) -> &str {
        self.format.as_deref().unwrap_or("csv")
    }
}

/// Whether the path stands for standard output.
pub(crate) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Views `ncols` vectors that lie end to end as a matrix.
pub(crate) fn columns(nrows: usize, ncols: usize, entries: &[f64]) -> Matrix<'_, f64> {
    Matrix::from_columns(nrows, ncols, entries).expect("the vectors have the same length")
}

/// Numbers with a name for each row and each column.
pub(crate) struct Table {
    pub(crate) title: &'static str,
    pub(crate) names: Vec<String>,
    pub(crate) header: Vec<String>,
    pub(crate) numbers: Matrix<'static, f64>,
}

/// Files that are put in place only once all of them are written.
#[derive(Default)]
pub(crate) struct Outputs {
    drafts: Vec<Draft>,
    standard: Vec<u8>,
}

impl Outputs {
    pub(crate) fn add_bytes(&mut self, path: &Path, bytes: Vec<u8>) -> Result<()> {
        if is_standard(path) {
            self.standard = bytes;
        } else {
            self.drafts.push(Draft::of_bytes(path, &bytes)?);
        }
        Ok(())
    }

    /// Columns without names are called after `symbol`.
    pub(crate) fn add_matrix(
        &mut self,
        path: &Path,
        args: &WriteArgs,
        matrix: &Matrix<'_, f64>,
        (row_names, column_names): (Option<&[String]>, Option<&[String]>),
        symbol: &str,
    ) -> Result<()> {
        if args.names {
            let header = match (column_names, matrix.ncols()) {
                (Some(names), _) => names.to_vec(),
                (None, 1) => vec![symbol.to_owned()],
                (None, count) => (1..=count).map(|k| format!("{symbol}{k}")).collect(),
            };
            return self.add_bytes(path, pls_io::labelled_csv(matrix, row_names, &header)?);
        }
        if is_standard(path) {
            pls_io::write_to(format!("-.{}", args.format()), matrix, &mut self.standard)?;
        } else {
            self.drafts.push(Draft::of_matrix(path, matrix)?);
        }
        Ok(())
    }

    /// Standard output gets CSV.
    pub(crate) fn add_tables(&mut self, path: &Path, tables: &[&Table]) -> Result<()> {
        if let (true, [table]) = (is_standard(path), tables) {
            self.standard =
                pls_io::labelled_csv(&table.numbers, Some(&table.names), &table.header)?;
            return Ok(());
        }
        let sheets = tables
            .iter()
            .map(|table| Sheet::new(table.title, &table.numbers, &table.names, &table.header));
        self.drafts.push(Draft::of_sheets(path, &Vec::from_iter(sheets))?);
        Ok(())
    }

    pub(crate) fn commit(self) -> Result<()> {
        terminal::emit(&self.standard)?;
        Ok(self.drafts.into_iter().try_for_each(Draft::commit)?)
    }
}
