//! The routes that only large problems reach.

use pls_gen::Instance;
use pls_methods::{
    Certificate, Form, Matrix, Operator, Options, Problem, Solution, Solver, Status,
};

use crate::case::store;
use crate::dense::{Rng, gram, length, table};

fn product(matrix: &Matrix<'_, f64>, x: &[f64]) -> Vec<f64> {
    let mut y = vec![0.0; matrix.nrows()];
    matrix.for_each_entry(|i, j, value| y[i] += value * x[j]);
    y
}

/// ‖F‖/‖b‖ by plain loops over the entries.
pub(crate) fn relative_residual(problem: &Problem<'_, f64>, x: &[f64]) -> f64 {
    let (ax, b, bounds) = (product(problem.matrix(), x), problem.rhs(), problem.bounds());
    let size: Vec<f64> = x.iter().map(|x| x.abs()).collect();
    let size = problem.second_matrix().map_or(size.clone(), |second| product(second, &size));
    let entry = |i: usize| match problem.form() {
        Form::Pls => ax[i] + x[i].max(0.0) - b[i],
        Form::Ave | Form::Gave => ax[i] - size[i] - b[i],
        _ => {
            assert!(bounds.lower(i) <= x[i] && x[i] <= bounds.upper(i));
            (ax[i] + b[i]).min(x[i] - bounds.lower(i)).max(x[i] - bounds.upper(i))
        }
    };
    length(&(0..x.len()).map(entry).collect::<Vec<_>>()) / length(b)
}

#[track_caller]
fn expect_route(
    problem: &Problem<'_, f64>,
    options: Options<'_, f64>,
    route: &str,
) -> Solution<f64> {
    let solution = Solver::new(problem, &options).unwrap().solve().clone();
    assert!(
        solution.is_solved() && solution.route.last().unwrap().name == route,
        "{} after {:?}",
        solution.status,
        solution.route
    );
    assert!(relative_residual(problem, &solution.x) <= 1.01e-10);
    solution
}

pub(crate) fn structured() -> Vec<(Instance, &'static str)> {
    let instances = [
        (pls_gen::dominant_dense(403, 1), "Gauss-Seidel sweeps"),
        (pls_gen::dominant_sparse(20_000, 10, 1), "Gauss-Seidel sweeps"),
        (pls_gen::grid_lcp(160, 4.0), "Gauss-Seidel sweeps"),
        (pls_gen::grid_gave(160, 4.0), "Gauss-Seidel sweeps"),
        (pls_gen::obstacle(160), "multigrid Newton"),
        (pls_gen::shifted_gram(400, 1), "Newton-Krylov"),
        (pls_gen::rotated(3000, 0.01, 4.0, 10.0, 1), "Newton-Krylov"),
    ];
    instances.into_iter().map(|(instance, route)| (instance.unwrap(), route)).collect()
}

#[test]
fn structure_picks_a_route_without_factors() {
    for (instance, route) in structured() {
        assert_eq!(expect_route(&instance.problem(), Options::new(), route).factorizations, 0);
    }
}

#[test]
fn a_matrix_that_only_looks_symmetric_is_solved_as_it_is() {
    let (n, mut rng) = (500, Rng(1));
    let (exact, rhs) = (gram(&rng.matrix(n, 2 * n)), rng.vector(n));
    for (form, twist) in
        [Form::Lcp, Form::Ave].into_iter().flat_map(|f| [0.0, 1e-6, 0.3].map(|t| (f, t)))
    {
        // A skew term on the first few odd rows and columns, where no sample looks.
        let odd = |k: usize| f64::from(k % 2 == 1 && k < 30);
        let skew = |i: usize, j: usize| twist * odd(i) * odd(j) * (i.cmp(&j) as i8) as f64;
        let rows = table(n, n, |i, j| 40.0 * (exact[i][j] / exact[0][0] + skew(i, j)));
        for layout in 0..2 {
            let matrix = store(&rows, n, layout);
            let problem = Problem::new(form, &matrix, None, &rhs).unwrap();
            let solution = pls_methods::solve(&problem).unwrap();
            assert!(solution.is_solved() && relative_residual(&problem, &solution.x) <= 1.01e-10);
            assert!(twist > 1e-3 || solution.factorizations == 0, "{:?}", solution.route);
        }
    }
}

#[test]
fn tall_least_squares_is_refined_from_single_precision() {
    let (m, n, mut rng) = (1200, 300, Rng(2));
    let (rows, y) = (rng.matrix(m, n), rng.vector(m));
    let normal = store(&gram(&table(n, m, |j, i| rows[i][j])), n, 0);
    let q: Vec<f64> = (0..n).map(|j| -(0..m).map(|i| rows[i][j] * y[i]).sum::<f64>()).collect();
    for layout in 0..2 {
        let solution =
            pls_methods::solve(&Problem::nnls(&store(&rows, n, layout), &y).unwrap()).unwrap();
        assert!(
            solution.is_solved() && solution.route.last().unwrap().name == "Newton-Krylov on AᵀA"
        );
        assert!(relative_residual(&Problem::lcp(&normal, &q).unwrap(), &solution.x) < 1e-9);
    }
}

#[test]
fn multigrid_takes_both_bounds_and_a_warm_start() {
    let instance = pls_gen::obstacle(100).unwrap();
    let problem = instance.problem().with_bounds(0.001, 0.2).unwrap();
    let first = expect_route(&problem, Options::new(), "multigrid Newton");
    assert!(first.x.contains(&0.001) && first.x.contains(&0.2));
    let q: Vec<f64> = instance.rhs().iter().map(|q| 0.5 * q).collect();
    let mut solver = Solver::new(&problem, &Options::new()).unwrap();
    let second = solver.set_start(&first.x).unwrap().set_rhs(&q).unwrap().solve();
    assert!(
        second.iterations < 12
            && relative_residual(&problem.with_rhs(&q).unwrap(), &second.x) <= 1.01e-10
    );
}

#[test]
fn an_aquifer_step_is_solved_until_the_bowl_is_dry() {
    let wet = pls_gen::aquifer(70, 3.0).unwrap();
    let solution = pls_methods::solve(&wet.problem()).unwrap();
    assert!(
        solution.is_solved() && relative_residual(&wet.problem(), &solution.x) <= 1.01e-10,
        "{:?}",
        solution.route
    );

    let dry = pls_gen::aquifer(70, 8.0).unwrap();
    let Some(Certificate::Farkas(y)) = pls_methods::solve(&dry.problem()).unwrap().certificate
    else {
        panic!("no certificate")
    };
    // The proof is the balance of water: the sum of all rows.
    assert!(y.iter().all(|y| (y + 1.0).abs() < 1e-6) && dry.rhs().iter().sum::<f64>() < 0.0);
}

/// The Laplacian of a ring, plus `turn` times a skew part. Its rows and columns sum to zero.
fn ring(n: usize, turn: f64) -> Matrix<'static, f64> {
    let entries = (0..n)
        .flat_map(|i| [(i, i, 2.0), (i, (i + 1) % n, turn - 1.0), ((i + 1) % n, i, -turn - 1.0)]);
    Matrix::from_triplets(n, n, &entries.collect::<Vec<_>>()).unwrap()
}

#[test]
fn a_large_infeasible_problem_is_refuted_without_a_dense_copy() {
    for turn in [0.0, 3.0] {
        let (m, q) =
            (ring(5000, turn), Rng(1).vector(5000).iter().map(|q| q - 0.1).collect::<Vec<_>>());
        let solution = pls_methods::solve(&Problem::lcp(&m, &q).unwrap()).unwrap();
        let Some(Certificate::Farkas(y)) = solution.certificate else {
            panic!("{:?}", solution.route)
        };
        assert!(y.iter().all(|y| (y - 1.0).abs() < 1e-6));
    }
}

#[test]
fn routes_that_need_too_much_memory_are_skipped_and_named() {
    let (m, q) = (
        ring(4000, 3.0).map(|i, j, value| if i == j { -value } else { value }).unwrap(),
        vec![-1.0; 4000],
    );
    let problem = Problem::lcp(&m, &q).unwrap();
    let solution = Solver::new(&problem, &Options::new().memory_limit(1000).max_iterations(200))
        .unwrap()
        .solve()
        .clone();
    assert!(!solution.is_solved() && solution.status != Status::NoSolution);
    assert!(
        solution
            .route
            .iter()
            .any(|leg| leg.skipped.is_some_and(|reason| reason.contains("memory limit")))
    );
}

#[test]
fn a_guaranteed_problem_is_solved_with_no_room_for_factors() {
    let instance = pls_gen::rotated(120, 0.1, 1.05, 20.0, 1).unwrap();
    expect_route(&instance.problem(), Options::new().memory_limit(0), "damped Newton-Krylov");
}

struct Products<'a>(&'a Matrix<'a, f64>);

impl Operator<f64> for Products<'_> {
    fn nrows(&self) -> usize {
        self.0.nrows()
    }

    fn ncols(&self) -> usize {
        self.0.ncols()
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        self.0.apply(x, y);
    }

    fn apply_transpose(&self, x: &[f64], y: &mut [f64]) {
        self.0.apply_transpose(x, y);
    }
}

#[test]
fn products_alone_are_enough() {
    for instance in [
        pls_gen::grid_lcp(70, 4.0).unwrap(),
        pls_gen::tridiagonal(5000, 1).unwrap(),
        pls_gen::examples::spd_cycle(),
    ] {
        let products = Products(instance.matrix());
        let matrix = Matrix::from_operator(&products);
        let solution = pls_methods::solve(
            &Problem::new(instance.form(), &matrix, None, instance.rhs()).unwrap(),
        )
        .unwrap();
        assert!(
            solution.is_solved() && relative_residual(&instance.problem(), &solution.x) <= 1.01e-10,
            "{:?}",
            solution.route
        );
    }
}

#[test]
fn large_sparse_least_squares_reaches_the_planted_distance() {
    // Each column is repeated in `copies` ways and has a scale of its own; the last row is out of reach.
    for (copies, weakest) in [(1, 1.0), (2, 1.0), (2, 1e-3), (1, 1e-11)] {
        let (n, mut rng) = (3500, Rng(copies as u64));
        let mut entries = Vec::new();
        for j in 0..n * copies {
            let (i, scale) = (j % n, 10_f64.powf(rng.integer(6)));
            let gap = if i % 50 == 1 { weakest } else { 1.0 };
            entries.extend([
                (i, j, gap * scale),
                (i - i % 2, j, scale),
                ((i - i % 2 + 7) % n, j, 0.25 * scale * f64::from(i % 50 > 1)),
            ]);
        }
        let a = Matrix::from_triplets(n + 1, n * copies, &entries).unwrap();
        let z: Vec<f64> = (0..n * copies)
            .map(|j| rng.uniform(-1.0, 1.0).max(0.0) / entries[3 * j + 1].2)
            .collect();
        let mut y = product(&a, &z);
        y[n] = 1.0;
        let solution = pls_methods::solve(&Problem::nnls(&a, &y).unwrap()).unwrap();
        let distance = length(
            &product(&a, &solution.x)
                .iter()
                .zip(&y)
                .map(|(image, y)| image - y)
                .collect::<Vec<_>>(),
        );
        assert!(
            solution.is_solved()
                && solution.caveats.is_empty()
                && distance - 1.0 <= 1e-8 * length(&y),
            "{distance} after {:?}",
            solution.route
        );
        assert!(solution.x.iter().all(|&z| z >= 0.0));
    }
}
