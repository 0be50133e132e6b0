//! Linear complementarity problems given by a formula.

use pls_core::Form;

use crate::Instance;
use crate::assemble::{Dense, five_point};
use crate::error::{Result, require};
use crate::instance::alternating;

/// Every entry of the grid problem's planted z.
const GRID_SOLUTION: f64 = 1.2;

/// The LCP whose M is the five-point Laplacian of an m × m grid plus `mu` · I (YCH Example 4.2).
///
/// z = 1.2 and w = 0 solve it. For `mu` ≥ 0 nothing else does; at the paper's −1 and −4, M is
/// indefinite.
pub fn grid_lcp(m: usize, mu: f64) -> Result<Instance> {
    require("mu", mu, true, "finite")?;
    let matrix = five_point(m, 4.0 + mu)?;
    let z = vec![GRID_SOLUTION; matrix.nrows()];
    Instance::planted_complementarity(Form::Lcp, matrix, &z)
}

/// [`grid_lcp`] as the paper solves it: (M + I)x − (M − I)|x| = q, started at (1, 0, 1, 0, …).
///
/// x = −0.6 solves it. No z stands for that start, which is why this form is offered too.
pub fn grid_gave(m: usize, mu: f64) -> Result<Instance> {
    let q = grid_lcp(m, mu)?.rhs().to_vec();
    let n = q.len();
    let matrices = vec![five_point(m, 4.0 + mu + 1.0)?, five_point(m, 4.0 + mu - 1.0)?];
    Ok(Instance::new(Form::Gave, matrices, q)?
        .with_solution(vec![-0.5 * GRID_SOLUTION; n])
        .with_start(alternating(n, 1.0, 0.0)))
}

/// Murty's LCP, on which single pivoting can take 2ⁿ − 1 steps.
///
/// M has 1 on the diagonal, 2 above it and 0 below, and q = −1. The only solution is the last unit
/// vector.
pub fn murty(n: usize) -> Result<Instance> {
    let matrix = Dense::from_fn(n, |i, j| f64::from(u8::from(j >= i) + u8::from(j > i)))?;
    solved_by_unit_vector(matrix, n.saturating_sub(1))
}

/// Fathi's LCP, the symmetric positive definite counterpart of [`murty`].
///
/// M = UᵀU for Murty's matrix U, and q = −1. The only solution is the first unit vector.
pub fn fathi(n: usize) -> Result<Instance> {
    let matrix = Dense::from_fn(n, |i, j| (4 * i.min(j) + 1 + usize::from(i != j)) as f64)?;
    solved_by_unit_vector(matrix, 0)
}

/// Column `index` is 1 on the diagonal and 2 elsewhere, so a slack of 1 elsewhere makes q = −1.
fn solved_by_unit_vector(matrix: Dense, index: usize) -> Result<Instance> {
    let x: Vec<f64> = (0..matrix.order).map(|i| if i == index { 1.0 } else { -1.0 }).collect();
    Instance::planted_complementarity(Form::Lcp, matrix.finish()?, &x)
}
