//! Whether a stationary point of a `qp` is its minimum.

use pls_linalg::internal::{Budget, LowerTriangle, Pencil, QuasiDefinite, Row, scatter_value};
use pls_linalg::{Error, Factorization, Krylov};

use crate::limits::Limits;
use crate::model::Model;
use crate::{Caveat, Real};

/// The most that the question may cost, in operations.
const FLOPS: f64 = 1e11;

/// A matrix counts as semidefinite within this many roundings of its rows.
const ROUNDINGS: f64 = 1024.0;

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

/// The same for a Q that has been factored already as part of a larger matrix. One more factorization is then
/// quicker than iterations, which do not end where Q is singular.
pub(crate) fn convexity_caveat_by_factors<T: Real>(
    model: &Model<'_, T>,
    limits: &Limits<'_>,
) -> Option<Caveat> {
    let is_convex = is_dominant(model)
        || (model.has_entries() && has_factors(model, limits.budget()) == Ok(true));
    if is_convex { None } else { convexity_caveat(model, limits) }
}

fn has_factors<T: Real>(model: &Model<'_, T>, budget: Budget) -> Result<bool, Error> {
    let (n, mut entries) = (model.order(), Vec::new());
    model.matrix.for_each_entry(|i, j, value| {
        if i > j && !value.is_zero() {
            entries.push((i as u32, j as u32, value.widen()));
        }
    });
    let places = QuasiDefinite::places(&LowerTriangle::new(n, entries.iter().copied())?)?;
    let moved =
        entries.iter().map(|&(i, j, value)| (places[i as usize], places[j as usize], value));
    let (matrix, mut diagonal) = (LowerTriangle::new(n, moved)?, vec![0.0; n]);
    for (row, &place) in model.rows().iter().zip(&places) {
        diagonal[place as usize] = (row.diagonal + shift(row)).widen();
    }
    let mut factors = QuasiDefinite::analyse(&matrix, budget)?;
    Ok(diagonal.iter().all(|&entry| entry > 0.0)
        && factors.factor(&matrix, &diagonal)
        && factors.kept_all_pivots())
}

/// What rounding may have taken from the diagonal of a semidefinite matrix.
fn shift<T: Real>(row: &Row<T>) -> T {
    if row.size.is_zero() { T::one() } else { T::of(ROUNDINGS) * T::epsilon() * row.size }
}

fn is_dominant<T: Real>(model: &Model<'_, T>) -> bool {
    let most = T::of(2.0) + T::of(ROUNDINGS) * T::epsilon();
    model.has_entries() && model.rows().iter().all(|row| row.size <= most * row.diagonal)
}

/// By dominance; else by CG on a vector of no pattern, which cannot converge without meeting any
/// negative curvature that there is; else by Cholesky.
fn is_semidefinite<T: Real>(model: &Model<'_, T>, limits: &Limits<'_>) -> Option<bool> {
    let (matrix, rows) = (model.matrix, model.rows());
    if is_dominant(model) {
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
    let shift: Vec<T> = rows.iter().map(shift).collect();
    let pencil = Pencil { diagonal: Some(&shift), ..Pencil::plain(model.for_factors()?.0) };
    let budget = Budget { flops: FLOPS.min(limits.budget().flops), ..limits.budget() };
    match Factorization::new().factor_definite(&pencil, &(0..n).collect::<Vec<_>>(), budget) {
        Ok(()) => Some(true),
        Err(Error::NotPositiveDefinite) => Some(false),
        Err(_) => None,
    }
}
