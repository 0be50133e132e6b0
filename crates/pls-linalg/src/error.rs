//! What can go wrong with a matrix.

/// A matrix that cannot be built or factored.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The arrays do not describe a matrix of the stated shape.
    #[error("invalid matrix: {0}")]
    Invalid(&'static str),
    /// The matrix is singular to working precision.
    #[error("the matrix is singular")]
    Singular,
    /// A Cholesky factorization was required, and the matrix is not symmetric positive definite.
    #[error("the matrix is not symmetric positive definite")]
    NotPositiveDefinite,
    /// The operation needs entries, and the matrix offers only products.
    #[error("the matrix is given by its products only, and its entries are needed")]
    MatrixFree,
    /// The operation needs more memory than it may or can have.
    #[error("the operation needs more memory than the limit allows")]
    TooLarge,
    /// The operation would not end within the time limit.
    #[error("the operation would not end within the time limit")]
    TooSlow,
}
