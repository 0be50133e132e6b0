//! The routes, in folders by the kind of problem that they accept, and their list.

mod lcp;
mod least_squares;
mod program;

use std::marker::PhantomData;

use super::route::Stage::{Factoring, Fallback, Immediate, Quick, WhenShort};
use super::route::*;

/// Room for a plan, which is made on the stack.
pub(super) const MOST_ROUTES: usize = Routes::<f64>::ALL.len();

type Kinds = &'static [fn(Kind) -> bool];

const LCP: Kinds = &[Kind::is_box_lcp];
const SQUARE: Kinds = &[Kind::is_box_lcp, Kind::is_equation];
const FIT: Kinds = &[Kind::is_least_squares];
const PROGRAM: Kinds = &[Kind::is_program];

const fn route<T: Real>(
    name: &'static str,
    accepts: Kinds,
    stage: Stage,
    estimate: Estimator<T>,
    run: Run<T>,
) -> Route<T> {
    Route { name, accepts, stage, estimate, run }
}

fn unknown<T: Real>(_: &Model<T>) -> Estimate {
    Estimate::UNKNOWN
}

pub(super) struct Routes<T>(PhantomData<T>);

impl<T: Real> Routes<T> {
    /// Within a stage the order counts only between routes of equal or unknown cost.
    #[rustfmt::skip]
    pub(super) const ALL: &'static [Route<T>] = {
        use {lcp::*, least_squares::*, program::*};
        &[
            route("presolve", PROGRAM, Immediate, presolve::estimate_early, presolve::run_early),
            route("Newton on the multipliers", PROGRAM, Immediate, few_rows::estimate, few_rows::run),
            route("working sets", PROGRAM, Immediate, working_program::estimate, working_program::run),
            route("dual active set", PROGRAM, Immediate, dual_active_set::estimate, dual_active_set::run),
            route("active set", PROGRAM, Immediate, active_set::estimate, active_set::run),
            route("normal equations", PROGRAM, Quick, normal_equations::estimate, normal_equations::run),
            route("exchanges from the start", PROGRAM, Quick, kkt::estimate_warm, kkt::run_warm),
            route("dual", PROGRAM, Quick, dual::estimate, dual::run),
            route("presolve", PROGRAM, Quick, presolve::estimate, presolve::run),
            route("interior point", PROGRAM, Factoring, unknown, kkt::run::<T, false>),
            route("cautious interior point", PROGRAM, Fallback, unknown, kkt::run::<T, true>),
            route("active set at length", PROGRAM, Fallback, active_set::estimate_long, active_set::run_long),

            route("saddle point", LCP, Immediate, saddle_point::estimate, saddle_point::run),
            route("tableau pivoting", LCP, Immediate, tableau::estimate, tableau::run),
            route("banded Newton", SQUARE, Quick, banded::estimate, banded::run),
            route("banded interior point", LCP, Quick, banded_interior::estimate, banded_interior::run),
            route("equilibration", SQUARE, Quick, rescale::estimate, rescale::run),
            route("Gauss-Seidel sweeps", SQUARE, Quick, sweeps::estimate, sweeps::run),
            route("multigrid Newton", SQUARE, Quick, multigrid::estimate, multigrid::run),
            route("Newton-Krylov", SQUARE, Quick, newton_krylov::estimate, newton_krylov::run::<T, false>),
            route("projected CG", LCP, Quick, projected_cg::estimate, projected_cg::run::<T, false>),
            route("working sets", LCP, Quick, working_set::estimate, working_set::run),
            route("triangular blocks", SQUARE, Factoring, blocks::estimate, blocks::run::<T, false>),
            route("Schur complement", LCP, Factoring, schur::estimate, schur::run),
            route("block pivoting", SQUARE, Factoring, block_pivoting::estimate, block_pivoting::run),
            route("interior point", SQUARE, Factoring, interior::estimate, interior::run),
            route("weakly coupled blocks", SQUARE, Fallback, blocks::estimate_weak, blocks::run::<T, true>),
            route("Lemke", SQUARE, Fallback, lemke::estimate, lemke::run),
            route("interior point with other weights", SQUARE, Fallback, unknown, interior::run_other_weights),
            route("equilibration", SQUARE, Fallback, rescale::estimate_late, rescale::run),
            route("least squares on a face", LCP, Fallback, face::estimate, face::run),
            route("Farkas vector", SQUARE, Fallback, face::estimate, farkas::run),
            route("Lemke from other starts", SQUARE, Fallback, lemke::estimate, lemke::run_other_starts),
            route("orthant search", SQUARE, Fallback, orthants::estimate, orthants::run),
            route("projected CG at length", LCP, WhenShort, projected_cg::estimate_long, projected_cg::run::<T, true>),
            route("damped Newton-Krylov", SQUARE, WhenShort, unknown, newton_krylov::run::<T, true>),

            route("residuals as unknowns", FIT, Quick, ridge::estimate, ridge::run),
            route("active set on AᵀA", FIT, Quick, gram_active_set::estimate, gram_active_set::run),
            route("windows of columns", FIT, Quick, windows::estimate, windows::run),
            route("Newton-Krylov on AᵀA", FIT, Quick, rough_gram::estimate, rough_gram::run),
            route("projected CG", FIT, Quick, normal_descent::estimate, normal_descent::run::<T, false>),
            route("independent fits", FIT, Factoring, independent_fits::estimate, independent_fits::run),
            route("Newton on the free columns", FIT, Factoring, free_columns::estimate, free_columns::run),
            route("block pivoting", FIT, Factoring, block_pivoting::estimate, block_pivoting::run),
            route("interior point", FIT, Factoring, kkt::estimate_fit, kkt::run::<T, false>),
            route("active set with QR", FIT, Factoring, qr_active_set::estimate, qr_active_set::run),
            route("active set with sparse QR", FIT, WhenShort, sparse_qr::estimate, sparse_qr::run),
            route("projected CG at length", FIT, WhenShort, unknown, normal_descent::run::<T, true>),
        ]
    };
}

#[cfg(test)]
mod tests;
