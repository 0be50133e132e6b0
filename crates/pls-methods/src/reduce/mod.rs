//! Reductions: from a problem to an easier one, and the answer back. Each lets every route serve a further class of
//! problems. Nothing is taken on trust, since what comes back is judged on the original.

mod blocks;
mod dual;
mod normal_equations;
mod presolve;
mod quadratic;
mod reduction;
mod residuals;
mod saddle_point;
mod scaling;
mod schur;
mod subproblem;
mod subsolver;

pub(crate) use blocks::InBlocks;
pub(crate) use dual::Dual;
pub(crate) use normal_equations::NormalEquations;
pub(crate) use presolve::Presolved;
pub(crate) use quadratic::Quadratic;
pub(crate) use reduction::{Reduction, solve_reduced};
pub(crate) use residuals::Residuals;
pub(crate) use saddle_point::AsProgram;
pub(crate) use scaling::Scaled;
pub(crate) use schur::Condensed;
pub(crate) use subproblem::Subproblem;
pub(crate) use subsolver::{Subsolver, Task};
