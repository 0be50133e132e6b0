//! The linear system of one Newton step, and the ways to solve it behind one trait.

mod banded;
mod direct;
mod krylov;
mod least_element;
mod multigrid;
mod system;

pub use banded::Banded;
pub use krylov::{KrylovSolver, Triangle};
pub use multigrid::MultigridSolver;
pub use system::{Goal, Outcome, Piece, PieceSolver};
