//! Bad input is an error that names the part at fault.

use pls_core::{Error, Form, Input, Problem, RowMajor};

const ENTRIES: [f64; 6] = [2.0, 1.0, 1.0, 3.0, 0.0, 1.0];

fn matrix(rows: usize, columns: usize) -> RowMajor<'static, f64> {
    RowMajor::new(rows, columns, &ENTRIES[..rows * columns]).unwrap()
}

#[test]
fn shapes_must_fit() {
    let (square, tall) = (matrix(2, 2), matrix(3, 2));
    for &form in Form::ALL {
        let outcome = Problem::new(form, &tall, None, &[1.0; 3]).map(|problem| problem.order());
        let refusal = Error::NotSquare { form, rows: 3, columns: 2 };
        assert_eq!(outcome, if form.is_least_squares() { Ok(2) } else { Err(refusal) });
    }
    assert_eq!(
        Problem::nnls(&tall, &[1.0; 2]).unwrap_err(),
        Error::Length { input: Input::RightHandSide, found: 2, expected: 3 }
    );
    for (form, second) in
        [(Form::Gave, Some(&tall)), (Form::Gave, None), (Form::Ave, Some(&square))]
    {
        let error = Problem::new(form, &square, second, &[1.0; 2]).unwrap_err();
        assert_eq!(error.input(), Some(Input::SecondMatrix));
    }
    assert!(RowMajor::new(usize::MAX, 2, &ENTRIES).is_err());
}

#[test]
fn entries_must_be_finite() {
    let good = matrix(2, 2);
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let entries = [1.0, 0.0, bad, 1.0];
        let spoilt = RowMajor::new(2, 2, &entries).unwrap();
        let at = |input| Error::NotFinite { input, row: 1, column: 0 };
        assert_eq!(Problem::lcp(&spoilt, &[1.0; 2]).unwrap_err(), at(Input::Matrix));
        assert_eq!(Problem::gave(&good, &spoilt, &[1.0; 2]).unwrap_err(), at(Input::SecondMatrix));
        assert_eq!(Problem::pls(&good, &[1.0, bad]).unwrap_err(), at(Input::RightHandSide));
        let error = Problem::pls(&good, &[1.0; 2]).unwrap().residual(&[1.0, bad]).unwrap_err();
        assert_eq!(error.to_string(), "the given point holds NaN or infinity in row 2, column 1");
    }
}

#[test]
fn bounds_must_hold_a_number() {
    let m = matrix(2, 2);
    let problem = Problem::qp(&m, &[1.0; 2]).unwrap();
    assert_eq!(
        problem.with_bounds(&[0.0, 2.0], 1.0).unwrap_err(),
        Error::EmptyBounds { index: 1, lower: 2.0, upper: 1.0 }
    );
    let infinity = f64::INFINITY;
    for (lower, upper) in
        [(f64::NAN, 1.0), (0.0, f64::NAN), (infinity, infinity), (-infinity, -infinity)]
    {
        assert!(matches!(problem.with_bounds(lower, upper), Err(Error::EmptyBounds { .. })));
    }
    assert_eq!(problem.with_bounds(0.0, &[1.0; 3]).unwrap_err().input(), Some(Input::Upper));
    for form in [Form::Pls, Form::Ave, Form::Cone] {
        let problem = Problem::new(form, &m, None, &[1.0; 2]).unwrap();
        assert_eq!(problem.with_bounds(0.0, 1.0).unwrap_err(), Error::BoundsNotAllowed(form));
    }
}

#[test]
fn points_must_have_the_problems_order() {
    let m = matrix(2, 2);
    let problem = Problem::lcp(&m, &[1.0; 2]).unwrap();
    let refusal = Error::Length { input: Input::Point, found: 1, expected: 2 };
    assert_eq!(problem.residual(&[0.0]), Err(refusal.clone()));
    assert_eq!(problem.answer(&[0.0]), Err(refusal.clone()));
    assert_eq!(problem.evaluate(&[0.0; 2], &mut [0.0], &mut Vec::new()), Err(refusal.clone()));
    assert_eq!(problem.convert(Form::Gave).unwrap().map_back(&[0.0]), Err(refusal));
}

#[test]
fn forms_are_found_by_name() {
    for &form in Form::ALL {
        assert_eq!(form.to_string().parse(), Ok(form));
    }
    assert_eq!("lp".parse::<Form>(), Err(Error::UnknownForm));
}
