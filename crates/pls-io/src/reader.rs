//! The reader: its settings, and the way from a file's first bytes to the right parser.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use flate2::read::MultiGzDecoder;
use pls_linalg::Matrix;

use crate::error::{Explain, Note, Result, quoted, refuse};
use crate::options::{DecimalMark, Options, Role};
use crate::stream::{Stream, check_size, decoded, peek, read_all, watched};
use crate::{Error, market, matlab, numpy, table, variable};

/// What was read from a file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Contents {
    /// The numbers: dense in the file's own order, or sparse in compressed rows. A one-dimensional
    /// array is a column.
    pub matrix: Matrix<'static, f64>,
    /// What was skipped or assumed. Show these to whoever made the file.
    pub notes: Vec<Note>,
}

impl Contents {
    pub(crate) fn plain(matrix: Matrix<'static, f64>) -> Self {
        Self { matrix, notes: Vec::new() }
    }
}

/// Reads matrices and vectors. Large text is parsed on the current rayon pool.
///
/// ```
/// use pls_io::Reader;
///
/// let bounds = Reader::new().allow_infinity(true).read_from("upper.txt", "1 inf 3".as_bytes())?;
/// assert_eq!(bounds.matrix.get(0, 1), Some(f64::INFINITY));
///
/// let error = Reader::new().read_from("q.txt", "1\nNaN\n".as_bytes()).unwrap_err();
/// assert_eq!(error.to_string(), "q.txt:2: `NaN` is NaN, and every entry must be a number");
/// # Ok::<(), pls_io::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Reader {
    options: Options,
    on_progress: Option<Arc<dyn Fn(u64) + Send + Sync>>,
}

impl Reader {
    /// A reader with the default limits, which accepts finite numbers only.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says what the file should hold, which settles some text that is otherwise ambiguous.
    pub fn role(mut self, role: Role) -> Self {
        self.options.role = Some(role);
        self
    }

    /// Accepts infinite entries, as in a file of bounds. NaN is never accepted.
    pub fn allow_infinity(mut self, allow: bool) -> Self {
        self.options.allow_infinity = allow;
        self
    }

    /// Fixes the number of rows above the numbers of a text table, blank rows and comments not
    /// counted. By default it is detected.
    pub fn header_rows(mut self, count: usize) -> Self {
        self.options.header_rows = Some(count);
        self
    }

    /// Fixes the number of columns left of the numbers of a text table. By default it is detected.
    pub fn label_columns(mut self, count: usize) -> Self {
        self.options.label_columns = Some(count);
        self
    }

    /// Fixes the decimal mark of a text table, and lets the other mark group thousands. By default
    /// it is detected, and grouped digits are refused.
    pub fn decimal_mark(mut self, mark: DecimalMark) -> Self {
        self.options.decimal_mark = Some(mark);
        self
    }

    /// Limits the number of rows and of columns. The default is 5·10⁸.
    pub fn max_dimension(mut self, limit: u32) -> Self {
        self.options.max_dimension = limit;
        self
    }

    /// Limits the number of entries in the file. The default is 10¹⁰.
    pub fn max_entries(mut self, limit: u64) -> Self {
        self.options.max_entries = limit;
        self
    }

    /// Limits the size in bytes of the file, and of what it decompresses to. The default is 5·10¹¹.
    pub fn max_bytes(mut self, limit: u64) -> Self {
        self.options.max_bytes = limit;
        self
    }

    /// Calls `report`, from any thread, with the number of bytes taken from the file so far.
    pub fn on_progress(mut self, report: impl Fn(u64) + Send + Sync + 'static) -> Self {
        self.on_progress = Some(Arc::new(report));
        self
    }

    /// Reads a file. `problem.mat:A` and `problem.npz:A` pick the variable `A`.
    ///
    /// # Errors
    ///
    /// If the file cannot be opened, is damaged or ambiguous, holds anything but a real matrix, or
    /// passes a limit.
    pub fn read(&self, path: impl AsRef<Path>) -> std::result::Result<Contents, Error> {
        let path = path.as_ref();
        let file = self.open(variable::split_path(path).0).map_err(|error| error.in_file(path))?;
        self.read_from(path, file)
    }

    /// Reads from memory, a pipe or any other source, as if it were a file called `name`.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read).
    pub fn read_from(
        &self,
        name: impl AsRef<Path>,
        source: impl Read + Send,
    ) -> std::result::Result<Contents, Error> {
        let name = name.as_ref();
        let source = watched(source, |count| {
            self.on_progress.iter().for_each(|report| report(count));
            check_size(count, self.options.max_bytes)
        });
        parse(name, Box::new(source), &self.options).map_err(|error| error.in_file(name))
    }

    fn open(&self, path: &Path) -> Result<File> {
        let file = File::open(path).explain()?;
        let metadata = file.metadata().explain()?;
        if metadata.is_dir() {
            refuse!("this is a folder; name a file in it");
        }
        check_size(metadata.len(), self.options.max_bytes)?;
        Ok(file)
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("options", &self.options).finish_non_exhaustive()
    }
}

fn parse(name: &Path, source: Stream<'_>, options: &Options) -> Result<Contents> {
    const GZIP: &[u8] = b"\x1f\x8b";
    let (file, wanted) = variable::split_path(name);
    let (mut head, mut stream) = peek(source)?;
    if head.starts_with(GZIP) {
        let unzipped = watched(MultiGzDecoder::new(stream), |n| check_size(n, options.max_bytes));
        (head, stream) = peek(Box::new(unzipped))?;
    }

    if head.starts_with(numpy::NPZ_MAGIC) {
        return numpy::read_npz(&read_all(stream)?, wanted, options).map(Contents::plain);
    }
    if matlab::recognises(&head) {
        return matlab::read(&read_all(stream)?, wanted, options).map(Contents::plain);
    }
    if head.starts_with(numpy::NPY_MAGIC) {
        refuse_variable(wanted)?;
        return numpy::read_npy(stream, options).map(Contents::plain);
    }

    let ending = ending(file);
    let (head, text) = peek(decoded(&head, stream))?;
    refuse_foreign(&head, &ending)?;
    refuse_variable(wanted)?;
    if market::recognises(&head) || matches!(ending.as_str(), "mtx" | "mm") {
        market::read(text, options)
    } else {
        table::read(&read_all(text)?, options)
    }
}

/// The file's ending in lower case, `.gz` aside.
fn ending(file: &Path) -> String {
    let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, ending)| ending).to_owned()
}

fn refuse_variable(wanted: Option<&str>) -> Result<()> {
    match wanted {
        Some(name) => refuse!("the file has no named variables, so {} picks none", quoted(name)),
        None => Ok(()),
    }
}

/// Refuses what is left after the binary formats were tried, unless it may be a table of text.
fn refuse_foreign(head: &[u8], ending: &str) -> Result<()> {
    let contains = |text: &[u8]| head.windows(text.len()).any(|window| window == text);
    let is_binary = head.contains(&0);
    if head.is_empty() {
        refuse!("the file is empty");
    }
    // Its sparse matrices would pass for tables of three columns.
    if head.starts_with(b"Octave-1-") || (contains(b"# name: ") && contains(b"# type: ")) {
        refuse!("Octave's own formats cannot be read; {}", matlab::SAVE_AGAIN);
    }
    if head.starts_with(b"\x89HDF") {
        refuse!("HDF5 files cannot be read; save the matrix as .npy, .mtx or a version 7 .mat");
    }
    match ending {
        "npy" | "npz" => refuse!("this is not a NumPy file; save it again with numpy.save"),
        "mat" if head.starts_with(b"MATLAB") => refuse!("{}", crate::error::TRUNCATED),
        "mat" if is_binary => {
            refuse!("this is a version 4 MAT-file or a damaged one; {}", matlab::SAVE_AGAIN)
        }
        _ if is_binary => refuse!(
            "this is neither text in UTF-8, UTF-16 or Windows-1252 nor a known binary format; \
             save it as .csv, .mtx, .npy, .npz or .mat"
        ),
        _ => Ok(()),
    }
}
