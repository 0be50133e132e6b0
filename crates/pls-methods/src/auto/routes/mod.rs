//! The routes, one to a file, and their list.

mod active_set;
mod banded;
mod block_pivoting;
mod blocks;
mod face;
mod farkas;
mod free_columns;
mod gram_active_set;
mod independent_fits;
mod interior;
mod lemke;
mod multigrid;
mod newton_krylov;
mod normal_descent;
mod orthants;
mod presolve;
mod program;
mod projected_cg;
mod qr_active_set;
mod rescale;
mod rough_gram;
mod saddle_point;
mod schur;
mod sparse_qr;
mod sweeps;
mod tableau;
mod windows;
mod working_set;

use std::marker::PhantomData;

use super::route::Route;
use crate::Real;

/// Room for a plan, which is made on the stack.
pub(super) const MOST_ROUTES: usize = Routes::<f64>::ALL.len();

pub(super) struct Routes<T>(PhantomData<T>);

impl<T: Real> Routes<T> {
    /// Within a stage the order counts only between routes of equal or unknown cost.
    pub(super) const ALL: &'static [Route<T>] = &[
        presolve::early(),
        active_set::route(),
        program::warm_start(),
        presolve::route(),
        program::interior_point(),
        program::cautious_interior_point(),
        active_set::at_length(),
        //
        saddle_point::route(),
        tableau::route(),
        banded::route(),
        rescale::route(),
        sweeps::route(),
        multigrid::route(),
        newton_krylov::route(),
        projected_cg::route(),
        working_set::route(),
        gram_active_set::route(),
        windows::route(),
        rough_gram::route(),
        normal_descent::route(),
        //
        blocks::route(),
        independent_fits::route(),
        schur::route(),
        free_columns::route(),
        block_pivoting::route(),
        interior::route(),
        qr_active_set::route(),
        //
        blocks::weakly_coupled(),
        lemke::route(),
        interior::with_other_weights(),
        rescale::late(),
        face::route(),
        farkas::route(),
        lemke::from_other_starts(),
        orthants::route(),
        block_pivoting::least_index(),
        //
        projected_cg::patient(),
        newton_krylov::damped(),
        interior::on_normal_equations(),
        sparse_qr::route(),
        normal_descent::patient(),
    ];
}
