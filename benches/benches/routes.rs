//! Whole solves: Newton's method, and one problem for each of the main routes of `auto`.

use criterion::Criterion;
use pls_benches::{planted, semidefinite, uniform, vector};
use pls_methods::{Matrix, Method, Options, Problem, Solver};

/// Times `auto` on a problem, after making sure that it ends on the route named.
fn route(criterion: &mut Criterion, name: &str, problem: &Problem<'_, f64>) {
    let taken = pls_methods::solve(problem).unwrap().route;
    assert_eq!(taken.last().map(|leg| leg.name), Some(name), "{taken:?}");
    criterion
        .bench_function(&format!("auto/{name}"), |run| run.iter(|| pls_methods::solve(problem)));
}

fn lcp(criterion: &mut Criterion, name: &str, matrix: &Matrix<'_, f64>) {
    route(criterion, name, &Problem::lcp(matrix, &planted(matrix)).unwrap());
}

fn main() {
    let criterion = &mut Criterion::default().sample_size(20).configure_from_args();
    let (grid, definite) = (pls_gen::grid_lcp(300, 4.0).unwrap(), semidefinite(1000, 1000, 0.01));
    let (q, newton) = (vector(1000, 1), Options::new().method(Method::Newton));
    for (name, problem) in
        [("newton/sparse", grid.problem()), ("newton/dense", Problem::lcp(&definite, &q).unwrap())]
    {
        criterion.bench_function(name, |run| {
            run.iter(|| Solver::new(&problem, &newton).unwrap().solve().status)
        });
    }

    route(criterion, "Gauss-Seidel sweeps", &grid.problem());
    route(criterion, "multigrid Newton", &pls_gen::obstacle(200).unwrap().problem());
    lcp(criterion, "Newton-Krylov", &definite);
    lcp(criterion, "tableau pivoting", &semidefinite(30, 30, 0.1));
    lcp(criterion, "block pivoting", &semidefinite(120, 120, 0.01));
    lcp(criterion, "interior point", &semidefinite(140, 40, 0.0));

    // Which of the last routes ends a general problem depends on the draw.
    for name in ["Lemke", "orthant search"] {
        let q = vector(14, 1);
        let ends_there = |matrix: &Matrix<'_, f64>| {
            let solution = pls_methods::solve(&Problem::lcp(matrix, &q).unwrap()).unwrap();
            solution.route.last().is_some_and(|leg| leg.name == name)
        };
        let draw = |seed| Matrix::from_rows(14, 14, vector(14 * 14, seed)).unwrap();
        let matrix = (2..2000).map(draw).find(ends_there).expect(name);
        route(criterion, name, &Problem::lcp(&matrix, &q).unwrap());
    }

    for (name, m, n) in [
        ("projected CG", 300, 1200),
        ("active set on AᵀA", 400, 100),
        ("Newton-Krylov on AᵀA", 1600, 400),
    ] {
        let a = uniform(m, n, -1.0);
        route(criterion, name, &Problem::nnls(&a, &vector(m, 3)).unwrap());
    }
    criterion.final_summary();
}
