//! Reading a command's files as the flags say.

use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use clap::ValueEnum;
use indicatif::DecimalBytes;
use pls_io::{Axes, Contents, DecimalMark, Fclib, Mps, Note, Reader, Role, Source};
use pls_methods::Input;

use crate::failure::{Failure, Result, advice};
use crate::terminal;
use crate::values::{self, Builder};

#[derive(clap::Args)]
#[command(next_help_heading = "Reading files")]
pub(crate) struct ReadArgs {
    /// Exchange the rows and columns of this file; may be repeated [default: the first file]
    #[arg(long, value_name = "FILE", num_args = 0..=1)]
    transpose: Option<Vec<PathBuf>>,

    /// Match the rows of different files by position, whatever their labels
    #[arg(long)]
    ignore_labels: bool,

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

    /// Standard input, once it has turned out to be no MPS file.
    #[arg(skip)]
    unread: Mutex<Option<Vec<u8>>>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mark {
    Point,
    Comma,
}

impl ReadArgs {
    fn reader(&self) -> Reader {
        let mark = self.decimal.map(|mark| match mark {
            Mark::Point => DecimalMark::Point,
            Mark::Comma => DecimalMark::Comma,
        });
        Reader::new()
            .match_labels(!self.ignore_labels)
            .given(mark, Reader::decimal_mark)
            .given(self.header_rows, Reader::header_rows)
            .given(self.label_columns, Reader::label_columns)
            .given(self.max_dimension, Reader::max_dimension)
            .given(self.max_entries, Reader::max_entries)
            .given(self.max_bytes, Reader::max_bytes)
    }
}

/// Keeps clap from taking `-:NAME`, a pick from standard input, for a flag.
pub(crate) fn shield(argument: OsString) -> OsString {
    match argument.to_str() {
        Some(text) if text.starts_with("-:") => format!("./{text}").into(),
        _ => argument,
    }
}

fn unshielded(path: &Path) -> &Path {
    let pick =
        path.to_str().and_then(|text| text.strip_prefix("./")).filter(|t| t.starts_with("-:"));
    pick.map_or(path, Path::new)
}

/// Whether `path` is `file`, or picks from it.
fn is_from(path: &Path, file: &Path) -> bool {
    let rest = path.to_str().zip(file.to_str()).and_then(|(path, file)| path.strip_prefix(file));
    path == file || rest.is_some_and(|rest| rest.starts_with(':'))
}

/// A file of a command, and its place among the others.
pub(crate) type Request<'a> = (Input, &'a Path, Axes);

/// The files of a command, once they are read.
pub(crate) struct Files(Vec<(Input, Contents)>);

impl Files {
    pub(crate) fn take(&mut self, input: Input) -> Option<Contents> {
        let place = self.0.iter().position(|(known, _)| *known == input)?;
        Some(self.0.remove(place).1)
    }

    pub(crate) fn take_vector(&mut self, input: Input) -> Option<Vec<f64>> {
        Some(self.take(input)?.matrix.column(0).unwrap_or_default())
    }
}

impl ReadArgs {
    /// Reads a file with nothing beside it. It may hold bounds.
    pub(crate) fn read_alone(&self, path: &Path) -> Result<Contents> {
        let path = unshielded(path);
        let reader = self.readers(&[path])?.remove(0).allow_infinity(true);
        let contents = match standard_input(&[path], self)? {
            Some(bytes) => reader.read_from(path, bytes.as_slice())?,
            None => with_progress(reader, path).read(path)?,
        };
        tell_notes(path, &contents.notes);
        Ok(contents)
    }

    /// `hint` is for a file that is not of this kind.
    pub(crate) fn read_fclib(&self, path: &Path, hint: &str) -> Result<Fclib> {
        let problem = match standard_input(&[path], self)? {
            Some(bytes) => self.reader().read_fclib_from(path, bytes.as_slice()),
            None => with_progress(self.reader(), path).read_fclib(path),
        };
        let problem = problem.map_err(|error| {
            if error.is_misfit() { Failure::new(error).hint(hint) } else { error.into() }
        })?;
        tell_notes(path, &problem.notes);
        Ok(problem)
    }

    /// `None` for a file of another kind, unless this kind `is_required`. `hint` is for that case.
    pub(crate) fn read_mps(
        &self,
        path: &Path,
        is_required: bool,
        hint: &str,
    ) -> Result<Option<Mps>> {
        let name = path.to_string_lossy().to_lowercase();
        let is_named =
            [".mps", ".qps"].iter().any(|ending| name.trim_end_matches(".gz").ends_with(ending));
        let piped = if path == Path::new("-") { standard_input(&[path], self)? } else { None };
        // A pipe with a name can be read only once, and a pick is no whole program.
        if !(is_required || is_named || piped.is_some() || path.is_file()) {
            return Ok(None);
        }
        let program = match &piped {
            Some(bytes) => self.reader().read_mps_from(path, bytes.as_slice()),
            None => with_progress(self.reader(), path).read_mps(path),
        };
        match program {
            Ok(program) => {
                tell_notes(path, &program.notes);
                Ok(Some(program))
            }
            Err(error) if !error.is_misfit() => Err(error.into()),
            Err(error) if is_required || is_named => Err(Failure::new(error).hint(hint)),
            Err(_) => {
                self.unread.lock().into_iter().for_each(|mut unread| unread.clone_from(&piped));
                Ok(None)
            }
        }
    }

    /// `on_misfit` is the hint for shapes that do not fit, where there is no better one.
    pub(crate) fn read_together(&self, requests: &[Request<'_>], on_misfit: &str) -> Result<Files> {
        let paths = Vec::from_iter(requests.iter().map(|(_, path, _)| unshielded(path)));
        let readers = self.readers(&paths)?;
        let piped = standard_input(&paths, self)?;
        let mut sources: Vec<(Source, Axes)> = Vec::new();
        for ((&(input, _, axes), path), reader) in requests.iter().zip(&paths).zip(readers) {
            let is_bound =
                matches!(input, Input::Lower | Input::Upper | Input::AtLeast | Input::AtMost);
            let is_vector = matches!(axes, Axes::Vector(_) | Axes::Vectors(_));
            let role = if is_vector { Role::Vectors } else { Role::Matrix };
            // A blank lower bound could mean the default of 0 just as well.
            let blank = match input {
                Input::AtLeast => Some(f64::NEG_INFINITY),
                Input::AtMost | Input::Upper => Some(f64::INFINITY),
                _ => None,
            };
            let reader =
                reader.allow_infinity(is_bound).role(role).given(blank, Reader::blank_means);
            let source = match piped.as_deref().filter(|_| is_piped(path)) {
                Some(bytes) => reader.open_from(path, bytes)?,
                None => with_progress(reader, path).open(path)?,
            };
            sources.push((source, axes));
        }
        drop(piped);

        let line = terminal::progress("reading".into());
        let read = pls_io::read_together(sources).map_err(|error| {
            let is_main = paths.iter().take(2).any(|&path| path == error.path());
            let may_be_swapped = error.is_misfit() && error.setting().is_none() && is_main;
            if may_be_swapped { Failure::new(error).hint(on_misfit) } else { error.into() }
        })?;
        drop(line);
        paths.iter().zip(&read).for_each(|(path, contents)| tell_notes(path, &contents.notes));
        Ok(Files(requests.iter().map(|request| request.0).zip(read).collect()))
    }

    /// A reader for each file, which transposes it if that was asked for.
    fn readers(&self, paths: &[&Path]) -> Result<Vec<Reader>> {
        let transposed: Vec<&Path> = match self.transpose.as_deref() {
            Some([]) => paths.iter().copied().take(1).collect(),
            named => named.unwrap_or_default().iter().map(|file| unshielded(file)).collect(),
        };
        if let Some(stray) = transposed.iter().find(|file| !paths.iter().any(|p| is_from(p, file)))
        {
            let cause = format!("--transpose {}: the command reads no such file", stray.display());
            return Err(Failure::new(cause).hint("spell it as it is spelled among the files"));
        }
        let is_transposed = |path: &Path| transposed.iter().any(|file| is_from(path, file));
        Ok(paths.iter().map(|path| self.reader().transpose(is_transposed(path))).collect())
    }
}

fn is_piped(path: &Path) -> bool {
    is_from(path, Path::new("-"))
}

/// All of standard input, if any of the files is `-`. Several may pick from it.
fn standard_input(paths: &[&Path], args: &ReadArgs) -> Result<Option<Vec<u8>>> {
    match paths.iter().filter(|path| path.as_os_str() == "-").count() {
        0 if !paths.iter().any(|path| is_piped(path)) => return Ok(None),
        0 | 1 => {}
        _ => {
            return Err(Failure::new("`-` stands for several files, but standard input is one")
                .hint("pick from it, as in -:alpha,beta -:measured"));
        }
    }
    if let Some(bytes) = args.unread.lock().ok().and_then(|mut unread| unread.take()) {
        return Ok(Some(bytes));
    }
    // One byte past the limit is enough for the reader to refuse.
    let most = args.max_bytes.map_or(u64::MAX, |limit| limit.saturating_add(1));
    let mut bytes = Vec::new();
    let read = std::io::stdin().take(most).read_to_end(&mut bytes);
    read.map_err(|error| Failure::new(format!("standard input: {error}")))?;
    Ok(Some(bytes))
}

fn with_progress(reader: Reader, path: &Path) -> Reader {
    let line = terminal::progress(format!("reading {}", path.display()));
    let size = path.metadata().map_or(0, |metadata| metadata.len());
    reader.on_progress(move |read| match size {
        0 => line.set_message(DecimalBytes(read).to_string()),
        _ => line.set_message(format!("{} of {}", DecimalBytes(read), DecimalBytes(size))),
    })
}

fn tell_notes(path: &Path, notes: &[Note]) {
    for note in notes {
        let advice = note.setting().and_then(advice).map(|advice| format!("; {advice}"));
        terminal::tell(&format!("note: {}: {note}{}", path.display(), advice.unwrap_or_default()));
    }
}
