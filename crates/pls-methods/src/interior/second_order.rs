//! Nesterov and Todd's scaling of one second-order cone (Vandenberghe, "The CVXOPT linear and quadratic cone program
//! solvers"). With J = diag(1, −I):
//!
//! ```text
//! u∘v = (uᵀv, u₀v₁ + v₀u₁)     W = η·[w₀ w₁ᵀ; w₁ I + w₁w₁ᵀ/(1 + w₀)]     λ = Ws = W⁻¹z     Θ = W² = η²(2wwᵀ − J)
//! ```

use super::cone::correction;
use crate::model::cones::Blocks;

#[inline(always)]
fn tails(u: &[f64], v: &[f64]) -> f64 {
    u[1..].iter().zip(&v[1..]).fold(0.0, |sum, (u, v)| sum + u * v)
}

/// vᵀJv, without the cancellation of its squares.
#[inline(always)]
fn determinant(v: &[f64]) -> f64 {
    let radius = tails(v, v).sqrt();
    (v[0] - radius) * (v[0] + radius)
}

/// Writes w and λ, and returns η and λᵀJλ.
#[inline(always)]
pub(super) fn scale((s, z): (&[f64], &[f64]), w: &mut [f64], lambda: &mut [f64]) -> [f64; 2] {
    let roots = [determinant(s).sqrt(), determinant(z).sqrt()];
    let ([a, b], size) = (roots.map(f64::recip), (roots[0] * roots[1]).sqrt());
    let gamma = (0.5 + 0.5 * a * b * (s[0] * z[0] + tails(s, z))).sqrt();
    let (half, share) = (0.5 / gamma, size / (a * s[0] + b * z[0] + 2.0 * gamma));
    for k in 1..w.len() {
        w[k] = half * (b * z[k] - a * s[k]);
        lambda[k] = share * ((gamma + a * s[0]) * b * z[k] + (gamma + b * z[0]) * a * s[k]);
    }
    (w[0], lambda[0]) = ((1.0 + tails(w, w)).sqrt(), size * gamma);
    [size * a, size * size]
}

/// The scaling at one point.
#[derive(Clone, Copy)]
pub(super) struct SecondOrder<'s> {
    pub(super) w: &'s [f64],
    pub(super) lambda: &'s [f64],
    pub(super) eta: f64,
    pub(super) determinant: f64,
}

impl SecondOrder<'_> {
    /// Overwrites `out` with h − Θv.
    #[inline(always)]
    pub(super) fn dual_step(self, h: &[f64], v: &[f64], out: &mut [f64]) {
        let (along, square) = (2.0 * (self.w[0] * v[0] + tails(self.w, v)), self.eta * self.eta);
        out[0] = h[0] - square * (along * self.w[0] - v[0]);
        (1..out.len()).for_each(|k| out[k] = h[k] - square * (along * self.w[k] + v[k]));
    }

    /// The first entry of Wv or of its `inverse`, the factor of v₁ in the rest, and that of w₁.
    #[inline(always)]
    fn apply(self, v: &[f64], inverse: bool) -> [f64; 3] {
        let (sign, eta) = if inverse { (-1.0, self.eta.recip()) } else { (1.0, self.eta) };
        let along = sign * tails(self.w, v);
        [eta * (self.w[0] * v[0] + along), eta, sign * eta * (v[0] + along / (1.0 + self.w[0]))]
    }

    /// Overwrites `out` with (cλ + αWΔs)∘(cλ + βW⁻¹Δz), for the `factors` c, α and β.
    #[inline(always)]
    pub(super) fn product(
        self,
        (ds, dz): (&[f64], &[f64]),
        [c, alpha, beta]: [f64; 3],
        out: &mut [f64],
    ) {
        let u = self.apply(ds, false).map(|u| alpha * u);
        let v = self.apply(dz, true).map(|v| beta * v);
        let heads = [c * self.lambda[0] + u[0], c * self.lambda[0] + v[0]];
        out[0] = heads[0] * heads[1];
        for k in 1..out.len() {
            let a = c * self.lambda[k] + u[1] * ds[k] + u[2] * self.w[k];
            let b = c * self.lambda[k] + v[1] * dz[k] + v[2] * self.w[k];
            out[0] += a * b;
            out[k] = heads[0] * b + heads[1] * a;
        }
    }

    /// Adds Wu to `h`, where λ∘u = `change`. That is overwritten.
    #[inline(always)]
    pub(super) fn add_change(self, change: &mut [f64], h: &mut [f64]) {
        let (lambda, inverse) = (self.lambda, self.lambda[0].recip());
        change[0] = (lambda[0] * change[0] - tails(lambda, change)) / self.determinant;
        (1..h.len()).for_each(|k| change[k] = (change[k] - change[0] * lambda[k]) * inverse);
        let image = self.apply(change, false);
        h[0] += image[0];
        (1..h.len()).for_each(|k| h[k] += image[1] * change[k] + image[2] * self.w[k]);
    }

    /// Adds Θ to `blocks`. That of a large cone is D + uuᵀ − vvᵀ with D − vvᵀ definite, which keeps the KKT matrix
    /// quasi-definite (Domahidi, Chu and Boyd, "ECOS: an SOCP solver for embedded systems").
    pub(super) fn add_to(self, start: usize, blocks: &mut Blocks) {
        let (w, eta, square) = (self.w, self.eta, self.eta * self.eta);
        if blocks.is_dense(w.len()) {
            let j = |k: usize| if k == 0 { 1.0 } else { -1.0 };
            return blocks.add_dense(start, w.len(), |a, b| {
                square * (2.0 * w[a] * w[b] - if a == b { j(a) } else { 0.0 })
            });
        }
        let length = 2.0 * w[0] * w[0] - 1.0;
        let d = 0.5 / length;
        let (u0, v1) = ((length - d).sqrt(), (2.0 * (1.0 + d) / (length - d)).sqrt());
        blocks.add_diagonal(start, w.len(), |k| if k == 0 { square * d } else { square });
        blocks.add_outer(start, w.len(), 1.0, |k| {
            eta * if k == 0 { u0 } else { 2.0 * w[0] / u0 * w[k] }
        });
        blocks.add_outer(start, w.len(), -1.0, |k| if k == 0 { 0.0 } else { eta * v1 * w[k] });
    }
}

/// Overwrites `product` with the correction of its two eigenvalues.
#[inline(always)]
pub(super) fn correct(product: &mut [f64], target: f64) {
    let radius = tails(product, product).sqrt();
    let [low, high] =
        [product[0] - radius, product[0] + radius].map(|value| correction(value, target));
    let share = 0.5 * (high - low) / radius.max(f64::MIN_POSITIVE);
    product[0] = 0.5 * (low + high);
    product[1..].iter_mut().for_each(|entry| *entry *= share);
}

/// The inverse of the longest step, or at most 0 if there is no limit. It moves v to the axis by a hyperbolic rotation.
#[inline(always)]
pub(super) fn closing_rate(v: &[f64], dv: &[f64]) -> f64 {
    let unit = determinant(v).sqrt().recip();
    let head = unit * (v[0] * dv[0] - tails(v, dv));
    let along = unit * (head + dv[0]) / (unit * v[0] + 1.0);
    let squares =
        v[1..].iter().zip(&dv[1..]).fold(0.0, |sum, (v, dv)| sum + (dv - along * v).powi(2));
    unit * (squares.sqrt() - head)
}
