//! The cone in which the slacks s and their multipliers z lie.

use std::hint::select_unpredictable as select;

use pls_linalg::internal::simd;

/// The slacks and their multipliers, or a direction for them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pair {
    pub(crate) s: Vec<f64>,
    pub(crate) z: Vec<f64>,
}

/// A self-dual cone with a product ∘ and its identity e. Linearised, s∘z = σμe becomes Δz = h − ΘΔs.
pub(crate) trait Cone {
    /// eᵀe, so that μ = sᵀz/degree.
    fn degree(&self) -> usize;
    /// Finds Θ at this point.
    fn update_scaling(&mut self, point: &Pair);
    /// Θ, where it is diagonal. Elsewhere the entries are 1.
    fn scaling(&self) -> &[f64];
    /// Overwrites `dz` with h − Θ·`ds`.
    fn dual_step(&self, h: &[f64], ds: &[f64], dz: &mut [f64]);
    /// Overwrites `h` with that for s∘z = `target`·e − `weight`·Δs∘Δz, with the `predicted` direction.
    fn centring(&self, point: &Pair, target: f64, predicted: (&Pair, f64), h: &mut [f64]);
    /// Adds to `h` what would bring s∘z nearer to `target`·e after steps of these `lengths` along `step`.
    fn recentre(&self, point: &Pair, target: f64, step: (&Pair, [f64; 2]), h: &mut [f64]);
    /// The largest α for which v + α·dv is in the cone.
    fn longest_step(&self, v: &[f64], dv: &[f64]) -> f64;
}

/// s ≥ 0 and z ≥ 0, with Θ = z/s.
#[derive(Default)]
pub(crate) struct Orthant {
    theta: Vec<f64>,
    inverse: Vec<f64>,
}

impl Cone for Orthant {
    fn degree(&self) -> usize {
        self.theta.len()
    }

    fn update_scaling(&mut self, Pair { s, z }: &Pair) {
        self.inverse.clear();
        self.inverse.extend(s.iter().map(|s| s.recip()));
        self.theta.clear();
        self.theta.extend(z.iter().zip(&self.inverse).map(|(z, inverse)| z * inverse));
    }

    fn scaling(&self) -> &[f64] {
        &self.theta
    }

    fn dual_step(&self, h: &[f64], ds: &[f64], dz: &mut [f64]) {
        let terms = h.iter().zip(&self.theta).zip(ds);
        dz.iter_mut().zip(terms).for_each(|(dz, ((h, theta), ds))| *dz = h - theta * ds);
    }

    fn centring(&self, point: &Pair, target: f64, (step, weight): (&Pair, f64), h: &mut [f64]) {
        let n = h.len();
        let (ds, dz, inverse, z) = (&step.s[..n], &step.z[..n], &self.inverse[..n], &point.z[..n]);
        (0..n).for_each(|k| h[k] = (target - weight * ds[k] * dz[k]) * inverse[k] - z[k]);
    }

    fn recentre(
        &self,
        point: &Pair,
        target: f64,
        (step, [primal, dual]): (&Pair, [f64; 2]),
        h: &mut [f64],
    ) {
        let n = h.len();
        let (s, z, ds, dz, inverse) =
            (&point.s[..n], &point.z[..n], &step.s[..n], &step.z[..n], &self.inverse[..n]);
        for k in 0..n {
            let product = (s[k] + primal * ds[k]) * (z[k] + dual * dz[k]);
            h[k] += correction(product, target) * inverse[k];
        }
    }

    fn longest_step(&self, v: &[f64], dv: &[f64]) -> f64 {
        longest_nonnegative(v, dv)
    }
}

pub(super) fn longest_nonnegative(v: &[f64], dv: &[f64]) -> f64 {
    let ((blocks, rest), (changes, others)) = (v.as_chunks::<8>(), dv.as_chunks::<8>());
    let mut rates = [0.0; 8];
    let raise = |rate: &mut f64, v: f64, dv: f64| *rate = select(-dv / v > *rate, -dv / v, *rate);
    simd(
        #[inline(always)]
        || {
            blocks
                .iter()
                .zip(changes)
                .for_each(|(v, dv)| (0..8).for_each(|k| raise(&mut rates[k], v[k], dv[k])))
        },
    );
    rest.iter().zip(others).for_each(|(&v, &dv)| raise(&mut rates[0], v, dv));
    rates.into_iter().fold(0.0, f64::max).recip()
}

/// The change that brings an eigenvalue of s∘z within a factor 10 of `target`, but lowers none by more than that.
#[inline(always)]
pub(super) fn correction(product: f64, target: f64) -> f64 {
    let (least, most) = (0.1 * target, 10.0 * target);
    let change =
        select(product < least, least - product, select(product > most, most - product, 0.0));
    select(change < -most, -most, change)
}
