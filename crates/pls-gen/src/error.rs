//! The crate's error type, and the checks that raise it.

use crate::family::Family;

/// Why a problem could not be generated.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No family has this name.
    #[error("there is no family `{name}`; the families are {known}")]
    #[non_exhaustive]
    UnknownFamily {
        /// The name that was asked for.
        name: String,
        /// The names that there are, between commas.
        known: String,
    },
    /// The family has no parameter of this name.
    #[error("the family `{}` has no parameter `{name}`; it takes {}", family.name(), family.parameter_names())]
    #[non_exhaustive]
    UnknownParameter {
        /// The family that was asked for.
        family: &'static Family,
        /// The name that it does not know.
        name: String,
    },
    /// A parameter lies outside its range.
    #[error("`{name}` must be {expected}, not {value}")]
    #[non_exhaustive]
    InvalidParameter {
        /// The parameter.
        name: &'static str,
        /// Its range, in words.
        expected: &'static str,
        /// The value that was given.
        value: f64,
    },
    /// The matrix would have more than 2·10⁹ entries, or the system refused the memory for it.
    #[error("a matrix of {entries:.1e} entries does not fit in memory; choose a smaller size")]
    #[non_exhaustive]
    TooLarge {
        /// How many entries it would store.
        entries: f64,
    },
    /// The parameters are so extreme that an entry of the problem is not finite.
    #[error("these parameters make the problem's entries overflow; choose smaller ones")]
    Overflow,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Accepts a finite `value` for which `holds` is true.
pub(crate) fn require(
    name: &'static str,
    value: f64,
    holds: bool,
    expected: &'static str,
) -> Result<()> {
    if holds && value.is_finite() {
        Ok(())
    } else {
        Err(Error::InvalidParameter { name, expected, value })
    }
}
