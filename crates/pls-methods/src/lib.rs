//! Solvers for x⁺ + Tx = b, absolute value equations, linear complementarity, bound-constrained QP
//! and nonnegative least squares.
//!
//! ```
//! use pls_methods::{Matrix, Problem, solve};
//!
//! let m = Matrix::from_rows(2, 2, &[2.0, 0.5, 0.5, 3.0])?;
//! let solution = solve(&Problem::lcp(&m, &[-1.0, 1.0])?)?;
//! assert!(solution.is_solved());
//! assert!((solution.x[0] - 0.5_f64).abs() < 1e-12 && solution.x[1] == 0.0);
//! # Ok::<(), pls_methods::Error>(())
//! ```
//!
//! [`solve`] picks its own route. A [`Solver`] takes [`Options`], which can name a published
//! [`Method`], and is kept across a sequence of right-hand sides. Bad input is an [`Error`] when a
//! problem or solver is built; failing to converge is a [`Status`] with the best iterate.
//!
//! Large problems use the threads of the current rayon pool, so `ThreadPool::install` sets their number.

mod auto;
mod check;
mod conflict;
mod conic;
mod correlation;
mod derivative;
mod driver;
mod engine;
mod error;
mod friction;
mod interior;
mod iteration;
mod limits;
mod method;
mod model;
mod options;
mod published;
mod reduce;
mod restate;
mod solver;
mod verify;
mod workspace;

pub use auto::AllSolutions;
pub use check::{Count, Evidence, Finding, Guarantee, Report, Value, check};
pub use conflict::{Conflict, conflict};
pub use correlation::Correlation;
pub use derivative::{Derivative, Gradient};
pub use engine::Sink;
pub use error::Error;
pub use friction::{Friction, FrictionSolver};
pub use iteration::{Iterate, Iteration, Memory, State};
pub use method::{Inner, Method};
pub use options::Options;
pub use pls_core::{
    self, Bound, Caveat, Certificate, Cone, Contact, Coulomb, Form, Input, Leg, Operator, Scalar,
    Solution, Status,
};
pub use pls_linalg::{self, Matrix, Real, SparseCholesky};
pub use solver::{Solver, solve};
pub use workspace::Workspace;

/// A problem whose matrices are [`Matrix`]es. See [`pls_core::Problem`] for its constructors.
pub type Problem<'a, T> = pls_core::Problem<'a, T, Matrix<'a, T>>;

/// A [`Problem`] seen as Ax − B|x| = b. See [`pls_core::Equation`].
pub type Equation<'a, T> = pls_core::Equation<'a, T, Matrix<'a, T>>;
