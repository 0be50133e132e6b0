//! Factorizations and triangular solves, checked by the residuals of their solutions.

use pls_core::{RowMajor, norm};
use pls_linalg::internal::{Budget, Pencil, PencilSolver};
use pls_linalg::{Error, Factorization, Matrix, Real, SparseCholesky};
use proptest::prelude::*;

use crate::table::{Table, convert, eighths, seeded};

const BACK_ENDS: &[SparseCholesky] = &[
    SparseCholesky::Faer,
    #[cfg(feature = "ldl")]
    SparseCholesky::Ldl,
];

/// A few roundings for each entry: the tables are well conditioned.
fn assert_solves<T: Real>(table: &Table, x: &[T], b: &[f64]) {
    let allowed = 8.0 * (b.len() as f64).sqrt() * T::epsilon().widen() * norm(b);
    assert!(table.misfit(x, b) <= allowed, "{} against {allowed}", table.misfit(x, b));
}

/// One factorization serves every layout in turn, as a kept one must.
fn check_solves<T: Real>(table: &Table, cholesky: bool, seed: u64) {
    let b = eighths(table.rows, seed);
    for &back_end in BACK_ENDS {
        let mut factors = Factorization::new().sparse_cholesky(back_end);
        for matrix in table.layouts::<T>() {
            factors.factor(&matrix).unwrap();
            assert_eq!(factors.is_cholesky(), cholesky);
            let (mut x, mut y): (Vec<T>, Vec<T>) = (convert(&b), convert(&b));
            factors.solve(&mut x).unwrap();
            factors.solve_transpose(&mut y).unwrap();
            assert_solves(table, &x, &b);
            assert_solves(&table.transpose(), &y, &b);
        }
    }
}

fn assert_singular<T: Real>(table: &Table) {
    for &back_end in BACK_ENDS {
        for (layout, matrix) in table.layouts::<T>().iter().enumerate() {
            let mut factors = Factorization::new().sparse_cholesky(back_end);
            assert_eq!(factors.factor(matrix), Err(Error::Singular), "layout {layout}");
            assert!(factors.solve(&mut vec![T::one(); table.rows]).is_err());
        }
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn cholesky_solves_on_every_back_end(n in 0..40_usize, seed: u64) {
        check_solves::<f64>(&Table::definite(n, seed), true, seed);
        check_solves::<f32>(&Table::definite(n, seed), true, seed);
    }

    #[test]
    fn lu_solves_in_every_layout(n in 1..40_usize, seed: u64) {
        check_solves::<f64>(&Table::regular(n, seed), false, seed);
        check_solves::<f32>(&Table::regular(n, seed), false, seed);
    }

    #[test]
    fn a_symmetric_indefinite_matrix_falls_back_to_lu(n in 2..20_usize, seed: u64) {
        let definite = Table::definite(n, seed);
        let table = Table::from_fn(n, n, |i, j| match i + j {
            sum if sum == n - 1 => n as f64 + 3.0,
            _ if i == j => 1.0,
            _ => definite.at(i, j),
        });
        check_solves::<f64>(&table, false, seed);
    }

    #[test]
    fn a_dependent_row_is_singular(n in 3..30_usize, seed: u64) {
        let regular = Table::regular(n, seed);
        let table = Table::from_fn(n, n, |i, j| match i {
            1 => 3.0 * regular.at(0, j) - regular.at(n - 1, j),
            _ => regular.at(i, j),
        });
        for table in [&table, &table.transpose()] {
            assert_singular::<f64>(table);
            assert_singular::<f32>(table);
        }
    }

    #[test]
    fn triangular_solves_read_only_the_lower_part(n in 0..40_usize, seed: u64) {
        let (table, b) = (Table::random(n, n, seed), eighths(n, !seed));
        let diagonal: Vec<f64> = (0..n).map(|i| (n + i) as f64).collect();
        let lower = Table::from_fn(n, n, |i, j| if i == j { diagonal[i] } else { f64::from(j < i) * table.at(i, j) });
        for matrix in table.layouts::<f64>() {
            let mut x = b.clone();
            matrix.solve_lower(&diagonal, &mut x).unwrap();
            assert_solves(&lower, &x, &b);
        }
    }

    #[test]
    fn pencils_solve_in_any_mix_of_layouts(n in 1..20_usize, mix in (0..6_usize, 0..7_usize), seed: u64) {
        let (first, second) = (Table::random(n, n, seed), Table::random(n, n, !seed));
        let (firsts, seconds) = (first.layouts::<f64>(), second.layouts::<f64>());
        let (k, k2) = (&firsts[mix.0], seconds.get(mix.1));
        let mut solver = PencilSolver::new(n, SparseCholesky::Faer);
        solver.first_scale = eighths(n, seed ^ 1).iter().map(|alpha| alpha.max(0.0)).collect();
        solver.second_scale = if k2.is_some() { eighths(n, seed ^ 2) } else { vec![0.0; n] };
        solver.diagonal = vec![2.0 * n as f64 + 1.0; n];
        let table = Table::from_fn(n, n, |i, j| {
            first.at(i, j) * solver.first_scale[j] + second.at(i, j) * solver.second_scale[j]
                + f64::from(i == j) * solver.diagonal[j]
        });
        let b = eighths(n, seed ^ 3);
        let (mut x, mut y) = (b.clone(), b.clone());
        solver.factor(k, k2, Budget::UNLIMITED).unwrap();
        solver.solve(k, &mut x);
        assert_solves(&table, &x, &b);

        let second = k2.map(|matrix| (matrix, &solver.second_scale[..]));
        let pencil = Pencil { first_scale: Some(&solver.first_scale), second, ..Pencil::plain(k) };
        pencil.solve_lower(&(0..n).map(|i| table.at(i, i)).collect::<Vec<_>>(), &mut y).unwrap();
        assert_solves(&Table::from_fn(n, n, |i, j| f64::from(j <= i) * table.at(i, j)), &y, &b);
    }
}

#[test]
fn large_matrices_factor_on_threads() {
    check_solves::<f64>(&Table::definite(420, 1), true, 2);
    check_solves::<f64>(&Table::regular(420, 3), false, 4);
}

#[test]
fn semidefinite_and_empty_lines_are_singular() {
    for n in [2, 10, 300] {
        let ring = |i: usize, j: usize| f64::from(j == (i + 1) % n) + f64::from(i == (j + 1) % n);
        let laplacian = Table::from_fn(n, n, |i, j| 0.7 * if i == j { 2.0 } else { -ring(i, j) });
        assert_singular::<f64>(&laplacian);
        assert_singular::<f32>(&laplacian);
    }
    assert_singular::<f64>(&Table::from_fn(1, 1, |_, _| 0.0));
    assert_singular::<f64>(&Table::from_fn(3, 3, |i, j| (j * (i * j + 1)) as f64));
}

#[test]
fn units_do_not_make_a_matrix_singular() {
    let unit = |i: usize| 2.0_f64.powi(40 * (i as i32 % 5 - 2));
    let x: Vec<f64> = eighths(12, 1).iter().map(|x| x + 2.0).collect();
    for (table, columns) in [(Table::definite(12, 2), true), (Table::regular(12, 3), false)] {
        let column = |j: usize| if columns { unit(j) } else { 1.0 };
        let scaled = Table::from_fn(12, 12, |i, j| unit(i) * table.at(i, j) * column(j));
        for matrix in scaled.layouts::<f64>() {
            let mut factors = Factorization::new();
            factors.factor(&matrix).unwrap();
            let mut found: Vec<f64> = (0..12).map(|i| unit(i) * table.times(&x)[i]).collect();
            factors.solve(&mut found).unwrap();
            assert!((0..12).all(|j| (found[j] * column(j) - x[j]).abs() < 1e-13), "{matrix:?}");
        }
    }
}

#[test]
fn the_analysis_is_kept_while_the_pattern_is() {
    for &back_end in BACK_ENDS {
        for make in [Table::definite, Table::regular] {
            let mut factors = Factorization::new().sparse_cholesky(back_end);
            for (seed, scale, analyses) in [(1, 1.0, 1), (1, 3.0, 1), (1, 0.5, 1), (2, 1.0, 2)] {
                let (pattern, b) = (make(20, seed), eighths(20, 5));
                let table = Table::from_fn(20, 20, |i, j| scale * pattern.at(i, j));
                factors.factor(&table.sparse::<u32, f64>()).unwrap();
                let mut x = b.clone();
                factors.solve(&mut x).unwrap();
                assert_solves(&table, &x, &b);
                assert_eq!(factors.analyses(), analyses);
            }
        }
    }
}

#[test]
fn a_kept_factorization_may_shrink_and_grow() {
    for make in [Table::definite, Table::regular] {
        for layout in [0, 2] {
            let mut factors = Factorization::new();
            for n in [7, 1, 200, 3, 0, 150, 9] {
                let (table, b) = (make(n, 1), eighths(n, 2));
                factors.factor(&table.layouts::<f64>()[layout]).unwrap();
                let mut x = b.clone();
                factors.solve(&mut x).unwrap();
                assert_solves(&table, &x, &b);
            }
        }
    }
}

#[test]
fn misuse_is_an_error() {
    let (mut factors, table) = (Factorization::new(), Table::definite(2, 1));
    let [square, ..] = table.layouts::<f64>();
    let invalid = |outcome| matches!(outcome, Err(Error::Invalid(_)));
    assert!(invalid(factors.solve(&mut [1.0; 2])));
    assert!(invalid(factors.factor(&Table::random(2, 3, 1).sparse::<u32, f64>())));
    factors.factor(&square).unwrap();
    assert!(invalid(factors.solve(&mut [1.0; 3])));
    assert!(invalid(square.solve_lower(&[1.0], &mut [1.0; 2])));
    assert_eq!(square.solve_lower(&[1.0, 0.0], &mut [1.0; 2]), Err(Error::Singular));

    let operator = RowMajor::new(1, 1, &[1.0]).unwrap();
    let products = Matrix::from_operator(&operator);
    assert_eq!(factors.factor(&products), Err(Error::MatrixFree));
    assert_eq!(products.solve_lower(&[1.0], &mut [1.0]), Err(Error::MatrixFree));
}

#[test]
fn a_factorization_over_budget_is_not_begun() {
    for table in [Table::definite(30, 1), Table::regular(30, 1)] {
        for matrix in table.layouts::<f64>() {
            let budget = Budget { bytes: 100, ..Budget::UNLIMITED };
            let outcome = PencilSolver::new(30, SparseCholesky::Faer).factor(&matrix, None, budget);
            assert_eq!(outcome, Err(Error::TooLarge));
        }
    }
}
