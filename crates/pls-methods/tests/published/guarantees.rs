//! Whatever `check` guarantees then converges, as fast as it says.

use std::collections::HashSet;

use pls_core::norm;
use pls_gen::Random;
use pls_methods::Method::*;
use pls_methods::{Evidence, Form, Guarantee, Status, check};

use crate::cases::{Case, Dense, at, dominant, from_fn, shifted, sparse, with_spectrum};
use crate::support::{distance, residual_norm, trace, with};
use crate::theorems::farthest;

/// A matrix from one of several classes, on either side of the class's condition.
fn draw_matrix(n: usize, random: &mut Random) -> Dense {
    let least = 2_f64.powf(random.uniform(-2.0, 2.5));
    let spectrum = (least, least * random.uniform(1.0, 4.0));
    match random.word() % 8 {
        0 => with_spectrum(n, spectrum, true, random),
        1 => with_spectrum(n, spectrum, false, random),
        2 => shifted(&with_spectrum(n, (0.0, least / 2.0), false, random), 1.0, spectrum.1),
        3 => sparse(&dominant(n, least, random)),
        4 => shifted(&dominant(n, least, random), -1.0, 0.0),
        5 => from_fn(n, |i, j| if i == j { random.uniform(-2.0, 2.0) } else { 0.0 }),
        // Singular, with no principal block nearly so: the rate then has no bound, but is fair.
        6 => from_fn(n, |i, j| least * (f64::from(i == j) - 1.0 / n as f64)),
        _ => {
            let rows = dominant(n, least - 0.5, random);
            from_fn(n, |i, j| if i == j { 1.0 } else { -1.0 } * at(&rows, i, j).abs())
        }
    }
}

fn draw_case(random: &mut Random) -> Case<f64> {
    let (form, n) = (Form::ALL[random.word() as usize % 7], 2 + random.word() as usize % 4);
    let mut matrices = vec![draw_matrix(n, random)];
    matrices.extend((form == Form::Gave).then(|| shifted(&draw_matrix(n, random), 0.2, 0.0)));
    let boxes = [None, Some((-0.5, 1.0)), Some((-0.5, f64::INFINITY))];
    let takes_bounds = matches!(form, Form::Lcp | Form::Qp | Form::Nnls);
    Case::new(form, matrices, boxes[random.word() as usize % 3].filter(|_| takes_bounds), random)
}

fn assert_kept(case: &Case<f64>, line: &Guarantee, error_bound: Option<f64>) {
    let mut options = match line.parameter {
        Some(("omega", omega)) => with(line.method).omega(omega),
        Some((_, nu)) => with(line.method).nu(nu),
        None => with(line.method),
    };
    let mut factor = line.factor;
    if let Some(limit) = line.theta_limit.filter(|_| line.method != Picard) {
        options = options.theta(0.9 * limit);
        factor = factor.map(|factor| factor + 0.9 * (1.0 - factor));
    }
    let (problem, label) = (case.problem(), format!("{} {line:?}", case.form));
    let (iterates, solution) = trace(&problem, options.max_iterations(100_000), &case.start);
    assert_eq!(solution.status, Status::Solved, "{label}");
    let unknown = iterates.last().unwrap();
    assert!(
        residual_norm(&problem, unknown) <= 1.01e-10 * norm(problem.equation().rhs()),
        "{label}"
    );
    // Only an equation shows the x that the factor speaks of, and the SOR-like method starts from y = x.
    if let Some(factor) = factor.filter(|_| case.form.is_equation()) {
        let is_sweep = matches!(line.method, JacobiNewton | GaussSeidelNewton | SorNewton);
        let error =
            |x| if is_sweep { farthest(x, &case.solution) } else { distance(x, &case.solution) };
        for pair in iterates.windows(2).skip(usize::from(line.method == SorLike)) {
            assert!(error(&pair[1]) <= factor * error(&pair[0]) + 1e-12, "{label}");
        }
    }
    for (x, bound) in iterates.iter().zip(error_bound.into_iter().cycle()) {
        assert!(
            distance(x, &case.solution) <= bound * (residual_norm(&problem, x) + 1e-13),
            "{label}"
        );
    }
}

#[test]
fn every_guarantee_is_kept() {
    let (random, mut methods, mut conditions) =
        (&mut Random::new(1), HashSet::new(), HashSet::new());
    for _ in 0..4000 {
        let case = draw_case(random);
        // With b = 0 the tolerance is 0, which an iteration that only contracts need never meet.
        if norm(&case.rhs) == 0.0 {
            continue;
        }
        let report = check(&case.problem()).unwrap();
        // A nearly singular draw is promised millions of steps, which there is no time to take.
        if report.methods.iter().any(|line| line.factor > Some(0.9995)) {
            continue;
        }
        let error_bound = report.finding("error_bound").and_then(|line| line.value.number());
        for line in report.methods.iter().filter(|line| line.evidence != Evidence::Unknown) {
            assert_kept(&case, line, error_bound);
            methods.insert(line.method);
            conditions.insert(line.condition);
        }
    }
    assert_eq!(methods.len(), 12, "all but the shifted Newton method have a guarantee");
    assert!(conditions.len() >= 11, "{conditions:?}");
}
