//! CG, LSQR and GMRES, checked by the true residual.

use pls_core::norm;
use pls_linalg::{Error, Krylov, Progress, Real};
use proptest::prelude::*;

use crate::table::{Table, convert, eighths, seeded};

#[derive(Clone, Copy, Debug)]
enum Solver {
    Cg,
    Lsqr,
    Gmres,
}

const SOLVERS: [Solver; 3] = [Solver::Cg, Solver::Lsqr, Solver::Gmres];

fn run<T: Real>(
    krylov: &mut Krylov<T>,
    solver: Solver,
    (table, b): (&Table, &[f64]),
    done: impl FnMut(&Progress<T>) -> bool,
) -> Result<(Vec<T>, Progress<T>), Error> {
    let (a, b, mut x) = (table.sparse::<u32, T>(), convert(b), vec![T::nan(); table.columns]);
    let progress = match solver {
        Solver::Cg => krylov.cg(&a, &b, &mut x, done),
        Solver::Lsqr => krylov.lsqr(&a, &b, &mut x, done),
        Solver::Gmres => krylov.gmres(&a, &b, &mut x, done),
    };
    progress.map(|progress| (x, progress))
}

/// One workspace serves all the solvers in turn.
fn check_convergence<T: Real>(n: usize, seed: u64) {
    let (mut krylov, b) = (Krylov::<T>::new(), eighths(n, seed));
    let target = 100.0 * T::epsilon().widen() * norm(&b);
    for solver in SOLVERS {
        let make = if matches!(solver, Solver::Cg) { Table::definite } else { Table::regular };
        let table = make(n, seed);
        let done = |p: &Progress<T>| p.residual.widen() <= target || p.iterations == 2 * n + 10;
        let (x, progress) = run(&mut krylov, solver, (&table, &b), done).unwrap();
        assert!(table.misfit(&x, &b) <= 2.0 * target, "{solver:?}: {progress:?}");
        assert!(!progress.indefinite);
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn each_solver_converges(n in 0..30_usize, seed: u64) {
        check_convergence::<f64>(n, seed);
        check_convergence::<f32>(n, seed);
    }

    #[test]
    fn the_reported_residual_is_the_true_one(steps in 0..5_usize, seed: u64) {
        let (table, b) = (Table::definite(20, seed), eighths(20, !seed));
        for solver in SOLVERS {
            let done = |p: &Progress<f64>| p.iterations == steps;
            let (x, progress) = run(&mut Krylov::new(), solver, (&table, &b), done).unwrap();
            prop_assert_eq!(progress.iterations, steps);
            prop_assert!((table.misfit(&x, &b) - progress.residual).abs() <= 1e-14 * norm(&b));
        }
    }

    #[test]
    fn lsqr_finds_a_least_squares_solution(m in 1..20_usize, n in 1..20_usize, seed: u64) {
        let (table, b) = (Table::random(m, n, seed), eighths(m, !seed));
        let done = |p: &Progress<f64>| p.iterations == 200;
        let (x, _) = run(&mut Krylov::new(), Solver::Lsqr, (&table, &b), done).unwrap();
        let normal = table.transpose();
        prop_assert!(normal.misfit(&table.times(&x), &normal.times(&b)) <= 1e-10 * norm(&b));
    }
}

#[test]
fn cg_reports_an_indefinite_matrix() {
    let table = Table::from_fn(2, 2, |i, j| if i == j { 1.0 } else { 2.0 });
    let done = |p: &Progress<f64>| p.iterations == 2;
    assert!(run(&mut Krylov::new(), Solver::Cg, (&table, &[1.0, 0.0]), done).unwrap().1.indefinite);
}

#[test]
fn a_zero_matrix_or_right_hand_side_gives_zero() {
    let (zero, regular) = (Table::from_fn(2, 2, |_, _| 0.0), Table::definite(2, 1));
    for solver in SOLVERS {
        for (table, b) in [(&zero, [3.0, 4.0]), (&regular, [0.0, 0.0])] {
            let done = |p: &Progress<f64>| p.iterations == 10;
            let (x, progress) = run(&mut Krylov::new(), solver, (table, &b), done).unwrap();
            assert_eq!((x, progress.iterations, progress.residual), (vec![0.0; 2], 0, norm(&b)));
        }
    }
}

#[test]
fn lengths_must_fit() {
    for solver in SOLVERS {
        let outcome =
            run::<f64>(&mut Krylov::new(), solver, (&Table::definite(2, 1), &[1.0]), |_| true);
        assert!(matches!(outcome, Err(Error::Invalid(_))));
    }
}
