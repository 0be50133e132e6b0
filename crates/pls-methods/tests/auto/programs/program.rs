//! A constrained problem as plain numbers: how to plant one, and the independent checks of a verdict.

use pls_methods::{Certificate, Form, Options, Problem, Solution, Solver, Status};

use crate::case::{Case, Outcome, store};
use crate::dense::{Rng, Rows, dot, gram, table, times};

pub(super) const INF: f64 = f64::INFINITY;

pub(super) fn check_near(found: &[f64], planted: &[f64], tolerance: f64) -> Outcome {
    let error = peak(&found.iter().zip(planted).map(|(a, b)| a - b).collect::<Vec<_>>());
    ensure(found.len() == planted.len() && error <= tolerance, || format!("off by {error:e}"))
}

#[derive(Clone, Debug)]
pub(super) struct Program {
    /// A `qp` or an `nnls`, with its bounds.
    pub(super) case: Case,
    pub(super) c: Rows,
    pub(super) least: Vec<f64>,
    pub(super) most: Vec<f64>,
}

pub(super) fn transposed_times(a: &Rows, n: usize, y: &[f64]) -> Vec<f64> {
    (0..n).map(|j| a.iter().zip(y).map(|(row, y)| row[j] * y).sum()).collect()
}

fn magnitudes(a: &[f64]) -> Vec<f64> {
    a.iter().map(|entry| entry.abs()).collect()
}

pub(super) fn peak(a: &[f64]) -> f64 {
    a.iter().fold(0.0, |most, entry| most.max(entry.abs()))
}

pub(super) fn ensure(holds: bool, complaint: impl FnOnce() -> String) -> Outcome {
    if holds { Ok(()) } else { Err(complaint()) }
}

/// Rows of which some are empty, repeated, or the sum of two others.
fn constraint_rows(rng: &mut Rng, n: usize) -> Rows {
    let count = rng.pick(1..=n + 2);
    let mut rows = rng.matrix(count, n);
    for _ in 0..rng.pick(0..=2) {
        let (a, b) = (rows[rng.pick(0..=count - 1)].clone(), rows[rng.pick(0..=count - 1)].clone());
        let (first, second) = [(0.0, 0.0), (1.0, 0.0), (-2.0, 0.0), (1.0, 1.0)][rng.pick(0..=3)];
        rows.push(a.iter().zip(&b).map(|(a, b)| first * a + second * b).collect());
    }
    rows
}

impl Program {
    /// A QP whose Q is definite, or else of any lower rank down to 0, and a solution of it.
    pub(super) fn planted(rng: &mut Rng, n: usize, is_definite: bool) -> (Self, Vec<f64>) {
        let rank = if is_definite { n } else { rng.pick(0..=n - 1) };
        let product = gram(&rng.matrix(n, rank));
        let q = table(n, n, |i, j| product[i][j] + f64::from(is_definite && i == j));
        let case = Case::new(Form::Qp, q, vec![0.0; n]).maybe_bounded(rng);
        let mut program =
            Self { case, c: constraint_rows(rng, n), least: Vec::new(), most: Vec::new() };
        let z = program.plant(rng);
        (program, z)
    }

    /// Draws a solution with sides of every kind, some met with no multiplier, and sets q to suit it.
    pub(super) fn plant(&mut self, rng: &mut Rng) -> Vec<f64> {
        let (z, w) = self.case.draw_solution(rng);
        let (mut y, degenerate) = (Vec::new(), if rng.chance(0.5) { 0.4 } else { 0.0 });
        (self.least, self.most) = (Vec::new(), Vec::new());
        for value in times(&self.c, &z) {
            let force = if rng.chance(degenerate) { 0.0 } else { rng.uniform(0.01, 1.0) };
            let room = [0.5, 1e20, INF][rng.pick(0..=2)];
            let kinds = [
                (0.0, 0.0, force),
                (0.0, 0.0, -force),
                (0.0, room, force),
                (room, 0.0, -force),
                (1.0, room, 0.0),
                (room, room, 0.0),
            ];
            let (below, above, multiplier) = kinds[rng.pick(0..=5)];
            self.least.push(value - below);
            self.most.push(value + above);
            y.push(multiplier);
        }
        let (bend, pull) = (times(&self.case.a, &z), transposed_times(&self.c, z.len(), &y));
        self.case.rhs = (0..z.len()).map(|j| w[j] - bend[j] + pull[j]).collect();
        z
    }

    pub(super) fn with_problem<R>(
        &self,
        layout: usize,
        work: impl FnOnce(&Problem<'_, f64>) -> R,
    ) -> R {
        let (case, n) = (&self.case, self.case.order());
        let (a, c) = (store(&case.a, n, layout % 3), store(&self.c, n, layout / 3));
        let problem = Problem::new(case.form, &a, None, &case.rhs).unwrap();
        let problem = problem.with_bounds(&case.lower, &case.upper).unwrap();
        work(&problem.with_constraints(&c, &self.least, &self.most).unwrap())
    }

    pub(super) fn solver(&self, layout: usize) -> Solver<'static, f64> {
        self.with_problem(layout, |problem| Solver::owning(problem, &Options::new()).unwrap())
    }

    pub(super) fn solve(&self, rng: &mut Rng) -> Solution<f64> {
        self.with_problem(rng.pick(0..=8), |problem| pls_methods::solve(problem).unwrap())
    }

    fn check_feasible(&self, z: &[f64]) -> Outcome {
        let case = &self.case;
        ensure((0..z.len()).all(|j| (case.lower[j]..=case.upper[j]).contains(&z[j])), || {
            "out of bounds".into()
        })?;
        for (i, value) in times(&self.c, z).into_iter().enumerate() {
            let excess = (self.least[i] - value).max(value - self.most[i]);
            ensure(excess <= 1e-8 * (1.0 + peak(z)), || {
                format!("row {i} is missed by {excess:e}")
            })?;
        }
        Ok(())
    }

    /// The optimality conditions of a QP, with each entry that feels a force exactly on its bound.
    pub(super) fn check_solved(&self, solution: &Solution<f64>) -> Outcome {
        ensure(solution.is_solved(), || format!("{} after {:?}", solution.status, solution.route))?;
        let (case, z, y) = (&self.case, &solution.x, &solution.multipliers);
        ensure((z.len(), y.len()) == (case.order(), self.c.len()), || "wrong lengths".into())?;
        self.check_feasible(z)?;
        let (bend, pull) = (times(&case.a, z), transposed_times(&self.c, z.len(), y));
        for j in 0..z.len() {
            let w = bend[j] + case.rhs[j] - pull[j];
            let is_held = z[j] == if w > 0.0 { case.lower[j] } else { case.upper[j] };
            ensure(is_held || w.abs() <= 1e-8 * (1.0 + peak(&case.rhs)), || {
                format!("w[{j}] = {w:e}")
            })?;
        }
        for (i, value) in times(&self.c, z).into_iter().enumerate().filter(|&(i, _)| y[i] != 0.0) {
            let room = value - if y[i] > 0.0 { self.least[i] } else { self.most[i] };
            ensure(room.abs() <= 1e-8 * (1.0 + peak(z)), || {
                format!("y[{i}] = {} with room {room:e}", y[i])
            })?;
        }
        Ok(())
    }

    pub(super) fn check_infeasible(&self, solution: &Solution<f64>) -> Outcome {
        let (Status::NoSolution, Some(Certificate::Infeasible(y))) =
            (solution.status, &solution.certificate)
        else {
            return Err(format!(
                "{} with {:?} after {:?}",
                solution.status, solution.certificate, solution.route
            ));
        };
        let side = |i: usize| if y[i] > 0.0 { self.least[i] } else { self.most[i] };
        let demanded: f64 = (0..y.len()).filter(|&i| y[i] != 0.0).map(|i| y[i] * side(i)).sum();
        let slopes = transposed_times(&self.c, self.case.order(), y).into_iter().enumerate();
        let end = |j: usize, slope: f64| {
            if slope > 0.0 { self.case.upper[j] } else { self.case.lower[j] }
        };
        let most: f64 =
            slopes.filter(|(_, s)| s.abs() > 1e-11 * peak(y)).map(|(j, s)| s * end(j, s)).sum();
        ensure(demanded > most + 1e-9 * peak(y), || format!("{demanded} is within reach of {most}"))
    }

    pub(super) fn check_unbounded(&self, solution: &Solution<f64>) -> Outcome {
        let (Status::NoSolution, Some(Certificate::Unbounded(d))) =
            (solution.status, &solution.certificate)
        else {
            return Err(format!(
                "{} with {:?} after {:?}",
                solution.status, solution.certificate, solution.route
            ));
        };
        self.check_feasible(&solution.x)?;
        let recedes = |moves: &[f64], lower: &[f64], upper: &[f64], noise: f64| {
            (0..moves.len()).all(|i| {
                (moves[i] <= noise || upper[i] == INF) && (moves[i] >= -noise || lower[i] == -INF)
            })
        };
        let (case, noise) = (&self.case, 1e-11 * magnitudes(d).iter().sum::<f64>());
        let is_ray = recedes(d, &case.lower, &case.upper, 0.0)
            && recedes(&times(&self.c, d), &self.least, &self.most, noise)
            && peak(&times(&case.a, d)) <= noise * (1.0 + peak(&case.a.concat()))
            && dot(&case.rhs, d) < -noise;
        ensure(is_ray, || format!("{d:?} is no ray"))
    }
}
