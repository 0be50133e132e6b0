//! Bad input or usage, with what to do about it.

use std::fmt;

use pls_io::Setting;

pub(crate) type Result<T> = std::result::Result<T, Failure>;

pub(crate) struct Failure {
    cause: String,
    hint: Option<String>,
}

impl Failure {
    pub(crate) fn new(cause: impl ToString) -> Self {
        Self { cause: cause.to_string(), hint: None }
    }

    pub(crate) fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)?;
        self.hint.iter().try_for_each(|hint| write!(f, "\n hint: {hint}"))
    }
}

impl From<pls_io::Error> for Failure {
    fn from(error: pls_io::Error) -> Self {
        Self { hint: error.setting().and_then(advice).map(String::from), ..Self::new(error) }
    }
}

/// How to change a setting of the reader from the command line.
pub(crate) fn advice(setting: Setting) -> Option<&'static str> {
    Some(match setting {
        Setting::HeaderRows => "--header-rows N says how many rows stand above the numbers",
        Setting::LabelColumns => "--label-columns N says how many columns stand before the numbers",
        Setting::DecimalMark => "--decimal point or --decimal comma names the decimal mark",
        Setting::MaxDimension => "--max-dimension raises the limit",
        Setting::MaxEntries => "--max-entries raises the limit",
        Setting::MaxBytes => "--max-bytes raises the limit",
        Setting::Transpose => "it would fit the other way round; --transpose FILE turns it",
        Setting::MatchLabels => "--ignore-labels matches by position",
        _ => return None,
    })
}
