//! Routes for box LCPs and equations. A fit is such an LCP with AᵀA, so two of them take fits too.

pub(super) mod banded;
pub(super) mod banded_interior;
pub(super) mod block_pivoting;
pub(super) mod blocks;
pub(super) mod face;
pub(super) mod farkas;
pub(super) mod interior;
pub(super) mod lemke;
pub(super) mod multigrid;
pub(super) mod newton_krylov;
pub(super) mod orthants;
pub(super) mod projected_cg;
pub(super) mod rescale;
pub(super) mod saddle_point;
pub(super) mod schur;
pub(super) mod sweeps;
pub(super) mod tableau;
pub(super) mod working_set;
