//! Each route by itself, on a planted problem of the kind that it is for.

use pls_linalg::internal::scatter_value as noise;

use super::Routes;
use crate::auto::planner::Planner;
use crate::auto::route::*;
use crate::driver::Driver;
use crate::limits::Limits;
use crate::model::{Facts, SolveContext};
use crate::{Certificate, Form, Matrix, Operator, Options, Problem, Solution};

fn dense(m: usize, n: usize, entry: impl Fn(usize, usize) -> f64) -> Matrix<'static, f64> {
    Matrix::from_rows(m, n, Vec::from_iter((0..m * n).map(|at| entry(at / n, at % n)))).unwrap()
}

/// The matrix with these values at these offsets from the diagonal.
fn stencil(m: usize, n: usize, arms: &[(isize, f64)]) -> Matrix<'static, f64> {
    let row = |i: usize| {
        arms.iter().map(move |&(offset, value)| (i, i.wrapping_add_signed(offset), value))
    };
    Matrix::from_triplets(m, n, &Vec::from_iter((0..m).flat_map(row).filter(|entry| entry.1 < n)))
        .unwrap()
}

/// A definite matrix that is not symmetric, or a tall one of full rank.
fn full(m: usize, n: usize) -> Matrix<'static, f64> {
    dense(m, n, |i, j| noise::<f64>(i * n + j) + if i == j { 3.0 * (n as f64).sqrt() } else { 0.0 })
}

fn chain(n: usize, diagonal: f64) -> Matrix<'static, f64> {
    stencil(n, n, &[(-1, -1.0), (0, diagonal), (1, -1.0)])
}

/// The matrix, and for a program its rows.
fn matrices(name: &str, form: Form) -> (Matrix<'static, f64>, Option<Matrix<'static, f64>>) {
    let rows = |m: usize, n: usize| Some(dense(m, n, |i, j| noise(7 + i * n + j)));
    let matrix = match (name, form) {
        ("presolve", _) => return (chain(9, 3.0), Some(stencil(2, 9, &[(1, 1.0)]))),
        ("dual", _) => {
            return (stencil(40, 40, &[(0, 2.0)]), Some(stencil(20, 40, &[(0, 1.0), (1, -1.0)])));
        }
        ("working sets" | "active set", Form::Qp) => {
            return (matrices("working sets", Form::Lcp).0, rows(2, 200));
        }
        ("normal equations", _) => return (full(60, 20), rows(3, 20)),
        (_, Form::Qp) => return (chain(200, 3.0), rows(3, 200)),
        ("saddle point", _) => {
            dense(5, 5, |i, j| [[f64::from(i == j), -1.0], [1.0, 0.0]][i / 4][j / 4])
        }
        ("banded Newton" | "Gauss-Seidel sweeps" | "Schur complement", _) => chain(300, 3.0),
        ("projected CG" | "projected CG at length" | "banded interior point", Form::Lcp) => {
            chain(300, 2.1)
        }
        ("multigrid Newton", _) => {
            stencil(3600, 3600, &[(-60, -1.0), (-1, -1.0), (0, 4.01), (1, -1.0), (60, -1.0)])
        }
        ("working sets", _) => dense(200, 200, |i, j| (-(i.abs_diff(j) as f64) / 30.0).exp()),
        ("equilibration", _) => {
            full(30, 30).map(|i, _, value| value * 8_f64.powi(i as i32 % 4)).unwrap()
        }
        ("triangular blocks", _) => stencil(30, 30, &[(-1, 1.5), (0, 2.0)]),
        ("weakly coupled blocks", _) => stencil(30, 30, &[(-1, 1.5), (0, 2.0), (1, 0.01)]),
        ("residuals as unknowns", _) => {
            dense(23, 20, |i, j| if i < 20 { f64::from(i == j) } else { noise(i * 20 + j) })
        }
        ("independent fits", _) => stencil(60, 30, &[(-30, 1.5), (0, 2.0)]),
        ("windows of columns" | "Newton on the free columns" | "active set with sparse QR", _) => {
            stencil(402, 400, &[(-2, 0.5), (-1, 2.0), (0, 0.5)])
        }
        (_, Form::Nnls) => full(60, 20),
        _ => full(12, 12),
    };
    (matrix, None)
}

/// What `route` makes of `problem` with no other to help it.
fn alone(route: &Route<f64>, problem: &Problem<f64>, start: Option<&[f64]>) -> Solution<f64> {
    let (options, facts, mut q) = (Options::new(), Facts::default(), problem.rhs().to_vec());
    let model = Model::new(problem, &facts, SolveContext::single(usize::MAX)).unwrap();
    if model.is_fit() {
        q.resize(model.order(), 0.0);
        model.linear_term(&mut q);
    }
    let (mut solution, mut test, mut work) =
        (Solution::default(), Default::default(), Planner::default().work);
    let driver =
        Driver::new(problem, &options, Limits::start(&options), (&mut solution, &mut test), None);
    let mut monitor = Monitor::new(driver, model.with_rhs(&q));
    (work.point, work.is_warm) = (start.unwrap_or_default().to_vec(), start.is_some());
    work.point.resize(model.size(), 0.0);
    monitor.open(&work.point, work.is_warm).unwrap();
    monitor.resume(&mut work.point);
    monitor.begin_leg(route.name);
    let flow = (route.run)(&mut monitor, &mut work);
    monitor.conclude(flow.err().and_then(Exit::verdict));
    solution
}

/// The largest error in the answer to a problem that has every third unknown on its bound.
fn error(route: &Route<f64>, form: Form) -> f64 {
    let (matrix, rows) = matrices(route.name, form);
    let (m, n) = (matrix.nrows(), matrix.ncols());
    let is_active = |j: usize| j % 3 == 2 && route.name != "dual";
    let z = Vec::from_iter((0..n).map(|j| if is_active(j) { 0.0 } else { noise::<f64>(j).abs() }));
    let (mut rhs, mut limits) = (vec![0.0; m], vec![0.0; rows.as_ref().map_or(0, Matrix::nrows)]);
    matrix.apply(&z, &mut rhs);
    if form != Form::Nnls {
        (0..n).for_each(|j| rhs[j] = f64::from(is_active(j)) - rhs[j]);
    }
    if let Some(rows) = &rows {
        rows.apply(&z, &mut limits);
        if form == Form::Qp {
            rows.for_each_entry(|_, j, value| rhs[j] += value);
        }
    }
    let mut problem = Problem::new(form, &matrix, None, &rhs).unwrap();
    if let Some(rows) = &rows {
        problem = problem.with_constraints(rows, &limits, f64::INFINITY).unwrap();
    }
    let near = Vec::from_iter(z.iter().map(|z| z * (1.0 - 1e-6)));
    let needs_start = ["exchanges from the start", "least squares on a face"].contains(&route.name);
    let solution = alone(route, &problem, needs_start.then_some(&near));
    let worst = solution.x.iter().zip(&z).map(|(found, z)| (found - z).abs()).fold(0.0, f64::max);
    if solution.is_solved() { worst } else { f64::INFINITY }
}

#[test]
fn each_route_solves_its_kind_of_problem_alone() {
    let mut failures = Vec::new();
    for route in Routes::<f64>::ALL.iter().filter(|route| route.name != "Farkas vector") {
        let forms =
            [(Kind::LCP, Form::Lcp), (Kind::LeastSquares, Form::Nnls), (Kind::Program, Form::Qp)];
        let (_, form) = forms.into_iter().find(|&(kind, _)| route.accepts[0](kind)).unwrap();
        let form = if route.name == "normal equations" { Form::Nnls } else { form };
        failures
            .extend(Some((route.name, form, error(route, form))).filter(|found| found.2 > 1e-7));
    }
    assert_eq!(failures, []);
}

#[test]
fn the_searches_prove_that_there_is_no_solution() {
    let refute = |name: &str, entries: [f64; 4], q: [f64; 2]| {
        let route = Routes::<f64>::ALL.iter().find(|route| route.name == name).unwrap();
        let matrix = Matrix::from_rows(2, 2, &entries).unwrap();
        alone(route, &Problem::lcp(&matrix, &q).unwrap(), None).certificate
    };
    let Some(Certificate::Farkas(y)) =
        refute("Farkas vector", [1.0, -1.0, -1.0, 1.0], [-1.0, -1.0])
    else {
        panic!()
    };
    assert!(y.iter().all(|y| (y - 1.0).abs() < 1e-12));
    // This one is feasible: w₁ = z₂ − 1 needs z₂ > 0, and then w₂ = z₂ + 1 cannot vanish.
    assert_eq!(
        refute("orthant search", [0.0, 1.0, 0.0, 1.0], [-1.0, 1.0]),
        Some(Certificate::Exhaustion)
    );
}
