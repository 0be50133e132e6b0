//! Seeded test problems for piecewise linear systems and complementarity.
//!
//! Each family is a function that returns an [`Instance`]. The same arguments give the same bits
//! on every platform and for any number of threads.
//!
//! ```
//! let instance = pls_gen::dominant_sparse(1000, 5, 42)?;
//! let solution = instance.solution().expect("this family plants one");
//! let residual = instance.problem().residual(solution)?;
//! assert!(pls_core::norm(&residual) < 1e-12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Family`] offers the same functions by name, for command lines and configuration files, and
//! [`examples`] holds the papers' small worked examples.
//!
//! # The papers
//!
//! - ABH: Armijo, Bello-Cruz and Haeser, *On the convergence of iterative schemes for solving a
//!   piecewise linear system of equations*.
//! - BBFN: Barrios, Bello Cruz, Ferreira and Németh, *A semi-smooth Newton method for a special
//!   piecewise linear system with application to positively constrained convex quadratic
//!   programming*.
//! - BFP: Bello Cruz, Ferreira and Prudente, *On the global convergence of the inexact semi-smooth
//!   Newton method for absolute value equation*.
//! - CYH: Chen, Yu and Han, *An inexact Douglas-Rachford splitting method for solving absolute
//!   value equations*.
//! - YCH: Yu, Chen and Han, *A class of inexact modified Newton-type iteration methods for solving
//!   the generalized absolute value equations*.

mod applications;
mod assemble;
mod catalogue;
mod complementarity;
mod cones;
mod definite;
mod dominant;
mod error;
pub mod examples;
mod family;
mod gram;
mod instance;
mod random;
mod rotated;

pub use applications::{american_put, aquifer, obstacle};
pub use complementarity::{fathi, grid_gave, grid_lcp, murty};
pub use cones::{second_order, semidefinite};
pub use definite::{near_identity, nearly_diagonal, shifted_gram, spd, tridiagonal};
pub use dominant::{dominant_dense, dominant_sparse};
pub use error::Error;
pub use family::{Family, Parameter};
pub use instance::Instance;
pub use random::Random;
pub use rotated::rotated;
