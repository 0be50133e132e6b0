//! Solves x⁺ + Tx = b with a hand-written Jacobi-Newton loop and nothing but `pls-core`.

use pls_core::{Error, Problem, RowMajor, norm, step};

fn main() -> Result<(), Error> {
    let entries = [4.0, 1.0, -1.0, 0.5, 3.0, 1.0, -1.0, 1.0, 5.0];
    let t = RowMajor::new(3, 3, &entries)?;
    let problem = Problem::pls(&t, &[1.0, -2.5, 15.0])?;

    let mut x = [0.0_f64; 3];
    for k in 0..100 {
        let residual = problem.residual(&x)?;
        if norm(&residual) <= 1e-12 {
            println!("x = {x:.6?} after {k} steps");
            return Ok(());
        }
        for i in 0..3 {
            x[i] -= residual[i] / (step(x[i]) + entries[4 * i]);
        }
    }
    println!("no convergence; the last iterate is {x:?}");
    Ok(())
}
