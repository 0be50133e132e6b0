//! The values of flags: parsing them, and passing them on.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};

/// One of a library's named things, with the names offered in help, errors and completions.
pub(crate) fn named<T>(
    all: &[T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> + use<T>
where
    T: Copy + FromStr<Err: std::error::Error + Send + Sync> + Send + Sync + 'static,
{
    PossibleValuesParser::new(all.iter().map(|&item| name(item))).try_map(|text| text.parse::<T>())
}

/// A whole number, which may be written as `1e6`.
pub(crate) fn count<T: TryFrom<u64>>(text: &str) -> Result<T, &'static str> {
    match text.parse::<f64>() {
        Ok(number) if number >= 0.0 && number.fract() == 0.0 => {
            T::try_from(number as u64).map_err(|_| "the number is too large")
        }
        _ => Err("expected a whole number from 0 up, such as 500 or 1e6"),
    }
}

pub(crate) fn bytes(text: &str) -> Result<u64, &'static str> {
    parse_size::parse_size(text).map_err(|_| "expected a size such as 500MB or 4GiB")
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a number of seconds from 0 up"),
    }
}

/// Refuses `--plot out.png`, which would not get what its name says.
pub(crate) fn file_ending_in(ending: &'static str) -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(move |path| match path.extension() {
        Some(other) if !other.eq_ignore_ascii_case(ending) => {
            Err(format!("expected a .{ending} file"))
        }
        _ => Ok(path),
    })
}

/// One side of the box, as it was given.
#[derive(Clone)]
pub(crate) enum BoundArg {
    Number(f64),
    File(PathBuf),
}

impl BoundArg {
    pub(crate) fn file(&self) -> Option<&Path> {
        match self {
            Self::Number(_) => None,
            Self::File(path) => Some(path),
        }
    }

    /// Those of `flags` that were given, with their values.
    pub(crate) fn describe(flags: &[(&str, &Option<Self>)]) -> String {
        let describe = |&(flag, arg): &(&str, &Option<Self>)| match arg.as_ref()? {
            Self::Number(value) => Some(format!("{flag} {value}")),
            Self::File(path) => Some(format!("{flag} {}", path.display())),
        };
        flags.iter().filter_map(describe).collect::<Vec<_>>().join(" ")
    }
}

pub(crate) fn finite(text: &str) -> Result<f64, &'static str> {
    match bound(text) {
        Ok(BoundArg::Number(number)) if number.is_finite() => Ok(number),
        _ => Err("expected a finite number"),
    }
}

pub(crate) fn bound(text: &str) -> Result<BoundArg, &'static str> {
    match text.replace('\u{2212}', "-").parse::<f64>() {
        Ok(number) if !number.is_nan() => Ok(BoundArg::Number(number)),
        Err(_) if !text.starts_with("--") => Ok(BoundArg::File(text.into())),
        _ => Err("expected a number, inf, -inf or a file"),
    }
}

/// Passes a flag on to a library's builder only if it was given, so that the defaults live there.
pub(crate) trait Builder: Sized {
    fn given<T>(self, flag: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match flag {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl Builder for pls_io::Reader {}
impl Builder for pls_methods::Options<'_, f64> {}
