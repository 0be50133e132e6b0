//! What the vectors of a problem run over, and the sides of a box.

use pls_methods::Bound;

use crate::values::BoundArg;

/// The rows of the matrix. In a square problem they are the unknowns as well.
pub(crate) const OBSERVATIONS: usize = 0;
pub(crate) const UNKNOWNS: usize = 1;
pub(crate) const CONSTRAINTS: usize = 2;

#[derive(Clone)]
pub(crate) enum Side {
    Uniform(f64),
    Each(Vec<f64>),
}

impl Side {
    /// `read` is what the flag's file holds, if it names one.
    pub(crate) fn new(arg: Option<&BoundArg>, read: Option<Vec<f64>>, default: f64) -> Self {
        match (arg, read) {
            (_, Some(values)) => Self::Each(values),
            (Some(BoundArg::Number(value)), _) => Self::Uniform(*value),
            _ => Self::Uniform(default),
        }
    }

    pub(crate) fn at(&self, entry: usize) -> f64 {
        match self {
            Self::Uniform(value) => *value,
            Self::Each(values) => values[entry],
        }
    }

    /// The upper limits of equalities with these values. A blank was read as −∞, and leaves its row free.
    pub(crate) fn with_blanks_above(mut self) -> Self {
        if let Self::Each(values) = &mut self {
            values
                .iter_mut()
                .filter(|value| **value == f64::NEG_INFINITY)
                .for_each(|value| *value = f64::INFINITY);
        }
        self
    }

    pub(crate) fn bound(&self) -> Bound<'_, f64> {
        match self {
            Self::Uniform(value) => Bound::Uniform(*value),
            Self::Each(values) => Bound::Each(values),
        }
    }
}
