//! Parameters are checked, chosen where the papers give no default, and reported.

use pls_gen::{Random, grid_gave, rotated, tridiagonal};
use pls_methods::Method::*;
use pls_methods::{Error, Form, Inner, Method, Options, Solver};

use crate::cases::{Case, from_fn, shifted, with_spectrum};
use crate::support::{distance, run, trace, with};

fn refusal(options: Options<'_, f64>) -> Option<Error> {
    Solver::new(&tridiagonal(2, 1).unwrap().problem(), &options).err()
}

#[test]
fn values_out_of_range_are_refused() {
    type Setter = fn(Options<'static, f64>, f64) -> Options<'static, f64>;
    let ranges: [(Method, &str, Setter, &[f64]); 7] = [
        (DouglasRachford, "gamma", Options::gamma, &[0.0, 2.0]),
        (InexactNewton, "theta", Options::theta, &[1.0]),
        (ModifiedNewton, "omega", Options::omega, &[]),
        (SorNewton, "omega", Options::omega, &[0.0, 2.0]),
        (SorLike, "omega", Options::omega, &[0.0, 2.0]),
        (FixedPoint, "nu", Options::nu, &[0.0]),
        (Newton, "rtol", Options::rtol, &[]),
    ];
    for (method, expected, set, values) in ranges {
        assert_eq!(refusal(set(with(method), 0.5)), None);
        for &value in values.iter().chain(&[-0.1, f64::NAN, f64::INFINITY]) {
            let error = refusal(set(with(method), value));
            assert!(matches!(error, Some(Error::Parameter { name, .. }) if name == expected));
        }
    }
}

#[test]
fn a_parameter_that_would_be_ignored_is_refused() {
    let (identity, plain) = (from_fn(2, |i, j| f64::from(i == j)), Options::new());
    let takers: [(_, &[Method]); 8] = [
        (plain.omega(1.0), &[SorNewton, ModifiedNewton, InexactModifiedNewton, SorLike]),
        (plain.omega_matrix(&identity), &[ModifiedNewton, InexactModifiedNewton]),
        (plain.gamma(1.0), &[DouglasRachford, InexactDouglasRachford]),
        (plain.metric(&identity), &[DouglasRachford, InexactDouglasRachford]),
        (plain.theta(0.1), &[InexactNewton, Picard, InexactModifiedNewton]),
        (plain.guaranteed_theta(true), &[InexactNewton, Picard, InexactModifiedNewton]),
        (plain.inner(Inner::Cg), &[InexactNewton, InexactModifiedNewton, InexactDouglasRachford]),
        (plain.nu(0.1), &[FixedPoint]),
    ];
    for (options, takers) in takers {
        for &method in Method::ALL {
            match refusal(options.method(method)) {
                None => assert!(takers.contains(&method), "{method}"),
                Some(Error::NotApplicable { alternatives, .. }) => assert_eq!(alternatives, takers),
                Some(error) => panic!("{error}"),
            }
        }
    }
    assert_eq!(
        refusal(plain.nu(0.1)).unwrap().to_string(),
        "`auto` does not apply: it has no parameter nu; methods that do: fixed-point"
    );
}

#[test]
fn omega_and_g_must_be_what_the_theorems_assume() {
    let indefinite = from_fn(2, |i, j| if i == j { 1.0 } else { 2.0 });
    let (large, spoilt) = (from_fn(3, |i, j| f64::from(i == j)), from_fn(2, |_, _| f64::NAN));
    for matrix in [&indefinite, &large, &spoilt] {
        let omega = refusal(with(ModifiedNewton).omega_matrix(matrix)).unwrap();
        let g = refusal(with(DouglasRachford).metric(matrix)).unwrap();
        assert!(omega.to_string().contains("Ω must") && g.to_string().contains("G must"));
    }
    for matrix in [from_fn(2, |_, _| 1.0), from_fn(2, |i, j| f64::from(i <= j))] {
        assert_eq!(refusal(with(ModifiedNewton).omega_matrix(&matrix)), None);
        assert!(refusal(with(ModifiedNewton).omega_matrix(&matrix).omega(1.0)).is_some());
        assert!(refusal(with(DouglasRachford).metric(&matrix)).is_some());
    }
}

#[test]
fn the_defaults_are_reported() {
    let instance = tridiagonal(200, 1).unwrap();
    let reported = |method| run(&instance, with(method)).parameters;
    assert_eq!(reported(DouglasRachford), [("gamma", 1.98)]);
    assert_eq!(reported(SorLike), [("omega", 1.0)]);
    assert_eq!(reported(SorNewton), [("omega", 1.0)]);
    assert_eq!(reported(ModifiedNewton), [("omega", 0.0)]);
    // The eigenvalues run from 6 to 10, for which the best ν is 1/8.
    assert!(matches!(reported(FixedPoint)[..], [("nu", 0.115..0.125)]));
    assert_eq!(reported(Picard), []);
}

#[test]
fn the_default_omega_beats_picard_on_the_grid() {
    for mu in [4.0, -4.0] {
        let instance = grid_gave(30, mu).unwrap();
        let [picard, modified] =
            [Picard, ModifiedNewton].map(|method| run(&instance, with(method)));
        assert!(modified.is_solved() && modified.parameters[0].1 > 0.0, "μ = {mu}");
        assert!(!picard.is_solved() || picard.iterations > 2 * modified.iterations);
    }
}

#[test]
fn the_default_nu_contracts_on_a_matrix_far_from_symmetric() {
    let random = &mut Random::new(1);
    let skew = from_fn(6, |i, j| 2.0 * (i as f64 - j as f64));
    let case = Case::of(Form::Ave, shifted(&skew, 1.0, 4.0), random);
    let (_, solution) = trace(&case.problem(), with(FixedPoint), &case.start);
    assert!(solution.is_solved() && distance(&solution.x, &case.solution) < 1e-8);
}

#[test]
fn the_guaranteed_theta_is_just_inside_the_published_bound() {
    let (instance, inverse, norm) = (rotated(300, 0.05, 4.0, 40.0, 1).unwrap(), 0.25, 160.0);
    for (method, bound) in [
        (InexactNewton, (1.0 - 3.0 * inverse) / (inverse * (norm + 3.0))),
        (Picard, (1.0 - inverse) / (inverse * (norm + 1.0))),
    ] {
        let solution = run(&instance, with(method).guaranteed_theta(true));
        assert!(solution.is_solved());
        assert!((solution.parameters[0].1 / bound - 0.9999).abs() < 1e-6, "{method}");
    }
    let weak = rotated(30, 0.5, 2.0, 10.0, 1).unwrap();
    let outcome = Solver::new(&weak.problem(), &with(InexactNewton).guaranteed_theta(true));
    assert!(matches!(outcome, Err(Error::NotApplicable { .. })));
    assert!(refusal(with(InexactNewton).guaranteed_theta(true).theta(0.1)).is_some());
}

#[test]
fn the_default_inner_solver_is_cg_only_on_a_definite_matrix() {
    for (spectrum, symmetric, inner) in [
        ((4.0, 9.0), true, Inner::Cg),
        ((-9.0, -4.0), true, Inner::Lsqr),
        ((4.0, 9.0), false, Inner::Lsqr),
    ] {
        let random = &mut Random::new(1);
        let case = Case::of(Form::Ave, with_spectrum(12, spectrum, symmetric, random), random);
        let iterates = |options| trace(&case.problem(), options, &case.start).0;
        assert_eq!(iterates(with(InexactNewton)), iterates(with(InexactNewton).inner(inner)));
    }
}
