//! A kept solver whose data change.

use pls_methods::{Iteration, Matrix, Options, Problem, Solver, State, Status};

use super::planted;
use super::program::{INF, Program, check_near, ensure, peak};
use crate::case::{for_seeds, store};
use crate::dense::Rng;

#[test]
fn updates_of_every_part_give_the_new_planted_solution() {
    for_seeds(|rng| {
        let (mut program, _) = planted(rng, true);
        let (layout, n) = (rng.pick(0..=2), program.case.order());
        let mut solver = program.solver(4 * layout);
        for _ in 0..4 {
            if rng.chance(0.5) {
                program.case = program.case.clone().maybe_bounded(rng);
                solver.set_bounds(&program.case.lower, &program.case.upper).unwrap();
            }
            if rng.chance(0.5) {
                (0..n).for_each(|j| program.case.a[j][j] += rng.uniform(0.0, 1.0));
                solver.set_matrix(&store(&program.case.a, n, layout)).unwrap();
            }
            if rng.chance(0.5) {
                program
                    .c
                    .iter_mut()
                    .flatten()
                    .for_each(|entry| *entry *= rng.pick(0..=7) as f64 / 4.0);
                solver.set_constraints(&store(&program.c, n, layout)).unwrap();
            }
            let z = program.plant(rng);
            solver.set_sides(&program.least, &program.most).unwrap();
            let solution = solver.set_rhs(&program.case.rhs).unwrap().solve();
            program.check_solved(solution)?;
            check_near(&solution.x, &z, 1e-7).map_err(|why| {
                format!(
                    "{why}, with multipliers up to {:e} and a residual of {:e} after {:?}",
                    peak(&solution.multipliers),
                    solution.residual,
                    solution.route
                )
            })?;
        }
        Ok(())
    });
}

#[test]
fn a_refused_update_changes_nothing() {
    for_seeds(|rng| {
        let (program, _) = planted(rng, true);
        let (m, n) = (program.c.len(), program.case.order());
        let [mut solver, mut untouched] = [0; 2].map(|_| program.solver(8));
        let not_a_number =
            |rows: usize| Matrix::from_rows(rows, n, vec![f64::NAN; rows * n]).unwrap();
        for _ in 0..2 {
            let refused = [
                solver.set_rhs(&vec![INF; n]).is_err(),
                solver.set_rhs(&vec![0.0; n + 1]).is_err(),
                solver.set_bounds(1.0, 0.0).is_err(),
                solver.set_sides(&vec![0.0; m + 1], INF).is_err(),
                solver.set_sides(f64::NAN, INF).is_err(),
                solver.set_matrix(&not_a_number(n)).is_err(),
                solver.set_constraints(&not_a_number(m)).is_err(),
                solver.set_constraints(&store(&vec![vec![1.0; n]; m + 1], n, 0)).is_err(),
                solver.set_second_matrix(&store(&program.case.a, n, 0)).is_err(),
                solver.set_ridge(1.0).is_err(),
            ];
            ensure(refused == [true; 10], || format!("{refused:?}"))?;
            ensure(solver.solve() == untouched.solve(), || "the solutions differ".into())?;
        }
        Ok(())
    });
}

#[test]
fn a_small_change_needs_no_factorization_and_no_memory() {
    let (n, mut rng) = (120, Rng(5));
    let diagonal: Vec<_> = (0..n).map(|j| (j, j, 1.0)).collect();
    let pairs: Vec<_> = (0..n).map(|j| (j / 2, j, 1.0)).collect();
    let (q, c) = (
        Matrix::from_triplets(n, n, &diagonal).unwrap(),
        Matrix::from_triplets(n / 2, n, &pairs).unwrap(),
    );
    // In each pair that sums to s, the second is priced out or else shares evenly.
    let prices: Vec<f64> = (0..n).map(|j| if j % 4 == 1 { 5.0 } else { 0.0 }).collect();
    let problem = Problem::qp(&q, &prices).unwrap().with_constraints(&c, 1.0, 1.0).unwrap();
    let mut solver = Solver::new(&problem, &Options::new()).unwrap();
    for step in 0..10 {
        let sums: Vec<f64> = (0..n / 2).map(|_| rng.uniform(1.0, 2.0)).collect();
        let (mut z, mut factorizations) = (vec![0.0; n], 0);
        let memory = allocation_counter::measure(|| {
            let solution = solver.set_sides(&sums, &sums).unwrap().solve();
            z.copy_from_slice(&solution.x);
            factorizations = solution.factorizations;
        });
        let shares: Vec<f64> = (0..n).map(|j| sums[j / 2] * [1.0, 0.0, 0.5, 0.5][j % 4]).collect();
        check_near(&z, &shares, 1e-14).unwrap();
        assert!(
            step < 2 || (factorizations, memory.count_total) == (0, 0),
            "{factorizations} {memory:?}"
        );
    }
}

#[test]
fn an_owning_solver_moves_to_another_thread() {
    let (program, z) = Program::planted(&mut Rng(3), 12, true);
    let mut solver = program.solver(0);
    let found = std::thread::spawn(move || solver.solve().x.clone()).join().unwrap();
    check_near(&found, &z, 1e-7).unwrap();
}

/// A damped iteration on the optimality conditions, which it sees as an LCP.
#[test]
fn a_method_of_ones_own_is_judged_on_the_program() {
    struct Damped;
    impl Iteration<f64> for Damped {
        fn name(&self) -> &'static str {
            "damped"
        }

        fn step(&mut self, state: &mut State<'_, f64>) -> Result<(), Status> {
            state.x.iter_mut().zip(state.residual).for_each(|(x, residual)| *x -= 0.05 * residual);
            Ok(())
        }
    }
    let (q, ones) = (
        Matrix::from_rows(2, 2, &[1.0, 0.0, 0.0, 1.0]).unwrap(),
        Matrix::from_rows(1, 2, &[1.0; 2]).unwrap(),
    );
    let problem =
        Problem::qp(&q, &[-2.0, -1.0]).unwrap().with_constraints(&ones, 1.0, 2.0).unwrap();
    let mut solver = Solver::new(&problem, &Options::new()).unwrap();
    let solution = solver.solve_with(&mut Damped, |_| std::ops::ControlFlow::Continue(()));
    assert_eq!(solution.status, Status::Solved);
    check_near(&[&solution.x[..], &solution.multipliers].concat(), &[1.5, 0.5, -0.5], 1e-8)
        .unwrap();
}
