//! Residuals, bounds, P and D.

use pls_core::{Bounds, Form, Problem, RowMajor, Scalar, norm, sign, step};
use proptest::prelude::*;

use crate::planted::{Planted, narrow, planted, seeded};

fn check_residual<T: Scalar>(case: &Planted) {
    case.with::<T>(|problem| {
        assert!(norm(&problem.residual(&narrow::<T>(&case.solution)).unwrap()).is_zero());
        let point = narrow::<T>(&case.point);
        assert_eq!(problem.residual(&point).unwrap(), narrow::<T>(&case.residual(&case.point)));
        let answer =
            if case.form == Form::Cone { case.image(&case.point) } else { case.point.clone() };
        assert_eq!(problem.answer(&point).unwrap(), narrow::<T>(&answer));
    });
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, ..seeded() })]

    #[test]
    fn residuals_follow_the_definitions(case in planted()) {
        check_residual::<f64>(&case);
        check_residual::<f32>(&case);
    }
}

#[test]
fn p_and_d_are_zero_at_zero() {
    let x = [-2.0, -0.0, 0.0, f64::MIN_POSITIVE, 3.0];
    assert_eq!(x.map(step), [0.0, 0.0, 0.0, 1.0, 1.0]);
    assert_eq!(x.map(sign), [-1.0, 0.0, 0.0, 1.0, 1.0]);
    assert_eq!([-1.0_f32, 0.0, 1.0].map(sign), [-1.0, 0.0, 1.0]);
}

#[test]
fn the_piece_at_zero_is_each_forms_own() {
    let matrix = RowMajor::new(1, 1, &[3.0]).unwrap();
    let slope =
        |form| Problem::new(form, &matrix, None, &[1.0]).unwrap().equation().piece(0, 0.0).0;
    assert_eq!([Form::Pls, Form::Ave, Form::Lcp].map(slope), [-1.0, 0.0, 1.0]);
}

#[test]
fn a_small_slack_survives_beside_a_large_unknown() {
    assert_eq!(Bounds::default().residual(0, 1e20, 1e-3, 1.0), 1e-3);
}

#[test]
fn bounds_may_be_equal_or_infinite() {
    let bounds = Bounds::new(&[1.0, f64::NEG_INFINITY], &[1.0, f64::INFINITY]);
    assert_eq!([bounds.clamp(0, 5.0), bounds.clamp(1, -5.0)], [1.0, -5.0]);
    assert!(!bounds.is_inside(0, 1.0) && bounds.is_inside(1, f64::MAX));
    assert!(bounds.clamp(0, f64::NAN).is_nan());
    assert!(!bounds.is_nonnegative_orthant());
    assert!(Bounds::new(&[0.0, 0.0], f64::INFINITY).is_nonnegative_orthant());
}

#[test]
fn the_norm_neither_overflows_nor_underflows() {
    for exponent in [-1000, -500, 0, 500, 1000] {
        let unit = 2.0_f64.powi(exponent);
        assert_eq!(norm(&[3.0 * unit, -4.0 * unit]), 5.0 * unit);
    }
    let unit = 2.0_f32.powi(120);
    assert_eq!(norm(&[3.0 * unit, 4.0 * unit]), 5.0 * unit);
    assert_eq!(norm(&[2.0; 25]), 10.0);
    assert_eq!(norm::<f64>(&[]), 0.0);
    assert!(norm(&[1.0, f64::NAN]).is_nan());
}
