//! The first argument of `pls solve`: a form of the library, or a problem that has its own files.

use std::fmt;
use std::str::FromStr;

use pls_methods::Form;
use pls_methods::pls_core::Error;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Job {
    Form(Form),
    Lp,
    Conic,
    Correlation,
    Friction,
}

impl Job {
    pub(crate) fn all() -> Vec<Self> {
        Form::ALL
            .iter()
            .copied()
            .map(Self::Form)
            .chain([Self::Lp, Self::Conic, Self::Correlation, Self::Friction])
            .collect()
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Form(form) => form.name(),
            Self::Lp => "lp",
            Self::Conic => "conic",
            Self::Correlation => "correlation",
            Self::Friction => "friction",
        }
    }

    /// The form whose report is most like this job's.
    pub(crate) fn form(self) -> Form {
        match self {
            Self::Form(form) => form,
            Self::Lp | Self::Conic => Form::Qp,
            Self::Correlation => Form::Pls,
            Self::Friction => Form::Lcp,
        }
    }

    /// Whether it has an objective, bounds and rows.
    pub(crate) fn is_program(self) -> bool {
        matches!(self, Self::Lp | Self::Form(Form::Qp))
    }

    /// Each list of files that it takes.
    pub(crate) fn files(self) -> Vec<&'static [&'static str]> {
        match self {
            Self::Form(Form::Qp) => vec![Form::Qp.symbols(), &["one MPS file"]],
            Self::Form(form) => vec![form.symbols()],
            Self::Lp => vec![&["c"], &["one MPS file"]],
            Self::Conic => vec![&["Q", "q", "A", "b"], &["q", "A", "b"]],
            Self::Correlation => vec![&["G"]],
            Self::Friction => {
                vec![&["W", "q", "mu"], &["M", "H", "f", "w", "mu"], &["one FCLIB file"]]
            }
        }
    }
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Job {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::all().into_iter().find(|job| job.name() == name).ok_or(Error::UnknownForm)
    }
}
