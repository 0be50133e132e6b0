//! The convex programs of Maros and Mészáros in the folder named by `PLS_TEST_DATA`, with default options.

use std::path::Path;

use crate::oracle::affine;
use crate::public_data::data;
use crate::{Folder, Matrix, load, load_vector, numbers};

/// Each row of A has its sides; the last rows are the identity, and their sides are the bounds.
struct Program {
    cost: Matrix,
    linear: Vec<f64>,
    rows: Vec<(usize, usize, f64)>,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Program {
    fn read(path: &Path) -> Self {
        let variable = |name: &str| format!("{}:{name}", path.display());
        let sides = |name| {
            let unlimited = |side: f64| if side.abs() > 9e19 { side * f64::INFINITY } else { side };
            load_vector(variable(name)).into_iter().map(unlimited).collect()
        };
        let mut rows = Vec::new();
        load(variable("A")).for_each_entry(|i, j, value| rows.push((i, j, value)));
        let (cost, linear) = (load(variable("P")), load_vector(variable("q")));
        Self { cost, linear, rows, lower: sides("l"), upper: sides("u") }
    }

    /// The largest relative error in the optimality conditions, with the duality gap.
    fn error(&self, x: &[f64], y: &[f64]) -> f64 {
        let gradient = affine(&self.cost, x, self.linear.iter().copied());
        let objective: f64 =
            (0..x.len()).map(|j| 0.5 * x[j] * (gradient[j] + self.linear[j])).sum();
        let (m, count) = (y.len(), self.lower.len());
        let mut forces = [y, &gradient].concat();
        let mut force_terms: Vec<f64> = forces.iter().map(|force| 1.0 + force.abs()).collect();
        let (mut values, mut value_terms) = (vec![0.0; count], vec![1.0; count]);
        for &(i, j, entry) in &self.rows {
            values[i] += entry * x[j];
            value_terms[i] += (entry * x[j]).abs();
            if i < m {
                forces[m + j] -= entry * y[i];
                force_terms[m + j] += (entry * y[i]).abs();
            }
        }
        let (mut worst, mut gap) = (0.0_f64, 0.0);
        for i in 0..count {
            let excess = (self.lower[i] - values[i]).max(values[i] - self.upper[i]);
            assert!(i < m || excess <= 0.0, "a bound is broken");
            worst = worst.max(excess / value_terms[i]);
            match if forces[i] > 0.0 { self.lower[i] } else { self.upper[i] } {
                side if side.is_finite() => gap += forces[i] * (values[i] - side),
                _ => worst = worst.max(forces[i].abs() / force_terms[i]),
            }
        }
        worst.max(gap.abs() / (1.0 + objective.abs()))
    }
}

#[test]
#[ignore = "needs the public data in PLS_TEST_DATA"]
fn every_program_is_solved() {
    let (folder, mut failures, mut count) = (Folder::new(), Vec::new(), 0);
    for file in data("qp").read_dir().unwrap() {
        let path = file.unwrap().path();
        let program = Program::read(&path);
        let (n, m) = (program.linear.len(), program.lower.len() - program.linear.len());
        let rows: Vec<_> = program.rows.iter().copied().filter(|entry| entry.0 < m).collect();
        folder.save("Q.mtx", &program.cost).save_vector("q.npy", &program.linear);
        folder.save("C.mtx", &Matrix::from_triplets(m, n, &rows).unwrap());
        folder
            .save_vector("least.npy", &program.lower[..m])
            .save_vector("l.npy", &program.lower[m..]);
        folder
            .save_vector("most.npy", &program.upper[..m])
            .save_vector("u.npy", &program.upper[m..]);
        let run = folder.run(
            "solve qp Q.mtx q.npy --constraints C.mtx --at-least least.npy --at-most most.npy \
             --lower l.npy --upper u.npy --json",
        );
        let report: serde_json::Value = serde_json::from_str(&run.stdout).expect(&run.stderr);
        let error = program.error(&numbers(&report["x"]), &numbers(&report["multipliers"]));
        if run.code != 0 || error > 1e-7 {
            failures.push(format!("{}: {}, error {error:.1e}", path.display(), report["status"]));
        }
        count += 1;
    }
    assert!(failures.is_empty() && count >= 63, "of {count}:\n{}", failures.join("\n"));
}
