//! Gauss-Seidel-Newton: (P(xᵏ) + D + L)x = b − Uxᵏ, which is SOR-Newton with no relaxation.

use super::built::Built;
use super::sor_newton::SorNewton;
use crate::{Options, Problem, Real};

pub(super) fn build<'a, T: Real>(
    problem: &Problem<'a, T>,
    options: &Options<'a, T>,
) -> Built<'a, T> {
    Ok(Box::new(SorNewton::new(problem, options, None)?))
}
