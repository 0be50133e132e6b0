//! Problems with a symmetric positive definite matrix.

use pls_core::Form;

use crate::assemble::{Dense, Sparse, stencil};
use crate::error::{Result, require};
use crate::gram::{Interval, largest_eigenvalue, random_gram};
use crate::instance::alternating;
use crate::{Instance, Random};

/// x⁺ + Tx = b with T = BᵀB (ABH Table 1).
///
/// B, b and the start are uniform on (−1, 1); the paper names no generator. The solution is
/// unique but not known.
pub fn spd(n: usize, seed: u64) -> Result<Instance> {
    let mut random = Random::new(seed);
    let t = random_gram(n, Interval::MinusOneToOne, &mut random)?;
    with_random_rhs_and_start(t, &mut random)
}

/// As [`spd`], with a diagonal in the thousands and the rest uniform on (−1, 1) (ABH Table 2).
///
/// Each diagonal entry is 1000 plus the magnitudes of the rest of its row, which makes T positive
/// definite at any order.
pub fn nearly_diagonal(n: usize, seed: u64) -> Result<Instance> {
    let mut random = Random::new(seed);
    let mut t = Dense::from_fn(n, |i, j| if j < i { random.uniform(-1.0, 1.0) } else { 0.0 })?;
    t.mirror_lower();
    t.make_dominant(1000.0);
    with_random_rhs_and_start(t, &mut random)
}

fn with_random_rhs_and_start(t: Dense, random: &mut Random) -> Result<Instance> {
    let b = random.vector(t.order, -1.0, 1.0);
    let start = random.vector(t.order, -1.0, 1.0);
    Ok(Instance::new(Form::Pls, vec![t.finish()?], b)?.with_start(start))
}

/// A nonnegative QP with ‖Q − I‖₂ = `beta` (BBFN §4).
///
/// Q = I + β BᵀB/‖BᵀB‖₂ for a uniform B. The paper works in x = z − w, with the solution u and
/// the start x⁰ uniform on (−10⁶, 10⁶). Here the solution is u⁺, its slack u⁻ and the start x⁰⁺.
pub fn near_identity(n: usize, beta: f64, seed: u64) -> Result<Instance> {
    require("beta", beta, beta >= 0.0, "at least 0")?;
    let mut random = Random::new(seed);
    let mut q = random_gram(n, Interval::MinusOneToOne, &mut random)?;
    let u = random.vector(n, -1e6, 1e6);
    let start = (0..n).map(|_| random.uniform(-1e6, 1e6).max(0.0)).collect();

    let scale = beta / largest_eigenvalue(&q, &mut random);
    q.entries.iter_mut().for_each(|entry| *entry *= scale);
    q.add_to_diagonal(1.0);
    Ok(Instance::planted_complementarity(Form::Qp, q.finish()?, &u)?.with_start(start))
}

/// Ax − |x| = b with A = RᵀR + nI and R uniform on (0, 1) (YCH Example 4.1).
///
/// The solution is all ones and the start is (1, 0, 1, 0, …).
pub fn shifted_gram(n: usize, seed: u64) -> Result<Instance> {
    let mut a = random_gram(n, Interval::ZeroToOne, &mut Random::new(seed))?;
    a.add_to_diagonal(n as f64);
    Ok(Instance::planted_ave(a.finish()?, vec![1.0; n])?.with_start(alternating(n, 1.0, 0.0)))
}

/// Ax − |x| = b with A = tridiag(−1, 8, −1) (CYH Example 5.1).
///
/// The solution is (−1, 1, −1, 1, …). Only the start is random, uniform on (−100, 100).
pub fn tridiagonal(n: usize, seed: u64) -> Result<Instance> {
    let mut a = Sparse::with_room(n, 3)?;
    for i in 0..n {
        a.push_row(stencil(i, 1, n).map(|j| (j, if j == i { 8.0 } else { -1.0 })));
    }
    let start = Random::new(seed).vector(n, -100.0, 100.0);
    Ok(Instance::planted_ave(a.finish()?, alternating(n, -1.0, 1.0))?.with_start(start))
}
