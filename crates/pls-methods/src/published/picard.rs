//! Picard's method: Ax = B|xᵏ| + b, which is the modified Newton method with Ω = 0. It is inexact if
//! θ is given.

use super::built::Built;
use super::modified_newton::Omega;
use super::{inexact_modified_newton, modified_newton};
use crate::{Options, Problem, Real};

pub(super) fn build<'a, T: Real>(
    problem: &Problem<'a, T>,
    options: &Options<'a, T>,
) -> Built<'a, T> {
    if options.theta.is_some() || options.guaranteed_theta {
        inexact_modified_newton::with_omega(Omega::Absent, problem, options)
    } else {
        modified_newton::with_omega(Omega::Absent, problem, options)
    }
}
