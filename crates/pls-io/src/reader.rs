//! The reader: its settings, and opening a file.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use crate::error::{Error, Explain, Result, contained, refuse};
use crate::fclib::{self, Fclib};
use crate::mps::{self, Mps};
use crate::options::{DecimalMark, Options, Role};
use crate::source::{Contents, Source};
use crate::stream::{Stream, check_size, decoded, inflated, read_all, watched};
use crate::variable;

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

    /// Reads an empty cell of a table as `value`, such as an infinity in a column of limits. By default it is an error.
    pub fn blank_means(mut self, value: f64) -> Self {
        self.options.blank = Some(value);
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

    /// Exchanges rows and columns, with their names, before any column is picked.
    pub fn transpose(mut self, transpose: bool) -> Self {
        self.options.transpose = transpose;
        self
    }

    /// Whether [`read_together`](crate::read_together) matches rows and columns by their labels,
    /// as it does by default, or by their position.
    pub fn match_labels(mut self, by_label: bool) -> Self {
        self.options.match_labels = by_label;
        self
    }

    /// Limits the number of rows and of columns. The default is 5·10⁸, and 10⁷ for a sparse matrix
    /// with hardly any entries.
    pub fn max_dimension(mut self, limit: u32) -> Self {
        self.options.max_dimension = Some(limit);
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

    /// Reads a file. After a colon, `p.mat:A` picks a variable, `p.mat:Problem.A` a field,
    /// `fit.xlsx:library` a sheet, and `fit.csv:alpha,beta` columns.
    ///
    /// # Errors
    ///
    /// If the file cannot be opened, is damaged or ambiguous, holds anything but a real matrix, or
    /// passes a limit.
    pub fn read(&self, path: impl AsRef<Path>) -> std::result::Result<Contents, Error> {
        self.open(path)?.read()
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
        self.open_from(name, source)?.read()
    }

    /// Loads a file that is to be [read together](crate::read_together) with others.
    ///
    /// # Errors
    ///
    /// As for [`read`](Self::read), but the faults of a table come out only when it is read.
    pub fn open(&self, path: impl AsRef<Path>) -> std::result::Result<Source, Error> {
        let path = path.as_ref();
        let file = self.file(variable::split_path(path).0).map_err(|error| error.in_file(path))?;
        self.open_from(path, file)
    }

    /// Loads from memory, a pipe or any other source, as if it were a file called `name`.
    ///
    /// # Errors
    ///
    /// As for [`open`](Self::open).
    pub fn open_from(
        &self,
        name: impl AsRef<Path>,
        source: impl Read + Send,
    ) -> std::result::Result<Source, Error> {
        let name = name.as_ref();
        Source::parse(name, self.counted(source), self.options.clone())
            .map_err(|error| error.in_file(name))
    }

    /// Reads a friction problem, local or global, from a file of the Frictional Contact Library.
    ///
    /// # Errors
    ///
    /// If the file cannot be opened, is damaged, holds no such problem, or passes a limit.
    pub fn read_fclib(&self, path: impl AsRef<Path>) -> std::result::Result<Fclib, Error> {
        let path = path.as_ref();
        self.read_fclib_from(path, self.file(path).map_err(|error| error.in_file(path))?)
    }

    /// The same from memory, a pipe or any other source, as if it were a file called `name`.
    ///
    /// # Errors
    ///
    /// As for [`read_fclib`](Self::read_fclib).
    pub fn read_fclib_from(
        &self,
        name: impl AsRef<Path>,
        source: impl Read + Send,
    ) -> std::result::Result<Fclib, Error> {
        inflated(self.counted(source), self.options.max_bytes)
            .and_then(|(_, stream)| contained(|| fclib::read(read_all(stream)?, &self.options)))
            .map_err(|error| error.in_file(name.as_ref()))
    }

    /// Reads a linear or quadratic program from an MPS or QPS file, fixed or free, gzipped or not.
    ///
    /// ```
    /// let text = "NAME\nROWS\n N cost\n G need\nCOLUMNS\n x cost 2 need 1\nRHS\n set need 3\nENDATA\n";
    /// let program = pls_io::Reader::new().read_mps_from("small.mps", text.as_bytes())?;
    /// assert_eq!((program.linear, program.at_least), (vec![2.0], vec![3.0]));
    /// # Ok::<(), pls_io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file cannot be opened, is damaged, has integer variables, or passes a limit.
    pub fn read_mps(&self, path: impl AsRef<Path>) -> std::result::Result<Mps, Error> {
        let path = path.as_ref();
        self.read_mps_from(path, self.file(path).map_err(|error| error.in_file(path))?)
    }

    /// The same from memory, a pipe or any other source, as if it were a file called `name`.
    ///
    /// # Errors
    ///
    /// As for [`read_mps`](Self::read_mps).
    pub fn read_mps_from(
        &self,
        name: impl AsRef<Path>,
        source: impl Read + Send,
    ) -> std::result::Result<Mps, Error> {
        inflated(self.counted(source), self.options.max_bytes)
            .and_then(|(head, stream)| mps::read(&read_all(decoded(&head, stream))?, &self.options))
            .map_err(|error| error.in_file(name.as_ref()))
    }

    fn counted<'a>(&'a self, source: impl Read + Send + 'a) -> Stream<'a> {
        Box::new(watched(source, |count| {
            self.on_progress.iter().for_each(|report| report(count));
            check_size(count, self.options.max_bytes)
        }))
    }

    fn file(&self, path: &Path) -> Result<File> {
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
