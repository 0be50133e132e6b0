//! The published step counts, exactly, and the published residuals, to three digits.

use pls_core::norm;
use pls_gen::{grid_gave, shifted_gram, tridiagonal};
use pls_methods::Method::*;
use pls_methods::{Inner, Method, Options};

use crate::support::{residual_norm, run, with};

/// Yu, Chen and Han's stopping rule.
fn relative(method: Method) -> Options<'static, f64> {
    with(method).rtol(1e-7).max_iterations(1000)
}

/// Checks a row of their Tables 2 to 4: the steps and the relative residual at orders 3600 and 10 000.
fn check_row(mu: f64, options: Options<'static, f64>, cells: &[(usize, f64)]) {
    for (&(steps, published), side) in cells.iter().zip([60, 100]) {
        let instance = grid_gave(side, mu).unwrap();
        let solution = run(&instance, options);
        let measured = residual_norm(&instance.problem(), &solution.x) / norm(instance.rhs());
        let cell = format!("{} at μ = {mu}, side {side}: {measured:e}", solution.method);
        assert!(solution.is_solved(), "{cell}, {}", solution.status);
        assert_eq!(solution.iterations, steps, "{cell}");
        assert_eq!(format!("{measured:.2e}"), format!("{published:.2e}"), "{cell}");
    }
}

#[test]
fn grid_with_shift_4() {
    check_row(4.0, relative(Picard), &[(77, 8.6222e-8), (75, 9.7195e-8)]);
    check_row(4.0, relative(ModifiedNewton).omega(5.1), &[(12, 4.9155e-8), (12, 5.1059e-8)]);
    let inexact = relative(InexactModifiedNewton).omega(5.1);
    check_row(4.0, inexact.inner(Inner::Cg), &[(21, 3.1205e-8), (20, 9.5559e-8)]);
    // A + Ω is positive definite, so CG is the default too.
    check_row(4.0, inexact, &[(21, 3.1205e-8)]);
    check_row(4.0, relative(InexactNewton).inner(Inner::Cg), &[(15, 5.8782e-9)]);
    // The count is the printed one; the printed residual, 1.2273e-8, is not what the iteration gives.
    check_row(4.0, relative(ShiftedNewton), &[(9, 1.9469e-8)]);
}

#[test]
fn grid_with_shift_4_takes_newton_two_steps() {
    for side in [60, 100] {
        let instance = grid_gave(side, 4.0).unwrap();
        let solution = run(&instance, relative(Newton));
        assert_eq!(solution.iterations, 2);
        assert!(residual_norm(&instance.problem(), &solution.x) < 1e-14 * norm(instance.rhs()));
    }
}

#[test]
fn grid_with_shift_minus_1() {
    check_row(-1.0, relative(ShiftedNewton), &[(16, 8.4496e-8), (16, 5.8260e-8)]);
    check_row(-1.0, relative(ModifiedNewton).omega(1.2), &[(45, 8.3463e-8), (44, 8.5301e-8)]);
    let lsqr = |method| relative(method).inner(Inner::Lsqr);
    check_row(-1.0, lsqr(InexactNewton), &[(19, 1.5198e-8), (18, 8.8214e-8)]);
    check_row(-1.0, lsqr(InexactModifiedNewton).omega(1.2), &[(46, 8.8728e-8), (50, 8.5848e-8)]);
}

#[test]
fn grid_with_shift_minus_4() {
    check_row(-4.0, relative(ShiftedNewton), &[(22, 5.5808e-8), (23, 5.0794e-8)]);
    check_row(-4.0, relative(ModifiedNewton).omega(4.2), &[(42, 8.7957e-8), (41, 9.3976e-8)]);
    let inexact = relative(InexactModifiedNewton).omega(4.2).inner(Inner::Lsqr);
    check_row(-4.0, inexact, &[(38, 7.6480e-8), (42, 7.9736e-8)]);
}

#[test]
fn the_published_failures_fail() {
    for (mu, method) in [(-1.0, Picard), (-4.0, Picard), (-4.0, Newton), (-4.0, InexactNewton)] {
        let instance = grid_gave(60, mu).unwrap();
        let solution = run(&instance, relative(method));
        assert!(!solution.is_solved(), "{method} at μ = {mu}");
        assert!(residual_norm(&instance.problem(), &solution.x) > 1e-7 * norm(instance.rhs()));
    }
}

/// Chen, Yu and Han, Table 1.
#[test]
fn tridiagonal_takes_fifteen_steps() {
    for n in [16_000, 40_000] {
        let instance = tridiagonal(n, 1).unwrap();
        for method in [SorLike, DouglasRachford] {
            let solution = run(&instance, with(method).atol(1e-8).rtol(0.0));
            assert_eq!((solution.iterations, solution.factorizations), (15, 1), "{method}, {n}");
            assert!(residual_norm(&instance.problem(), &solution.x) <= 1e-8);
        }
    }
}

/// Yu, Chen and Han, Table 1.
#[test]
fn shifted_gram_takes_two_steps() {
    let instance = shifted_gram(2000, 1).unwrap();
    for method in [Newton, ShiftedNewton, Picard, ModifiedNewton] {
        let solution = run(&instance, relative(method));
        assert_eq!(solution.iterations, 2, "{method}");
        assert!(residual_norm(&instance.problem(), &solution.x) <= 1e-7 * norm(instance.rhs()));
    }
}
