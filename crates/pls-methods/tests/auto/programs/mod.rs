//! Programs with linear constraints.

mod fits;
mod kept;
mod presolve;
mod program;
mod verdicts;

use pls_methods::{Caveat, Form, Matrix, Options, Problem, Solver, Status, solve};
use program::{INF, Program, check_near, ensure, transposed_times};

use crate::case::{Case, for_seeds, for_seeds_and, store};
use crate::dense::{Rng, dot, table, times};

fn planted(rng: &mut Rng, is_definite: bool) -> (Program, Vec<f64>) {
    let n = rng.order().min(80);
    Program::planted(rng, n, is_definite)
}

#[test]
fn the_dual_active_set_does_not_wander_where_q_has_little_rank() {
    let (n, m, rng) = (200, 20, &mut Rng(1));
    let factors = table(n, 10, |_, _| rng.uniform(-1.0, 1.0));
    let q = store(&table(n, n, |i, j| dot(&factors[i], &factors[j])), n, 0);
    let c = store(&table(m, n, |_, _| rng.uniform(-1.0, 1.0)), n, 0);
    let costs = Vec::from_iter((0..n).map(|_| rng.uniform(-1.0, 1.0)));
    let problem = Problem::qp(&q, &costs).unwrap().with_bounds(-1.0, 1.0).unwrap();
    let solution = solve(&problem.with_constraints(&c, -INF, 0.5).unwrap()).unwrap();
    assert!(solution.is_solved());
    assert_eq!((solution.route[0].name, solution.route[0].steps), ("dual active set", 0));
}

#[test]
fn a_strictly_convex_program_gives_its_planted_solution() {
    for_seeds(|rng| {
        let (program, z) = planted(rng, true);
        let solution = program.solve(rng);
        program.check_solved(&solution)?;
        ensure(solution.caveats.is_empty(), || format!("{:?}", solution.caveats))?;
        check_near(&solution.x, &z, 1e-7)
    });
}

#[test]
fn distant_bounds_and_sides_lend_no_tolerance() {
    for_seeds(|rng| {
        let (mut program, z) = planted(rng, true);
        let Program { case, least, most, .. } = &mut program;
        for ends in [&mut case.lower, &mut case.upper, least, most] {
            let far = 10_f64.powf(rng.uniform(6.0, 20.0));
            ends.iter_mut().for_each(|end| *end = end.clamp(-far, far));
        }
        let solution = program.solve(rng);
        program.check_solved(&solution)?;
        check_near(&solution.x, &z, 1e-7)
    });
}

#[test]
fn singular_and_linear_programs_reach_the_planted_objective() {
    for_seeds(|rng| {
        let (program, z) = planted(rng, false);
        let solution = program.solve(rng);
        program.check_solved(&solution)?;
        let least = 0.5 * dot(&z, &times(&program.case.a, &z)) + dot(&z, &program.case.rhs);
        check_near(&[solution.objective.unwrap()], &[least], 1e-7 * (1.0 + least.abs()))
    });
}

#[test]
fn units_change_no_entry_of_the_solution() {
    for_seeds_and(&[3656, 6402, 7964, 17652, 19235], |rng| {
        let (mut program, z) = planted(rng, true);
        let mut unit = |most: usize| rng.integer(most).exp2();
        let (cost, units): (f64, Vec<f64>) = (unit(26), z.iter().map(|_| unit(10)).collect());
        let case = &mut program.case;
        for (j, unit) in units.iter().enumerate() {
            case.a[j]
                .iter_mut()
                .zip(&units)
                .for_each(|(entry, other)| *entry *= cost * unit * other);
            (case.rhs[j], case.lower[j], case.upper[j]) =
                (case.rhs[j] * cost * unit, case.lower[j] / unit, case.upper[j] / unit);
        }
        for (i, row) in program.c.iter_mut().enumerate() {
            let own = unit(10);
            row.iter_mut().zip(&units).for_each(|(entry, unit)| *entry *= own * unit);
            (program.least[i], program.most[i]) = (program.least[i] * own, program.most[i] * own);
        }
        let solution = program.solve(rng);
        ensure(solution.is_solved(), || format!("{} after {:?}", solution.status, solution.route))?;
        check_near(
            &solution.x.iter().zip(&units).map(|(z, unit)| z * unit).collect::<Vec<_>>(),
            &z,
            1e-6,
        )
    });
}

#[test]
fn an_infeasible_program_comes_with_its_proof() {
    for_seeds_and(&[12085, 38871], |rng| {
        let is_definite = rng.chance(0.5);
        let (mut program, _) = planted(rng, is_definite);
        // A new row asks for less than some rows and bounds together guarantee.
        let mut weights =
            |sides: &[f64]| -> Vec<f64> {
                sides
                    .iter()
                    .map(|side| {
                        if side.abs() < 1e9 && rng.chance(0.5) {
                            rng.pick(1..=3) as f64
                        } else {
                            0.0
                        }
                    })
                    .collect()
            };
        let (y, w) = (weights(&program.least), weights(&program.case.lower));
        let sum = |weights: &[f64], sides: &[f64]| -> f64 {
            weights
                .iter()
                .zip(sides)
                .filter(|(weight, _)| **weight > 0.0)
                .map(|(weight, side)| weight * side)
                .sum()
        };
        let guaranteed = sum(&y, &program.least) + sum(&w, &program.case.lower);
        let row =
            transposed_times(&program.c, w.len(), &y).iter().zip(&w).map(|(a, b)| a + b).collect();
        let most = guaranteed - 10_f64.powf(rng.uniform(-3.0, 1.0));
        program.c.push(row);
        program.least.push(if rng.chance(0.5) { most } else { -INF });
        program.most.push(most);
        program.check_infeasible(&program.solve(rng))
    });
}

#[test]
fn an_unbounded_program_comes_with_a_point_and_a_ray() {
    for_seeds(|rng| {
        let is_definite = rng.chance(0.5);
        let (mut program, _) = planted(rng, is_definite);
        // A new unknown undoes the moves of some others, and is paid for it.
        let case = &mut program.case;
        let moves: Vec<f64> =
            case.upper.iter().map(|&end| -f64::from(end == INF && rng.chance(0.4))).collect();
        for row in case.a.iter_mut().chain(&mut program.c) {
            row.push(dot(row, &moves));
        }
        case.a.push(transposed_times(&case.a, moves.len() + 1, &moves));
        case.rhs.push(dot(&case.rhs, &moves) - 10_f64.powf(rng.uniform(-3.0, 1.0)));
        case.lower.push(if rng.chance(0.5) { 0.0 } else { -INF });
        case.upper.push(INF);
        program.check_unbounded(&program.solve(rng))
    });
}

#[test]
fn optimality_conditions_given_as_an_lcp_take_the_same_route() {
    for_seeds(|rng| {
        let n = rng.pick(2..=30);
        let (program, _) = Program::planted(rng, n, true);
        let m = rng.pick(1..=n);
        let (c, size, is_symmetric) =
            (table(m, n, |_, _| rng.uniform(-1.0, 1.0)), n + m, rng.chance(0.3));
        let mut order: Vec<usize> = (0..size).collect();
        (1..size).for_each(|k| order.swap(k, rng.pick(0..=k)));
        let matrix = table(size, size, |i, j| match (order[i], order[j]) {
            (i, j) if i < n && j < n => program.case.a[i][j],
            (i, j) if i < n => c[j - n][i] * if is_symmetric { 1.0 } else { -1.0 },
            (i, j) if j < n => c[i - n][j],
            _ => 0.0,
        });
        let mut case = Case::new(Form::Lcp, matrix, vec![0.0; size]);
        for i in (0..size).filter(|&i| order[i] >= n) {
            case.lower[i] = if is_symmetric || rng.chance(0.5) { -INF } else { 0.0 };
        }
        let (z, w) = case.draw_solution(rng);
        case.rhs = w.iter().zip(times(&case.a, &z)).map(|(w, product)| w - product).collect();
        let solution =
            case.with_solver(rng.pick(0..=2), Options::new(), |solver| solver.solve().clone());
        let is_direct = solution
            .route
            .first()
            .is_none_or(|leg| leg.name == "saddle point" && leg.gave_way.is_none());
        ensure(solution.is_solved() && is_direct, || {
            format!("{} after {:?}", solution.status, solution.route)
        })?;
        let primal =
            |z: &[f64]| (0..size).filter(|&i| order[i] < n).map(|i| z[i]).collect::<Vec<_>>();
        check_near(&primal(&solution.x), &primal(&z), 1e-7)
    });
}

#[test]
fn a_q_that_is_not_convex_gets_a_caveat() {
    let (q, ones) =
        (store(&vec![vec![1.0, 2.0], vec![2.0, 1.0]], 2, 0), store(&vec![vec![1.0; 2]], 2, 0));
    let problem = Problem::qp(&q, &[0.0, 0.25]).unwrap().with_constraints(&ones, 1.0, 1.0).unwrap();
    let solution = solve(&problem).unwrap();
    assert_eq!(
        (solution.status, &solution.caveats[..]),
        (Status::Solved, &[Caveat::NotConvex][..])
    );
    let minima = [[1.0, 0.0], [0.0, 1.0]];
    assert!(minima.iter().any(|z| check_near(&solution.x, z, 1e-12).is_ok()), "{:?}", solution.x);
}

#[test]
fn single_precision_and_the_limit_on_steps_hold() {
    let q = Matrix::from_rows(3, 3, &[2.0_f32, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 2.0]).unwrap();
    let ones = Matrix::from_rows(1, 3, &[1.0; 3]).unwrap();
    let problem =
        Problem::qp(&q, &[-2.0, -1.0, 3.0]).unwrap().with_constraints(&ones, 1.0, 1.0).unwrap();
    assert_eq!(solve(&problem).unwrap().x, [0.75, 0.25, 0.0]);
    let mut solver = Solver::new(&problem, &Options::new().max_iterations(1)).unwrap();
    let cut = solver.solve();
    assert_eq!((cut.status, cut.iterations, cut.x.len()), (Status::MaxIterations, 1, 3));
}
