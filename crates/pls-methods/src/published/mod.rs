//! The published iterations, one to a file, each written once against Ax − B|x| = b.
//!
//! Most take the form x ← x − J⁻¹F(x), with J a [`step_matrix`] that is factored ([`direct`]), solved
//! with loosely ([`inexact`]) or cut down to a triangle ([`splitting`]). That is the printed iteration
//! rearranged: it reuses the driver's residual, and rounding in one solve is corrected by the next.

mod built;
pub(crate) mod defaults;
pub(crate) mod direct;
mod inexact;
mod scope;
mod splitting;
mod step_matrix;
pub(crate) mod theorems;

pub(crate) mod douglas_rachford;
mod fixed_point;
mod gauss_seidel_newton;
mod inexact_douglas_rachford;
mod inexact_modified_newton;
mod inexact_newton;
mod jacobi_newton;
mod modified_newton;
mod newton;
mod picard;
mod shifted_newton;
mod sor_like;
mod sor_newton;

pub(crate) use inexact::forcing_term;
pub(crate) use scope::require_applicable;

use self::built::Built;
use crate::{Error, Method, Options, Problem, Real};

/// The method that the options name, ready to run on `problem` with any right-hand side.
pub(crate) fn build<'a, T: Real>(
    problem: &Problem<'a, T>,
    options: &Options<'a, T>,
) -> Built<'a, T> {
    let build = match options.method {
        Method::Auto => return Err(Error::UnknownMethod),
        Method::Newton => newton::build,
        Method::InexactNewton => inexact_newton::build,
        Method::JacobiNewton => jacobi_newton::build,
        Method::GaussSeidelNewton => gauss_seidel_newton::build,
        Method::SorNewton => sor_newton::build,
        Method::Picard => picard::build,
        Method::ModifiedNewton => modified_newton::build,
        Method::InexactModifiedNewton => inexact_modified_newton::build,
        Method::ShiftedNewton => shifted_newton::build,
        Method::SorLike => sor_like::build,
        Method::DouglasRachford => douglas_rachford::build,
        Method::InexactDouglasRachford => inexact_douglas_rachford::build,
        Method::FixedPoint => fixed_point::build,
    };
    build(problem, options)
}
