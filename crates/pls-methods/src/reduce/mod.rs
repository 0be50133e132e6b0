//! Reductions: from a problem to an easier one, and the answer back. Each lets every route serve a further class of
//! problems. Nothing is taken on trust, since what comes back is judged on the original.

mod presolve;
mod reduction;
mod saddle_point;
mod subsolver;

pub(crate) use presolve::Presolved;
pub(crate) use saddle_point::AsProgram;
pub(crate) use subsolver::{Subsolver, Task};

pub(crate) use reduction::solve_reduced;
