//! Writing files so that nobody ever sees half of one.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use pls_linalg::Matrix;
use tempfile::NamedTempFile;

use crate::Sheet;
use crate::error::{Error, Explain, Result, refuse};
use crate::{market, matlab, numpy, table, variable, workbook};

/// Writes a matrix in the format that the ending names: `.mtx`, `.npy`, `.csv` or `.mat`.
///
/// A sparse matrix stays sparse in `.mtx` and `.mat`. A single column becomes a one-dimensional
/// array in `.npy`. The variable in a `.mat` file is `x`, unless the path names one: `out.mat:A`.
///
/// # Errors
///
/// If the ending is unknown, the matrix is too large for the format, or writing fails. A file that
/// was there before is then untouched.
pub fn write(path: impl AsRef<Path>, matrix: &Matrix<'_, f64>) -> std::result::Result<(), Error> {
    Draft::of_matrix(path, matrix)?.commit()
}

/// Writes to memory, a pipe or any other sink what [`write()`] would put in a file called `name`.
///
/// # Errors
///
/// As for [`write()`].
pub fn write_to(
    name: impl AsRef<Path>,
    matrix: &Matrix<'_, f64>,
    mut sink: impl Write,
) -> std::result::Result<(), Error> {
    let name = name.as_ref();
    buffered(&mut sink, |out| encode(name, matrix, out)).map_err(|error| error.in_file(name))
}

/// The bytes of a CSV file with a header, and with a label before each row if there are `row_names`.
///
/// A name that a spreadsheet would run as a formula gets an apostrophe in front, which a
/// [`Reader`](crate::Reader) takes off again.
///
/// ```
/// let z = pls_io::Matrix::from_rows(2, 1, vec![0.5, 2.0])?;
/// let csv = pls_io::labelled_csv(&z, Some(&["iron".into(), "=1+1".into()]), &["z".into()])?;
/// assert_eq!(csv, b"\"\",\"z\"\n\"iron\",0.5\n\"'=1+1\",2.0\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the names do not fit the shape, or the matrix is too large to be spelled out.
pub fn labelled_csv(
    matrix: &Matrix<'_, f64>,
    row_names: Option<&[String]>,
    column_names: &[String],
) -> std::result::Result<Vec<u8>, Error> {
    let spell_out = || {
        let labels = row_names.map_or(matrix.nrows(), <[String]>::len);
        if (labels, column_names.len()) != (matrix.nrows(), matrix.ncols()) {
            refuse!("the names do not fit the shape of the matrix");
        }
        let mut bytes = Vec::new();
        table::write_header(&mut bytes, row_names.is_some(), column_names).explain()?;
        table::write(&mut bytes, check_spelled_out(check_stored(matrix)?)?, row_names).explain()?;
        Ok(bytes)
    };
    spell_out().map_err(|error: Error| error.in_file(Path::new("CSV")))
}

/// Splits `out.mat:A` into the file and the variable.
fn destination(path: &Path) -> (&Path, Option<&str>) {
    let (file, name) = variable::split_path(path);
    if variable::ending(file) == "mat" { (file, name) } else { (path, None) }
}

fn encode(path: &Path, matrix: &Matrix<'_, f64>, out: &mut Sink<'_>) -> Result<()> {
    let (file, name) = destination(path);
    check_stored(matrix)?;
    match file.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("mtx") => market::write(out, matrix).explain(),
        Some("npy") => numpy::write(out, check_spelled_out(matrix)?).explain(),
        Some("csv") => table::write(out, check_spelled_out(matrix)?, None).explain(),
        Some("mat") => matlab::write(out, name.unwrap_or("x"), matrix),
        _ => refuse!("the ending picks the format; use .mtx, .npy, .csv or .mat"),
    }
}

fn buffered(out: &mut dyn Write, fill: impl FnOnce(&mut Sink<'_>) -> Result<()>) -> Result<()> {
    let mut sink: Sink<'_> = BufWriter::with_capacity(1 << 16, out);
    fill(&mut sink)?;
    sink.flush().explain()
}

/// A file that is written but not yet in place. Dropping it leaves no trace.
///
/// To replace several files together, draft them all and then commit each.
///
/// ```
/// use pls_io::{Draft, Matrix};
///
/// let folder = tempfile::tempdir()?;
/// let x = Draft::of_matrix(folder.path().join("x.csv"), &Matrix::from_rows(1, 1, vec![0.5])?)?;
/// let log = Draft::of_bytes(folder.path().join("x.log"), b"solved\n")?;
/// assert!(!folder.path().join("x.csv").exists());
/// x.commit()?;
/// log.commit()?;
/// assert_eq!(std::fs::read_to_string(folder.path().join("x.csv"))?, "0.5\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[must_use = "the file is not in place until it is committed"]
pub struct Draft {
    path: PathBuf,
    body: Body,
}

#[derive(Debug)]
enum Body {
    /// Beside `target`, where the path leads after symbolic links.
    Temporary { file: NamedTempFile, target: PathBuf },
    /// For a pipe or a device, which a rename would replace instead of feeding.
    Memory(Vec<u8>),
}

type Sink<'a> = BufWriter<&'a mut dyn Write>;

impl Draft {
    /// Drafts a workbook with these sheets if the ending is `.xlsx`, or a single one as `.csv`. A name that starts with a
    /// formula sign stays text in both. In a workbook an infinite entry is a blank cell.
    ///
    /// # Errors
    ///
    /// If the ending is neither, the names do not fit a shape, or writing fails.
    pub fn of_sheets(
        path: impl AsRef<Path>,
        sheets: &[Sheet<'_>],
    ) -> std::result::Result<Self, Error> {
        let path = path.as_ref();
        let misfits = |sheet: &Sheet<'_>| {
            (sheet.row_names.len(), sheet.column_names.len())
                != (sheet.matrix.nrows(), sheet.matrix.ncols())
        };
        let bytes =
            match (path.extension().unwrap_or_default().to_ascii_lowercase().to_str(), sheets) {
                _ if sheets.iter().any(misfits) => {
                    Err(Error::new("the names do not fit the shape of the matrix"))
                }
                (Some("csv"), [sheet]) => {
                    labelled_csv(sheet.matrix, Some(sheet.row_names), sheet.column_names)
                }
                (Some("xlsx"), [_, ..]) => workbook::write(sheets),
                _ => Err(Error::new(
                    "the ending picks the format; use .xlsx, or .csv for a single table",
                )),
            };
        Self::of_bytes(path, &bytes.map_err(|error| error.in_file(path))?)
    }

    /// Drafts what [`write()`] would write.
    ///
    /// # Errors
    ///
    /// As for [`write()`].
    pub fn of_matrix(
        path: impl AsRef<Path>,
        matrix: &Matrix<'_, f64>,
    ) -> std::result::Result<Self, Error> {
        let path = path.as_ref();
        Self::new(destination(path).0, |out| encode(path, matrix, out))
    }

    /// Drafts a file with any content.
    ///
    /// # Errors
    ///
    /// If the folder is missing or read-only, or the disk is full.
    pub fn of_bytes(path: impl AsRef<Path>, bytes: &[u8]) -> std::result::Result<Self, Error> {
        Self::new(path.as_ref(), |out| out.write_all(bytes).explain())
    }

    /// Puts the file in place.
    ///
    /// # Errors
    ///
    /// If the file cannot be renamed, or a pipe or device does not take the data.
    pub fn commit(self) -> std::result::Result<(), Error> {
        let done = match self.body {
            Body::Temporary { file, target } => file.persist(target).map(drop).map_err(Into::into),
            Body::Memory(bytes) => File::options()
                .append(true)
                .open(&self.path)
                .and_then(|mut out| out.write_all(&bytes)),
        };
        done.explain().map_err(|error| error.in_file(&self.path))
    }

    fn new(path: &Path, fill: impl FnOnce(&mut Sink<'_>) -> Result<()>) -> Result<Self> {
        let drafted = Body::empty(path).and_then(|mut body| body.fill(fill).map(|()| body));
        Ok(Self { path: path.to_owned(), body: drafted.map_err(|error| error.in_file(path))? })
    }
}

impl Body {
    fn empty(path: &Path) -> Result<Self> {
        let existing = fs::metadata(path).ok();
        // These lead to whatever a shell has opened, which may be a file that is still being written.
        let is_open_stream =
            ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|s| path.starts_with(s));
        match &existing {
            Some(old) if old.is_dir() => refuse!("this is a folder; name a file in it"),
            Some(old) if !old.is_file() || is_open_stream => return Ok(Self::Memory(Vec::new())),
            _ => {}
        }
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path)).explain()?;
        // `create_new` gives the permissions of any new file; tempfile's default is private.
        let file = tempfile::Builder::new()
            .prefix(".pls-")
            .make_in(target.parent().unwrap_or(&target), |path| File::create_new(path))
            .explain()?;
        if let Some(old) = existing {
            file.as_file().set_permissions(old.permissions()).explain()?;
        }
        Ok(Self::Temporary { file, target })
    }

    fn fill(&mut self, fill: impl FnOnce(&mut Sink<'_>) -> Result<()>) -> Result<()> {
        match self {
            Self::Memory(bytes) => buffered(bytes, fill),
            Self::Temporary { file, .. } => {
                buffered(file.as_file_mut(), fill)?;
                // Some file systems report a full disk only now.
                file.as_file().sync_data().explain()
            }
        }
    }
}

fn check_stored<'m, 'a>(matrix: &'m Matrix<'a, f64>) -> Result<&'m Matrix<'a, f64>> {
    if matrix.is_matrix_free() {
        refuse!("the matrix has products only, and no entries");
    }
    Ok(matrix)
}

/// Keeps a large sparse matrix from filling the disk with zeros.
fn check_spelled_out<'m, 'a>(matrix: &'m Matrix<'a, f64>) -> Result<&'m Matrix<'a, f64>> {
    const MOST_CELLS: usize = 1_000_000_000;
    let (nrows, ncols) = (matrix.nrows(), matrix.ncols());
    if matrix.is_sparse() && nrows.saturating_mul(ncols) > MOST_CELLS {
        refuse!("this format would spell out all {nrows} x {ncols} entries; use .mtx or .mat");
    }
    Ok(matrix)
}
