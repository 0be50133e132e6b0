//! The linear algebra under the pls solvers: one [`Matrix`] type for dense, sparse and matrix-free
//! data, its [`Factorization`], and [`Krylov`] solvers.
//!
//! Products pick their SIMD instructions at run time. Large ones use the threads of the current
//! rayon pool; small ones never touch it. A given input and thread count give the same bits.
//!
//! ```
//! use pls_linalg::{Factorization, Matrix};
//!
//! let a = Matrix::from_rows(2, 2, &[4.0, 0.0, 2.0, 1.0])?;
//! let mut factors = Factorization::new();
//! factors.factor(&a)?;
//! let mut x = [8.0, 5.0];
//! factors.solve(&mut x)?;
//! assert_eq!(x, [2.0, 1.0]);
//! # Ok::<(), pls_linalg::Error>(())
//! ```

mod active_set;
mod budget;
mod error;
mod factor;

mod kkt;
mod krylov;
mod matrix;
mod multigrid;
mod piece;
mod real;
mod scaling;
mod vector;

pub use error::Error;
pub use factor::{Factorization, SparseCholesky};
pub use krylov::{Krylov, Progress};
pub use matrix::{Index, Matrix, SourceIndex};
pub use pls_core::Operator;
pub use real::Real;

use matrix::pencil::Pencil;

/// Kernels that the other pls crates share. They are not part of the stable interface.
#[doc(hidden)]
pub mod internal {
    pub use crate::active_set::{
        ActiveSet, Column, Definiteness, DualActiveSet, Ending, GramSet, Normals, Position,
        Pricing, PrimalActiveSet,
    };
    pub use crate::budget::Budget;
    pub use crate::factor::{Fit, sparse_least_squares};
    pub use crate::krylov::descent::Descent;

    pub use crate::factor::reduced::PencilSolver;
    pub use crate::factor::spectral::{Spectrum, Table};
    pub use crate::kkt::{Kkt, Symmetric, Triple, TripleLu, TripleMatrix, is_definite};
    pub use crate::krylov::spectrum::{Estimate, Lanczos};
    pub use crate::matrix::pencil::{Block, Pencil};
    pub use crate::matrix::sliced::Sliced;
    pub use crate::matrix::{Profile, Row, SparseRow};
    pub use crate::multigrid::{Hierarchy, Level};
    pub use crate::piece::{
        Banded, Goal, KrylovSolver, MultigridSolver, Outcome, Piece, PieceSolver, Triangle,
    };
    pub use crate::scaling::{
        Magnitudes, Norm, equilibrate, exponent, fold_entry, geometric_scales, power_of_two,
    };
    pub use crate::vector::threads::{
        LANES, Lanes, for_each_line, for_each_share, lanes, prefetch, simd,
    };
    pub use crate::vector::{
        Compensated, axpy, cast, dot, is_mostly_zero, larger, peak, scale_add, scatter_value,
    };
}
