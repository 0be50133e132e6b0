//! A problem as plain numbers, the independent checks of an answer, and the loop over seeds.

use pls_methods::{Certificate, Form, Matrix, Options, Problem, Solution, Solver, Status};
use rayon::prelude::*;

use crate::dense::{Rng, Rows, dot, length, times};

#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) form: Form,
    pub(crate) a: Rows,
    pub(crate) b: Option<Rows>,
    pub(crate) rhs: Vec<f64>,
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
}

pub(crate) type Outcome = Result<(), String>;

/// Runs `property` on consecutive seeds, and names those that fail.
pub(crate) fn for_seeds(property: impl Fn(&mut Rng) -> Outcome + Sync) {
    for_seeds_and(&[], property);
}

/// The same, and on `hard` seeds, which give rare and delicate cases.
pub(crate) fn for_seeds_and(hard: &[u64], property: impl Fn(&mut Rng) -> Outcome + Sync) {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, count): (u64, u64) = (setting("PLS_SEED", 0), setting("PLS_CASES", 400));
    let failures: Vec<String> = (first..first + count)
        .into_par_iter()
        .chain(hard.par_iter().copied())
        .filter_map(|seed| {
            property(&mut Rng(seed.wrapping_mul(0x2545_f491_4f6c_dd1d)))
                .err()
                .map(|why| format!("seed {seed}: {why}"))
        })
        .collect();
    assert!(
        failures.is_empty(),
        "{} of {count} failed\n{}",
        failures.len(),
        failures[..failures.len().min(5)].join("\n")
    );
}

pub(crate) fn store(rows: &Rows, n: usize, layout: usize) -> Matrix<'static, f64> {
    let m = rows.len();
    match layout {
        0 => Matrix::from_rows(m, n, rows.concat()),
        1 => Matrix::from_columns(
            m,
            n,
            (0..m * n).map(|at| rows[at % m][at / m]).collect::<Vec<_>>(),
        ),
        _ => {
            let entries = (0..m * n).map(|at| (at / n, at % n, rows[at / n][at % n]));
            Matrix::from_triplets(m, n, &entries.filter(|entry| entry.2 != 0.0).collect::<Vec<_>>())
        }
    }
    .unwrap()
}

impl Case {
    pub(crate) fn new(form: Form, a: Rows, rhs: Vec<f64>) -> Self {
        let n = a[0].len();
        Self { form, a, b: None, rhs, lower: vec![0.0; n], upper: vec![f64::INFINITY; n] }
    }

    pub(crate) fn order(&self) -> usize {
        self.lower.len()
    }

    /// Half the time, bounds of every kind.
    pub(crate) fn maybe_bounded(mut self, rng: &mut Rng) -> Self {
        for i in 0..if rng.chance(0.5) { self.order() } else { 0 } {
            let (at, far) = (rng.integer(2), f64::INFINITY);
            let kinds = [
                (at, far),
                (-far, at),
                (-far, far),
                (at, at),
                (at, at + 1.0),
                (at, at + 3.0),
                (0.0, far),
            ];
            (self.lower[i], self.upper[i]) = kinds[rng.pick(0..=6)];
        }
        self
    }

    /// A point and a slack that is complementary to it, often with ties and with zᵢ = wᵢ = 0.
    pub(crate) fn draw_solution(&self, rng: &mut Rng) -> (Vec<f64>, Vec<f64>) {
        let (ties, degenerate, inside) =
            (rng.chance(0.4), if rng.chance(0.5) { 0.4 } else { 0.0 }, rng.uniform(0.2, 0.9));
        let draw = |(&lower, &upper): (&f64, &f64)| {
            let size = if ties { 1.0 } else { rng.uniform(0.01, 1.0) };
            let slack = if rng.chance(degenerate) { 0.0 } else { size };
            match (rng.chance(inside), lower.is_finite(), upper.is_finite()) {
                _ if self.form.is_equation() => {
                    (if rng.chance(inside) { slack } else { -slack }, 0.0)
                }
                (false, true, bounded) if !bounded || rng.chance(0.5) => (lower, slack),
                (false, _, true) => (upper, -slack),
                (_, true, _) => (upper.min(lower + size), 0.0),
                _ => ((-size).min(upper - size), 0.0),
            }
        };
        self.lower.iter().zip(&self.upper).map(draw).unzip()
    }

    /// Chooses the right-hand side so that a solution exists.
    pub(crate) fn planted(mut self, rng: &mut Rng) -> Self {
        let (point, slack) = self.draw_solution(rng);
        self.rhs.fill(0.0);
        let left = self.slack(&point);
        self.rhs = if self.form.is_equation() {
            left
        } else {
            slack.iter().zip(left).map(|(w, p)| w - p).collect()
        };
        // A right-hand side that is only the rounding left by cancellation states no problem but noise.
        if length(&self.rhs) < 1e-12 * length(&self.a.concat()) {
            self.rhs.fill(0.0);
        }
        self
    }

    /// Now and then, other units for the matrix and for the right-hand side.
    pub(crate) fn maybe_rescaled(mut self, rng: &mut Rng) -> Self {
        let mut factor = || if rng.chance(0.25) { (100.0 * rng.integer(1)).exp2() } else { 1.0 };
        let (of_matrix, of_rhs) = (factor(), factor());
        let of_matrix = if matches!(self.form, Form::Pls | Form::Ave) { 1.0 } else { of_matrix };
        self.a
            .iter_mut()
            .chain(self.b.iter_mut().flatten())
            .flatten()
            .for_each(|entry| *entry *= of_matrix);
        self.rhs.iter_mut().for_each(|entry| *entry *= of_rhs);
        self.lower.iter_mut().chain(&mut self.upper).for_each(|bound| *bound *= of_rhs / of_matrix);
        self
    }

    /// F for an equation, and w for an LCP.
    pub(crate) fn slack(&self, x: &[f64]) -> Vec<f64> {
        let (product, size): (_, Vec<f64>) =
            (times(&self.a, x), x.iter().map(|x| x.abs()).collect());
        let entry = |i: usize| match self.form {
            Form::Pls => product[i] + x[i].max(0.0) - self.rhs[i],
            Form::Ave => product[i] - size[i] - self.rhs[i],
            Form::Gave => product[i] - dot(&self.b.as_ref().unwrap()[i], &size) - self.rhs[i],
            _ => product[i] + self.rhs[i],
        };
        (0..x.len()).map(entry).collect()
    }

    pub(crate) fn with_solver<R>(
        &self,
        layout: usize,
        options: Options<'_, f64>,
        run: impl FnOnce(&mut Solver<'_, f64>) -> R,
    ) -> R {
        let (a, b) = (
            store(&self.a, self.order(), layout),
            self.b.as_ref().map(|b| store(b, self.order(), layout)),
        );
        let mut problem = Problem::new(self.form, &a, b.as_ref(), &self.rhs).unwrap();
        if matches!(self.form, Form::Lcp | Form::Qp | Form::Nnls) {
            problem = problem.with_bounds(&self.lower, &self.upper).unwrap();
        }
        run(&mut Solver::new(&problem, &options).unwrap())
    }

    /// In any layout, and half the time from a random start.
    pub(crate) fn solve(&self, rng: &mut Rng) -> Solution<f64> {
        self.with_solver(rng.pick(0..=2), Options::new(), |solver| {
            if rng.chance(0.5) {
                let scale = 10_f64.powf(rng.integer(4));
                solver
                    .set_start(
                        &rng.vector(self.order()).iter().map(|x| x * scale).collect::<Vec<_>>(),
                    )
                    .unwrap();
            }
            solver.solve().clone()
        })
    }

    pub(crate) fn describe(&self, solution: &Solution<f64>) -> String {
        let route: Vec<_> =
            solution.route.iter().map(|leg| format!("{} {}", leg.name, leg.steps)).collect();
        let data = if self.order() <= 3 { format!("{self:?}") } else { String::new() };
        format!(
            "{} of order {}: {} at {:.1e} after {} {data}",
            self.form,
            self.order(),
            solution.status,
            solution.residual / length(&self.rhs),
            route.join(", ")
        )
    }

    /// The residual is within the tolerance, or within rounding of the terms that make it up.
    pub(crate) fn check_point(&self, x: &[f64]) -> Outcome {
        let slack = self.slack(x);
        let mut excess = Vec::new();
        for (i, &w) in slack.iter().enumerate() {
            let rows = [Some(&self.a[i]), self.b.as_ref().map(|b| &b[i])];
            let terms: f64 = rows
                .iter()
                .flatten()
                .flat_map(|row| row.iter().zip(x))
                .map(|(a, x)| (a * x).abs())
                .sum();
            let residual = if self.form.is_equation() {
                w.abs() - 1e-14 * x[i].abs()
            } else if self.lower[i] <= x[i] && x[i] <= self.upper[i] {
                let row: f64 = self.a[i].iter().map(|a| a.abs()).sum::<f64>().max(1.0);
                w.min(row * (x[i] - self.lower[i])).max(row * (x[i] - self.upper[i])).abs()
            } else {
                return Err(format!("entry {i} is outside its bounds"));
            };
            excess.push((residual - 1e-14 * terms).max(0.0));
        }
        let within =
            length(&excess) <= 1.01e-10 * length(&self.rhs) && x.iter().all(|x| x.is_finite());
        if within {
            Ok(())
        } else {
            Err(format!("the residual is {:e}", length(&excess) / length(&self.rhs)))
        }
    }

    pub(crate) fn expect_solved(&self, rng: &mut Rng) -> Outcome {
        let solution = self.solve(rng);
        let outcome =
            if solution.is_solved() { self.check_point(&solution.x) } else { Err("missed".into()) };
        outcome.map_err(|why| format!("{why}; {}", self.describe(&solution)))
    }

    /// The conditions that [`Certificate::Farkas`] states, for the default bounds or none.
    pub(crate) fn check_farkas(&self, y: &[f64]) -> Outcome {
        let n = self.order();
        let column = |rows: &Rows, j: usize| {
            (0..n).fold((0.0, 0.0), |(sum, size), i| {
                (sum + rows[i][j] * y[i], size + (rows[i][j] * y[i]).abs())
            })
        };
        let mut most = if self.form.is_equation() { -dot(&self.rhs, y) } else { dot(&self.rhs, y) };
        for j in 0..n {
            let (slope, size) = column(&self.a, j);
            let holds = if self.form.is_equation() {
                let (shift, (reach, more)) = match self.form {
                    Form::Pls => (0.5 * y[j], (-0.5 * y[j], y[j].abs())),
                    Form::Ave => (0.0, (y[j], y[j].abs())),
                    _ => (0.0, column(self.b.as_ref().unwrap(), j)),
                };
                (slope + shift).abs() <= reach + 1e-10 * (size + more)
            } else {
                let end = if slope > 0.0 { self.upper[j] } else { self.lower[j] };
                most += if end.is_finite() { slope * end } else { 0.0 };
                let recedes = y[j] == 0.0
                    || (if y[j] > 0.0 { self.upper[j] } else { self.lower[j] }).is_infinite();
                recedes && (end.is_finite() || slope.abs() <= 1e-10 * size)
            };
            if !holds {
                return Err(format!("the certificate fails in column {j}"));
            }
        }
        if most < 0.0 { Ok(()) } else { Err("the certificate gives no contradiction".into()) }
    }

    pub(crate) fn expect_farkas(&self, rng: &mut Rng) -> Outcome {
        let solution = self.solve(rng);
        let outcome = match (solution.status, &solution.certificate) {
            (Status::NoSolution, Some(Certificate::Farkas(y))) => self.check_farkas(y),
            _ => Err("no certificate".into()),
        };
        outcome.map_err(|why| format!("{why}; {}", self.describe(&solution)))
    }
}
