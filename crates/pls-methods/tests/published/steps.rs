//! Each step satisfies the equation or inequality that is printed for it.

use pls_core::{norm, sign, step};
use pls_gen::Random;
use pls_linalg::Factorization;
use pls_methods::Method::*;
use pls_methods::{Form, Options};
use proptest::prelude::*;

use crate::cases::{Case, Dense, at, dominant, from_fn, shifted, sparse, with_spectrum};
use crate::support::{combine, distance, residual_norm, seeded, times, trace, with};

const ROUNDING: f64 = 1e-11;

/// Calls `check(k, xᵏ, xᵏ⁺¹)` on the first steps.
fn each_step<'a>(
    case: &'a Case<f64>,
    options: Options<'a, f64>,
    mut check: impl FnMut(usize, &[f64], &[f64]),
) {
    let (iterates, _) = trace(&case.problem(), options.max_iterations(16), &case.start);
    assert!(iterates.len() > 1);
    iterates.windows(2).enumerate().for_each(|(k, pair)| check(k, &pair[0], &pair[1]));
}

fn assert_close(x: &[f64], y: &[f64]) {
    assert!(distance(x, y) <= ROUNDING, "{x:?} against {y:?}");
}

fn apply(matrix: &Dense, x: &[f64]) -> Vec<f64> {
    times(matrix, false, x)
}

/// An A with σ_min = 3, a B of norm 1, and a start with a zero in it.
fn gave(n: usize, random: &mut Random) -> Case<f64> {
    let a = shifted(&with_spectrum(n, (0.5, 2.0), false, random), 1.0, 5.0);
    let b = sparse(&with_spectrum(n, (0.2, 1.0), false, random));
    let mut case = Case::new(Form::Gave, vec![a, b], None, random);
    case.start[0] = 0.0;
    case
}

impl Case<f64> {
    /// B(D(x)y) + b, which for y = x is B|x| + b.
    fn right_side(&self, x: &[f64], y: &[f64]) -> Vec<f64> {
        let signed: Vec<f64> = x.iter().zip(y).map(|(&x, y)| sign(x) * y).collect();
        combine(1.0, &apply(&self.matrices[1], &signed), 1.0, &self.rhs)
    }

    /// Ay − B(D(x)y) − b, which for y = x is F(x).
    fn linearized(&self, x: &[f64], y: &[f64]) -> Vec<f64> {
        combine(1.0, &apply(&self.matrices[0], y), -1.0, &self.right_side(x, y))
    }
}

fn schedule(k: usize) -> f64 {
    1.0 / (k as f64 - 10.0).max(1.0)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_sweeps(n in 2..8_usize, omega in 0.3..1.2, seed: u64) {
        let random = &mut Random::new(seed);
        let mut case = Case::of(Form::Pls, dominant(n, 1.5, random), random);
        case.start[0] = 0.0;
        let t = &case.matrices[0];
        let methods = [(with(JacobiNewton), 1.0, false), (with(GaussSeidelNewton), 1.0, true), (with(SorNewton).omega(omega), omega, true)];
        for (options, omega, is_sequential) in methods {
            each_step(&case, options, |_, x, next| {
                let swept = (0..n).map(|i| {
                    let latest = |j: usize| if is_sequential && j < i { next[j] } else { x[j] };
                    let rest: f64 = (0..n).filter(|&j| j != i).map(|j| at(t, i, j) * latest(j)).sum();
                    (1.0 - omega) * x[i] + omega * (case.rhs[i] - rest) / (step(x[i]) + at(t, i, i))
                });
                assert_close(next, &Vec::from_iter(swept));
            });
        }
    }

    #[test]
    fn the_newton_methods(n in 2..8_usize, theta in 0.0..0.9, seed: u64) {
        let case = gave(n, &mut Random::new(seed));
        each_step(&case, with(Newton), |_, x, next| assert!(norm(&case.linearized(x, next)) <= ROUNDING));
        each_step(&case, with(ShiftedNewton), |_, x, next| {
            assert_close(&case.linearized(x, next), &combine(1.0, x, -1.0, next));
        });
        for theta in [None, Some(theta)] {
            let options = theta.map_or(with(InexactNewton), |theta| with(InexactNewton).theta(theta));
            each_step(&case, options, |k, x, next| {
                let allowed = theta.unwrap_or(schedule(k).min(0.5)) * residual_norm(&case.problem(), x);
                assert!(norm(&case.linearized(x, next)) <= allowed + ROUNDING);
            });
        }
    }

    #[test]
    fn the_modified_newton_methods(n in 2..8_usize, omega in 0.0..3.0, theta in 0.0..0.9, seed: u64) {
        let random = &mut Random::new(seed);
        let case = gave(n, random);
        let general = shifted(&with_spectrum(n, (0.0, 1.0), false, random), 1.0, 1.0);
        let (zero, scalar) = (from_fn(n, |_, _| 0.0), shifted(&general, 0.0, omega));
        let inexact = with(InexactModifiedNewton).theta(theta);
        for (options, big_omega, theta) in [
            (with(Picard), &zero, 0.0),
            (with(Picard).theta(theta), &zero, theta),
            (with(ModifiedNewton).omega(omega), &scalar, 0.0),
            (with(ModifiedNewton).omega_matrix(&general), &general, 0.0),
            (inexact.omega(omega), &scalar, theta),
            (inexact.omega_matrix(&general), &general, theta),
        ] {
            each_step(&case, options, |_, x, next| {
                let damping = apply(big_omega, &combine(1.0, next, -1.0, x));
                let left = combine(1.0, &apply(&case.matrices[0], next), 1.0, &damping);
                let allowed = theta * residual_norm(&case.problem(), x);
                assert!(distance(&left, &case.right_side(x, x)) <= allowed + ROUNDING);
            });
        }
    }

    #[test]
    fn the_sor_like_and_fixed_point_methods(n in 2..8_usize, omega in 0.3..1.2, seed: u64) {
        let case = gave(n, &mut Random::new(seed));
        let mut y = case.start.clone();
        each_step(&case, with(SorLike).omega(omega), |_, x, next| {
            let solved = combine(1.0 / omega, next, 1.0 - 1.0 / omega, x);
            assert_close(&apply(&case.matrices[0], &solved), &case.right_side(&vec![1.0; n], &y));
            y = combine(1.0 - omega, &y, omega, &Vec::from_iter(next.iter().map(|x| x.abs())));
        });
        each_step(&case, with(FixedPoint).nu(0.1), |_, x, next| {
            assert_close(next, &combine(1.0, x, -0.1, &case.linearized(x, x)));
        });
    }

    #[test]
    fn the_douglas_rachford_methods(n in 2..8_usize, gamma in 0.1..1.99, seed: u64) {
        let random = &mut Random::new(seed);
        let (case, g) = (gave(n, random), with_spectrum(n, (3.0, 6.0), true, random));
        let mut factors = Factorization::new();
        for method in [DouglasRachford, InexactDouglasRachford] {
            let plain = with(method).gamma(gamma);
            for (options, g) in [(plain, &shifted(&g, 0.0, 1.0)), (plain.metric(&g), &g)] {
                factors.factor(g).unwrap();
                each_step(&case, options, |k, x, next| {
                    let f = case.linearized(x, x);
                    let mut weighted = f.clone();
                    factors.solve(&mut weighted).unwrap();
                    let rho = norm(&f).powi(2) / f.iter().zip(&weighted).map(|(f, w)| f * w).sum::<f64>();
                    let moved = apply(&case.matrices[0], &combine(1.0, next, -1.0, x));
                    let alpha = if method == DouglasRachford { 0.0 } else { schedule(k) };
                    assert!(norm(&combine(2.0, &moved, gamma * rho, &weighted)) <= alpha * norm(&f) + ROUNDING);
                });
            }
        }
    }
}
