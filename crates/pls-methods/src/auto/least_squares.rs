//! The routes for `nnls` and `cone`.
//!
//! A small gradient does not show a small error in ‖Az − y‖ unless the columns are well conditioned.
//! So the quick routes, which work with AᵀA, must also bound its least eigenvalue; where they cannot,
//! an orthogonal factorization of A takes over.

use std::ops::ControlFlow::Continue;

use pls_core::norm;
use pls_linalg::Factorization;
use pls_linalg::internal::{ActiveSet, Budget, Pencil, scatter_value};

use super::exchange::Tableau;
use super::model::{Model, cached, may_expand};
use super::pivoting::{Effort, Pivoting};
use super::{SMALLEST_ITERATIVE, Work, direct, normal};
use crate::driver::{Driver, Finish, Flow, Optimality};
use crate::{Matrix, Operator, Real};

pub(super) struct Gram<T: Real> {
    pub(super) matrix: Matrix<'static, T>,
    /// A lower estimate of the least eigenvalue once the columns have length 1, if it is clear of rounding.
    curvature: Option<T>,
}

pub(super) fn column_lengths<'m, T: Real>(model: &'m Model<'_, T>) -> &'m [T] {
    cached(&model.column_lengths, || model.first.column_lengths()).as_slice()
}

pub(super) fn gram<'m, T: Real>(model: &'m Model<'_, T>) -> Option<&'m Gram<T>> {
    let build = || {
        let matrix = model.entries()?.0.gram(model.memory_limit).ok()?;
        let curvature = least_eigenvalue(&matrix, column_lengths(model), model.memory_limit);
        Some(Gram { matrix, curvature })
    };
    cached(&model.gram, build).as_ref()
}

/// By inverse iteration, which comes from above, with a margin for stopping early.
fn least_eigenvalue<T: Real>(gram: &Matrix<'_, T>, lengths: &[T], bytes: usize) -> Option<T> {
    let mut factors = Factorization::new();
    let all: Vec<usize> = (0..lengths.len()).collect();
    factors
        .factor_definite(&Pencil::plain(gram), &all, Budget { bytes, ..Budget::UNLIMITED })
        .ok()?;
    let mut x: Vec<T> = all.into_iter().map(scatter_value).collect();
    for _ in 0..4 {
        let size = norm(&x);
        x.iter_mut().zip(lengths).for_each(|(x, &length)| *x *= length / size);
        factors.solve(&mut x).ok()?;
        x.iter_mut().zip(lengths).for_each(|(x, &length)| *x *= length);
    }
    Some(T::of(0.25) / norm(&x)).filter(|&least| least >= T::epsilon().powf(T::of(0.6)))
}

pub(super) fn run<T: Real>(
    model: &Model<'_, T>,
    work: &mut Work<T>,
    driver: &mut Driver<'_, T>,
    warm: bool,
) -> Flow {
    let (problem, q) = (driver.problem, &mut work.linear_term);
    let (m, n) = (problem.rhs().len(), problem.order());
    q.resize(n, T::zero());
    model.first.apply_transpose(problem.rhs(), q);
    q.iter_mut().for_each(|q| *q = -*q);
    driver.set_tolerance(q);
    driver.judge.know_columns(column_lengths(model));
    driver.open_least_squares(&work.point, q)?;

    if m.min(n) >= SMALLEST_ITERATIVE {
        let steps = if model.first.is_sparse() || model.first.is_matrix_free() {
            n.clamp(1000, 5000)
        } else {
            m.min(n) / 2 + 50
        };
        normal::refine(model, driver, &mut work.point)?;
        normal::descend(model, driver, &mut work.point, steps)?;
    }
    if let Some(curvature) = (m >= n).then(|| gram(model)?.curvature).flatten()
        && let Some(system) = direct::piecewise(model, &problem, q)
    {
        driver.optimality = Optimality::Curvature(curvature);
        let inverse = cached(&model.tableau, || Tableau::inverse(&system));
        work.exchange.run(&system, driver, &mut work.point, warm, inverse.as_ref())?;
        driver.begin("block pivoting on AᵀA");
        let pivoting = work.pivoting.get_or_insert_with(|| Pivoting::new(n, work.back_end));
        direct::pivot(&system, driver, pivoting, Effort { factorizations: 40, single_pivots: 10 })?;
    }
    if active_set(model, driver, &mut work.point)? {
        return Continue(());
    }

    // Too large to make dense, and ill conditioned or of low rank.
    let tolerance = std::mem::replace(&mut driver.tolerance, T::zero());
    driver.optimality = Optimality::Unproved;
    if let Some(system) = direct::piecewise(model, &problem, q) {
        let pivoting = work.pivoting.get_or_insert_with(|| Pivoting::new(n, work.back_end));
        for power in [0.7, 0.85] {
            if !direct::follow_centre(&system, driver, pivoting, power)? {
                break;
            }
        }
    }
    driver.tolerance = tolerance;
    work.point.clone_from(&driver.solution.x);
    normal::descend(model, driver, &mut work.point, 1000 + 100 * n)
}

/// Lawson and Hanson's method on a dense copy of A. Returns false if there is no room for one.
fn active_set<T: Real>(
    model: &Model<'_, T>,
    driver: &mut Driver<'_, T>,
    point: &mut [T],
) -> Flow<bool> {
    driver.begin("active set with QR");
    let (y, bounds, n) = (driver.problem.rhs(), driver.problem.bounds(), point.len());
    let copy = may_expand(&model.first, y.len() as f64 * (n + 1) as f64, driver.limits.budget())
        .and_then(|()| model.first.to_columns().map_err(|_| "there is not enough memory"));
    let Ok(mut columns) = copy.map_err(|reason| driver.skip(reason)) else {
        return Continue(false);
    };
    let mut lengths = vec![T::one(); n];
    for (column, length) in columns.chunks_exact_mut(y.len().max(1)).zip(&mut lengths) {
        // A power of two, so that scaling rounds nothing and a bound comes back as itself.
        *length = Some(norm(column))
            .filter(|size| size.is_normal())
            .map_or(T::one(), |size| size.log2().round().exp2());
        column.iter_mut().for_each(|entry| *entry /= *length);
    }
    columns.extend_from_slice(y);
    driver.permit_step()?;
    let Ok(rows) = ActiveSet::compress(y.len(), &mut columns) else { return Continue(false) };
    driver.solution.factorizations += 1;
    let ranges =
        (0..n).map(|j| (bounds.lower(j) * lengths[j], bounds.upper(j) * lengths[j])).unzip();
    let mut set = ActiveSet::new(rows, columns, ranges, vec![T::zero(); n]);
    let (mut best, mut trial) = (T::infinity(), vec![T::zero(); n]);
    let slight = T::epsilon().powf(T::of(0.7)) * norm(y);
    for _ in 0..100 + 20 * n {
        driver.permit_step()?;
        (0..n).for_each(|j| trial[j] = bounds.clamp(j, set.z[j] / lengths[j]));
        // A step along a dependency at rounding level gives a huge z, whose gain may exist only in the factors.
        let mut distance = set.distance();
        if set.noise() > slight {
            driver.judge.measure(&driver.problem, &trial);
            distance = distance.max(norm(&driver.judge.scratch));
        }
        let merit = distance + T::of(8.0) * set.noise();
        if merit <= best {
            best = merit;
            point.copy_from_slice(&trial);
        }
        if !set.step() {
            driver.optimality = Optimality::Established;
            driver.offer(point, Finish::Determined)?;
            break;
        }
        driver.count_measured_step(point)?;
    }
    driver.optimality = Optimality::Unknown;
    Continue(true)
}
