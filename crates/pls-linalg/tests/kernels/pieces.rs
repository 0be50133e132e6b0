//! Every solver of pieces gives the same step.

use pls_linalg::internal::{
    Banded, Budget, Goal, Hierarchy, KrylovSolver, MultigridSolver, Pencil, Piece, PieceSolver,
};
use pls_linalg::{Error, Factorization};

use crate::table::Table;

#[test]
fn each_solver_meets_its_forcing_term_on_the_free_set() {
    let n = 200;
    for lean in [0.0, 0.25] {
        let table = Table::from_fn(n, n, |i, j| match j as isize - i as isize {
            0 => 4.0,
            1 | 2 => lean - 1.0,
            -1 | -2 => -lean - 1.0,
            _ => 0.0,
        });
        let matrix = table.sparse::<u32, f64>();
        let levels = Hierarchy::new(&matrix, usize::MAX).unwrap();
        let (mut banded, mut krylov) = (Banded::default(), KrylovSolver::default());
        banded.arrange(2, &[]);
        krylov.begin(lean == 0.0, true, false);
        let (mut direct, mut multigrid) =
            (Factorization::new(), MultigridSolver::new(&levels, lean == 0.0));
        let solvers: [&mut dyn PieceSolver<f64>; 4] =
            [&mut banded, &mut krylov, &mut direct, &mut multigrid];
        let free: Vec<usize> = (0..n).filter(|i| i % 17 > 2).collect();
        let rhs: Vec<f64> =
            (0..n).map(|i| if i % 17 > 2 { 0.1 * (i as f64).sin() } else { 0.0 }).collect();
        let shift: Vec<f64> = (0..n).map(|i| (i % 2) as f64).collect();
        let pencil = Pencil { diagonal: Some(&shift), ..Pencil::plain(&matrix) };
        let goal = Goal {
            reduction: 1e-4,
            products: 1e4,
            budget: Budget::UNLIMITED,
            should_stop: &|| false,
        };
        for solver in solvers {
            let mut step = vec![f64::NAN; n];
            solver
                .solve(&Piece { pencil, free: &free, is_new: true, rhs: &rhs, goal }, &mut step)
                .unwrap();
            let image = table.times(&step);
            let error: f64 =
                free.iter().map(|&i| (image[i] + shift[i] * step[i] - rhs[i]).powi(2)).sum();
            assert!(
                error.sqrt() <= 2e-4 && (0..n).all(|i| i % 17 > 2 || step[i] == 0.0),
                "{error}"
            );
        }
    }
}

#[test]
fn an_analysis_that_is_reused_still_heeds_the_budget() {
    let (matrix, free) = (Table::regular(30, 1).sparse::<u32, f64>(), Vec::from_iter(0..30));
    let (pencil, mut factors) = (Pencil::plain(&matrix), Factorization::new());
    let mut solve = |flops| {
        let goal = Goal::exact(Budget { flops, ..Budget::UNLIMITED });
        let piece = Piece { pencil, free: &free, is_new: true, rhs: &[0.1; 30], goal };
        PieceSolver::solve(&mut factors, &piece, &mut [0.0; 30]).map(drop)
    };
    assert_eq!((solve(1e12), solve(10.0)), (Ok(()), Err(Error::TooSlow)));
}
