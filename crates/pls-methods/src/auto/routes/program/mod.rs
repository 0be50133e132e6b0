//! Routes for programs with linear constraints.

pub(super) mod active_set;
pub(super) mod dual;
pub(super) mod dual_active_set;
pub(super) mod few_rows;
pub(super) mod kkt;
pub(super) mod normal_equations;
pub(super) mod presolve;
pub(super) mod working_program;
