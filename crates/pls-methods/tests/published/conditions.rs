//! What `check` reports of matrices whose properties are known.

use pls_gen::{Random, aquifer, examples, grid_lcp, murty, obstacle, tridiagonal};
use pls_methods::Evidence::{Estimated, Proved, Unknown};
use pls_methods::Method::*;
use pls_methods::Value::{AtLeast, AtMost, Holds, Number};
use pls_methods::{Count, Evidence, Form, Matrix, Method, Problem, Report, Value, check};
use proptest::prelude::*;

use crate::cases::{Case, from_fn, mild, sparse, with_spectrum};
use crate::support::seeded;

fn line(report: &Report, key: &str) -> (Value, Evidence) {
    report.finding(key).map(|finding| (finding.value, finding.evidence)).expect(key)
}

fn guaranteed(report: &Report, evidence: Evidence) -> Vec<Method> {
    report.methods.iter().filter(|line| line.evidence == evidence).map(|line| line.method).collect()
}

/// The line is proved, on the safe side of `truth` up to the rounding of the test's matrix, and close.
fn assert_bound(report: &Report, key: &str, truth: f64) {
    let excess = match line(report, key) {
        (AtMost(bound), Proved) => bound - truth,
        (AtLeast(bound), Proved) => truth - bound,
        other => panic!("{key}: {other:?}"),
    };
    assert!((-1e-13..=0.01).contains(&(excess / truth.abs())), "{key}: {excess} beyond {truth}");
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn norms_are_proved_and_close(n in 2..30_usize, symmetric: bool, exponent in -20..20, seed: u64) {
        let (random, unit) = (&mut Random::new(seed), 10_f64.powi(exponent));
        let a = with_spectrum(n, (2.0 * unit, 50.0 * unit), symmetric, random);
        let b = sparse(&with_spectrum(n, (0.0, 1.5 * unit), !symmetric, random));
        let case = Case::new(Form::Gave, vec![a, b], None, random);
        let report = check(&case.problem()).unwrap();
        assert_bound(&report, "norm_a", 50.0 * unit);
        assert_bound(&report, "inverse_norm_a", 0.5 / unit);
        assert_bound(&report, "norm_b", 1.5 * unit);
        assert_bound(&report, "error_bound", 2.0 / unit);
        prop_assert_eq!(line(&report, "symmetric"), (Holds(symmetric), Proved));
        prop_assert_eq!(line(&report, "unique"), (Holds(true), Proved));

        let products = case.products();
        let report = check(&case.problem_on(&products)).unwrap();
        prop_assert!(report.properties.iter().chain(&report.solutions).all(|line| line.evidence != Proved));
        prop_assert!(guaranteed(&report, Proved).is_empty());
        prop_assert!(matches!(line(&report, "norm_a"), (Number(norm), Estimated) if (norm / unit - 50.0).abs() < 0.5));
    }

    #[test]
    fn definiteness_is_proved_only_where_it_is_clear(n in 2..20_usize, seed: u64) {
        let random = &mut Random::new(seed);
        for (least, definite, semidefinite) in [
            (1e-6, (Holds(true), Proved), (Holds(true), Proved)),
            (0.0, (Holds(false), Estimated), (Holds(true), Estimated)),
            (-1e-3, (Holds(false), Proved), (Holds(false), Proved)),
        ] {
            let case = Case::of(Form::Lcp, with_spectrum(n, (least, 5.0), true, random), random);
            let report = check(&case.problem()).unwrap();
            prop_assert_eq!(line(&report, "positive_definite"), definite);
            prop_assert_eq!(line(&report, "positive_semidefinite"), semidefinite);
            prop_assert_eq!(line(&report, "unique").1, if least > 0.0 { Proved } else { Unknown });
        }
    }

    #[test]
    fn a_singular_value_of_one_proves_nothing(n in 2..20_usize, seed: u64) {
        let random = &mut Random::new(seed);
        let case = Case::of(Form::Ave, with_spectrum(n, (1.0, 3.0), false, random), random);
        let report = check(&case.problem()).unwrap();
        prop_assert_eq!(line(&report, "unique").1, Unknown);
        prop_assert_eq!(guaranteed(&report, Unknown).len(), 13);
    }

    #[test]
    fn the_count_for_a_diagonal_t_is_exact(rows in proptest::collection::vec((-4..3, -1..2), 0..5)) {
        let (t, b): (Vec<f64>, Vec<f64>) = rows.iter().map(|&(t, b)| (0.5 * f64::from(t), f64::from(b))).unzip();
        // Every isolated root is a multiple of 1/6 in [−2, 2], and a continuum holds many such points.
        let roots = |i: usize| {
            (-18..=18).map(f64::from).filter(|&x| x.max(0.0) + t[i] * x == 6.0 * b[i]).count()
        };
        let roots: Vec<usize> = (0..t.len()).map(roots).collect();
        let expected = match roots.iter().product::<usize>() {
            0 => Count::Zero,
            _ if roots.iter().any(|&count| count > 2) => Count::Infinite,
            total => Count::PowerOfTwo(total.ilog2() as usize),
        };
        let matrix = from_fn(t.len(), |i, j| if i == j { t[i] } else { 0.0 });
        let report = check(&Problem::pls(&matrix, &b).unwrap()).unwrap();
        prop_assert_eq!(line(&report, "count"), (Value::Count(expected), Proved));
        prop_assert_eq!(line(&report, "exists"), (Holds(expected != Count::Zero), Proved));
        prop_assert_eq!(line(&report, "unique"), (Holds(expected == Count::PowerOfTwo(0)), Proved));
    }
}

#[test]
fn the_counterexamples_get_no_guarantee_for_newton() {
    use examples::*;
    for (instance, exists) in [
        (spd_cycle(), (Holds(true), Proved)),
        (dominant_unsolvable(), (Value::Unknown, Unknown)),
        (pls_cycle(), (Value::Unknown, Unknown)),
        (ave_cycle(), (Value::Unknown, Unknown)),
        (ave_unsolvable(), (Holds(false), Proved)),
        (continuum(), (Holds(true), Proved)),
    ] {
        let report = check(&instance.problem()).unwrap();
        assert_eq!(line(&report, "exists"), exists);
        assert!(guaranteed(&report, Unknown).contains(&Newton));
    }
    let report = check(&no_contraction().problem()).unwrap();
    assert!(guaranteed(&report, Unknown).contains(&FixedPoint));
    assert!(guaranteed(&report, Proved).contains(&DouglasRachford));
}

#[test]
fn sassenfeld_can_hold_without_strong_dominance() {
    let t = Matrix::from_rows(2, 2, &[4.0, 1.0, 3.0, 3.0]).unwrap();
    let report = check(&Problem::pls(&t, &[1.0, 1.0]).unwrap()).unwrap();
    assert_eq!(line(&report, "strongly_dominant"), (Holds(false), Proved));
    assert_bound(&report, "sassenfeld_beta", 2.5 / 3.0);
    let proved = guaranteed(&report, Proved);
    assert!(proved.contains(&GaussSeidelNewton) && !proved.contains(&JacobiNewton));

    let negated = t.map(|_, _, value| -value).unwrap();
    let report = check(&Problem::pls(&negated, &[1.0, 1.0]).unwrap()).unwrap();
    assert_eq!(line(&report, "unique"), (Holds(true), Proved));
    assert!(guaranteed(&report, Unknown).contains(&GaussSeidelNewton));
}

#[test]
fn m_matrices_are_told_from_their_neighbours() {
    for (instance, expected) in [
        (obstacle(20), (Holds(true), Proved)),
        (grid_lcp(20, -0.5), (Holds(false), Proved)),
        (murty(5), (Holds(false), Proved)),
    ] {
        assert_eq!(line(&check(&instance.unwrap().problem()).unwrap(), "m_matrix"), expected);
    }
    assert_eq!(
        line(&check(&murty(5).unwrap().problem()).unwrap(), "unique"),
        (Holds(true), Proved)
    );
    let singular = check(&aquifer(8, 1.0).unwrap().problem()).unwrap();
    assert_eq!(line(&singular, "m_matrix").0, Holds(false));
}

#[test]
fn a_large_sparse_matrix_is_not_made_dense() {
    let (n, mut report) = (100_000, None);
    let instance = tridiagonal(n, 1).unwrap();
    let used = allocation_counter::measure(|| report = check(&instance.problem()).ok());
    assert!(used.bytes_max < 1000 * n as u64);
    let report = report.unwrap();
    assert_bound(
        &report,
        "inverse_norm_a",
        1.0 / (8.0 - 2.0 * (std::f64::consts::PI / 100_001.0).cos()),
    );
    assert_eq!(guaranteed(&report, Unknown), [ShiftedNewton]);
    let inexact = report.methods.iter().find(|line| line.method == InexactNewton).unwrap();
    assert!((inexact.theta_limit.unwrap() - 3.0 / 13.0).abs() < 1e-6);
}

#[test]
fn every_form_is_checked_in_both_precisions_and_at_any_order() {
    for case in [0, 1, 7].into_iter().flat_map(|n| mild(n, &mut Random::new(1))) {
        let narrow = case.recast(|matrix| matrix.cast::<f32>().unwrap());
        for report in [check(&case.problem()).unwrap(), check(&narrow.problem()).unwrap()] {
            assert_eq!(line(&report, "unique"), (Holds(true), Proved), "{}", case.form);
            assert!(guaranteed(&report, Proved).contains(&Newton), "{}", case.form);
        }
    }
}

#[test]
fn printed_bounds_are_rounded_outward() {
    let values = [
        AtMost(1.0 / 3.0),
        AtLeast(2.0 / 3.0),
        Number(123_456.0),
        AtLeast(-1e-5 / 3.0),
        Number(0.0),
    ];
    assert_eq!(
        values.map(|value| value.to_string()),
        ["≤ 0.33334", "≥ 0.66666", "1.2346e5", "≥ -3.3334e-6", "0"]
    );
    assert_eq!([3, 100].map(|r| Count::PowerOfTwo(r).to_string()), ["8", "2^100"]);
}

#[test]
fn the_facts_of_a_program_are_those_of_its_own_matrix() {
    let (q, ones) = (
        Matrix::from_rows(2, 2, &[2.0, 1.0, 1.0, 2.0]).unwrap(),
        Matrix::from_rows(1, 2, &[1.0; 2]).unwrap(),
    );
    // No point is feasible, so nothing may be promised of a solution.
    let report =
        check(&Problem::qp(&q, &[0.0; 2]).unwrap().with_constraints(&ones, -1.0, -1.0).unwrap())
            .unwrap();
    let values = ["symmetric", "positive_definite", "exists", "unique"]
        .map(|key| report.finding(key).unwrap().value);
    assert_eq!(values, [Value::Holds(true), Value::Holds(true), Value::Unknown, Value::Unknown]);
}

#[test]
fn a_skew_matrix_is_semidefinite_at_every_order() {
    for n in 2..=30 {
        let entry = |i: usize, j: usize| ((7 * i + 3 * j * j) as f64).sin();
        let m = Matrix::from_rows(
            n,
            n,
            Vec::from_iter((0..n * n).map(|k| entry(k / n, k % n) - entry(k % n, k / n))),
        )
        .unwrap();
        let report = check(&Problem::lcp(&m, &vec![1.0; n]).unwrap()).unwrap();
        let values = ["positive_semidefinite", "positive_definite"]
            .map(|key| report.finding(key).unwrap().value);
        assert_eq!(values, [Value::Holds(true), Value::Holds(false)], "{n}");
    }
}
