//! Whether a stationary point of a `qp` is its minimum.

use pls_linalg::internal::{Budget, Pencil, scatter_value};
use pls_linalg::{Error, Factorization, Krylov};

use crate::limits::Limits;
use crate::model::Model;
use crate::{Caveat, Real};

/// The most that the question may cost, in operations.
const FLOPS: f64 = 1e11;

/// From this order on CG is tried before Cholesky, which then costs more.
const SMALLEST_PROBED: usize = 150;

pub(crate) fn convexity_caveat<T: Real>(
    model: &Model<'_, T>,
    limits: &Limits<'_>,
) -> Option<Caveat> {
    match model.is_semidefinite(|| is_semidefinite(model, limits)) {
        Some(true) => None,
        Some(false) => Some(Caveat::NotConvex),
        None => Some(Caveat::ConvexityUnknown),
    }
}

/// By dominance; else by CG on a vector of no pattern, which cannot converge without meeting any
/// negative curvature that there is; else by Cholesky.
fn is_semidefinite<T: Real>(model: &Model<'_, T>, limits: &Limits<'_>) -> Option<bool> {
    let (matrix, rows) = (model.matrix, model.rows());
    let slack = T::of(1024.0) * T::epsilon();
    if !matrix.is_matrix_free()
        && rows.iter().all(|row| row.size <= (T::of(2.0) + slack) * row.diagonal)
    {
        return Some(true);
    }
    let n = rows.len();
    if n >= SMALLEST_PROBED {
        let probe: Vec<T> = (0..n).map(scatter_value).collect();
        let goal = T::of(1e-4);
        let done = |p: &pls_linalg::Progress<T>| {
            p.residual <= goal || p.indefinite || p.iterations == 200 || limits.expired().is_some()
        };
        let end = Krylov::new().cg(matrix, &probe, &mut vec![T::zero(); n], done).ok()?;
        if end.residual <= goal && !end.indefinite {
            return Some(true);
        }
    }
    let shift: Vec<T> = rows
        .iter()
        .map(|row| if row.size.is_zero() { T::one() } else { slack * row.size })
        .collect();
    let pencil = Pencil { diagonal: Some(&shift), ..Pencil::plain(model.for_factors()?.0) };
    let budget = Budget { flops: FLOPS.min(limits.budget().flops), ..limits.budget() };
    match Factorization::new().factor_definite(&pencil, &(0..n).collect::<Vec<_>>(), budget) {
        Ok(()) => Some(true),
        Err(Error::NotPositiveDefinite) => Some(false),
        Err(_) => None,
    }
}
