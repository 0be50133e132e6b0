//! From a file's first bytes to the right parser.

use std::fmt;
use std::path::{Path, PathBuf};

use pls_linalg::Matrix;

use crate::archive::{self, Archive};
use crate::error::{Error, Note, Result, quoted, refuse};
use crate::matlab::octave;
use crate::names::Names;
use crate::numbers::Numbers;
use crate::options::{DecimalMark, Options};
use crate::stream::{Stream, decoded, inflated, peek, read_all};
use crate::table::{Reading, Table, Text};
use crate::{market, matlab, mps, numpy, variable, workbook};

/// What was read from a file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Contents {
    /// The numbers: dense in the file's own order, or sparse in compressed rows. A one-dimensional
    /// array is a column.
    pub matrix: Matrix<'static, f64>,
    /// What was assumed where there was doubt. Show these to whoever made the file.
    pub notes: Vec<Note>,
    /// The labels of a table's rows. Several columns of labels are joined with spaces.
    pub row_names: Option<Vec<String>>,
    /// The names in a table's header.
    pub column_names: Option<Vec<String>>,
}

/// A file that is in memory, but is not yet a matrix. [`read_together`](crate::read_together)
/// takes it from here.
#[must_use]
pub struct Source {
    pub(crate) origin: Origin,
    pub(crate) body: Body,
}

pub(crate) enum Body {
    Text(Text),
    Numbers(Numbers),
}

/// Where a source came from, and how it is to be read.
pub(crate) struct Origin {
    pub(crate) path: PathBuf,
    /// The file and the sheet, which several sources may share.
    pub(crate) table: (PathBuf, String),
    pub(crate) options: Options,
    pub(crate) notes: Vec<Note>,
    /// Those of a part of a program. They are shown, but not matched with other files.
    names: [Option<Names>; 2],
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("path", &self.origin.path).finish_non_exhaustive()
    }
}

impl Source {
    pub(crate) fn parse(name: &Path, stream: Stream<'_>, options: Options) -> Result<Self> {
        let (file, wanted) = variable::split_path(name);
        let table = (file.to_owned(), String::new());
        let mut origin = Origin {
            path: name.to_owned(),
            table,
            options,
            notes: Vec::new(),
            names: [None, None],
        };
        let mut body = parse(&mut origin, wanted, stream)?;
        if origin.options.transpose {
            body = match body {
                Body::Text(text) => {
                    Body::Text(text.transposed(&mut origin.options, &mut origin.notes)?)
                }
                Body::Numbers(mut numbers) => {
                    numbers.transpose();
                    origin.names.reverse();
                    Body::Numbers(numbers)
                }
            };
        }
        Ok(Self { origin, body })
    }

    /// Reads the file with nothing beside it.
    pub(crate) fn read(self) -> Result<Contents> {
        let Self { mut origin, body } = self;
        let (table, notes) = match body {
            Body::Numbers(numbers) => {
                (Table { numbers, names: std::mem::take(&mut origin.names) }, Vec::new())
            }
            Body::Text(text) => origin.finish(origin.reading(&text)?)?,
        };
        let entries = table.numbers.stored();
        origin.build(table, entries, notes)
    }
}

impl Origin {
    pub(crate) fn reading<'a>(&'a self, text: &'a Text) -> Result<Reading<'a>> {
        Reading::new(text, &self.options).map_err(|error| self.in_table(error))
    }

    pub(crate) fn finish(&self, reading: Reading<'_>) -> Result<(Table, Vec<Note>)> {
        let mut notes = Vec::new();
        let table = reading.finish(&mut notes).map_err(|error| self.in_table(error))?;
        Ok((table, notes.into_iter().map(|note| self.about_table(note)).collect()))
    }

    /// `entries` counts the numbers of all the files that are read together.
    pub(crate) fn build(self, table: Table, entries: usize, notes: Vec<Note>) -> Result<Contents> {
        let Table { numbers, names } = table;
        let backed = self.options.check_backed(numbers.shape, entries);
        let matrix = backed.and_then(|()| numbers.build(&self.options));
        let matrix = matrix.map_err(|error| error.in_file(&self.path))?;
        let [row_names, column_names] = names.map(|names| names.as_ref().map(Names::list));
        Ok(Contents { matrix, notes: [self.notes, notes].concat(), row_names, column_names })
    }

    pub(crate) fn about_table(&self, note: Note) -> Note {
        if self.options.transpose { note.after_transposing() } else { note }
    }

    fn in_table(&self, error: Error) -> Error {
        if self.options.transpose { error.after_transposing() } else { error }.in_file(&self.path)
    }
}

fn parse(origin: &mut Origin, wanted: Option<&str>, source: Stream<'_>) -> Result<Body> {
    let Origin { table: (file, sheet_name), options, notes, names, .. } = origin;
    let (head, stream) = inflated(source, options.max_bytes)?;

    if head.starts_with(archive::MAGIC) {
        let bytes = read_all(stream)?;
        let archive = Archive::open(&bytes, options)?;
        if !workbook::recognises(&archive) {
            return numpy::read_npz(archive, wanted, notes).map(Body::Numbers);
        }
        let sheet = workbook::read(&bytes, archive, wanted)?;
        // A sheet's numbers were spelled here, and not by its owner.
        options.decimal_mark = options.decimal_mark.filter(|&mark| mark == DecimalMark::Point);
        *sheet_name = sheet.name;
        return Ok(Body::Text(Text::of_csv(sheet.text, sheet.columns)));
    }
    if matlab::recognises(&head) {
        return matlab::read(read_all(stream)?, wanted, options, notes).map(Body::Numbers);
    }
    if head.starts_with(numpy::NPY_MAGIC) {
        refuse_variable(wanted)?;
        return numpy::read_npy(stream, options).map(Body::Numbers);
    }

    let ending = variable::ending(file);
    let (head, text) = peek(decoded(&head, stream))?;
    refuse_foreign(&head, &ending)?;
    if octave::recognises(&head) {
        octave::read(&read_all(text)?, wanted, options, notes).map(Body::Numbers)
    } else if mps::recognises(&head) || matches!(ending.as_str(), "mps" | "qps") {
        let part = mps::pick(mps::read(&read_all(text)?, options)?, wanted, options, notes)?;
        *names = part.names;
        Ok(Body::Numbers(part.numbers))
    } else if market::recognises(&head) || matches!(ending.as_str(), "mtx" | "mm") {
        refuse_variable(wanted)?;
        market::read(text, options, notes).map(Body::Numbers)
    } else {
        Ok(Body::Text(Text::of_bytes(read_all(text)?, wanted)?))
    }
}

fn refuse_variable(wanted: Option<&str>) -> Result<()> {
    match wanted {
        Some(name) => refuse!("the file has no named variables, so {} picks none", quoted(name)),
        None => Ok(()),
    }
}

/// Refuses what is left after the binary formats were tried, unless it may be a table of text.
fn refuse_foreign(head: &[u8], ending: &str) -> Result<()> {
    let is_binary = head.contains(&0);
    if head.is_empty() {
        refuse!("the file is empty");
    }
    if head.starts_with(b"Octave-1-") {
        refuse!("Octave's binary format cannot be read; {}", matlab::SAVE_AGAIN);
    }
    if head.starts_with(b"\xd0\xcf\x11\xe0") {
        refuse!("this workbook is an old .xls or has a password; save it as a plain .xlsx");
    }
    if head.starts_with(crate::hdf5::MAGIC) {
        refuse!("of HDF5 files, only MATLAB's can be read; save the matrix as .npy, .mtx or .mat");
    }
    match ending {
        "npy" | "npz" => refuse!("this is not a NumPy file; save it again with numpy.save"),
        "mat" if head.starts_with(b"MATLAB") => refuse!("{}", crate::error::TRUNCATED),
        "mat" if is_binary => {
            refuse!("this is a version 4 MAT-file or a damaged one; {}", matlab::SAVE_AGAIN)
        }
        _ if is_binary => refuse!(
            "this is neither text in UTF-8, UTF-16 or Windows-1252 nor a known binary format; \
             save it as .csv, .xlsx, .mtx, .npy, .npz or .mat"
        ),
        _ => Ok(()),
    }
}
