//! Iterations on the normal equations of a large least squares problem, and the estimate of their
//! conditioning that makes a small gradient mean something.

use std::ops::ControlFlow::Continue;

use pls_core::norm;
use pls_linalg::Krylov;
use pls_linalg::internal::scatter_value;

use super::Patience;
use super::descent::{self, Objective};
use super::inner_solve::Triangle;
use super::least_squares::column_lengths;
use super::model::{Model, cached};
use super::newton_krylov::NewtonKrylov;
use crate::driver::{Driver, Finish, Flow, Judge, Optimality};
use crate::{Matrix, Operator, Options, Problem, Real, Solution};

/// Forming AᵀA costs about as much as n/25 products with it, and repays that only up to this order.
const LARGEST_GRAM: usize = 3000;

/// AᵀA for columns of length 1, good to single precision, and a lower estimate of its least eigenvalue.
pub(super) struct RoughGram<T: Real> {
    matrix: Matrix<'static, T>,
    curvature: T,
}

fn rough_gram<T: Real>(model: &Model<'_, T>, driver: &mut Driver<'_, T>) -> Option<RoughGram<T>> {
    let scales: Vec<T> = column_lengths(model).iter().map(|length| length.recip()).collect();
    let (entries, n) = (model.first.stored_entries() as f64, scales.len() as f64);
    driver.limits.budget().admit::<T>(n * n, entries * n / 2.0).ok()?;
    let matrix = model.first.rough_gram(&scales, model.memory_limit)?;
    let largest = matrix.profile().rows.iter().fold(T::zero(), |most, row| row.size.max(most));
    let curvature = probe_curvature(&Triangle::of(&matrix), |_| true, 100, driver)
        .filter(|&least| least > T::of(f64::from(f32::EPSILON)) * largest)?;
    Some(RoughGram { matrix, curvature })
}

/// For a tall dense A: Newton-Krylov on a rough AᵀA, corrected by the true gradient until it is small.
pub(super) fn refine<T: Real>(
    model: &Model<'_, T>,
    driver: &mut Driver<'_, T>,
    point: &mut [T],
) -> Flow {
    let (n, bounds, lengths) = (point.len(), driver.problem.bounds(), column_lengths(model));
    if model.first.nrows() < n + n / 4 || n > LARGEST_GRAM || model.first.is_sparse() {
        return Continue(());
    }
    driver.permit_step()?;
    let Some(gram) = cached(&model.rough_gram, || rough_gram(model, driver)) else {
        return Continue(());
    };
    driver.begin("Newton-Krylov on AᵀA");
    driver.optimality = Optimality::Curvature(gram.curvature);
    let mut newton = NewtonKrylov::default();
    for _ in 0..8 {
        driver.permit_step()?;
        // The correction solves an LCP of its own, within what is left of the bounds.
        let scaled = |entry: &dyn Fn(usize) -> T| (0..n).map(entry).collect::<Vec<T>>();
        let q = scaled(&|j| driver.judge.slack[j] / lengths[j]);
        let lower = scaled(&|j| (bounds.lower(j) - point[j]) * lengths[j]);
        let upper = scaled(&|j| (bounds.upper(j) - point[j]) * lengths[j]);
        let Ok(problem) =
            Problem::lcp(&gram.matrix, &q).and_then(|lcp| lcp.with_bounds(&lower, &upper))
        else {
            break;
        };
        let Ok(inner_model) = Model::new(&problem, model.memory_limit) else { break };
        let (mut record, mut judge, options) =
            (Solution::default(), Judge::default(), Options::new());
        let size = driver.judge.scaled_gradient(&driver.problem, point);
        let mut inner =
            Driver::new(problem, &options, driver.limits, (&mut record, &mut judge), None);
        inner.set_tolerance(&q);
        inner.tolerance = size
            * T::of(1e-6)
                .max(T::of(0.1) * driver.tolerance / driver.judge.residuals.plain)
                .min(T::of(0.1));
        let flow = newton.run(&inner_model, &mut inner, &mut vec![T::zero(); n], Patience::Short);
        driver.solution.inner_iterations += record.inner_iterations;
        for (j, &change) in record.x.iter().enumerate() {
            point[j] = match change {
                _ if change == lower[j] => bounds.lower(j),
                _ if change == upper[j] => bounds.upper(j),
                _ => bounds.clamp(j, point[j] + change / lengths[j]),
            };
        }
        driver.count_measured_step(point)?;
        driver.offer(point, Finish::None)?;
        if flow.is_continue() {
            break;
        }
    }
    driver.optimality = Optimality::Unknown;
    Continue(())
}

/// Projected CG by products with A.
pub(super) fn descend<T: Real>(
    model: &Model<'_, T>,
    driver: &mut Driver<'_, T>,
    point: &mut [T],
    steps: usize,
) -> Flow {
    descent::run(&mut Normal { model, image: Vec::new() }, driver, point, steps)
}

/// ½‖Az − y‖², by products with A.
struct Normal<'n, 'a, T: Real> {
    model: &'n Model<'a, T>,
    image: Vec<T>,
}

impl<T: Real> Objective<T> for Normal<'_, '_, T> {
    fn curve(&mut self, x: &[T], product: &mut [T]) {
        self.model.first.apply_gram(x, &[], product, &mut self.image);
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
        let gram =
            ScaledGram { matrix: &self.model.first, scales: &scales, scratch: Default::default() };
        let steps = 2 * driver.solution.iterations + 20;
        let Some(curvature) = probe_curvature(&gram, |j| !scales[j].is_zero(), steps, driver)
        else {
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
        self.matrix.apply_gram(input, &[], y, image);
        y.iter_mut().zip(self.scales).for_each(|(y, &scale)| *y *= scale);
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        self.apply(x, y);
    }
}

/// A lower estimate of the least eigenvalue of a Gram matrix with a unit diagonal, on the indices that
/// `count`. A vector of no pattern has a part of size about 1 along each eigenvector, so CG cannot make
/// its residual much smaller than 1 without dividing that part by the eigenvalue.
fn probe_curvature<T: Real>(
    gram: &dyn Operator<T>,
    counts: impl Fn(usize) -> bool,
    steps: usize,
    driver: &mut Driver<'_, T>,
) -> Option<T> {
    let probe: Vec<T> =
        (0..gram.ncols()).map(|j| if counts(j) { scatter_value(j) } else { T::zero() }).collect();
    let (mut x, goal) = (vec![T::zero(); probe.len()], T::of(1e-3));
    let done = |p: &pls_linalg::Progress<T>| {
        p.residual <= goal
            || p.iterations >= steps
            || p.indefinite
            || driver.limits.expired().is_some()
    };
    let end = Krylov::new().cg(gram, &probe, &mut x, done).ok()?;
    driver.solution.inner_iterations += end.iterations;
    let least = T::of(0.1) / norm(&x).max(T::one());
    (end.residual <= goal && least >= T::of(1e-8)).then_some(least)
}
