//! Whether a stationary point of a `qp` is its minimum.

use pls_linalg::internal::{Budget, Pencil, scatter_value};
use pls_linalg::{Error, Factorization, Krylov};

use super::model::{Model, cached};
use crate::driver::Limits;
use crate::{Real, Status};

/// The most that a remark may cost, in operations.
const FLOPS: f64 = 3e10;

pub(super) fn note<T: Real>(
    model: &Model<'_, T>,
    status: Status,
    limits: &Limits<'_>,
) -> Option<&'static str> {
    match status {
        Status::NoSolution => Some("the objective is unbounded below"),
        Status::Solved => match cached(&model.convex, || is_semidefinite(model, limits)) {
            Some(true) => None,
            Some(false) => Some("Q is not positive semidefinite, so the point is only stationary"),
            None => Some(
                "Q could not be shown to be positive semidefinite, so the point may be only stationary",
            ),
        },
        _ => None,
    }
}

/// By dominance; else by CG on a vector of no pattern, which cannot converge without meeting any
/// negative curvature that there is; else by Cholesky.
fn is_semidefinite<T: Real>(model: &Model<'_, T>, limits: &Limits<'_>) -> Option<bool> {
    let (matrix, rows) = (&*model.first, &model.first.profile().rows);
    let slack = T::of(1024.0) * T::epsilon();
    if !matrix.is_matrix_free()
        && rows.iter().all(|row| row.size <= (T::of(2.0) + slack) * row.diagonal)
    {
        return Some(true);
    }
    let n = rows.len();
    if n >= super::SMALLEST_ITERATIVE {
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
    let pencil = Pencil { diagonal: Some(&shift), ..Pencil::plain(model.entries()?.0) };
    let budget = Budget { flops: FLOPS, ..limits.budget() };
    match Factorization::new().factor_definite(&pencil, &(0..n).collect::<Vec<_>>(), budget) {
        Ok(()) => Some(true),
        Err(Error::NotPositiveDefinite) => Some(false),
        Err(_) => None,
    }
}
