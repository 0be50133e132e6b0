//! Times a kept solver over the programs that `benches/peers/control.py` has left in a folder.
//!
//! Column k of `linear`, `at_least` and `at_most` holds the data of step k. The answers go to `z.npy`, and the seconds of
//! each update and solve to `seconds.npy`.

use std::error::Error;
use std::path::PathBuf;
use std::time::Instant;

use pls_io::Reader;
use pls_methods::{Matrix, Options, Problem, Solver};

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("usage: replay FOLDER")?);
    let read = |name: &str| {
        Reader::new().read(folder.join(name).with_extension("npz")).map(|contents| contents.matrix)
    };
    let column = |matrix: &Matrix<'_, f64>, k: usize| matrix.column(k).ok_or("a column is missing");
    let (cost, rows, upper) = (read("cost")?, read("rows")?, column(&read("limits")?, 0)?);
    let (linear, at_least, at_most) = (read("linear")?, read("at_least")?, read("at_most")?);
    let lower: Vec<f64> = upper.iter().map(|limit| -limit).collect();
    let zero = vec![0.0; upper.len()];
    let problem = Problem::qp(&cost, &zero)?.with_bounds(&lower, &upper)?;
    let mut solver = Solver::new(&problem.with_constraints(&rows, 0.0, 0.0)?, &Options::new())?;

    let (steps, mut answers, mut seconds) = (linear.ncols(), Vec::new(), Vec::new());
    for k in 0..steps {
        let (q, least, most) = (column(&linear, k)?, column(&at_least, k)?, column(&at_most, k)?);
        let start = Instant::now();
        let solution = solver.set_rhs(&q)?.set_sides(&least, &most)?.solve();
        seconds.push(start.elapsed().as_secs_f64());
        if !solution.is_solved() {
            return Err(format!("step {k}: {}", solution.status).into());
        }
        answers.extend_from_slice(&solution.x);
    }
    pls_io::write(folder.join("z.npy"), &Matrix::from_columns(upper.len(), steps, answers)?)?;
    Ok(pls_io::write(folder.join("seconds.npy"), &Matrix::from_columns(steps, 1, seconds)?)?)
}
