//! Single problems at the edge of what `auto` promises, with their right answers.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use pls_methods::{Caveat, Form, Matrix, Method, Options, Problem, Solver, Status, solve};

use crate::case::{Case, store};
use crate::dense::{Rng, dot, length, table, times};
use crate::large::relative_residual;

#[test]
fn one_large_number_hides_no_error() {
    let eye = vec![vec![1.0, 0.0], vec![0.0, 1.0]];
    let (skew, singular) =
        (vec![vec![0.0, 1.0], vec![-1.0, 0.0]], vec![vec![1.0, 0.0], vec![0.0; 2]]);
    for (form, m, q, z) in [
        (Form::Lcp, &eye, [1e10, -1.0], Some([0.0, 1.0])),
        (Form::Qp, &eye, [1e20, -1.0], Some([0.0, 1.0])),
        (Form::Lcp, &skew, [-1.0, 1e10], Some([1e10, 1.0])),
        (Form::Lcp, &singular, [1e10, -1.0], None),
    ] {
        let case = Case::new(form, m.clone(), q.to_vec());
        let solution = case.with_solver(0, Options::new(), |solver| solver.solve().clone());
        match z {
            Some(z) => {
                let is_right = solution.x.iter().zip(z).all(|(x, z)| (x - z).abs() <= 1e-12 * z);
                assert!(solution.is_solved() && is_right, "{solution:?}");
            }
            None => assert_eq!(solution.status, Status::NoSolution),
        }
    }
}

#[test]
fn a_nearly_dependent_column_of_a_tall_matrix_counts() {
    for (m, remainder) in [(3000, 3e-12), (120_000, 1e-10)] {
        let mut rng = Rng(m as u64);
        let [u, v, c, d, e] = std::array::from_fn(|_| rng.vector(m));
        let a = table(m, 4, |i, j| [u[i], remainder * v[i] - u[i], c[i], d[i]][j]);
        let y: Vec<f64> = (0..m).map(|i| v[i] + c[i] + 0.1 * e[i]).collect();
        let solution = solve(&Problem::nnls(&store(&a, 4, 0), &y).unwrap()).unwrap();
        let misfit: Vec<f64> = times(&a, &solution.x).iter().zip(&y).map(|(a, y)| a - y).collect();
        assert!(solution.is_solved() && length(&misfit) <= 0.1001 * length(&e), "{solution:?}");
    }
}

#[test]
fn a_thousand_cyclic_blocks_are_a_p_matrix_like_any_other() {
    // Weak links between the blocks leave it a P-matrix.
    for link in [0.0, 1e-9] {
        let (n, mut rng, mut entries) = (9000, Rng(3), Vec::new());
        for i in 0..n {
            let next = i - i % 9 + (i + 1) % 9;
            entries.extend([
                (i, i, 1.0),
                (i, next, rng.uniform(2.0, 10.0)),
                (i, (i + 9) % n, link),
            ]);
        }
        let m = Matrix::from_triplets(n, n, &entries).unwrap();
        let q: Vec<f64> = (0..n).map(|_| rng.uniform(-1.0, 0.0)).collect();
        let problem = Problem::lcp(&m, &q).unwrap();
        let solution = solve(&problem).unwrap();
        assert!(solution.is_solved(), "{:?}", solution.route);
        assert!(relative_residual(&problem, &solution.x) <= 1.01e-10);
    }
}

/// A chain whose solution falls by a factor of 100 or so from each unknown to the next.
fn decaying(n: usize) -> (Matrix<'static, f64>, Vec<f64>) {
    let links = (0..n).flat_map(|i| [1, 37].map(|step| (i, i + step))).filter(|link| link.1 < n);
    let entries = links.flat_map(|(i, j)| [(i, j, -1.0), (j, i, -1.0)]);
    let entries: Vec<_> = entries.chain((0..n).map(|i| (i, i, 100.0))).collect();
    let q = (0..n).map(|i| -f64::from(i == n - 1)).collect();
    (Matrix::from_triplets(n, n, &entries).unwrap(), q)
}

#[test]
fn the_far_tail_of_a_decaying_solution_is_not_asked_for() {
    let (m, q) = decaying(20_000);
    for form in [Form::Lcp, Form::Pls] {
        let problem = Problem::new(form, &m, None, &q).unwrap();
        let solution = solve(&problem).unwrap();
        assert!(solution.is_solved() && relative_residual(&problem, &solution.x) <= 1.01e-10);
        assert!(solution.iterations < 15 && solution.factorizations == 0, "{:?}", solution.route);
    }
}

#[test]
fn a_loose_tolerance_buys_a_quicker_answer() {
    for instance in [pls_gen::grid_lcp(60, 1.0).unwrap(), pls_gen::grid_gave(60, 4.0).unwrap()] {
        let (problem, size) = (instance.problem(), length(instance.rhs()));
        let steps = |options| {
            let solution = Solver::new(&problem, &options).unwrap().solve().clone();
            assert!(solution.is_solved() && relative_residual(&problem, &solution.x) <= 1e-3);
            solution.iterations
        };
        let strict = steps(Options::new());
        assert!(2 * steps(Options::new().rtol(1e-3)) < strict);
        assert!(2 * steps(Options::new().atol(1e-3 * size)) < strict);
    }
}

#[test]
fn least_squares_lists_its_solutions() {
    let a = Matrix::from_rows(3, 2, &[1.0, 0.0, 0.0, 2.0, 0.0, 0.0]).unwrap();
    for (form, answer) in [(Form::Nnls, vec![0.0, 2.0]), (Form::Cone, vec![0.0, 4.0, 0.0])] {
        let problem = Problem::new(form, &a, None, &[-1.0, 4.0, 5.0]).unwrap();
        let all = Solver::new(&problem, &Options::new()).unwrap().solve_all().unwrap();
        assert_eq!((all.status, all.isolated, all.continuum), (Status::Solved, vec![answer], None));
    }
    let twins = Matrix::from_rows(2, 2, &[1.0, 1.0, 0.0, 0.0]).unwrap();
    let problem = Problem::nnls(&twins, &[3.0, 1.0]).unwrap();
    let all = Solver::new(&problem, &Options::new()).unwrap().solve_all().unwrap();
    assert!((dot(&all.continuum.unwrap(), &[1.0, 1.0]) - 3.0).abs() < 1e-12);
}

#[test]
fn a_factorization_that_would_overrun_gives_the_time_limit() {
    let (n, mut rng, mut entries) = (30_000, Rng(4), Vec::new());
    for i in 0..n {
        entries.push((i, i, 1e-6));
        for _ in 0..4 {
            let (j, value) = (rng.pick(0..=n - 1), rng.uniform(-1.0, 1.0));
            entries.extend([(i, j, value), (j, i, -value)]);
        }
    }
    let (m, q) = (Matrix::from_triplets(n, n, &entries).unwrap(), rng.vector(n));
    for method in [Method::Auto, Method::Newton] {
        let options = Options::new().method(method).time_limit(Duration::from_millis(300));
        let mut solver = Solver::new(&Problem::lcp(&m, &q).unwrap(), &options).unwrap();
        assert_eq!(solver.solve().status, Status::TimeLimit, "{method}");
    }
}

#[test]
fn a_small_kept_solver_heeds_its_start() {
    // Each axis holds a solution, and the start decides between them.
    let m = Matrix::from_rows(2, 2, &[1.0, 3.0, 3.0, 1.0]).unwrap();
    let mut solver =
        Solver::new(&Problem::lcp(&m, &[-1.0, -1.0]).unwrap(), &Options::new()).unwrap();
    for (start, z) in [([0.9, 0.0], [1.0, 0.0]), ([0.0, 0.9], [0.0, 1.0]), ([0.9, 0.0], [1.0, 0.0])]
    {
        assert_eq!(solver.set_start(&start).unwrap().solve().x, z);
    }
}

#[test]
fn an_interrupt_leaves_no_trace_in_a_kept_solver() {
    let (m, n, mut rng) = (800, 200, Rng(5));
    let (a, y) = (store(&table(m, n, |_, _| rng.uniform(-1.0, 1.0)), n, 0), rng.vector(m));
    let (problem, flag) = (Problem::nnls(&a, &y).unwrap(), AtomicBool::new(false));
    // The flag rises at each of the solve's first looks at it in turn.
    static LOOKS_LEFT: std::sync::atomic::AtomicIsize = std::sync::atomic::AtomicIsize::new(0);
    let options =
        Options::new().interrupt(&flag).poll(|| LOOKS_LEFT.fetch_sub(1, Ordering::Relaxed) <= 0);
    let fresh = solve(&problem).unwrap();
    for looks in 0..6 {
        let mut solver = Solver::new(&problem, &options).unwrap();
        LOOKS_LEFT.store(looks, Ordering::Relaxed);
        assert_eq!(solver.solve().status, Status::Interrupted);
        LOOKS_LEFT.store(isize::MAX, Ordering::Relaxed);
        assert_eq!(solver.solve().route, fresh.route);
    }
}

#[test]
fn a_stationary_point_of_a_saddle_has_a_caveat() {
    for (corner, caveats) in [(-1.0, vec![Caveat::NotConvex]), (1.0, vec![])] {
        let q = Matrix::from_rows(2, 2, vec![1.0, 0.0, 0.0, corner]).unwrap();
        let problem = Problem::qp(&q, &[-1.0, 0.5]).unwrap().with_bounds(0.0, 4.0).unwrap();
        assert_eq!(solve(&problem).unwrap().caveats, caveats);
    }
}
