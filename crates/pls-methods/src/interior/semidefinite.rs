//! Nesterov and Todd's scaling of one semidefinite cone (Todd, Toh and Tütüncü, "On the Nesterov-Todd direction in
//! semidefinite programming"):
//!
//! ```text
//! U∘V = (UV + VU)/2     RᵀSR = R⁻¹ZR⁻ᵀ = Λ, which is diagonal     Θ(X) = RRᵀ·X·RRᵀ
//! ```

use pls_linalg::internal::{Spectrum, Table};

use super::cone::correction;
use crate::model::cones::Blocks;

pub(super) struct Semidefinite {
    lambda: Vec<f64>,
    /// R, R⁻ᵀ and RRᵀ.
    r: Table<f64>,
    inverse: Table<f64>,
    outer: Table<f64>,
}

impl Semidefinite {
    pub(super) fn new(order: usize, s: &[f64], z: &[f64]) -> Self {
        let of_s = Spectrum::of(Table::unpack(order, s));
        let root = of_s.scaled(f64::sqrt);
        let inner = Spectrum::of(root.congruence(&Table::unpack(order, z), true));
        let r = of_s
            .scaled(|value| value.sqrt().recip())
            .times(&inner.scaled(|value| value.powf(0.25)), [false; 2]);
        let inverse = root.times(&inner.scaled(|value| value.powf(-0.25)), [false; 2]);
        Self {
            lambda: inner.values.iter().map(|value| value.sqrt()).collect(),
            outer: r.outer(),
            r,
            inverse,
        }
    }

    fn unpack(&self, packed: &[f64]) -> Table<f64> {
        Table::unpack(self.lambda.len(), packed)
    }

    /// Overwrites `out` with h − Θv.
    pub(super) fn dual_step(&self, h: &[f64], v: &[f64], out: &mut [f64]) {
        let image = self.r.congruence(&self.r.congruence(&self.unpack(v), true), false);
        out.iter_mut().zip(h).zip(image.pack()).for_each(|((out, h), image)| *out = h - image);
    }

    /// Overwrites `out` with (cΛ + αRᵀΔS·R)∘(cΛ + βR⁻¹ΔZ·R⁻ᵀ), for the `factors` c, α and β.
    pub(super) fn product(
        &self,
        (ds, dz): (&[f64], &[f64]),
        [c, alpha, beta]: [f64; 3],
        out: &mut [f64],
    ) {
        let n = self.lambda.len();
        let [u, v] = [(&self.r, ds, alpha), (&self.inverse, dz, beta)].map(|(r, step, length)| {
            let scaled = r.congruence(&self.unpack(step), true);
            Table::new(n, n, |i, j| {
                length * scaled[(i, j)] + if i == j { c * self.lambda[i] } else { 0.0 }
            })
        });
        out.iter_mut().zip(u.times(&v, [false; 2]).pack()).for_each(|(out, entry)| *out = entry);
    }

    /// Adds RURᵀ to `h`, where Λ∘U = `change`.
    pub(super) fn add_change(&self, change: &[f64], h: &mut [f64]) {
        let (n, change) = (self.lambda.len(), self.unpack(change));
        let u = Table::new(n, n, |i, j| 2.0 * change[(i, j)] / (self.lambda[i] + self.lambda[j]));
        h.iter_mut().zip(self.r.congruence(&u, false).pack()).for_each(|(h, entry)| *h += entry);
    }

    pub(super) fn add_to(&self, start: usize, blocks: &mut Blocks) {
        let (n, w) = (self.lambda.len(), &self.outer);
        let weight =
            |i: usize, j: usize| if i == j { std::f64::consts::FRAC_1_SQRT_2 } else { 1.0 };
        let places =
            Vec::from_iter((0..n).flat_map(|j| (0..=j).map(move |i| (i, j, weight(i, j)))));
        blocks.add_dense(start, places.len(), |a, b| {
            let ((i, j, first), (k, l, second)) = (places[a], places[b]);
            first * second * (w[(i, k)] * w[(j, l)] + w[(i, l)] * w[(j, k)])
        });
    }
}

/// Overwrites `product` with the correction of its eigenvalues.
pub(super) fn correct(order: usize, product: &mut [f64], target: f64) {
    let spectrum = Spectrum::of(Table::unpack(order, product));
    let change =
        spectrum.scaled(|value| correction(value, target)).times(&spectrum.vectors, [false, true]);
    product.iter_mut().zip(change.pack()).for_each(|(out, entry)| *out = entry);
}

/// The inverse of the longest step, or at most 0 if there is no limit.
pub(super) fn closing_rate(order: usize, v: &[f64], dv: &[f64]) -> f64 {
    let whitening = Spectrum::of(Table::unpack(order, v)).scaled(|value| value.sqrt().recip());
    -Spectrum::of(whitening.congruence(&Table::unpack(order, dv), true)).values[0]
}
