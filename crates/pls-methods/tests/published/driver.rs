//! What the driver gives every method: the observer, limits, reuse, and room for a user's own.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use pls_gen::{Random, tridiagonal};
use pls_methods::Method::*;
use pls_methods::{Iteration, Matrix, Memory, Operator, Problem, Solver, State, Status};

use crate::cases::{mild, sparse};
use crate::support::{published, residual_norm, run, with};

#[test]
fn the_observer_sees_each_iterate_its_residual_and_its_inner_iterations() {
    for case in mild(6, &mut Random::new(1)) {
        for method in published() {
            let (problem, mut residuals, mut inner) = (case.problem(), Vec::new(), 0);
            let mut solver = Solver::new(&problem, &with(method).history(true)).unwrap();
            let solution = solver.solve_observed(|iterate| {
                assert_eq!(iterate.index, residuals.len());
                assert!((iterate.residual - residual_norm(&problem, iterate.x)).abs() < 1e-13);
                residuals.push(iterate.residual);
                inner += iterate.inner_iterations;
                Continue(())
            });
            assert_eq!(
                (solution.method, solution.iterations + 1),
                (method.name(), residuals.len())
            );
            assert_eq!((&solution.history, solution.inner_iterations), (&residuals, inner));
            assert_eq!(inner > 0, method.name().starts_with("inexact"));
        }
    }
}

#[test]
fn every_limit_holds_for_every_method() {
    let (instance, raised) = (tridiagonal(50, 1).unwrap(), AtomicBool::new(true));
    for method in published() {
        for (options, status, steps) in [
            (with(method).max_iterations(0), Status::MaxIterations, 0),
            (with(method).max_iterations(1), Status::MaxIterations, 1),
            (with(method).time_limit(Duration::ZERO), Status::TimeLimit, 0),
            (with(method).interrupt(&raised), Status::Interrupted, 0),
        ] {
            let solution = run(&instance, options.history(true));
            assert_eq!((solution.status, solution.iterations), (status, steps), "{method}");
            let best = solution.history.iter().copied().fold(f64::MAX, f64::min);
            assert!((residual_norm(&instance.problem(), &solution.x) / best - 1.0).abs() < 1e-12);
        }
        let mut solver = Solver::new(&instance.problem(), &with(method)).unwrap();
        let solution =
            solver.solve_observed(|at| if at.index == 1 { Break(()) } else { Continue(()) });
        assert_eq!((solution.status, solution.iterations), (Status::Interrupted, 1), "{method}");
    }
}

#[test]
fn a_tolerance_out_of_reach_is_no_cycle_and_no_divergence() {
    for case in (1..6).flat_map(|seed| mild(4, &mut Random::new(seed))) {
        for (method, b) in
            published().flat_map(|method| [(method, &case.rhs[..]), (method, &[0.0; 4])])
        {
            let problem = case.problem().with_rhs(b).unwrap();
            let options = with(method).rtol(0.0).max_iterations(2000);
            let mut solver = Solver::new(&problem, &options).unwrap();
            let solution = solver.set_start(&case.start).unwrap().solve();
            let label = format!("{method} on {} with {b:?}: {}", case.form, solution.status);
            let is_honest =
                matches!(solution.status, Status::Solved | Status::Stalled | Status::MaxIterations);
            assert!(is_honest && solution.residual < 1e-13, "{label}");
        }
    }
}

/// A matrix that raises a flag at its tenth product.
struct Tripwire<'a> {
    matrix: &'a Matrix<'a, f64>,
    products: AtomicUsize,
    flag: AtomicBool,
}

impl Operator<f64> for Tripwire<'_> {
    fn nrows(&self) -> usize {
        self.matrix.nrows()
    }

    fn ncols(&self) -> usize {
        self.matrix.ncols()
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        self.flag.store(self.products.fetch_add(1, Relaxed) >= 9, Relaxed);
        self.matrix.apply(x, y);
    }

    fn apply_transpose(&self, x: &[f64], y: &mut [f64]) {
        self.matrix.apply_transpose(x, y);
    }
}

#[test]
fn an_interrupt_ends_an_inner_solve() {
    let instance = pls_gen::rotated(100, 0.1, 4.0, 100.0, 1).unwrap();
    let (products, flag) = Default::default();
    let tripwire = Tripwire { matrix: instance.matrix(), products, flag };
    let a = Matrix::from_operator(&tripwire);
    let options = with(InexactNewton).theta(1e-12).interrupt(&tripwire.flag);
    let mut solver = Solver::new(&Problem::ave(&a, instance.rhs()).unwrap(), &options).unwrap();
    let solution = solver.solve();
    assert_eq!((solution.status, solution.iterations), (Status::Interrupted, 1));
    // At most the residual of the last iterate comes after the tenth.
    assert!(tripwire.products.load(Relaxed) <= 11);
}

#[test]
fn a_kept_solver_factors_a_fixed_matrix_once() {
    for case in mild(6, &mut Random::new(1)) {
        let other: Vec<f64> = case.rhs.iter().map(|b| 0.3 - b).collect();
        let problem = case.problem().with_rhs(&other).unwrap();
        for method in [Picard, ModifiedNewton, SorLike, DouglasRachford] {
            let mut solver = Solver::new(&case.problem(), &with(method)).unwrap();
            assert_eq!(solver.solve().factorizations, 1);
            let kept = solver.set_rhs(&other).unwrap().set_start(&case.start).unwrap().solve();
            assert!(kept.is_solved() && kept.factorizations == 0, "{method}");
            let mut fresh = Solver::new(&problem, &with(method)).unwrap();
            assert_eq!(kept.x, fresh.set_start(&case.start).unwrap().solve().x, "{method}");
        }
    }
}

#[test]
fn newton_keeps_its_factors_while_the_signs_stay() {
    let instance = tridiagonal(50, 1).unwrap();
    let mut solver = Solver::new(&instance.problem(), &with(Newton)).unwrap();
    solver.solve();
    let doubled: Vec<f64> = instance.rhs().iter().map(|b| 2.0 * b).collect();
    let solution = solver.set_rhs(&doubled).unwrap().solve();
    assert_eq!((solution.iterations, solution.factorizations), (1, 0));
    assert!(residual_norm(&instance.problem().with_rhs(&doubled).unwrap(), &solution.x) < 1e-12);
}

#[test]
fn a_step_allocates_nothing_that_grows_with_the_order() {
    let n = 150;
    for case in
        mild(n, &mut Random::new(1)).iter().flat_map(|c| [c.recast(Clone::clone), c.recast(sparse)])
    {
        // Factorizations may allocate, and these two can need one at any step.
        for method in published().filter(|method| !matches!(method, Newton | ShiftedNewton)) {
            let [few, more] = [2, 4].map(|steps| {
                let options = with(method).rtol(0.0).max_iterations(steps);
                let mut solver = Solver::new(&case.problem(), &options).unwrap();
                solver.solve();
                let counted = allocation_counter::measure(|| {
                    assert_eq!(solver.set_start(&case.start).unwrap().solve().iterations, steps);
                });
                counted.bytes_total
            });
            assert!(more - few < 4 * n as u64, "{method} on {}: {few}, {more}", case.form);
        }
    }
}

/// A method whose step is a function of x and F(x).
struct Own(fn(f64, f64) -> Result<f64, Status>);

impl Iteration<f64> for Own {
    fn name(&self) -> &'static str {
        "own"
    }

    fn memory(&self) -> Memory {
        Memory::Point
    }

    fn step(&mut self, state: &mut State<'_, f64>) -> Result<(), Status> {
        state.x[0] = self.0(state.x[0], state.residual[0])?;
        Ok(())
    }
}

#[test]
fn a_users_method_gets_the_drivers_verdicts() {
    let a = Matrix::from_rows(1, 1, &[4.0]).unwrap();
    let problem = Problem::ave(&a, &[30.0]).unwrap();
    for (mut method, status, cycle_length) in [
        (Own(|x, f| Ok(x - 0.25 * f)), Status::Solved, None),
        (Own(|x, _| Ok((x + 1.0) % 5.0)), Status::Cycle, Some(5)),
        (Own(|x, f| Ok(x + f)), Status::Diverged, None),
        (Own(|x, _| Ok(x - 1.0)), Status::Diverged, None),
        (Own(|_, _| Ok(f64::NAN)), Status::Diverged, None),
        (Own(|x, _| Ok(x)), Status::Stalled, None),
        (Own(|_, _| Err(Status::Solved)), Status::Stalled, None),
        (Own(|x, f| Ok(x - 1e-6 * f)), Status::MaxIterations, None),
        (Own(|x, f| Ok(x - 1e-12 * f)), Status::MaxIterations, None),
    ] {
        let mut solver = Solver::new(&problem, &with(Auto)).unwrap();
        let solution = solver.solve_with(&mut method, |_| Continue(()));
        assert_eq!((solution.method, solution.status), ("own", status));
        assert_eq!(solution.cycle_length, cycle_length);
        assert!(
            residual_norm(&problem, &solution.x) <= if solution.is_solved() { 3e-9 } else { 30.0 }
        );
    }
}
