//! Cones with a complementary pair of points in them, built from rays and with no projection.

use pls_methods::pls_core::pack_symmetric;
use pls_methods::{Cone, Matrix};

use crate::dense::{Rng, Rows, length};

pub(super) struct Pair {
    pub(super) cones: Vec<Cone>,
    /// A point of the cones, and one of their duals that is orthogonal to it.
    pub(super) primal: Vec<f64>,
    pub(super) dual: Vec<f64>,
}

/// In a `degenerate` pair both may vanish along a ray, or at the apex.
pub(super) fn pair(rng: &mut Rng, degenerate: bool) -> Pair {
    let mut cones = vec![Cone::SecondOrder(3)];
    for _ in 0..rng.pick(0..=5) {
        let kinds =
            [Cone::Zero, Cone::Free, Cone::Nonnegative, Cone::SecondOrder, Cone::Semidefinite];
        let kind = rng.pick(0..=4);
        cones.push(kinds[kind](rng.pick(0..=[2, 2, 5, 12, 4][kind])));
    }
    let (mut primal, mut dual) = (Vec::new(), Vec::new());
    for &cone in &cones {
        let is_apex = degenerate && rng.chance(0.2);
        let value = |rng: &mut Rng| {
            if is_apex || (degenerate && rng.chance(0.2)) {
                0.0
            } else {
                rng.uniform(0.2, 1.0) * rng.uniform(-1.0, 1.0).signum()
            }
        };
        let values = Vec::from_iter((0..cone.size().max(2)).map(|_| value(rng)));
        let (axes, direction) = (
            rng.orthogonal(if let Cone::Semidefinite(order) = cone { order } else { 0 }),
            rng.vector(cone.size().max(1) - 1),
        );
        for (out, sign) in [(&mut primal, 1.0), (&mut dual, -1.0)] {
            let part = |k: usize| f64::max(sign * values[k], 0.0);
            match cone {
                Cone::Zero(size) | Cone::Free(size) => out
                    .extend((0..size).map(|k| {
                        values[k] * f64::from((sign > 0.0) == (cone == Cone::Free(size)))
                    })),
                Cone::SecondOrder(2..) => {
                    out.push(part(0) + part(1));
                    out.extend(
                        direction
                            .iter()
                            .map(|entry| (part(0) - part(1)) * entry / length(&direction)),
                    );
                }
                Cone::Semidefinite(order) => out.extend(pack_symmetric(order, |i, j| {
                    (0..order).map(|k| part(k) * axes[k][i] * axes[k][j]).sum::<f64>()
                })),
                _ => out.extend((0..cone.size()).map(part)),
            }
        }
    }
    Pair { cones, primal, dual }
}

/// Whether `x` is within about `slack` of the cones. A matrix is tried by elimination.
pub(super) fn is_inside(cones: &[Cone], mut x: &[f64], slack: f64) -> bool {
    cones.iter().all(|&cone| {
        let part = x.split_off(..cone.size()).unwrap();
        match cone {
            Cone::Zero(_) => length(part) <= slack,
            Cone::Free(_) => true,
            Cone::SecondOrder(1..) => length(&part[1..]) <= part[0] + slack,
            Cone::Semidefinite(order) => {
                let entry = |i, j| {
                    pls_methods::pls_core::unpack_symmetric(part, i, j).unwrap()
                        + slack * f64::from(i == j)
                };
                let mut rows = crate::dense::table(order, order, entry);
                (0..order).all(|k| {
                    let pivot = rows[k].clone();
                    rows[k + 1..].iter_mut().for_each(|row| {
                        (k + 1..order).for_each(|j| row[j] -= row[k] * pivot[j] / pivot[k])
                    });
                    pivot[k] > 0.0
                })
            }
            _ => part.iter().all(|&entry| entry >= -slack),
        }
    })
}

pub(super) fn matrix(rows: &Rows, columns: usize) -> Matrix<'static, f64> {
    Matrix::from_rows(rows.len(), columns, rows.concat()).unwrap()
}
