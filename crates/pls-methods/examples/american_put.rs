//! Prices an American put by implicit time steps, each an LCP on the same matrix, with one kept solver.
//! The price is checked against a binomial tree.

use std::error::Error;

use pls_methods::{Matrix, Options, Problem, Solver};

const STRIKE: f64 = 100.0;
const VOLATILITY: f64 = 0.3;
const RATE: f64 = 0.05;
const YEARS: f64 = 1.0;

/// The price when the asset stands at the strike, from the Black-Scholes equation on n points.
fn by_time_steps(n: usize, steps: usize) -> Result<f64, Box<dyn Error>> {
    let dt = YEARS / steps as f64;
    let mut entries = Vec::new();
    for i in 0..n {
        let (diffusion, drift) =
            (0.5 * dt * (VOLATILITY * i as f64).powi(2), 0.5 * dt * RATE * i as f64);
        entries.push((i, i, 1.0 + dt * RATE + 2.0 * diffusion));
        entries.extend(i.checked_sub(1).map(|below| (i, below, drift - diffusion)));
        entries.extend((i + 1 < n).then_some((i, i + 1, -drift - diffusion)));
    }
    let matrix = Matrix::from_triplets(n, n, &entries)?;
    let payoff: Vec<f64> =
        (0..n).map(|i| (STRIKE - 4.0 * STRIKE * i as f64 / n as f64).max(0.0)).collect();

    // The holder may exercise at any time, so the value never falls below the payoff.
    let problem = Problem::lcp(&matrix, &payoff)?.with_bounds(&payoff, f64::INFINITY)?;
    let mut solver = Solver::new(&problem, &Options::new())?;
    let mut q: Vec<f64> = payoff.iter().map(|value| -value).collect();
    for _ in 0..steps {
        let solution = solver.set_rhs(&q)?.solve();
        if !solution.is_solved() {
            return Err(format!("a time step ended as {}", solution.status).into());
        }
        q.iter_mut().zip(&solution.x).for_each(|(q, value)| *q = -value);
    }
    Ok(-q[n / 4])
}

/// The same price from the tree of Cox, Ross and Rubinstein.
fn by_tree(steps: i32) -> f64 {
    let dt = YEARS / f64::from(steps);
    let (up, growth) = ((VOLATILITY * dt.sqrt()).exp(), (RATE * dt).exp());
    let rise = (growth - 1.0 / up) / (up - 1.0 / up);
    let exercise = |level: i32, rises: usize| STRIKE * (1.0 - up.powi(2 * rises as i32 - level));
    let mut values: Vec<f64> =
        (0..=steps as usize).map(|rises| exercise(steps, rises).max(0.0)).collect();
    for level in (0..steps).rev() {
        for k in 0..=level as usize {
            values[k] =
                exercise(level, k).max((rise * values[k + 1] + (1.0 - rise) * values[k]) / growth);
        }
    }
    values[0]
}

fn main() -> Result<(), Box<dyn Error>> {
    let (price, reference) = (by_time_steps(800, 1000)?, by_tree(2000));
    println!("time steps: {price:.3}, binomial tree: {reference:.3}");
    if (price - reference).abs() > 0.005 {
        return Err("the prices differ by more than half a cent".into());
    }
    Ok(())
}

#[test]
fn the_prices_agree() {
    main().unwrap();
}
