//! The papers' worked examples and counterexamples.

use pls_gen::examples::*;
use pls_methods::Method::*;
use pls_methods::{Inner, Matrix, Problem, Solver, Status};

use crate::support::{distance, published, residual_norm, run, trace, with};

#[test]
fn newton_reports_each_cycle_with_its_length() {
    let cycles: [(_, &[&[f64]]); 4] = [
        (
            spd_cycle(),
            &[
                &[319.0 / 1435.0, -1849.0 / 6379.0, 190.0 / 1191.0],
                &[-527.0 / 2978.0, -1490.0 / 923.0, -81.0 / 2777.0],
                &[-306.0 / 95.0, 18.0 / 95.0, 6.0],
            ],
        ),
        (
            dominant_unsolvable(),
            &[&[498.0 / 1055.0, 18.0 / 1055.0], &[-498.0 / 2295.0, 582.0 / 2295.0]],
        ),
        (pls_cycle(), &[&[-1.0, -2.0], &[4.0, 1.0]]),
        (ave_cycle(), &[&[-1.0 / 3.0, 1.0], &[1.0, 3.0]]),
    ];
    for (instance, points) in cycles {
        let problem = instance.problem();
        let (iterates, solution) = trace(&problem, with(Newton), instance.start().unwrap());
        assert_eq!((solution.status, solution.cycle_length), (Status::Cycle, Some(points.len())));
        assert_eq!(iterates.len(), points.len() + 1);
        // The first example's points are printed to about six digits.
        assert!(iterates[1..].iter().zip(points).all(|(x, point)| distance(x, point) < 1e-5));
        let best = iterates.iter().map(|x| residual_norm(&problem, x)).fold(f64::MAX, f64::min);
        assert!((residual_norm(&problem, &solution.x) - best).abs() < 1e-14);
    }
}

#[test]
fn the_cycle_of_three_is_reached_from_six_orthants() {
    let instance = spd_cycle();
    let outcomes = (0..8).map(|signs| {
        let start = [0, 1, 2].map(|i| if signs >> i & 1 == 1 { 1.0 } else { -1.0 });
        trace(&instance.problem(), with(Newton), &start).1
    });
    let (cycles, rest): (Vec<_>, Vec<_>) =
        outcomes.partition(|found| found.cycle_length == Some(3));
    assert_eq!(cycles.len(), 6);
    assert!(
        rest.iter().all(|found| distance(&found.x, &[-1.72479328, -2.80304502, 0.01496259]) < 1e-8)
    );
}

#[test]
fn the_unsolvable_example_has_a_second_cycle() {
    let start = [102.0 / 245.0, -18.0 / 245.0];
    let (iterates, solution) = trace(&dominant_unsolvable().problem(), with(Newton), &start);
    assert_eq!(solution.cycle_length, Some(2));
    assert!(distance(&iterates[1], &[-102.0 / 1405.0, -582.0 / 1405.0]) < 1e-15);
}

#[test]
fn the_printed_start_converges_in_two_steps() {
    let solution = run(&pls_cycle_as_printed(), with(Newton));
    assert_eq!((solution.status, solution.iterations), (Status::Solved, 2));
    assert!(distance(&solution.x, &[2.0, -1.0]) < 1e-14);
}

#[test]
fn douglas_rachford_diverges_where_there_is_no_solution() {
    for method in [DouglasRachford, InexactDouglasRachford] {
        assert_eq!(run(&ave_unsolvable(), with(method)).status, Status::Diverged);
    }
}

#[test]
fn no_method_solves_what_has_no_solution() {
    let (instance, dominant) = (ave_unsolvable(), dominant_unsolvable());
    for method in published() {
        assert!(!run(&dominant, with(method)).is_solved(), "{method}");
        // From 10¹⁷ on, rounding swallows the 1 in x − |x| − 1 unless it is subtracted last.
        for start in [0.0, 1e17] {
            let (_, solution) = trace(&instance.problem(), with(method), &[start]);
            assert!(!solution.is_solved() && solution.x[0].is_finite(), "{method}");
        }
    }
}

#[test]
fn douglas_rachford_needs_no_contraction() {
    for instance in [unit_singular_value(), no_contraction()] {
        let solution = run(&instance, with(DouglasRachford));
        assert!(distance(&solution.x, instance.solution().unwrap()) < 1e-8);
    }
    assert_eq!(run(&no_contraction(), with(FixedPoint)).status, Status::Diverged);
}

#[test]
fn inexact_newton_goes_on_past_an_unchanged_pattern() {
    let instance = unchanged_signs();
    assert!(distance(&run(&instance, with(InexactNewton)).x, instance.solution().unwrap()) < 1e-10);
    // One Krylov iteration solves the paper's 4I exactly. With 4 and 5 on the diagonal it cannot.
    let a = Matrix::from_rows(2, 2, &[4.0, 0.0, 0.0, 5.0]).unwrap();
    let problem = Problem::ave(&a, &[1.0, 1.0]).unwrap();
    for inner in [Inner::Cg, Inner::Lsqr] {
        let (iterates, solution) = trace(&problem, with(InexactNewton).inner(inner), &[1.0, 1.0]);
        assert!(iterates.iter().flatten().all(|&x| x > 0.0));
        assert!(residual_norm(&problem, &iterates[2]) > 1e-3);
        assert!(solution.is_solved() && distance(&solution.x, &[1.0 / 3.0, 0.25]) < 1e-10);
    }
}

#[test]
fn a_singular_step_is_reported_with_a_finite_iterate() {
    let zero = Matrix::from_rows(1, 1, &[0.0]).unwrap();
    let problem = Problem::ave(&zero, &[-1.0]).unwrap();
    for method in published() {
        let mut solver = Solver::new(&problem, &with(method)).unwrap();
        let solution = solver.solve();
        if matches!(method, ModifiedNewton | InexactModifiedNewton | ShiftedNewton | FixedPoint) {
            assert!(
                solution.is_solved() && residual_norm(&problem, &solution.x) <= 1e-10,
                "{method}"
            );
        } else {
            assert_eq!(
                (solution.status, &solution.x[..]),
                (Status::Singular, &[0.0][..]),
                "{method}"
            );
        }
    }
}
