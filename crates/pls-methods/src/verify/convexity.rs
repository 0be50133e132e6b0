//! Whether a stationary point of a `qp` is its minimum.

use pls_linalg::internal::{
    Banded, Budget, Pencil, Row, Symmetric, Triangle, is_definite, scatter_value,
};
use pls_linalg::{Error, Factorization, Krylov};

use crate::limits::Limits;
use crate::model::Model;
use crate::{Caveat, Operator, Real};

/// The most that the question may cost, in operations.
const FLOPS: f64 = 1e11;

/// A matrix counts as semidefinite within this many roundings of its rows.
const ROUNDINGS: f64 = 1024.0;

/// From this order on CG is tried before Cholesky, which then costs more.
const SMALLEST_PROBED: usize = 150;

pub(crate) fn convexity_caveat<T: Real>(model: &Model<T>, limits: &Limits<'_>) -> Option<Caveat> {
    match model.is_semidefinite(|| is_semidefinite(model, limits)) {
        Some(true) => None,
        Some(false) => Some(Caveat::NotConvex),
        None => Some(Caveat::ConvexityUnknown),
    }
}

fn has_factors<T: Real>(model: &Model<T>, budget: Budget) -> Result<bool, Error> {
    // Unknowns with no curvature, which are most of those in many programs, take no part.
    let (rows, mut places) = (model.rows(), vec![0; model.order()]);
    let mut matrix = Symmetric::with_capacity(rows.len(), model.matrix.stored_entries() / 2)?;
    for (i, row) in rows.iter().enumerate().filter(|(_, row)| !row.size.is_zero()) {
        places[i] = matrix.order();
        model.matrix.for_each_in_row(i, |j, value| {
            if j < i {
                matrix.push(places[j], value.widen())
            }
        });
        matrix.end_row((row.diagonal + shift(row)).widen());
    }
    is_definite(&matrix, budget)
}

/// What rounding may have taken from the diagonal of a semidefinite matrix.
fn shift<T: Real>(row: &Row<T>) -> T {
    if row.size.is_zero() { T::one() } else { T::of(ROUNDINGS) * T::epsilon() * row.size }
}

fn is_dominant<T: Real>(model: &Model<T>) -> bool {
    let most = T::of(2.0) + T::of(ROUNDINGS) * T::epsilon();
    model.has_entries() && model.rows().iter().all(|row| row.size <= most * row.diagonal)
}

/// By dominance; else by CG on a vector of no pattern, which cannot converge without meeting any
/// negative curvature that there is; else by Cholesky.
fn is_semidefinite<T: Real>(model: &Model<T>, limits: &Limits<'_>) -> Option<bool> {
    let (matrix, rows) = (model.matrix, model.rows());
    if is_dominant(model) {
        return Some(true);
    }
    let shifts = || Vec::from_iter(rows.iter().map(shift));
    if let Some(band) = matrix.is_sparse().then(|| model.narrow_band()).flatten() {
        limits.budget().admit::<T>((rows.len() * (4 * band.width + 5)) as f64, 0.0).ok()?;
        let mut factors = Banded::default();
        factors.arrange(band.width, &band.order);
        return Some(factors.is_definite(matrix, &shifts()));
    }
    let (n, is_program) = (rows.len(), model.kind.is_program());
    // Iterations do not end where Q is singular or has many tiny eigenvalues. A program with many rows is factored anyway.
    let is_dense = matrix.dense_line(0).is_some();
    let may_converge =
        n >= SMALLEST_PROBED && (!model.has_entries() || model.has_positive_diagonal());
    if may_converge && 100 * model.row_count() <= n && !(is_dense && model.has_low_rank()) {
        let probe: Vec<T> = (0..n).map(scatter_value).collect();
        let goal = T::of(1e-4);
        let done = |p: &pls_linalg::Progress<T>| {
            p.residual <= goal || p.indefinite || p.iterations == 200 || limits.expired().is_some()
        };
        let triangle = Triangle::of(matrix);
        let matrix: &dyn Operator<T> = if is_dense { &triangle } else { matrix };
        let end = Krylov::new().cg(matrix, &probe, &mut vec![T::zero(); n], done).ok()?;
        if end.residual <= goal && !end.indefinite {
            return Some(true);
        }
    }
    if is_program && matrix.is_sparse() {
        return has_factors(model, limits.budget()).ok();
    }
    let shift = shifts();
    let pencil = Pencil { diagonal: Some(&shift), ..Pencil::plain(model.for_factors()?.0) };
    let budget = Budget { flops: FLOPS.min(limits.budget().flops), ..limits.budget() };
    match Factorization::new().factor_definite(&pencil, &(0..n).collect::<Vec<_>>(), budget) {
        Ok(()) => Some(true),
        Err(Error::NotPositiveDefinite) => Some(false),
        Err(_) => None,
    }
}
