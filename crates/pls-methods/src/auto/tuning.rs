//! The thresholds that shape a plan, each with its reason.
//!
//! Costs count operations and not time, so that a run can be repeated. The unit is one entry of a sparse
//! product, which takes about a nanosecond.

use crate::Real;
use crate::model::Model;

/// An entry of a dense product, which needs no index.
const DENSE_ENTRY: f64 = 0.4;

/// An operation of a blocked factorization or matrix product, which runs from the cache.
pub(super) const BLOCKED_FLOP: f64 = 0.06;

/// Ordering and analysing a sparse matrix, for each of its entries.
const ANALYSED_ENTRY: f64 = 150.0;

/// A sparse factorization takes about this many times the cube of its largest separator: nested dissection
/// of a square grid takes 10 (George, "Nested dissection of a regular finite element mesh").
const SEPARATOR_CUBES: f64 = 10.0;

/// Below this order a factorization costs less than the iterations that would avoid it.
pub(super) const SMALLEST_ITERATIVE: usize = 150;

/// Below this order a sparse Cholesky factorization is as quick as multigrid.
pub(super) const SMALLEST_MULTIGRID: usize = 1000;

/// Up to this order a tableau stays in the first cache, and beats any factorization.
pub(super) const LARGEST_TABLEAU: usize = 64;

/// Up to this order the orthant search always runs to its end: 2²⁰ nodes take a few seconds.
pub(super) const LARGEST_COMPLETE_SEARCH: usize = 20;

/// Beyond this order a partial search finds too little to be worth its time.
pub(super) const LARGEST_SEARCH: usize = 100;

/// Sweeps are tried up to this coupling. Beyond 1 they may still contract, and four of them tell.
pub(super) const LOOSEST_COUPLING: f64 = 1.5;

/// Classical coarsening copes with this distance from an M-matrix: a mixed derivative or some obtuse
/// triangles come to 0.15, and elasticity or a plate to 0.5 and more.
pub(super) const FURTHEST_FROM_M_MATRIX: f64 = 0.25;

/// Rows whose sizes differ by more than this leave a Krylov solver in `f32` no digit for the small ones.
pub(super) const UNEVEN: f64 = 1e6;

/// What the iterative routes take, in products, on the problems that suit them.
pub(super) const MULTIGRID_PRODUCTS: f64 = 80.0;
pub(super) const KRYLOV_PRODUCTS: f64 = 120.0;
pub(super) const DESCENT_PRODUCTS: f64 = 150.0;

/// The factorizations that block pivoting is expected to take. On a mesh the free boundary moves slowly.
const DENSE_PIVOTING_STEPS: f64 = 10.0;
const SPARSE_PIVOTING_STEPS: f64 = 30.0;

/// An interior point factors the whole matrix, and not only its free block.
pub(super) const INTERIOR_OVER_PIVOTING: f64 = 2.5;

/// The steps that an interior point takes on a program, and the cost of a multiplication in a tableau.
pub(super) const INTERIOR_STEPS: f64 = 15.0;
pub(super) const TABLEAU_ENTRY: f64 = 0.5;
/// The steps that the interior point takes with a dense objective, which is seldom degenerate.
const DENSE_STEPS: f64 = 10.0;
/// Up to this many unknowns and rows, a tableau is quicker than an interior point however sparse the program is.
pub(super) const LARGEST_SPARSE_TABLEAU: usize = 100;

/// A multiplication in a dense array that stays in the cache.
pub(super) const CACHED_ENTRY: f64 = 0.12;

/// An iteration has this many products before its rate is judged, since the first steps say little.
pub(super) const GRACE: f64 = 40.0;

/// It never has more than this many while a factorization waits, whose cost is only an estimate.
pub(super) const MOST_PRODUCTS: f64 = 30_000.0;

/// Derived problems go no deeper: a block may be rescaled, or a rescaled problem split.
pub(super) const DEEPEST: usize = 2;

/// The cost of one product with the problem's matrices.
pub(super) fn product<T: Real>(model: &Model<T>) -> f64 {
    model.entries() * if model.is_sparse() { 1.0 } else { DENSE_ENTRY }
}

/// The cost of one factorization of the whole square matrix, or of AᵀA.
pub(super) fn factorization<T: Real>(model: &Model<T>) -> f64 {
    let dense = (model.order() as f64).powi(3) / 3.0;
    if model.factors_densely() {
        return BLOCKED_FLOP * dense;
    }
    let flops = dense.min(SEPARATOR_CUBES * (model.separator() as f64).powi(3));
    BLOCKED_FLOP * flops + ANALYSED_ENTRY * model.entries()
}

/// The cost of three Newton steps within a band of this half width.
pub(super) fn band_steps<T: Real>(model: &Model<T>, width: usize) -> f64 {
    let length = (2 * width + 1) as f64;
    3.0 * model.order() as f64 * length * (4.0 + length / 4.0)
}

pub(super) fn pivoting<T: Real>(model: &Model<T>) -> f64 {
    let steps = if model.factors_densely() { DENSE_PIVOTING_STEPS } else { SPARSE_PIVOTING_STEPS };
    steps * factorization(model)
}

/// The cost of forming AᵀA, for one of the right-hand sides that share it.
pub(super) fn gram<T: Real>(model: &Model<T>) -> f64 {
    let whole = match model.factors_densely() {
        true => BLOCKED_FLOP * model.matrix.nrows() as f64 * (model.order() as f64).powi(2),
        false => 2.0 * model.matrix.gram_work(),
    };
    whole / model.context.uses as f64
}

/// The cost of one exchange in the dual active-set method: some passes over its basis, and a product with C.
pub(super) fn dual_exchange<T: Real>(model: &Model<T>) -> f64 {
    let is_sparse = model.constraints.is_some_and(|rows| rows.matrix.is_sparse());
    let product = model.constraint_entries() * if is_sparse { 1.0 } else { CACHED_ENTRY };
    2.0 * CACHED_ENTRY * (model.order() as f64).powi(2) + product + 2.0 * model.size() as f64
}

/// What the interior point for a program costs at least, since the fill of sparse factors is not known.
pub(super) fn interior_point<T: Real>(model: &Model<T>) -> f64 {
    let (n, m) = (model.order() as f64, model.row_count() as f64);
    // A tall fit has as many entries as AᵀA, which may be a narrow band.
    let most = if !model.is_fit() {
        f64::INFINITY
    } else if model.is_sparse() {
        8.0 * n
    } else {
        n * n
    };
    let entries = model.entries().min(most) + model.constraint_entries();
    let dense = |order: f64, rest: f64| BLOCKED_FLOP * order * order * (order / 3.0 + rest);
    let factors = match (model.matrix.is_sparse(), 8.0 * model.constraint_entries() > m * n) {
        // A wide fit is eliminated down to its rows.
        (false, _) if model.is_fit() => dense(n, m).min(dense(m + model.matrix.nrows() as f64, n)),
        (false, _) => dense(n, m),
        // The unknowns are eliminated first if that leaves the smaller dense block.
        (true, true) => dense(n, m).min(dense(m, n) + 14.0 * model.entries().min(most)),
        (true, false) => 14.0 * entries,
    };
    let usual = if model.matrix.is_sparse() { INTERIOR_STEPS } else { DENSE_STEPS };
    let steps = if model.has_inequality() { usual } else { 2.0 };
    steps * (factors + 6.0 * entries + 60.0 * (n + m) + 2e3)
}
