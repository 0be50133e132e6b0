//! Problems over cones. They come from no paper.

use pls_core::{Cone, Form, pack_symmetric};

use crate::assemble::{Sparse, product};
use crate::error::Result;
use crate::{Instance, Random};

/// A band of half width 2 with entries uniform on (−1, 1). The diagonal exceeds the rest of each row and column by
/// `margin`.
fn band(n: usize, margin: f64, random: &mut Random) -> Result<Sparse> {
    let mut matrix = Sparse::with_room(n, 5)?;
    for i in 0..n {
        let columns = i.saturating_sub(2)..n.min(i + 3);
        matrix.push_row(
            columns.map(|j| (j, if i == j { 4.0 + margin } else { random.uniform(-1.0, 1.0) })),
        );
    }
    Ok(matrix)
}

/// P(x) + Tx = b, where P projects on `count` second-order cones of this `size`.
///
/// T is banded and not symmetric, with ‖T⁻¹‖ < 1/2. The solution is uniform on (−1, 1).
pub fn second_order(count: usize, size: usize, seed: u64) -> Result<Instance> {
    let (mut random, n) = (Random::new(seed), count.saturating_mul(size));
    let (t, x) = (band(n, 2.0, &mut random)?.finish()?, random.vector(n, -1.0, 1.0));
    let mut b = x.clone();
    b.chunks_exact_mut(size.max(1))
        .try_for_each(|part| Cone::SecondOrder(size).project(part))
        .map_err(|_| crate::Error::Overflow)?;
    b.iter_mut().zip(product(&t, &x)).for_each(|(b, image)| *b += image);
    Ok(Instance::new(Form::Pls, vec![t], b)?.with_solution(x).with_cones(vec![
        Cone::SecondOrder(
            size
        );
        count.min(n)
    ]))
}

/// A strongly monotone LCP over `count` semidefinite cones of this `order`.
///
/// M is banded and not symmetric. Each block of the solution and of its slack has the eigenvectors of one random
/// reflection, and each eigenvalue uniform on (−1, 1) goes to the solution if it is positive, and else to the slack.
pub fn semidefinite(count: usize, order: usize, seed: u64) -> Result<Instance> {
    let mut random = Random::new(seed);
    let n = count.saturating_mul(Cone::Semidefinite(order).size());
    let (m, mut z, mut w) = (band(n, 0.1, &mut random)?.finish()?, Vec::new(), Vec::new());
    for _ in 0..count.min(n) {
        let (normal, values) = (random.vector(order, 0.1, 1.0), random.vector(order, -1.0, 1.0));
        let square: f64 = normal.iter().map(|entry| entry * entry).sum();
        let vector = |i: usize, k: usize| f64::from(i == k) - 2.0 * normal[i] * normal[k] / square;
        for (part, sign) in [(&mut z, 1.0), (&mut w, -1.0)] {
            let entry = |i, j| {
                (0..order)
                    .map(|k| vector(i, k) * vector(j, k) * f64::max(sign * values[k], 0.0))
                    .sum::<f64>()
            };
            part.extend(pack_symmetric(order, entry));
        }
    }
    let q = w.iter().zip(product(&m, &z)).map(|(w, image)| w - image).collect();
    Ok(Instance::new(Form::Lcp, vec![m], q)?.with_solution(z).with_cones(vec![
        Cone::Semidefinite(
            order
        );
        count.min(n)
    ]))
}
