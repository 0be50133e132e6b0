//! Each conversion carries solutions to solutions, and nothing else to one.

use pls_core::Form::*;
use pls_core::{Error, Form, Operator, Scalar, norm};
use proptest::prelude::*;

use crate::planted::{Planted, narrow, planted, seeded};

fn is_offered(from: Form, to: Form, nonnegative: bool) -> bool {
    let rank = |form| [Cone, Nnls, Qp, Lcp].iter().position(|&other| other == form);
    match (from, to) {
        (_, Gave) => nonnegative,
        (Pls | Ave, Pls | Ave) => true,
        _ => rank(from).is_some() && rank(from) <= rank(to),
    }
}

/// The x = (w − z)/2 of Ax − B|x| = b that stands for the planted solution.
fn in_x(case: &Planted) -> Vec<f64> {
    if case.form.is_equation() {
        return case.solution.clone();
    }
    case.solution.iter().zip(&case.slack).map(|(z, w)| 0.5 * (w - z)).collect()
}

fn check_conversions<T: Scalar>(case: &Planted) {
    case.with::<T>(|problem| {
        for &to in Form::ALL {
            if !is_offered(case.form, to, problem.bounds().is_nonnegative_orthant()) {
                let refusal = problem.convert(to).unwrap_err();
                assert_eq!(refusal, Error::NoConversion { from: case.form, to });
                continue;
            }
            let conversion = problem.convert(to).unwrap();
            let restated = conversion.problem();
            assert_eq!(restated.form(), to);
            let image = narrow::<T>(&if to == Gave { in_x(case) } else { case.solution.clone() });
            assert!(norm(&restated.residual(&image).unwrap()).is_zero(), "to {to}");
            assert_eq!(conversion.map_back(&image).unwrap(), narrow::<T>(&case.solution));

            let point = narrow::<T>(&case.point);
            let back: Vec<f64> =
                conversion.map_back(&point).unwrap().iter().map(|value| value.widen()).collect();
            let solves = norm(&restated.residual(&point).unwrap()).is_zero();
            assert!(!solves || norm(&case.residual(&back)) == 0.0, "back from {to}");
        }
    });
}

fn check_view<T: Scalar>(case: &Planted) {
    case.with::<T>(|problem| {
        let (equation, n) = (problem.equation(), problem.order());
        let [mut out, mut ax, mut b_abs] = [(); 3].map(|()| vec![T::zero(); n]);
        assert!(equation.residual(&narrow::<T>(&in_x(case)), &mut out).is_zero());
        assert!(norm(&out).is_zero());

        let x = narrow::<T>(&case.point);
        let size = equation.residual(&x, &mut out);
        let abs: Vec<T> = (0..n).map(|i| equation.abs(i, x[i])).collect();
        equation.a().apply(&x, &mut ax);
        equation.b().apply(&abs, &mut b_abs);
        let unknown: Vec<f64> = (0..n).map(|i| equation.to_unknown(i, x[i]).widen()).collect();
        assert_eq!(size, norm(&narrow::<T>(&case.residual(&unknown))));
        for i in 0..n {
            assert_eq!(out[i], ax[i] - b_abs[i] - equation.rhs()[i]);
            assert!(case.is_boxed() || abs[i] == x[i].abs());
            let nearest =
                if case.form.is_equation() { x[i] } else { T::of(case.clamp(i, x[i].widen())) };
            assert_eq!(equation.to_unknown(i, equation.to_x(x[i])), nearest);
        }

        let dot = |u: &[T], v: &[T]| u.iter().zip(v).map(|(&u, &v)| u * v).sum::<T>();
        for matrix in [equation.a(), equation.b()] {
            matrix.apply(&x, &mut ax);
            matrix.apply_transpose(&abs, &mut out);
            assert_eq!(dot(&abs, &ax), dot(&out, &x));
        }
    });
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, ..seeded() })]

    #[test]
    fn conversions_carry_solutions_to_solutions(case in planted()) {
        check_conversions::<f64>(&case);
        check_conversions::<f32>(&case);
    }

    #[test]
    fn every_form_is_the_one_equation(case in planted()) {
        check_view::<f64>(&case);
        check_view::<f32>(&case);
    }
}
