//! The seven ways to state a problem.

use core::fmt;
use core::str::FromStr;

use crate::Error;

/// The way that a problem is stated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// The piecewise linear system x⁺ + Tx = b.
    Pls,
    /// The absolute value equation Ax − |x| = b.
    Ave,
    /// The generalized absolute value equation Ax − B|x| = b.
    Gave,
    /// The linear complementarity problem z ≥ 0, w = Mz + q ≥ 0, zᵀw = 0.
    Lcp,
    /// The quadratic program min ½zᵀQz + qᵀz, z ≥ 0.
    Qp,
    /// Nonnegative least squares, min ‖Az − y‖, z ≥ 0.
    Nnls,
    /// The point of the cone {Az : z ≥ 0} nearest to y.
    Cone,
}

impl Form {
    /// Every form.
    pub const ALL: &[Form] =
        &[Form::Pls, Form::Ave, Form::Gave, Form::Lcp, Form::Qp, Form::Nnls, Form::Cone];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Form::Pls => "pls",
            Form::Ave => "ave",
            Form::Gave => "gave",
            Form::Lcp => "lcp",
            Form::Qp => "qp",
            Form::Nnls => "nnls",
            Form::Cone => "cone",
        }
    }

    /// The symbols of the data in order: the matrices, then the right-hand side.
    pub fn symbols(self) -> &'static [&'static str] {
        match self {
            Form::Pls => &["T", "b"],
            Form::Ave => &["A", "b"],
            Form::Gave => &["A", "B", "b"],
            Form::Lcp => &["M", "q"],
            Form::Qp => &["Q", "q"],
            Form::Nnls | Form::Cone => &["A", "y"],
        }
    }

    /// Whether the unknown is the x of an equation (`pls`, `ave`, `gave`) and not a bounded z.
    #[inline]
    pub fn is_equation(self) -> bool {
        matches!(self, Form::Pls | Form::Ave | Form::Gave)
    }

    /// Whether this is `nnls` or `cone`, whose matrix may have any shape.
    #[inline]
    pub fn is_least_squares(self) -> bool {
        matches!(self, Form::Nnls | Form::Cone)
    }
}

impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Form {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Form::ALL.iter().copied().find(|form| form.name() == name).ok_or(Error::UnknownForm)
    }
}
