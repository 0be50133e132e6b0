//! Equations and programs over cones.

mod correlation;
mod planted;

use planted::{Pair, is_inside, matrix, pair};
use pls_methods::{
    Certificate, Cone, Form, Matrix, Method, Options, Problem, Solution, Solver, solve,
};

use crate::case::{Outcome, for_seeds};
use crate::dense::{Rng, Rows, dot, length, table, times};

fn transposed(a: &Rows, columns: usize) -> Rows {
    table(columns, a.len(), |j, i| a[i][j])
}

fn gram(a: &Rows, n: usize) -> Rows {
    table(n, n, |i, j| a.iter().map(|row| row[i] * row[j]).sum())
}

fn sum(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

fn duals(cones: &[Cone]) -> Vec<Cone> {
    cones.iter().map(|cone| cone.dual()).collect()
}

fn require(holds: bool, solution: &Solution<f64>) -> Outcome {
    holds.then_some(()).ok_or_else(|| {
        format!("{} at {:e} after {:?}", solution.status, solution.residual, solution.route)
    })
}

fn full(rng: &mut Rng, m: usize, n: usize) -> Rows {
    (0..m).map(|_| rng.vector(n)).collect()
}

#[test]
fn strongly_monotone_problems_have_their_planted_solution() {
    for_seeds(|rng| {
        let degenerate = rng.chance(0.5);
        let Pair { cones, primal: z, dual: w } = pair(rng, degenerate);
        let (n, form) =
            (z.len(), [Form::Lcp, Form::Qp, Form::Nnls, Form::Pls, Form::Ave][rng.pick(0..=4)]);
        let (square, skew) = (gram(&full(rng, n, n), n), full(rng, n, n));
        let turn = f64::from(!matches!(form, Form::Qp | Form::Nnls));
        let m = table(n, n, |i, j| {
            square[i][j] + turn * (skew[i][j] - skew[j][i]) + 1.1 * f64::from(i == j)
        });
        let x = sum(&z, -1.0, &w);
        let (a, rhs, answer) = match form {
            Form::Pls => (m.clone(), sum(&times(&m, &x), 1.0, &z), x),
            Form::Ave => (m.clone(), sum(&times(&m, &x), -1.0, &sum(&z, 1.0, &w)), x),
            Form::Nnls => (table(n, n, |i, j| f64::from(i == j)), x, z),
            _ => (m.clone(), sum(&w, -1.0, &times(&m, &z)), z),
        };
        let a = matrix(&a, n);
        let solution =
            solve(&Problem::new(form, &a, None, &rhs).unwrap().with_cones(&cones).unwrap())
                .unwrap();
        require(solution.is_solved() && length(&sum(&solution.x, -1.0, &answer)) <= 1e-6, &solution)
    });
}

#[test]
fn singular_monotone_lcps_are_solved() {
    for_seeds(|rng| {
        let Pair { cones, primal: z, dual: w } = pair(rng, false);
        let (n, rank) = (z.len(), rng.pick(0..=z.len()));
        let (square, skew) = (gram(&full(rng, rank, n), n), full(rng, n, n));
        let m = table(n, n, |i, j| square[i][j] + skew[i][j] - skew[j][i]);
        let (a, q) = (matrix(&m, n), sum(&w, -1.0, &times(&m, &z)));
        let solution = solve(&Problem::lcp(&a, &q).unwrap().with_cones(&cones).unwrap()).unwrap();
        let (slack, error) = (sum(&times(&m, &solution.x), 1.0, &q), 1e-6 * length(&q) + 1e-300);
        let is_feasible =
            is_inside(&cones, &solution.x, 1e-12) && is_inside(&duals(&cones), &slack, error);
        require(
            solution.is_solved()
                && is_feasible
                && dot(&slack, &solution.x).abs() <= error * length(&solution.x),
            &solution,
        )
    });
}

fn solve_program(
    (square, q): (&Rows, &[f64]),
    (a, b): (&Rows, &[f64]),
    cones: &[Cone],
) -> Solution<f64> {
    solve(&Problem::conic(&matrix(square, q.len()), q, &matrix(a, q.len()), b, cones).unwrap())
        .unwrap()
}

#[test]
fn planted_programs_reach_their_optimum() {
    for_seeds(|rng| {
        let degenerate = rng.chance(0.5);
        let Pair { cones, primal: s, dual: y } = pair(rng, degenerate);
        let n = rng.pick(1..=s.len());
        let rank = rng.pick(0..=n) * rng.pick(0..=1);
        let (a, square, x) = (full(rng, s.len(), n), gram(&full(rng, rank, n), n), rng.vector(n));
        let (b, q) = (
            sum(&times(&a, &x), 1.0, &s),
            sum(
                &vec![0.0; n],
                -1.0,
                &sum(&times(&square, &x), 1.0, &times(&transposed(&a, n), &y)),
            ),
        );
        let objective = |x: &[f64]| 0.5 * dot(x, &times(&square, x)) + dot(&q, x);
        let solution = solve_program((&square, &q), (&a, &b), &cones);
        let gradient = sum(
            &sum(&times(&square, &solution.x), 1.0, &q),
            1.0,
            &times(&transposed(&a, n), &solution.multipliers),
        );
        let is_feasible = is_inside(&cones, &sum(&b, -1.0, &times(&a, &solution.x)), 1e-6)
            && is_inside(&duals(&cones), &solution.multipliers, 1e-10);
        let is_optimal = (objective(&solution.x) - objective(&x)).abs()
            <= 1e-5 * (1.0 + objective(&x).abs())
            && length(&gradient) <= 1e-5;
        require(solution.is_solved() && is_feasible && is_optimal, &solution)
    });
}

#[test]
fn infeasible_programs_get_a_certificate() {
    for_seeds(|rng| {
        let Pair { cones, dual: y, .. } = pair(rng, false);
        let (m, n, square) = (y.len(), rng.pick(1..=y.len()), dot(&y, &y));
        if square == 0.0 {
            return Ok(());
        }
        let (a, b) = (full(rng, m, n), rng.vector(m));
        let pull = times(&transposed(&a, n), &y);
        let (a, b) = (
            table(m, n, |i, j| a[i][j] - y[i] * pull[j] / square),
            sum(&b, -(dot(&b, &y) + 1.0) / square, &y),
        );
        // A row that is 0 but for rounding would make the program feasible, far out.
        let a = table(m, n, |i, j| if a[i][j].abs() < 1e-13 { 0.0 } else { a[i][j] });
        let solution = solve_program((&table(n, n, |_, _| 0.0), &rng.vector(n)), (&a, &b), &cones);
        let Some(Certificate::Infeasible(y)) = &solution.certificate else {
            return require(false, &solution);
        };
        require(
            is_inside(&duals(&cones), y, 1e-12)
                && length(&times(&transposed(&a, n), y)) < -1e-7 * dot(&b, y),
            &solution,
        )
    });
}

#[test]
fn unbounded_programs_get_a_ray_and_a_feasible_point() {
    for_seeds(|rng| {
        let Pair { cones, primal: s, .. } = pair(rng, false);
        let (m, n) = (s.len(), rng.pick(2..=s.len() + 1));
        let (d, q, rank) = (rng.vector(n), rng.vector(n), rng.pick(0..=n / 2));
        let along = |rows: Rows, image: &[f64]| {
            Vec::from_iter(
                rows.iter()
                    .zip(image)
                    .map(|(row, image)| sum(row, -(dot(row, &d) + image) / dot(&d, &d), &d)),
            )
        };
        let (a, square) =
            (along(full(rng, m, n), &s), gram(&along(full(rng, rank, n), &vec![0.0; rank]), n));
        let (b, q) = (sum(&times(&a, &rng.vector(n)), 1.0, &s), along(vec![q], &[1.0]).remove(0));
        let solution = solve_program((&square, &q), (&a, &b), &cones);
        let Some(Certificate::Unbounded(d)) = &solution.certificate else {
            return require(false, &solution);
        };
        let (slack, image) = (-1e-6 * dot(&q, d), sum(&vec![0.0; m], -1.0, &times(&a, d)));
        let is_ray = is_inside(&cones, &image, slack) && length(&times(&square, d)) < slack;
        require(
            is_ray && is_inside(&cones, &sum(&b, -1.0, &times(&a, &solution.x)), 1e-4),
            &solution,
        )
    });
}

#[test]
fn the_published_methods_reach_the_planted_solution() {
    use Method::*;
    for instance in [
        pls_gen::second_order(20, 3, 1),
        pls_gen::second_order(3, 12, 2),
        pls_gen::semidefinite(4, 3, 3),
    ] {
        let instance = instance.unwrap();
        for method in
            [Newton, InexactNewton, JacobiNewton, GaussSeidelNewton, Picard, DouglasRachford]
        {
            let mut solver =
                Solver::new(&instance.problem(), &Options::new().method(method)).unwrap();
            let solution = solver.solve();
            assert!(
                solution.is_solved() && solution.method == method.name(),
                "{method}: {}",
                solution.status
            );
            assert!(
                length(&sum(&solution.x, -1.0, instance.solution().unwrap())) < 1e-6,
                "{method}"
            );
        }
        assert!(Solver::new(&instance.problem(), &Options::new().method(SorLike)).is_err());
    }
}

#[test]
fn a_large_cone_makes_no_dense_block_and_a_kept_solver_takes_fewer_steps() {
    // The nearest point of the unit ball. A dense block would take 1.6 GB.
    let (n, mut rng) = (20_000, Rng(1));
    let diagonal = |rows: usize, value: f64| {
        Matrix::from_triplets(n + rows, n, &Vec::from_iter((0..n).map(|j| (j + rows, j, value))))
            .unwrap()
    };
    let (square, a, mut q, mut b, cones) = (
        diagonal(0, 1.0),
        diagonal(1, -1.0),
        rng.vector(n),
        vec![0.0; n + 1],
        [Cone::SecondOrder(n + 1)],
    );
    b[0] = 1.0;
    let mut solver = Solver::owning(
        &Problem::conic(&square, &q, &a, &b, &cones).unwrap(),
        &Options::new().memory_limit(30 << 20),
    )
    .unwrap();
    let cold = solver.solve().iterations;
    (q[0], b[0]) = (q[0] + 1e-6, 1.0 + 1e-6);
    let warm = solver.set_rhs(&q).unwrap().set_offsets(&b).unwrap().solve();
    assert!(warm.is_solved() && warm.iterations < cold, "{} steps after {cold}", warm.iterations);
    assert!(length(&sum(&warm.x, b[0] / length(&q), &q)) < 1e-7);
}

#[test]
fn a_kept_solver_follows_a_moving_solution_with_few_factorizations() {
    let totals = std::sync::Mutex::new([0; 2]);
    for_seeds(|rng| {
        let Pair { cones, primal: s, dual: y } = pair(rng, false);
        let n = s.len() + 1;
        let (a, square, mut x) =
            (full(rng, s.len(), n), table(n, n, |i, j| f64::from(i == j)), rng.vector(n));
        let data = |x: &[f64]| {
            (
                sum(&vec![0.0; n], -1.0, &sum(x, 1.0, &times(&transposed(&a, n), &y))),
                sum(&times(&a, x), 1.0, &s),
            )
        };
        let ((q, b), rows) = (data(&x), (matrix(&square, n), matrix(&a, n)));
        let mut solver = Solver::owning(
            &Problem::conic(&rows.0, &q, &rows.1, &b, &cones).unwrap(),
            &Options::new(),
        )
        .unwrap();
        let cold = solver.solve().factorizations;
        (0..3).try_for_each(|_| {
            x = sum(&x, 1e-3, &rng.vector(n));
            let (q, b) = data(&x);
            let warm = solver.set_rhs(&q).unwrap().set_offsets(&b).unwrap().solve();
            let mut totals = totals.lock().unwrap();
            *totals = [totals[0] + cold, totals[1] + warm.factorizations];
            require(warm.is_solved() && length(&sum(&warm.x, -1.0, &x)) < 1e-4, warm)
        })
    });
    let [cold, warm] = totals.into_inner().unwrap();
    assert!(3 * warm < cold, "{warm} against {cold}");
}

#[test]
fn an_offset_of_1e20_stands_for_no_limit() {
    let a = vec![vec![1.0, 0.0], vec![0.0, 1.0], vec![0.0, 0.0], vec![-1.0, 0.0], vec![0.0, -1.0]];
    let cones = [Cone::Nonnegative(2), Cone::SecondOrder(3)];
    let solution = solve_program(
        (&table(2, 2, |_, _| 0.0), &[3.0, 4.0]),
        (&a, &[1e20, 1e20, 1.0, 0.0, 0.0]),
        &cones,
    );
    assert!(
        solution.is_solved() && length(&sum(&solution.x, 1.0, &[0.6, 0.8])) < 1e-6,
        "{solution:?}"
    );
}
