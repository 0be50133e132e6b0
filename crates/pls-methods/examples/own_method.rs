//! A method of your own, the heavy-ball iteration, on the driver that runs the built-in ones.
//!
//! The method supplies only its step. The driver stops it, keeps its best iterate, watches for
//! divergence and calls the observer.

use std::ops::ControlFlow::Continue;

use pls_methods::{Error, Iteration, Matrix, Options, Problem, Solver, State, Status};

/// x ← x − νF(x) + μ(x − x_before).
struct HeavyBall {
    nu: f64,
    mu: f64,
    velocity: Vec<f64>,
}

impl Iteration<f64> for HeavyBall {
    fn name(&self) -> &'static str {
        "heavy-ball"
    }

    fn step(&mut self, state: &mut State<'_, f64>) -> Result<(), Status> {
        if state.index == 0 {
            self.velocity = vec![0.0; state.x.len()];
            state.report("nu", self.nu);
            state.report("mu", self.mu);
        }
        for i in 0..state.x.len() {
            self.velocity[i] = self.mu * self.velocity[i] - self.nu * state.residual[i];
            state.x[i] += self.velocity[i];
        }
        Ok(())
    }
}

fn main() -> Result<(), Error> {
    let a = Matrix::from_rows(3, 3, &[8.0, -1.0, 0.0, -1.0, 8.0, -1.0, 0.0, -1.0, 8.0])?;
    let problem = Problem::ave(&a, &[-10.0, 9.0, -10.0])?;
    let mut method = HeavyBall { nu: 0.125, mu: 0.02, velocity: Vec::new() };
    let mut solver = Solver::new(&problem, &Options::new())?;
    let solution = solver.solve_with(&mut method, |iterate| {
        println!("step {:2}: residual {:.1e}", iterate.index, iterate.residual);
        Continue(())
    });
    println!("{}: {}, x = {:.6?}", solution.method, solution.status, solution.x);
    Ok(())
}
