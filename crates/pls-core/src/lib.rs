//! Piecewise linear systems and the problems that they encode: the seven [`Form`]s, their
//! residuals, and the conversions between them.
//!
//! This crate holds no solver. It is `no_std` (with `alloc`), generic over `f32` and `f64`, and sees
//! a matrix only through the [`Operator`] trait.
//!
//! ```
//! use pls_core::{Problem, RowMajor, norm};
//!
//! let m = RowMajor::new(2, 2, &[2.0, 0.5, 0.5, 3.0])?;
//! let problem = Problem::lcp(&m, &[-1.0, 1.0])?;
//! assert_eq!(norm(&problem.residual(&[0.5, 0.0])?), 0.0);
//! # Ok::<(), pls_core::Error>(())
//! ```
#![no_std]

extern crate alloc;

mod bounds;
mod combination;
mod cone;
mod conversion;
mod equation;
mod error;
mod form;
mod friction;
mod operator;
mod problem;
mod scalar;
mod solution;
mod terms;

pub use bounds::{Bound, Bounds};
pub use combination::Combination;
pub use cone::{Cone, pack_symmetric, unpack_symmetric};
pub use conversion::Conversion;
pub use equation::Equation;
pub use error::{Error, Input};
pub use form::Form;
pub use friction::{Contact, Coulomb};
pub use operator::{Operator, RowMajor};
pub use problem::Problem;
#[doc(hidden)]
pub use problem::{Terms, check_vector};
pub use scalar::{Scalar, norm, sign, step};
pub use solution::{Caveat, Certificate, Leg, Solution, Status};
