//! Large sparse programs of the kind that presolve shortens.

use pls_methods::{Form, Options, Solver};

use super::program::{INF, Program, check_near, ensure};
use crate::case::{Case, for_seeds};
use crate::dense::{Rng, dot, table, times};

/// Rows of one to four entries, some of them repeated, over unknowns of which many have no curvature.
fn planted(rng: &mut Rng) -> (Program, Vec<f64>) {
    let (n, m, curved) = (rng.pick(101..=160), rng.pick(40..=100), rng.uniform(-0.5, 1.0));
    let q = table(n, n, |i, j| f64::from(i == j && rng.chance(curved)));
    let mut c = table(m, n, |_, _| 0.0);
    for i in 0..m {
        (0..rng.pick(1..=4)).for_each(|_| c[i][rng.pick(0..=n - 1)] = rng.integer(3));
        if rng.chance(0.1) {
            c[i] = c[rng.pick(0..=i)].iter().map(|entry| -2.0 * entry).collect();
        }
    }
    let case = Case::new(Form::Qp, q, vec![0.0; n]).maybe_bounded(rng);
    let mut program = Program { case, c, least: Vec::new(), most: Vec::new() };
    let z = program.plant(rng);
    (program, z)
}

#[test]
fn postsolve_restores_the_point_and_every_multiplier() {
    for_seeds(|rng| {
        let (program, z) = planted(rng);
        let solution = program.solve(rng);
        program.check_solved(&solution)?;
        // Had postsolve gone wrong, presolve would have given way to a route that solves the original.
        let is_direct =
            solution.route.iter().any(|leg| leg.name == "presolve" && leg.gave_way.is_none());
        ensure(is_direct, || format!("{:?}", solution.route))?;
        let least = 0.5 * dot(&z, &times(&program.case.a, &z)) + dot(&z, &program.case.rhs);
        check_near(&[solution.objective.unwrap()], &[least], 1e-8 * (1.0 + least.abs()))
    });
}

#[test]
fn a_proof_comes_back_in_the_rows_of_the_original() {
    for_seeds(|rng| {
        let (mut program, z) = planted(rng);
        let chosen = Vec::from_iter(
            (0..program.c.len()).filter(|&i| program.least[i] > -1e9).take(rng.pick(1..=5)),
        );
        program
            .c
            .push((0..z.len()).map(|j| chosen.iter().map(|&i| program.c[i][j]).sum()).collect());
        program.most.push(chosen.iter().map(|&i| program.least[i]).sum::<f64>() - 0.01);
        program.least.push(-INF);
        program.check_infeasible(&program.solve(rng))
    });
}

#[test]
fn a_start_without_multipliers_and_an_observer_change_no_verdict() {
    for_seeds(|rng| {
        let (program, z) = planted(rng);
        program.with_problem(8, |problem| {
            let (mut solver, mut seen) = (Solver::new(problem, &Options::new()).unwrap(), 0);
            let observed = solver.solve_observed(|iterate| {
                seen += usize::from(iterate.x.len() == z.len());
                std::ops::ControlFlow::Continue(())
            });
            ensure(seen == observed.iterations + 1, || {
                format!("{seen} of {} seen", observed.iterations)
            })?;
            program.check_solved(observed)?;
            program.check_solved(solver.set_start(&z).unwrap().solve())
        })
    });
}
