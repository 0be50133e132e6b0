//! Every method on every form, layout and precision.

use pls_core::norm;
use pls_gen::Random;
use pls_methods::Method::*;
use pls_methods::{Error, Form, Matrix, Options, Problem, Real, Solver, SparseCholesky, Status};
use proptest::prelude::*;

use crate::cases::{Case, from_fn, mild, sparse, with_spectrum};
use crate::support::{distance, published, residual_norm, seeded, trace, with};

/// Solves `problem`, and checks the answer on the stored matrices of `case`.
fn assert_solves<'a, T: Real>(case: &Case<T>, problem: &Problem<'a, T>, options: Options<'a, T>) {
    let mut solver = Solver::new(problem, &options).unwrap();
    let solution = solver.solve();
    let label = format!("{} on {} {:?}", solution.method, case.form, problem.matrix());
    assert_eq!(solution.status, Status::Solved, "{label}");
    let unknown = if case.form == Form::Cone { &solution.coefficients } else { &solution.x };
    let scale = norm(problem.equation().rhs()).widen();
    let allowed = (T::DEFAULT_RTOL + 8.0 * T::epsilon().widen()) * scale;
    assert!(residual_norm(&case.problem(), unknown) <= allowed, "{label}");
    let found: Vec<f64> = unknown.iter().map(|x| x.widen()).collect();
    assert!(distance(&found, &case.solution) <= 3.0 * allowed, "{label}");
    let bounds = problem.bounds();
    let obeys = |(i, &z): (usize, &T)| bounds.clamp(i, z) == z;
    assert!(case.form.is_equation() || unknown.iter().enumerate().all(obeys), "{label}");
}

fn assert_all_solve<T: Real>(case: &Case<T>) {
    published().for_each(|method| assert_solves(case, &case.problem(), with(method)));
}

fn by_columns(matrix: &Matrix<'_, f64>) -> Matrix<'static, f64> {
    Matrix::from_columns(matrix.nrows(), matrix.ncols(), matrix.to_columns().unwrap()).unwrap()
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn every_method_solves_every_form(n in 0..12_usize, seed: u64) {
        for case in mild(n, &mut Random::new(seed)) {
            assert_all_solve(&case);
            assert_all_solve(&case.recast(by_columns));
            assert_all_solve(&case.recast(sparse));
            assert_all_solve(&case.recast(|matrix| matrix.cast::<f32>().unwrap()));
            assert_all_solve(&case.recast(|matrix| sparse(&matrix.cast::<f32>().unwrap())));
        }
    }

    #[test]
    fn products_suffice_or_the_error_says_for_which_methods(n in 1..12_usize, seed: u64) {
        let able = [Auto, InexactNewton, InexactModifiedNewton, InexactDouglasRachford, FixedPoint];
        for case in mild(n, &mut Random::new(seed)) {
            let products = case.products();
            let problem = case.problem_on(&products);
            assert_solves(&case, &problem, with(Picard).theta(0.1));
            for method in published() {
                match Solver::new(&problem, &with(method)) {
                    Ok(_) => assert_solves(&case, &problem, with(method)),
                    Err(Error::NotApplicable { alternatives, reason, .. }) => {
                        prop_assert!(reason.contains("entries") && !able.contains(&method));
                        prop_assert_eq!(alternatives, able);
                    }
                    Err(error) => panic!("{error}"),
                }
            }
        }
    }

    #[test]
    fn the_back_ends_take_the_same_newton_steps(n in 2..30_usize, boxed: bool, seed: u64) {
        let random = &mut Random::new(seed);
        for (form, spectrum) in [(Form::Pls, (2.5, 50.0)), (Form::Lcp, (0.6, 1.4)), (Form::Nnls, (0.8, 1.2))] {
            let bounds = (boxed && form != Form::Pls).then_some((-0.5, 1.0));
            let mut case = Case::new(form, vec![with_spectrum(n, spectrum, true, random)], bounds, random);
            // A planted least squares problem is degenerate, and rounding would pick its path.
            case.rhs = random.vector(n, -2.0, 2.0);
            let (dense, solution) = trace(&case.problem(), with(Newton), &case.start);
            prop_assert!(residual_norm(&case.problem(), &solution.x) <= 1e-13 * norm(&case.rhs));
            let stored = case.recast(sparse);
            let back_ends = [SparseCholesky::Faer, #[cfg(feature = "ldl")] SparseCholesky::Ldl];
            for back_end in back_ends {
                let options = with(Newton).sparse_cholesky(back_end);
                let (iterates, _) = trace(&stored.problem(), options, &case.start);
                prop_assert_eq!(iterates.len(), dense.len());
                prop_assert!(iterates.iter().zip(&dense).all(|(x, y)| distance(x, y) < 1e-12));
            }
        }
    }
}

#[test]
fn a_fixed_matrix_method_needs_only_products_with_b() {
    let cases = mild(5, &mut Random::new(1));
    let case = cases.iter().find(|case| case.form == Form::Gave).unwrap();
    let matrices = [case.matrices[0].clone(), case.products().remove(1)];
    for method in [Picard, ModifiedNewton, SorLike, DouglasRachford] {
        assert_solves(case, &case.problem_on(&matrices), with(method));
    }
}

#[test]
fn newton_factors_only_the_free_block() {
    let n = 200;
    let m = from_fn(n, |i, j| if i == j { 2.0 } else { 0.001 });
    let q: Vec<f64> = (0..n).map(|i| if i < 10 { -1.0 } else { 1.0 }).collect();
    let problem = Problem::lcp(&m, &q).unwrap();
    let solve = |order: usize| {
        let options = with(Newton).memory_limit(8 * order * order);
        Solver::new(&problem, &options).unwrap().solve().clone()
    };
    let solution = solve(10);
    assert!(solution.is_solved() && residual_norm(&problem, &solution.x) < 1e-14);
    assert!(solution.x[10..].iter().all(|&z| z == 0.0));
    let refused = solve(9);
    assert_eq!(refused.status, Status::Stalled);
    assert!(refused.note.unwrap().contains("memory"));
}

#[test]
fn newton_handles_free_fixed_and_one_sided_entries() {
    let m = from_fn(4, |i, j| if i == j { 2.0 } else { 0.25 });
    let infinity = f64::INFINITY;
    let (lower, upper) = ([-infinity, 3.0, -infinity, -1.0], [infinity, 3.0, 0.5, 1.0]);
    let problem = Problem::qp(&m, &[3.375, 0.0, -9.0, 9.0]).unwrap();
    let mut solver =
        Solver::new(&problem.with_bounds(&lower, &upper).unwrap(), &with(Newton)).unwrap();
    let z = &solver.solve().x;
    assert!((z[0] + 2.0).abs() < 1e-15 && z[1..] == [3.0, 0.5, -1.0], "{z:?}");
}

#[test]
fn least_squares_may_be_tall() {
    let random = &mut Random::new(1);
    let (a, y) = (random.vector(60 * 5, -0.25, 0.25), random.vector(60, -1.0, 1.0));
    let a = Matrix::from_rows(60, 5, a).unwrap();
    for a in [&a, &sparse(&a)] {
        let problem = Problem::nnls(a, &y).unwrap();
        for method in published() {
            let solution = Solver::new(&problem, &with(method)).unwrap().solve().clone();
            assert!(
                solution.is_solved() && residual_norm(&problem, &solution.x) < 1e-9,
                "{method}"
            );
        }
    }
}

#[test]
fn the_units_of_b_change_no_step_count() {
    let case =
        mild(8, &mut Random::new(1)).remove(1).recast(|matrix| matrix.cast::<f32>().unwrap());
    for method in published() {
        let steps = [-80, 0, 80].map(|exponent| {
            let b: Vec<f32> = case.rhs.iter().map(|b| b * 2.0_f32.powi(exponent)).collect();
            let mut solver =
                Solver::new(&case.problem().with_rhs(&b).unwrap(), &with(method)).unwrap();
            let solution = solver.solve();
            (solution.status, solution.iterations)
        });
        assert_eq!(steps, [(Status::Solved, steps[1].1); 3], "{method}");
    }
}
