//! Products, sweeps, factorizations and Krylov solvers.

use criterion::{Criterion, Throughput};
use pls_benches::{semidefinite, sweeper, uniform, vector};
use pls_linalg::internal::{
    Budget, Goal, Hierarchy, MultigridSolver, Pencil, Piece, PieceSolver, Sliced,
};
use pls_linalg::{Factorization, Krylov, Operator, Progress};

fn products(criterion: &mut Criterion) {
    let instances = [
        ("dense", pls_gen::dominant_dense(2000, 1)),
        ("grid", pls_gen::grid_lcp(500, 4.0)),
        ("scattered", pls_gen::dominant_sparse(50_000, 30, 1)),
    ];
    for (name, instance) in instances {
        let instance = instance.unwrap();
        let (matrix, b) = (instance.matrix(), instance.rhs());
        let (x, mut y) = (vector(b.len(), 1), vec![0.0; b.len()]);
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Elements(matrix.stored_entries() as u64));
        group.bench_function("product", |run| run.iter(|| matrix.apply(&x, &mut y)));
        group.bench_function("transposed product", |run| {
            run.iter(|| matrix.apply_transpose(&x, &mut y))
        });
        group.bench_function("sweep", |run| run.iter(sweeper(matrix, b)));
    }
    let tall = uniform(2000, 500, 0.0);
    let (square, x, mut y, mut scratch) =
        (uniform(2000, 2000, 0.0), vector(2000, 1), vec![0.0; 2000], Vec::new());
    criterion.bench_function("product from a triangle", |run| {
        run.iter(|| square.apply_triangle(&x, &mut y, &mut scratch))
    });
    criterion.bench_function("product with AᵀA", |run| {
        run.iter(|| square.apply_gram(&x, &[], &mut y, &mut scratch))
    });
    let mut sliced = Sliced::default();
    assert!(sliced.load(pls_gen::dominant_sparse(2000, 100, 1).unwrap().matrix(), false));
    criterion.bench_function("sliced product", |run| run.iter(|| sliced.apply(&x, &mut y)));
    criterion.bench_function("Gram matrix", |run| run.iter(|| tall.gram(usize::MAX)));
}

fn factorizations(criterion: &mut Criterion) {
    let grid = pls_gen::grid_lcp(150, 0.0).unwrap().matrix().clone();
    let matrices = [
        ("dense Cholesky", semidefinite(1000, 1000, 0.1)),
        ("dense LU", uniform(1000, 1000, -1.0)),
        ("sparse LU", grid.map(|i, j, value| if i < j { 0.5 * value } else { value }).unwrap()),
        ("sparse Cholesky", grid),
    ];
    for (name, matrix) in matrices {
        let (mut group, mut kept) = (criterion.benchmark_group(name), Factorization::new());
        group.bench_function("first", |run| {
            run.iter(|| Factorization::new().factor(&matrix).unwrap())
        });
        group.bench_function("again", |run| run.iter(|| kept.factor(&matrix).unwrap()));
    }
}

fn iterations(criterion: &mut Criterion) {
    let instance = pls_gen::obstacle(200).unwrap();
    let (matrix, b) = (instance.matrix(), instance.rhs());
    let (mut krylov, mut x) = (Krylov::new(), vec![0.0; b.len()]);
    let twenty = |progress: &Progress<f64>| progress.iterations == 20;
    criterion
        .bench_function("20 steps of CG", |run| run.iter(|| krylov.cg(matrix, b, &mut x, twenty)));
    criterion.bench_function("20 steps of LSQR", |run| {
        run.iter(|| krylov.lsqr(matrix, b, &mut x, twenty))
    });
    criterion.bench_function("20 steps of GMRES", |run| {
        run.iter(|| krylov.gmres(matrix, b, &mut x, twenty))
    });

    criterion
        .bench_function("multigrid setup", |run| run.iter(|| Hierarchy::new(matrix, usize::MAX)));
    let (levels, free) = (Hierarchy::new(matrix, usize::MAX).unwrap(), Vec::from_iter(0..b.len()));
    let mut solver = MultigridSolver::new(&levels, true);
    let goal =
        Goal { reduction: 1e-8, products: 1e3, budget: Budget::UNLIMITED, should_stop: &|| false };
    let piece = Piece { pencil: Pencil::plain(matrix), free: &free, is_new: true, rhs: b, goal };
    criterion.bench_function("multigrid solve", |run| run.iter(|| solver.solve(&piece, &mut x)));
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    products(&mut criterion);
    factorizations(&mut criterion);
    iterations(&mut criterion);
    criterion.final_summary();
}
