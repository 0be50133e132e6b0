//! The papers' worked examples and counterexamples, each with its published start.

use pls_core::Form;

use crate::Instance;
use crate::assemble::Dense;

fn example<const N: usize>(form: Form, rows: [[f64; N]; N], rhs: [f64; N]) -> Instance {
    Dense::from_fn(N, |i, j| rows[i][j])
        .and_then(|matrix| Instance::new(form, vec![matrix.finish()?], rhs.to_vec()))
        .expect("the examples are small and finite")
}

/// A positive definite T on which Newton's method cycles through three points (ABH Example 1).
///
/// The start is the one point of the cycle that the paper prints exactly.
pub fn spd_cycle() -> Instance {
    let t = [[0.32, -0.26, 0.21], [-0.26, 0.33, -0.23], [0.21, -0.23, 0.17]];
    example(Form::Pls, t, [0.18, -0.48, 0.30])
        .with_start(vec![-306.0 / 95.0, 18.0 / 95.0, 6.0])
        .with_solution(vec![-65706.0 / 38095.0, -106782.0 / 38095.0, 6.0 / 401.0])
}

/// A diagonally dominant T with no solution (ABH Example 2).
///
/// Newton's method has two cycles of two points. The start lies on the first.
pub fn dominant_unsolvable() -> Instance {
    example(Form::Pls, [[-0.26, 0.16], [0.23, -0.33]], [-0.12, 0.12])
        .with_start(vec![-498.0 / 2295.0, 582.0 / 2295.0])
}

/// ‖T⁻¹‖ = 1, and every (t, 1) with t ≥ 0 is a solution (BBFN Example 1).
pub fn continuum() -> Instance {
    example(Form::Pls, [[-1.0, 0.0], [0.0, 1.0]], [0.0, 2.0]).with_solution(vec![1.0, 1.0])
}

/// A uniquely solvable system on which Newton's method alternates between (−1, −2) and (4, 1)
/// (BBFN Example 4).
///
/// The start is (3, 3), since the printed one does not reach the cycle: see
/// [`pls_cycle_as_printed`].
pub fn pls_cycle() -> Instance {
    example(Form::Pls, [[-2.0, 3.0], [-1.0, 1.0]], [-5.0, -3.0])
        .with_start(vec![3.0, 3.0])
        .with_solution(vec![2.0, -1.0])
}

/// [`pls_cycle`] with the printed start (−3, 3), from which Newton's method converges in two steps.
pub fn pls_cycle_as_printed() -> Instance {
    pls_cycle().with_start(vec![-3.0, 3.0])
}

/// 4x − |x| = 1, where an inexact step can keep every sign and still not solve (BFP Example 1).
///
/// The paper leaves the order open; it is 2 here.
pub fn unchanged_signs() -> Instance {
    example(Form::Ave, [[4.0, 0.0], [0.0, 4.0]], [1.0, 1.0])
        .with_start(vec![1.0, 1.0])
        .with_solution(vec![1.0 / 3.0, 1.0 / 3.0])
}

/// A uniquely solvable equation on which Newton's method alternates between (−⅓, 1) and (1, 3)
/// (BFP Example 2).
pub fn ave_cycle() -> Instance {
    example(Form::Ave, [[1.0, -1.0], [3.0, -1.0]], [-1.0, -3.0])
        .with_start(vec![1.0, 1.0])
        .with_solution(vec![-1.0, -1.0])
}

/// σ_min(A) = 1, and yet there is one solution for every b (CYH §3).
///
/// The paper gives only A. The b here makes (3, −3) the solution.
pub fn unit_singular_value() -> Instance {
    example(Form::Ave, [[1.0, 2.0], [-2.0 / 3.0, 1.0]], [-6.0, -8.0]).with_solution(vec![3.0, -3.0])
}

/// σ_min(A) > 1, and yet no ν makes x − νF(x) a contraction (CYH §3).
///
/// The paper gives only A. The b here makes (5, −5) the solution.
pub fn no_contraction() -> Instance {
    example(Form::Ave, [[1.8, 0.0], [0.0, -2.0]], [4.0, 5.0]).with_solution(vec![5.0, -5.0])
}

/// x − |x| = 1, which has no solution, so that Douglas-Rachford's iterates grow without bound
/// (CYH §4).
pub fn ave_unsolvable() -> Instance {
    example(Form::Ave, [[1.0]], [1.0])
}
