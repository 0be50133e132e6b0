//! Model predictive control: a kept solver steers a cart to rest, with a limited force and a speed limit.
//!
//! Each step plans the next `HORIZON` forces, applies the first, and plans again from where the cart has got to.
//! Only the sides of the constraints change, so a step takes a few exchanges from the plan before it.

use std::error::Error;

use pls_methods::{Matrix, Options, Problem, Solver};

const HORIZON: usize = 30;
const DT: f64 = 0.1;
const LIMITS: [f64; 3] = [1.0, f64::INFINITY, 1.5];
const COSTS: [f64; 3] = [0.01, 1.0, 0.1];

/// The position and the speed after one step.
fn advance([position, speed]: [f64; 2], force: f64) -> [f64; 2] {
    [position + DT * speed + 0.5 * DT * DT * force, speed + DT * force]
}

/// The unknowns of each stage are its force, and the position and the speed at its end.
fn controller() -> Result<Solver<'static, f64>, pls_methods::Error> {
    let n = 3 * HORIZON;
    let costs: Vec<_> = (0..n).map(|j| (j, j, COSTS[j % 3])).collect();
    let mut dynamics = Vec::new();
    for (stage, part) in (0..HORIZON).flat_map(|stage| [(stage, 0), (stage, 1)]) {
        let (row, force) = (2 * stage + part, 3 * stage);
        dynamics.push((row, force + 1 + part, 1.0));
        dynamics.push((row, force, -advance([0.0; 2], 1.0)[part]));
        if stage > 0 {
            dynamics.push((row, force - 2, -advance([1.0, 0.0], 0.0)[part]));
            dynamics.push((row, force - 1, -advance([0.0, 1.0], 0.0)[part]));
        }
    }
    let costs = Matrix::from_triplets(n, n, &costs)?;
    let dynamics = Matrix::from_triplets(2 * HORIZON, n, &dynamics)?;
    let (zero, upper) = (vec![0.0; n], LIMITS.repeat(HORIZON));
    let lower: Vec<f64> = upper.iter().map(|limit| -limit).collect();
    let problem = Problem::qp(&costs, &zero)?.with_bounds(&lower, &upper)?;
    Solver::owning(&problem.with_constraints(&dynamics, 0.0, 0.0)?, &Options::new())
}

fn main() -> Result<(), Box<dyn Error>> {
    let (mut solver, mut state, mut sides) = (controller()?, [-5.0, 0.0], [0.0; 2 * HORIZON]);
    let mut top_speed = 0.0_f64;
    println!("time  position   speed   force  factorizations");
    for step in 0..80 {
        sides[..2].copy_from_slice(&advance(state, 0.0));
        let plan = solver.set_sides(&sides, &sides)?.solve();
        if !plan.is_solved() {
            return Err(format!("step {step}: {}", plan.status).into());
        }
        if step % 5 == 0 {
            let ([position, speed], time) = (state, DT * f64::from(step));
            println!(
                "{time:4.1} {position:9.3} {speed:7.3} {:7.3} {:15}",
                plan.x[0], plan.factorizations
            );
        }
        state = advance(state, plan.x[0]);
        top_speed = top_speed.max(state[1]);
    }
    if state[0].hypot(state[1]) > 0.01 || (top_speed - LIMITS[2]).abs() > 1e-9 {
        return Err("the cart should run at the speed limit, and then come to rest at 0".into());
    }
    Ok(())
}

#[test]
fn the_cart_keeps_to_its_limits_and_arrives() {
    main().unwrap();
}
