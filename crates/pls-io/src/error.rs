//! Why a file was refused, and remarks on one that was read.

use std::path::{Path, PathBuf};
use std::{fmt, io};

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// A setting of the [`Reader`](crate::Reader) that bears on an [`Error`] or a [`Note`].
///
/// An application can turn it into the name of its own flag or menu entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// [`Reader::header_rows`](crate::Reader::header_rows).
    HeaderRows,
    /// [`Reader::label_columns`](crate::Reader::label_columns).
    LabelColumns,
    /// [`Reader::decimal_mark`](crate::Reader::decimal_mark).
    DecimalMark,
    /// [`Reader::max_dimension`](crate::Reader::max_dimension).
    MaxDimension,
    /// [`Reader::max_entries`](crate::Reader::max_entries).
    MaxEntries,
    /// [`Reader::max_bytes`](crate::Reader::max_bytes).
    MaxBytes,
    /// [`Reader::transpose`](crate::Reader::transpose).
    Transpose,
    /// [`Reader::match_labels`](crate::Reader::match_labels).
    MatchLabels,
}

impl Setting {
    fn transposed(self) -> Self {
        match self {
            Self::HeaderRows => Self::LabelColumns,
            Self::LabelColumns => Self::HeaderRows,
            other => other,
        }
    }
}

/// A file that cannot be read or written. It displays as `path:line: cause`.
#[derive(Debug)]
pub struct Error(Box<Details>);

/// Boxed, so that results stay small in the loops that parse numbers.
#[derive(Debug)]
struct Details {
    path: PathBuf,
    line: Option<usize>,
    cause: String,
    setting: Option<Setting>,
    io_kind: Option<io::ErrorKind>,
    is_misfit: bool,
}

impl Error {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        let (path, cause) = (PathBuf::new(), cause.into());
        Self(Box::new(Details {
            path,
            line: None,
            cause,
            setting: None,
            io_kind: None,
            is_misfit: false,
        }))
    }

    pub(crate) fn misfit(cause: impl Into<String>) -> Self {
        let mut error = Self::new(cause);
        error.0.is_misfit = true;
        error
    }

    pub(crate) fn out_of_memory() -> Self {
        let mut error = Self::new(OUT_OF_MEMORY);
        error.0.io_kind = Some(io::ErrorKind::OutOfMemory);
        error
    }

    /// For a fault in a table that was transposed, whose lines are the file's columns.
    pub(crate) fn after_transposing(mut self) -> Self {
        let row = self.0.line.take().map(|row| format!(", in row {row}")).unwrap_or_default();
        self.0.cause = format!("after transposing{row}: {}", self.0.cause);
        self.0.setting = self.0.setting.map(Setting::transposed);
        self
    }

    /// For a fault in one `part` of a file that has several.
    pub(crate) fn about(mut self, part: &str) -> Self {
        self.0.cause = format!("in {part}, {}", self.0.cause);
        self
    }

    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.path = path.to_owned();
        self
    }

    pub(crate) fn on_line(mut self, line: usize) -> Self {
        self.0.line = Some(line);
        self
    }

    pub(crate) fn settled_by(mut self, setting: Setting) -> Self {
        self.0.setting = Some(setting);
        self
    }

    /// The file, as it was named by the caller.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// The line of a text file at which the fault lies, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The setting that settles an ambiguous file, or raises the limit that was passed.
    pub fn setting(&self) -> Option<Setting> {
        self.0.setting
    }

    /// Whether the file was read, but its shape does not fit its place among the others.
    pub fn is_misfit(&self) -> bool {
        self.0.is_misfit
    }

    /// The kind of the input or output error behind this one, if there was any.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.0.io_kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.path.display())?;
        if let Some(line) = self.0.line {
            write!(f, ":{line}")?;
        }
        write!(f, ": {}", self.0.cause)
    }
}

impl std::error::Error for Error {}

/// Turns the errors of other crates into ours, without `From` impls that would become public API.
pub(crate) trait Explain<T> {
    fn explain(self) -> Result<T>;
}

impl<T> Explain<T> for io::Result<T> {
    fn explain(self) -> Result<T> {
        // The stream adapters pass our own errors through `io::Read`.
        self.map_err(|error| match error.downcast::<Error>() {
            Ok(ours) => ours,
            Err(error) => {
                let mut ours = Error::new(match error.kind() {
                    io::ErrorKind::NotFound => "no such file or folder".to_owned(),
                    io::ErrorKind::UnexpectedEof => TRUNCATED.to_owned(),
                    io::ErrorKind::OutOfMemory => OUT_OF_MEMORY.to_owned(),
                    io::ErrorKind::InvalidData | io::ErrorKind::InvalidInput => {
                        format!("the file is damaged ({error})")
                    }
                    _ => error.to_string(),
                });
                ours.0.io_kind = Some(error.kind());
                ours
            }
        })
    }
}

impl<T> Explain<T> for std::result::Result<T, pls_linalg::Error> {
    fn explain(self) -> Result<T> {
        self.map_err(|error| Error::new(error.to_string()))
    }
}

const OUT_OF_MEMORY: &str = "the data does not fit in memory";
pub(crate) const TRUNCATED: &str = "the file ends before its data does; copy or save it again";
pub(crate) const COMPLEX: &str = "the data is complex, and only real numbers can be read";

/// Returns early with an [`Error`] whose cause is the formatted text.
macro_rules! refuse {
    ($($cause:tt)+) => {
        return Err($crate::error::Error::new(format!($($cause)+)))
    };
}
pub(crate) use refuse;

/// Text from a file, made short and printable for a message.
pub(crate) fn quoted(text: impl AsRef<[u8]>) -> String {
    const LONGEST: usize = 40;
    let text = String::from_utf8_lossy(text.as_ref());
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let start: String = text.chars().take(LONGEST).map(printable).collect();
    format!("`{start}{}`", if text.chars().nth(LONGEST).is_some() { "..." } else { "" })
}

/// Names for a message, cut short if there are many.
pub(crate) fn listed(names: impl IntoIterator<Item = impl AsRef<[u8]>>) -> String {
    const MOST: usize = 12;
    let mut names = names.into_iter();
    let shown = Vec::from_iter(names.by_ref().take(MOST).map(quoted)).join(", ");
    match names.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// Runs another crate's parser, which may not have foreseen every kind of damage.
pub(crate) fn contained<T>(parse: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(parse))
        .unwrap_or_else(|_| Err(Error::new("the file is damaged; copy or save it again")))
}

/// What was assumed about a file where there was doubt, such as that a row is a title.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    text: String,
    setting: Option<Setting>,
}

impl Note {
    pub(crate) fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), setting: None }
    }

    pub(crate) fn settled_by(self, setting: Setting) -> Self {
        Self { setting: Some(setting), ..self }
    }

    pub(crate) fn after_transposing(self) -> Self {
        let text = format!("after transposing: {}", self.text);
        Self { text, setting: self.setting.map(Setting::transposed) }
    }

    /// The setting that would make the reader decide otherwise.
    pub fn setting(&self) -> Option<Setting> {
        self.setting
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
