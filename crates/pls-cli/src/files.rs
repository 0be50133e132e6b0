//! Reading files as the flags say, and writing them all or none.

use std::path::Path;

use clap::ValueEnum;
use indicatif::DecimalBytes;
use pls_io::{DecimalMark, Draft, Matrix, Reader};

use crate::failure::{Result, advice};
use crate::terminal;
use crate::values::{self, Builder};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct ReadArgs {
    /// The decimal mark in text tables [default: detected]
    #[arg(long, value_name = "MARK")]
    decimal: Option<Mark>,

    /// The rows above the numbers in text tables [default: detected]
    #[arg(long, value_name = "N")]
    header_rows: Option<usize>,

    /// The columns before the numbers in text tables [default: detected]
    #[arg(long, value_name = "N")]
    label_columns: Option<usize>,

    /// The most rows or columns in a file [default: 5e8]
    #[arg(long, value_name = "N", value_parser = values::count::<u32>)]
    max_dimension: Option<u32>,

    /// The most entries in a file [default: 1e10]
    #[arg(long, value_name = "N", value_parser = values::count::<u64>)]
    max_entries: Option<u64>,

    /// The largest file, compressed or not [default: 500GB]
    #[arg(long, value_name = "SIZE", value_parser = values::bytes)]
    max_bytes: Option<u64>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mark {
    Point,
    Comma,
}

impl ReadArgs {
    pub(crate) fn reader(&self) -> Reader {
        let mark = self.decimal.map(|mark| match mark {
            Mark::Point => DecimalMark::Point,
            Mark::Comma => DecimalMark::Comma,
        });
        Reader::new()
            .given(mark, Reader::decimal_mark)
            .given(self.header_rows, Reader::header_rows)
            .given(self.label_columns, Reader::label_columns)
            .given(self.max_dimension, Reader::max_dimension)
            .given(self.max_entries, Reader::max_entries)
            .given(self.max_bytes, Reader::max_bytes)
    }
}

pub(crate) fn read(reader: Reader, path: &Path) -> Result<Matrix<'static, f64>> {
    let line = terminal::progress(format!("reading {}", path.display()));
    let size = path.metadata().map_or(0, |metadata| metadata.len());
    let show = move |read| match size {
        0 => line.set_message(DecimalBytes(read).to_string()),
        _ => line.set_message(format!("{} of {}", DecimalBytes(read), DecimalBytes(size))),
    };
    let contents = reader.on_progress(show).read(path)?;
    for note in &contents.notes {
        let advice = note.setting().and_then(advice).map(|advice| format!("; {advice}"));
        terminal::tell(&format!("note: {}: {note}{}", path.display(), advice.unwrap_or_default()));
    }
    Ok(contents.matrix)
}

/// Finds a wrong ending or a missing folder before the work rather than after it.
pub(crate) fn check_destination(path: &Path) -> Result<()> {
    drop(Draft::of_matrix(path, &columns(0, 0, &[]))?);
    Ok(())
}

/// Views `ncols` vectors that lie end to end as a matrix.
pub(crate) fn columns(nrows: usize, ncols: usize, entries: &[f64]) -> Matrix<'_, f64> {
    Matrix::from_columns(nrows, ncols, entries).expect("the vectors have the same length")
}

/// Puts files in place only once all of them are written.
pub(crate) fn commit(drafts: Vec<Draft>) -> Result<()> {
    Ok(drafts.into_iter().try_for_each(Draft::commit)?)
}
