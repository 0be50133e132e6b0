//! The routes for `nnls` and `cone`.
//!
//! A small gradient does not show a small error in ‖Az − y‖ unless the columns are well conditioned.
//! So the quick routes, which work with AᵀA, must also bound its least eigenvalue; where they cannot,
//! an orthogonal factorization of A takes over.

use std::ops::ControlFlow::Continue;

use pls_core::norm;
use pls_linalg::internal::{ActiveSet, Budget, Pencil, scatter_value};
use pls_linalg::{Factorization, Krylov};

use super::descent::{self, Objective};
use super::exchange::Tableau;
use super::model::{Model, cached, may_expand};
use super::pivoting::{Effort, Pivoting};
use super::{SMALLEST_ITERATIVE, Work, direct};
use crate::driver::{Driver, Finish, Flow, Optimality, norm_of};
use crate::{Matrix, Operator, Real};

pub(super) struct Gram<T: Real> {
    pub(super) matrix: Matrix<'static, T>,
    /// A lower estimate of the least eigenvalue once the columns have length 1, if it is clear of rounding.
    curvature: Option<T>,
}

fn column_lengths<'m, T: Real>(model: &'m Model<'_, T>) -> &'m [T] {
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
        descent::run(
            &mut Normal { model, image: vec![T::zero(); m] },
            driver,
            &mut work.point,
            steps,
        )?;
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
    descent::run(
        &mut Normal { model, image: vec![T::zero(); m] },
        driver,
        &mut work.point,
        1000 + 100 * n,
    )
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
    let mut best = T::infinity();
    for _ in 0..100 + 20 * n {
        driver.permit_step()?;
        // A last step along a dependency at rounding level can gain less than the huge z then loses.
        let merit = set.distance() + T::of(8.0) * set.noise();

        if merit <= best {
            best = merit;
            (0..n).for_each(|j| point[j] = bounds.clamp(j, set.z[j] / lengths[j]));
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

/// ½‖Az − y‖², by products with A.
struct Normal<'n, 'a, T: Real> {
    model: &'n Model<'a, T>,
    image: Vec<T>,
}

impl<T: Real> Objective<T> for Normal<'_, '_, T> {
    fn curve(&mut self, x: &[T], product: &mut [T]) {
        self.model.first.apply_gram(x, product, &mut self.image);
    }

    fn inverse_diagonal(&self, i: usize) -> T {
        Some(column_lengths(self.model)[i].powi(-2))
            .filter(|inverse| inverse.is_finite())
            .unwrap_or_default()
    }

    fn offer(&mut self, driver: &mut Driver<'_, T>, point: &[T], size: T) -> Flow<Option<T>> {
        let residual = driver.offer(point, Finish::None)?;
        let again = Continue(Some(driver.tolerance.min(T::of(0.3) * size)));
        // A distance on its way to zero will be its own proof.
        let (lengths, bounds, slack) =
            (column_lengths(self.model), driver.problem.bounds(), &driver.judge.slack);
        let gradient = driver.judge.scaled_gradient(&driver.problem, point);
        if residual > driver.tolerance
            || gradient > T::of(1e-3) * norm(&driver.judge.scratch)
            || driver.optimality == Optimality::Unproved
        {
            return again;
        }
        // Columns held at a bound by a clear margin stay there, so their conditioning does not matter.
        let held = |j: usize| {
            !bounds.is_inside(j, point[j]) && slack[j].abs() > T::of(1e4) * gradient * lengths[j]
        };
        let scales: Vec<T> = (0..point.len())
            .map(|j| if held(j) { T::zero() } else { self.inverse_diagonal(j).sqrt() })
            .collect();
        let Some(curvature) = probe_curvature(&self.model.first, &scales, driver) else {
            return Continue(None);
        };
        driver.optimality = Optimality::Curvature(curvature);
        driver.offer(point, Finish::None)?;
        driver.optimality = Optimality::Unknown;
        Continue(Some(T::of(0.03) * size))
    }
}

/// The Gram matrix of A·diag(`scales`).
struct ScaledGram<'g, T: Real> {
    matrix: &'g Matrix<'g, T>,
    scales: &'g [T],
    scratch: std::cell::RefCell<[Vec<T>; 2]>,
}

impl<T: Real> Operator<T> for ScaledGram<'_, T> {
    fn nrows(&self) -> usize {
        self.scales.len()
    }

    fn ncols(&self) -> usize {
        self.scales.len()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        let [input, image] = &mut *self.scratch.borrow_mut();
        input.clear();
        input.extend(x.iter().zip(self.scales).map(|(&x, &scale)| x * scale));
        self.matrix.apply_gram(input, y, image);
        y.iter_mut().zip(self.scales).for_each(|(y, &scale)| *y *= scale);
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        self.apply(x, y);
    }
}

/// A lower estimate of the least eigenvalue of a scaled Gram matrix. A vector of no pattern has a part
/// of size about 1 along each eigenvector, so CG cannot make its residual much smaller than 1 without
/// dividing that part by the eigenvalue.
fn probe_curvature<T: Real>(
    matrix: &Matrix<'_, T>,
    scales: &[T],
    driver: &mut Driver<'_, T>,
) -> Option<T> {
    let probe: Vec<T> = scales
        .iter()
        .enumerate()
        .map(|(j, scale)| if scale.is_zero() { T::zero() } else { scatter_value(j) })
        .collect();
    let (mut x, goal) = (vec![T::zero(); scales.len()], T::of(1e-3));
    let most = 2 * driver.solution.iterations + 20;
    let done = |p: &pls_linalg::Progress<T>| {
        p.residual <= goal || p.iterations >= most || driver.limits.expired().is_some()
    };
    let end = Krylov::new()
        .cg(&ScaledGram { matrix, scales, scratch: Default::default() }, &probe, &mut x, done)
        .ok()?;
    driver.solution.inner_iterations += end.iterations;
    let least = T::of(0.1) / norm_of(x.len(), |j| x[j]).max(T::one());
    (end.residual <= goal && least >= T::of(1e-8)).then_some(least)
}
