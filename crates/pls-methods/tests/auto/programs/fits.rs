//! Constrained least squares.

use pls_methods::{Form, Matrix, Options, Problem, Solver, solve};

use super::program::{Program, check_near, ensure, transposed_times};
use crate::case::{Case, for_seeds, store};
use crate::dense::{Rng, graded, table, times};

fn fractions(rng: &mut Rng, n: usize) -> Vec<f64> {
    let parts: Vec<f64> = (0..n)
        .map(|j| if j == 0 || rng.chance(0.7) { rng.uniform(0.1, 1.0) } else { 0.0 })
        .collect();
    parts.iter().map(|part| part / parts.iter().sum::<f64>()).collect()
}

/// With AᵀA the error would be the square of the condition number times ε.
#[test]
fn an_ill_conditioned_fit_keeps_its_digits() {
    for_seeds(|rng| {
        let (n, condition) = (rng.pick(2..=12), 10_f64.powf(rng.uniform(0.0, 10.0)));
        let m = rng.pick(n..=40);
        let (a, z) = (rng.with_spectrum((m, n), &graded(n, condition), false), fractions(rng, n));
        let case = Case::new(Form::Nnls, a.clone(), times(&a, &z));
        let solution =
            Program { case, c: vec![vec![1.0; n]], least: vec![1.0], most: vec![1.0] }.solve(rng);
        ensure(solution.is_solved(), || format!("{} after {:?}", solution.status, solution.route))?;
        check_near(&solution.x, &z, 1e-9 + 1e-13 * condition)
            .map_err(|why| format!("{why} at {condition:.0e} after {:?}", solution.route))
    });
}

#[test]
fn weights_and_a_ridge_give_the_minimum_of_their_objective() {
    for_seeds(|rng| {
        let (m, n) = (rng.pick(1..=25), rng.pick(1..=12));
        let (a, y, ridge) = (rng.matrix(m, n), rng.vector(m), rng.uniform(0.1, 1.0));
        let weights: Vec<f64> = (0..m).map(|_| rng.pick(0..=3) as f64).collect();
        let (mut program, _) = Program::planted(rng, n, true);
        let weighted =
            |j: usize, k: usize| (0..m).map(|i| weights[i] * a[i][j] * a[i][k]).sum::<f64>();
        program.case.a = table(n, n, |j, k| weighted(j, k) + if j == k { ridge } else { 0.0 });
        program.case.rhs =
            transposed_times(&a, n, &(0..m).map(|i| -weights[i] * y[i]).collect::<Vec<_>>());
        let fit = Program {
            case: Case { form: Form::Nnls, a, rhs: y, ..program.case.clone() },
            ..program.clone()
        };
        let solution = fit.with_problem(rng.pick(0..=8), |problem| {
            solve(&problem.with_weights(&weights).unwrap().with_ridge(ridge).unwrap()).unwrap()
        });
        program.check_solved(&solution)
    });
}

#[test]
fn each_of_many_unmixings_is_the_minimum_of_its_own_fit() {
    for_seeds(|rng| {
        let (n, count) = (rng.pick(1..=10), rng.pick(1..=24));
        let m = rng.pick(1..=30);
        let a = table(m, n, |_, _| rng.uniform(0.0, 1.0));
        let pixel =
            |_| times(&a, &fractions(rng, n)).iter().map(|y| y + rng.uniform(-0.2, 0.2)).collect();
        let pixels: Vec<Vec<f64>> = (0..count).map(pixel).collect();
        let (matrix, ones) =
            (store(&a, n, rng.pick(0..=2)), Matrix::from_rows(1, n, vec![1.0; n]).unwrap());
        let problem =
            Problem::nnls(&matrix, &pixels[0]).unwrap().with_constraints(&ones, 1.0, 1.0).unwrap();
        let columns = Matrix::from_columns(m, count, pixels.concat()).unwrap();
        let solutions =
            Solver::new(&problem, &Options::new()).unwrap().solve_many(&columns).unwrap();
        let gram = table(n, n, |j, k| (0..m).map(|i| a[i][j] * a[i][k]).sum());
        for (solution, y) in solutions.iter().zip(&pixels) {
            let q = transposed_times(&a, n, y).iter().map(|entry| -entry).collect();
            let case = Case::new(Form::Qp, gram.clone(), q);
            Program { case, c: vec![vec![1.0; n]], least: vec![1.0], most: vec![1.0] }
                .check_solved(solution)?;
            let misfit: f64 =
                times(&a, &solution.x).iter().zip(y).map(|(fit, y)| (fit - y).powi(2)).sum();
            check_near(&[solution.distance.unwrap()], &[misfit.sqrt()], 1e-9)?;
        }
        Ok(())
    });
}
