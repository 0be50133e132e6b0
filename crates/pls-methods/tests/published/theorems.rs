//! The papers' theorems, step by step, on problems built to meet their hypotheses.

use pls_core::norm;
use pls_gen::Random;
use pls_methods::Method::*;
use pls_methods::{Form, Options, Status};
use proptest::prelude::*;

use crate::cases::{Case, at, dominant, from_fn, shifted, with_spectrum};
use crate::support::{combine, distance, residual_norm, seeded, times, trace, with};

pub(crate) fn farthest(x: &[f64], y: &[f64]) -> f64 {
    combine(1.0, x, -1.0, y).into_iter().map(f64::abs).fold(0.0, f64::max)
}

/// Checks that the method converges, and that each step shrinks the error by `factor`.
fn assert_contracts<'a>(
    case: &'a Case<f64>,
    options: Options<'a, f64>,
    factor: f64,
    distance: fn(&[f64], &[f64]) -> f64,
) {
    assert!(factor < 1.0);
    let (iterates, solution) = trace(&case.problem(), options, &case.start);
    assert!(solution.is_solved(), "{}: {}", solution.method, solution.status);
    assert!(residual_norm(&case.problem(), &solution.x) <= 1.01e-10 * norm(&case.rhs));
    for pair in iterates.windows(2) {
        let [before, after] = [0, 1].map(|k| distance(&pair[k], &case.solution));
        assert!(after <= factor * before + 1e-12, "{}: {after} from {before}", solution.method);
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn newton_contracts_if_the_inverse_of_t_is_below_a_half(n in 2..9_usize, least in 2.01..4.0, seed: u64) {
        let random = &mut Random::new(seed);
        let case = Case::of(Form::Pls, with_spectrum(n, (least, 1.5 * least), false, random), random);
        assert_contracts(&case, with(Newton), 1.0 / (least - 1.0), distance);
    }

    #[test]
    fn newton_contracts_if_q_is_within_a_half_of_the_identity(n in 2..9_usize, gap in 0.1..0.499_f64, seed: u64) {
        let random = &mut Random::new(seed);
        let q = with_spectrum(n, (1.0 - gap, 1.0 + gap), true, random);
        let case = Case::of(Form::Qp, q, random);
        let (iterates, solution) = trace(&case.problem(), with(Newton), &case.start);
        prop_assert!(distance(&solution.x, &case.solution) < 1e-13);
        // The theorem is about x = z − w, whose positive part is no further from z*.
        let slack = combine(1.0, &times(&case.matrices[0], false, &case.solution), 1.0, &case.rhs);
        let first = distance(&case.start, &combine(1.0, &case.solution, -1.0, &slack));
        for (k, z) in (0..).zip(&iterates) {
            prop_assert!(distance(z, &case.solution) <= (gap / (1.0 - gap)).powi(k) * first + 1e-13);
        }
    }

    #[test]
    fn inexact_newton_contracts_within_its_bound(n in 2..9_usize, least in 3.2..8.0, share in 0.0..0.99, seed: u64) {
        let (random, greatest, inverse) = (&mut Random::new(seed), 3.0 * least, 1.0 / least);
        let case = Case::of(Form::Ave, with_spectrum(n, (least, greatest), false, random), random);
        let theta = share * (1.0 - 3.0 * inverse) / (inverse * (greatest + 3.0));
        let factor = |theta| inverse / (1.0 - inverse) * (theta * (greatest + 3.0) + 2.0);
        assert_contracts(&case, with(Newton), factor(0.0), distance);
        assert_contracts(&case, with(InexactNewton).theta(theta), factor(theta), distance);
    }

    #[test]
    fn the_sweeps_contract_under_strong_dominance(n in 1..9_usize, margin in 1.01..2.0, seed: u64) {
        let random = &mut Random::new(seed);
        let case = Case::of(Form::Pls, dominant(n, margin, random), random);
        let t = &case.matrices[0];
        let row = |i: usize, weights: &[f64]| {
            let term = |j: usize| at(t, i, j).abs() * weights.get(j).unwrap_or(&1.0);
            (1.0 + (0..n).filter(|&j| j != i).map(term).sum::<f64>()) / at(t, i, i)
        };
        let mut betas = Vec::new();
        (0..n).for_each(|i| betas.push(row(i, &betas)));
        assert_contracts(&case, with(JacobiNewton), (0..n).map(|i| row(i, &[])).fold(0.0, f64::max), farthest);
        assert_contracts(&case, with(GaussSeidelNewton), betas.into_iter().fold(0.0, f64::max), farthest);
    }

    #[test]
    fn the_modified_newton_methods_contract(n in 2..9_usize, b in 0.1..1.9, omega in 0.0..2.0, share in 0.0..0.99, seed: u64) {
        let random = &mut Random::new(seed);
        let matrices = vec![with_spectrum(n, (2.0, 7.0), true, random), with_spectrum(n, (0.0, b), false, random)];
        let case = Case::new(Form::Gave, matrices, None, random);
        let limit = |omega: f64| (2.0 - b) / (7.0 + b + 2.0 * omega);
        let factor = |omega: f64, theta: f64| (theta * (7.0 + b + 2.0 * omega) + b + omega) / (2.0 + omega);
        assert_contracts(&case, with(Picard), factor(0.0, 0.0), distance);
        assert_contracts(&case, with(ModifiedNewton).omega(omega), factor(omega, 0.0), distance);
        let theta = share * limit(omega);
        assert_contracts(&case, with(Picard).theta(theta), factor(0.0, theta), distance);
        let options = with(InexactModifiedNewton).omega(omega).theta(theta);
        assert_contracts(&case, options, factor(omega, theta), distance);
    }

    #[test]
    fn the_fixed_point_method_contracts(n in 2..9_usize, nu in 0.05..0.9, share in 0.1..0.9, seed: u64) {
        let (random, size) = (&mut Random::new(seed), share * (1.0 - nu));
        let a = shifted(&with_spectrum(n, (0.0, size), false, random), -1.0 / nu, 1.0 / nu);
        assert_contracts(&Case::of(Form::Ave, a, random), with(FixedPoint).nu(nu), size + nu, distance);
    }

    #[test]
    fn douglas_rachford_is_fejer_monotone(n in 2..9_usize, gamma in 0.2..1.99, spread in 1.0..4.0, seed: u64) {
        let random = &mut Random::new(seed);
        let case = Case::of(Form::Ave, with_spectrum(n, (1.0, 3.0), false, random), random);
        let g = with_spectrum(n, (1.0, spread), true, random);
        let options = with(DouglasRachford).gamma(gamma).metric(&g);
        let (iterates, solution) = trace(&case.problem(), options, &case.start);
        prop_assert!(solution.is_solved());
        let energy = |x: &[f64]| -> f64 {
            let error = times(&case.matrices[0], false, &combine(1.0, x, -1.0, &case.solution));
            error.iter().zip(times(&g, false, &error)).map(|(e, ge)| e * ge).sum()
        };
        for pair in iterates.windows(2) {
            // ρ is at least λ_min(G), which is 1.
            let fall = gamma * (2.0 - gamma) / 4.0 * residual_norm(&case.problem(), &pair[0]).powi(2);
            prop_assert!(energy(&pair[1]).sqrt() <= (energy(&pair[0]) - fall).max(0.0).sqrt() + 1e-12);
        }
    }

    #[test]
    fn newton_ends_on_an_m_matrix(n in 1..12_usize, seed: u64) {
        let random = &mut Random::new(seed);
        let rows = dominant(n, 0.01, random);
        let t = from_fn(n, |i, j| if i == j { 0.1 } else { -0.1 } * at(&rows, i, j).abs());
        let case = Case::of(Form::Pls, t, random);
        let (iterates, solution) = trace(&case.problem(), with(Newton), &case.start);
        prop_assert!(solution.is_solved() && solution.iterations <= n + 1);
        prop_assert!(distance(&solution.x, &case.solution) < 1e-10);
        for pair in iterates[1..].windows(2) {
            prop_assert!(pair[0].iter().zip(&pair[1]).all(|(x, next)| *next <= x + 1e-9));
        }
    }
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn newton_has_no_short_cycle_for_a_definite_t(n in 2..6_usize, exponent in -4.0..0.0, seed: u64) {
        let random = &mut Random::new(seed);
        let t = with_spectrum(n, (10_f64.powf(exponent), 1.0), true, random);
        let case = Case::of(Form::Pls, t, random);
        let (_, solution) = trace(&case.problem(), with(Newton), &case.start);
        match solution.status {
            Status::Cycle => prop_assert!(n > 2 && solution.cycle_length > Some(2)),
            _ => prop_assert!(solution.is_solved() && distance(&solution.x, &case.solution) < 1e-9),
        }
    }
}
