//! Small problems of no class, against brute force.

use pls_methods::{Certificate, Form, Options, Status};

use crate::case::{Case, for_seeds, for_seeds_and};
use crate::dense::{Rng, length, table};
use crate::exact::vertices;

fn any_form(rng: &mut Rng, mut matrix: impl FnMut(&mut Rng) -> Vec<Vec<f64>>) -> Case {
    let form = [Form::Lcp, Form::Lcp, Form::Pls, Form::Ave, Form::Gave][rng.pick(0..=4)];
    let a = matrix(rng);
    let rhs = vec![0.0; a.len()];
    Case { b: (form == Form::Gave).then(|| matrix(rng)), ..Case::new(form, a, rhs) }
}

fn integers(rng: &mut Rng, most: usize) -> Case {
    let n = rng.pick(1..=6);
    let case = any_form(rng, |rng| table(n, n, |_, _| rng.integer(most)));
    Case { rhs: (0..n).map(|_| rng.integer(most)).collect(), ..case }
}

#[test]
fn verdicts_match_exact_arithmetic() {
    for_seeds_and(&[48817], |rng| {
        let most = [1, 2, 3, 100][rng.pick(0..=3)];
        let case = integers(rng, most);
        let solvable = !vertices(&case).is_empty();
        let case = case.maybe_rescaled(rng);
        if solvable {
            return case.expect_solved(rng);
        }
        let solution = case.solve(rng);
        match (solution.status, &solution.certificate) {
            (Status::NoSolution, Some(Certificate::Farkas(y))) => case.check_farkas(y),
            (Status::NoSolution, Some(Certificate::Exhaustion)) => Ok(()),
            _ => Err(format!("has no solution; {}", case.describe(&solution))),
        }
    });
}

#[test]
fn planted_solutions_are_found_up_to_order_twenty() {
    for_seeds(|rng| {
        let n = rng.pick(1..=20);
        let case = any_form(rng, |rng| rng.matrix(n, n));
        let case = if case.form == Form::Lcp { case.maybe_bounded(rng) } else { case };
        case.planted(rng).maybe_rescaled(rng).expect_solved(rng)
    });
}

#[test]
fn every_problem_up_to_order_twenty_gets_a_verdict() {
    for_seeds(|rng| {
        let n = if rng.chance(0.05) { rng.pick(13..=20) } else { rng.pick(1..=12) };
        let case = Case { rhs: rng.vector(n), ..any_form(rng, |rng| rng.matrix(n, n)) };
        let case = if case.form == Form::Lcp { case.maybe_bounded(rng) } else { case };
        let solution = case.solve(rng);
        match (solution.status, &solution.certificate) {
            (Status::Solved, None) => case.check_point(&solution.x),
            (Status::NoSolution, Some(Certificate::Farkas(y))) => case.check_farkas(y),
            (Status::NoSolution, Some(Certificate::Exhaustion)) => Ok(()),
            _ => Err(case.describe(&solution)),
        }
    });
}

#[test]
fn the_list_of_all_solutions_matches_exact_arithmetic() {
    for_seeds_and(&[5285, 13514, 51031, 54656], |rng| {
        let most = [1, 2, 100][rng.pick(0..=2)];
        let case = integers(rng, most);
        let (expected, all) = (
            vertices(&case),
            case.with_solver(0, Options::new(), |solver| solver.solve_all().unwrap()),
        );
        all.isolated.iter().chain(&all.continuum).try_for_each(|x| case.check_point(x))?;
        let is_vertex = |x: &Vec<f64>| {
            expected.iter().any(|y| {
                length(&x.iter().zip(y).map(|(x, y)| x - y).collect::<Vec<_>>())
                    <= 1e-7 * (1.0 + length(y))
            })
        };
        // A continuum takes in at least one vertex; without one, every vertex is isolated.
        let counts_agree = if all.continuum.is_some() {
            all.isolated.len() < expected.len()
        } else {
            all.isolated.len() == expected.len()
        };
        let status = if expected.is_empty() { Status::NoSolution } else { Status::Solved };
        if all.status == status && counts_agree && all.isolated.iter().all(is_vertex) {
            Ok(())
        } else {
            Err(format!("{case:?}: {all:?}, not {expected:?}"))
        }
    });
}
