//! What the tests share.

use std::ops::ControlFlow::Continue;

use pls_gen::Instance;
use pls_methods::{Form, Matrix, Method, Options, Problem, Real, Solution, Solver};
use proptest::test_runner::{Config, RngSeed};

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

/// All methods but `auto`.
pub(crate) fn published() -> impl Iterator<Item = Method> {
    Method::ALL.iter().copied().filter(|&method| method != Method::Auto)
}

pub(crate) fn with<'a, T: Real>(method: Method) -> Options<'a, T> {
    Options::new().method(method)
}

/// Solves an instance from its published start.
pub(crate) fn run<'a>(instance: &'a Instance, options: Options<'a, f64>) -> Solution<f64> {
    let mut solver = Solver::new(&instance.problem(), &options).unwrap();
    if let Some(start) = instance.start() {
        solver.set_start(start).unwrap();
    }
    solver.solve().clone()
}

/// Ax or Aᵀx by a plain loop over the entries.
pub(crate) fn times<T: Real>(matrix: &Matrix<'_, T>, transpose: bool, x: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; if transpose { matrix.ncols() } else { matrix.nrows() }];
    matrix.for_each_entry(|i, j, value| {
        let (to, from) = if transpose { (j, i) } else { (i, j) };
        y[to] += value.widen() * x[from];
    });
    y
}

/// ‖F‖₂ in `f64`, straight from each form's definition.
pub(crate) fn residual_norm<T: Real>(problem: &Problem<'_, T>, point: &[T]) -> f64 {
    let x: Vec<f64> = point.iter().map(|x| x.widen()).collect();
    let (matrix, b) = (problem.matrix(), |i: usize| problem.rhs()[i].widen());
    let product = times(matrix, false, &x);
    let other = match problem.form() {
        Form::Gave => {
            let sizes: Vec<f64> = x.iter().map(|x| x.abs()).collect();
            times(problem.second_matrix().unwrap(), false, &sizes)
        }
        Form::Qp => times(matrix, true, &x),
        Form::Nnls | Form::Cone => {
            let misfit: Vec<f64> = product.iter().enumerate().map(|(i, p)| p - b(i)).collect();
            times(matrix, true, &misfit)
        }
        _ => Vec::new(),
    };
    let natural = |i: usize, w: f64| {
        let bounds = problem.bounds();
        x[i] - (x[i] - w).clamp(bounds.lower(i).widen(), bounds.upper(i).widen())
    };
    let entry = |i: usize| match problem.form() {
        Form::Pls => x[i].max(0.0) + product[i] - b(i),
        Form::Ave => product[i] - x[i].abs() - b(i),
        Form::Gave => product[i] - other[i] - b(i),
        Form::Lcp => natural(i, product[i] + b(i)),
        Form::Qp => natural(i, 0.5 * (product[i] + other[i]) + b(i)),
        _ => natural(i, other[i]),
    };
    (0..x.len()).map(|i| entry(i).powi(2)).sum::<f64>().sqrt()
}

/// The start and every iterate after it, with the outcome.
pub(crate) fn trace<'a>(
    problem: &Problem<'a, f64>,
    options: Options<'a, f64>,
    start: &[f64],
) -> (Vec<Vec<f64>>, Solution<f64>) {
    let (mut solver, mut iterates) = (Solver::new(problem, &options).unwrap(), Vec::new());
    let solution = solver.set_start(start).unwrap().solve_observed(|iterate| {
        iterates.push(iterate.x.to_vec());
        Continue(())
    });
    (iterates, solution.clone())
}

/// `p`·x + `q`·y.
pub(crate) fn combine(p: f64, x: &[f64], q: f64, y: &[f64]) -> Vec<f64> {
    assert_eq!(x.len(), y.len());
    x.iter().zip(y).map(|(x, y)| p * x + q * y).collect()
}

pub(crate) fn distance(x: &[f64], y: &[f64]) -> f64 {
    pls_core::norm(&combine(1.0, x, -1.0, y))
}
