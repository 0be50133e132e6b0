//! Verdicts that large numbers, small margins and odd units must not change.

use pls_methods::{Caveat, Form, Matrix, Options, Problem, Solver, Status, solve};

use super::program::{INF, Program, check_near, ensure, peak, transposed_times};
use crate::case::{Case, for_seeds, store};
use crate::dense::{Rng, Rows, dot, gram, table, times};

/// Mostly small enough for the active set, and otherwise for the interior point.
fn order(rng: &mut Rng) -> usize {
    if rng.chance(0.8) { rng.pick(2..=20) } else { rng.pick(101..=130) }
}

/// Small integers, so that products are exact. Beyond 20 columns they are sparse.
fn integers(rng: &mut Rng, m: usize, n: usize) -> Rows {
    table(m, n, |_, _| if n <= 20 || rng.chance(0.03) { rng.integer(3) } else { 0.0 })
}

fn summing_to(case: Case, sum: f64) -> Program {
    Program { c: vec![vec![1.0; case.order()]], case, least: vec![sum], most: vec![sum] }
}

fn in_box(mut case: Case, lower: f64, upper: f64) -> Case {
    case.lower.fill(lower);
    case.upper.fill(upper);
    case
}

#[test]
fn an_exact_fit_is_found_within_bounds_of_1e20() {
    for_seeds(|rng| {
        let n = order(rng);
        let m = rng.pick(1..=n - 1);
        let (a, z) = (integers(rng, m, n), Vec::from_iter((0..n).map(|_| rng.integer(5))));
        let (y, far) = (times(&a, &z), 10_f64.powi(rng.pick(6..=20) as i32));
        let program = summing_to(
            in_box(Case::new(Form::Nnls, a.clone(), y.clone()), -far, far),
            z.iter().sum(),
        );
        let solution = program.solve(rng);
        ensure(solution.is_solved(), || format!("{} after {:?}", solution.status, solution.route))?;
        check_near(&times(&a, &solution.x), &y, 1e-8)?;
        check_near(&[solution.x.iter().sum()], &program.least, 1e-8)
    });
}

/// With A = I the answer puts as much as it may on the largest entries of y.
#[test]
fn a_huge_datum_does_not_excuse_a_constraint() {
    for_seeds(|rng| {
        let (n, size) = (order(rng), 10_f64.powf(rng.uniform(10.0, 30.0)));
        let y = Vec::from_iter((0..n).map(|j| size / (1 + j) as f64));
        let case =
            in_box(Case::new(Form::Nnls, table(n, n, |i, j| f64::from(i == j)), y), 0.0, 1.0);
        let solution = summing_to(case.clone(), 1.5).solve(rng);
        ensure(solution.is_solved(), || format!("{} after {:?}", solution.status, solution.route))?;
        check_near(
            &solution.x,
            &Vec::from_iter((0..n).map(|j| (1.5 - j as f64).clamp(0.0, 1.0))),
            1e-9,
        )?;
        let impossible = summing_to(case, n as f64 + 0.5);
        impossible.check_infeasible(&impossible.solve(rng))
    });
}

#[test]
fn distant_bounds_do_not_hide_a_contradiction() {
    for_seeds(|rng| {
        let (n, far) = (order(rng), 10_f64.powi(rng.pick(6..=20) as i32));
        let case =
            in_box(Case::new(Form::Qp, gram(&integers(rng, n, n / 2)), rng.vector(n)), -far, far);
        let (row, apart) = (
            Vec::from_iter((0..n).map(|_| rng.pick(1..=3) as f64)),
            rng.uniform(-13.0, 0.0).exp2(),
        );
        let limits = vec![1.0, 1.0 + apart];
        let program = Program { case, c: vec![row; 2], least: limits.clone(), most: limits };
        program.check_infeasible(&program.solve(rng))
    });
}

#[test]
fn a_slight_slope_along_a_ray_is_unbounded_with_rows_and_without() {
    for_seeds(|rng| {
        let n = order(rng);
        let ray = Vec::from_iter((0..n).map(|j| {
            if j == 0 {
                1.0
            } else if j < 20 {
                rng.integer(2)
            } else {
                0.0
            }
        }));
        let mut across = |count: usize| {
            let mut rows = integers(rng, count, n);
            rows.iter_mut().for_each(|row| row[0] -= dot(row, &ray));
            rows
        };
        let (factor, c, mut q) = (across(n / 2), across(n / 2), across(1).remove(0));
        q[0] -= (-(rng.pick(7..=16) as f64)).exp2();
        let mut case = Case::new(
            Form::Qp,
            table(n, n, |i, j| factor.iter().map(|row| row[i] * row[j]).sum()),
            q,
        );
        case.lower = ray.iter().map(|&d| if d < 0.0 { -INF } else { -4.0 }).collect();
        case.upper = ray.iter().map(|&d| if d > 0.0 { INF } else { 4.0 }).collect();
        let program = Program { case, least: vec![-INF; c.len()], most: vec![3.0; c.len()], c };
        program.check_unbounded(&program.solve(rng))?;
        let alone = program.case.with_solver(0, Options::new(), |solver| solver.solve().status);
        ensure(alone == Status::NoSolution, || format!("{alone} without the rows"))
    });
}

#[test]
fn the_unit_of_a_fit_changes_no_entry() {
    for_seeds(|rng| {
        let (n, unit) = (order(rng), 10_f64.powf(rng.uniform(-30.0, 30.0)));
        let a = table(3 * n, n, |_, _| unit * rng.uniform(0.0, 1.0));
        let z = Vec::from_iter(
            (0..n).map(|j| if j == 0 || rng.chance(0.5) { rng.uniform(0.1, 1.0) } else { 0.0 }),
        );
        let solution =
            summing_to(Case::new(Form::Nnls, a.clone(), times(&a, &z)), z.iter().sum()).solve(rng);
        ensure(solution.is_solved(), || format!("{} after {:?}", solution.status, solution.route))?;
        check_near(&solution.x, &z, 1e-9)
    });
}

/// z₁ = 1 and zₖ₊₁ ≥ g·zₖ − (g − 1) leave only z = 1, though a slip of 1/gⁿ at the start would let the last be 0.
#[test]
fn a_chain_that_multiplies_its_errors_is_followed_exactly() {
    for (n, gain) in [(3, 1e3), (6, 1e3), (9, 1e3), (12, 64.0), (25, 10.0), (150, 4.0)] {
        let mut case = in_box(Case::new(Form::Qp, table(n, n, |_, _| 0.0), vec![0.0; n]), 0.0, 1.0);
        (case.lower[0], case.rhs[n - 1]) = (1.0, 1.0);
        let c = table(n - 1, n, |i, j| f64::from(j == i + 1) - gain * f64::from(j == i));
        let solution = Program { case, c, least: vec![1.0 - gain; n - 1], most: vec![INF; n - 1] }
            .solve(&mut Rng(0));
        assert_eq!(solution.status, Status::Solved, "{n}");
        check_near(&solution.x, &vec![1.0; n], 1e-9).unwrap();
    }
}

/// Exactly, −z = 1e-16 has no solution with z ≥ 0. Models are full of such zeros.
#[test]
fn rounding_in_a_limit_of_zero_is_no_contradiction() {
    let (case, c) = (
        Case::new(Form::Qp, table(2, 2, |_, _| 0.0), vec![1.0; 2]),
        vec![vec![-1.0, 0.0], vec![1.0; 2]],
    );
    let solution =
        Program { case, c, least: vec![1e-16, 2.0], most: vec![1e-16, 2.0] }.solve(&mut Rng(0));
    assert_eq!(solution.status, Status::Solved);
    check_near(&solution.x, &[0.0, 2.0], 1e-15).unwrap();
}

#[test]
fn a_solve_that_is_cut_short_reports_its_best_iterate_and_the_errors_there() {
    for_seeds(|rng| {
        let n = order(rng);
        let (program, _) = Program::planted(rng, n, true);
        let options = Options::new().max_iterations(rng.pick(1..=5)).history(true);
        let cut = program
            .with_problem(8, |problem| Solver::new(problem, &options).unwrap().solve().clone());
        let least = cut.history.iter().copied().fold(INF, f64::min);
        ensure(cut.is_solved() || cut.residual <= least, || {
            format!("{} after {:?}", cut.residual, cut.history)
        })?;
        let (case, z, y) = (&program.case, &cut.x, &cut.multipliers);
        let misses = times(&program.c, z)
            .into_iter()
            .enumerate()
            .map(|(i, row)| row - row.clamp(program.least[i], program.most[i]));
        let (bend, pull) = (times(&case.a, z), transposed_times(&program.c, n, y));
        let unexcused = (0..n).map(|j| match bend[j] + case.rhs[j] - pull[j] {
            w if z[j] == if w > 0.0 { case.lower[j] } else { case.upper[j] } => 0.0,
            w => w,
        });
        let expected = [peak(&Vec::from_iter(misses)), peak(&Vec::from_iter(unexcused))];
        check_near(
            &[cut.primal_residual.unwrap(), cut.dual_residual.unwrap()],
            &expected,
            1e-11 * (1.0 + peak(z) + peak(y)),
        )
    });
}

/// At z = (2, 3) and y = 0 the objective is 1.5. There w = (1, 2), and the dual objective is −½zᵀz = −6.5.
#[test]
fn the_gap_is_that_between_the_two_objectives() {
    let (q, ones) =
        (store(&table(2, 2, |i, j| f64::from(i == j)), 2, 0), store(&vec![vec![1.0; 2]], 2, 0));
    let problem = Problem::qp(&q, &[-1.0; 2]).unwrap().with_constraints(&ones, -INF, 4.0).unwrap();
    let mut solver = Solver::new(&problem, &Options::new().max_iterations(0)).unwrap();
    let start = solver.set_start(&[2.0, 3.0]).unwrap().solve();
    assert_eq!(
        (start.objective, start.primal_residual, start.dual_residual, start.gap),
        (Some(1.5), Some(1.0), Some(2.0), Some(8.0))
    );
}

/// z ≥ 0 misses z ≤ −1e-15 by too little for a certificate.
#[test]
fn a_near_miss_is_almost_solved() {
    let (q, row) =
        (Matrix::from_rows(1, 1, &[0.0]).unwrap(), Matrix::from_rows(1, 1, &[1.0]).unwrap());
    let problem = Problem::qp(&q, &[1.0])
        .unwrap()
        .with_bounds(0.0, 1.0)
        .unwrap()
        .with_constraints(&row, -INF, -1e-15)
        .unwrap();
    let status =
        |atol: f64| Solver::new(&problem, &Options::new().atol(atol)).unwrap().solve().status;
    assert_eq!(
        [1e-14, 1e-17, 1e-20].map(status),
        [Status::Solved, Status::AlmostSolved, Status::Stalled]
    );
}

#[test]
fn a_program_whose_factors_do_not_fit_has_failed_and_not_stalled() {
    let (program, _) = Program::planted(&mut Rng(1), 120, true);
    let options = Options::new().memory_limit(1000);
    let solution =
        program.with_problem(8, |problem| Solver::new(problem, &options).unwrap().solve().clone());
    assert_eq!((solution.status, solution.x.len()), (Status::Failed, 120));
    assert!(solution.note.unwrap().contains("memory"));
}

#[test]
fn a_maximum_or_a_saddle_is_left_for_a_local_minimum() {
    let (q, ones) =
        (store(&vec![vec![1.0, 1.001], vec![1.001, 1.0]], 2, 0), store(&vec![vec![1.0; 2]], 2, 0));
    let problem = Problem::qp(&q, &[0.0; 2]).unwrap().with_constraints(&ones, 1.0, 1.0).unwrap();
    for start in [[0.0; 2], [0.5; 2]] {
        let mut solver = Solver::new(&problem, &Options::new()).unwrap();
        let solution = solver.set_start(&start).unwrap().solve();
        assert_eq!(
            (solution.objective, &solution.caveats[..]),
            (Some(0.5), &[Caveat::NotConvex][..])
        );
    }
    let product = store(&vec![vec![0.0, 1.0], vec![1.0, 0.0]], 2, 0);
    let saddle = Problem::qp(&product, &[0.0; 2]).unwrap().with_bounds(-1.0, 1.0).unwrap();
    assert_eq!(solve(&saddle).unwrap().objective, Some(-1.0));
}

#[test]
fn no_exchange_of_two_shares_improves_on_the_answer_to_a_program_that_is_not_convex() {
    for_seeds(|rng| {
        let n = order(rng);
        let part = integers(rng, n, n);
        let q = table(n, n, |i, j| part[i][j] + part[j][i] - 7.0 * f64::from(i + j == 0));
        let program =
            summing_to(in_box(Case::new(Form::Qp, q.clone(), vec![0.0; n]), -1.0, 1.0), 0.0);
        let solution = program.solve(rng);
        program.check_solved(&solution)?;
        let inside = Vec::from_iter((0..n).filter(|&j| solution.x[j].abs() < 1.0 - 1e-9));
        let falls = |i: usize| inside.iter().any(|&j| q[i][i] + q[j][j] < 2.0 * q[i][j]);
        ensure(!inside.iter().copied().any(falls), || format!("{:?} is a saddle", solution.x))
    });
}

#[test]
fn a_huge_skew_part_of_q_changes_nothing() {
    for_seeds(|rng| {
        let (n, mut program) =
            (6, summing_to(Case::new(Form::Qp, table(6, 6, |_, _| 0.0), vec![0.0; 6]), 1.0));
        let part = table(n, n, |_, _| 1e9 * rng.integer(5));
        let z = Vec::from_iter((0..n).map(|_| rng.uniform(0.1, 1.0)));
        program.case.a = table(n, n, |i, j| f64::from(i == j) + part[i][j] - part[j][i]);
        (program.case.rhs, program.least[0], program.most[0]) =
            (z.iter().map(|z| -z).collect(), z.iter().sum(), z.iter().sum());
        let solution = program.solve(rng);
        ensure(solution.is_solved(), || format!("{} after {:?}", solution.status, solution.route))?;
        check_near(&solution.x, &z, 1e-12)
    });
}
