//! What can keep a solve from starting.

use std::str::FromStr;

use crate::{Input, Matrix, Method, Problem, Real};

/// Bad input. Failing to converge is not an error but a [`Status`](crate::Status).
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum Error {
    /// The data state no problem.
    #[error(transparent)]
    Problem(#[from] pls_core::Error),
    /// A matrix could not be built or used.
    #[error(transparent)]
    Matrix(#[from] pls_linalg::Error),
    /// An option is out of range.
    #[error("{name} is {value}, but must be {requirement}")]
    Parameter { name: &'static str, value: f64, requirement: &'static str },
    /// The method is not defined for this problem or these options.
    #[error("`{method}` does not apply: {reason}; methods that do: {}", list(alternatives))]
    NotApplicable { method: Method, reason: &'static str, alternatives: Vec<Method> },
    /// The name of a method was not recognised.
    #[error("unknown method; the methods are {}", list(Method::ALL))]
    UnknownMethod,
    /// All solutions were asked of a problem with too many orthants.
    #[error("all solutions can be listed up to order {limit}, and this problem has order {order}")]
    TooManyOrthants { order: usize, limit: usize },
    /// A solver was asked to change constraints that its problem does not have.
    #[error("the problem has no constraints to change")]
    NoConstraints,
    /// A solver was asked to change a B that its problem does not have.
    #[error("the problem has no matrix B to change; only `gave` has one")]
    NoSecondMatrix,
    /// A weighted entry of A is too large for the number type.
    #[error("the weights make an entry of the matrix overflow")]
    WeightsOverflow,
    /// A matrix that must be symmetric is not.
    #[error("{input} is not symmetric: row {}, column {} differs from its mirror image", row + 1, column + 1)]
    NotSymmetric { input: Input, row: usize, column: usize },
    /// A derivative was asked for where there is nothing to differentiate, or its system could not be solved.
    #[error("there is no derivative: {0}")]
    NoDerivative(&'static str),
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Method::ALL.iter().copied().find(|method| method.name() == name).ok_or(Error::UnknownMethod)
    }
}

fn list(methods: &[Method]) -> String {
    methods.iter().map(|method| method.name()).collect::<Vec<_>>().join(", ")
}

pub(crate) fn require(
    name: &'static str,
    value: f64,
    holds: bool,
    requirement: &'static str,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Parameter { name, value, requirement }) }
}

/// Checks that `columns` have the shape of right-hand sides of `problem`, and entries that can be read.
pub(crate) fn check_shape<T: Real>(
    problem: &Problem<'_, T>,
    columns: &Matrix<'_, T>,
) -> Result<(), Error> {
    let (input, count) = (Input::RightHandSide, columns.ncols());
    let (found, expected) = ((columns.nrows(), count), (problem.rhs().len(), count));
    if found != expected {
        return Err(pls_core::Error::Shape { input, found, expected }.into());
    }
    if columns.is_matrix_free() {
        return Err(pls_linalg::Error::MatrixFree.into());
    }
    Ok(())
}
