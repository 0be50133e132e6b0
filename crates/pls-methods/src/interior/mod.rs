//! The one interior point: an infeasible primal-dual method with Mehrotra's predictor and corrector (Nocedal and
//! Wright, *Numerical Optimization*, section 16.6), and Gondzio's centrality correctors.
//!
//! Linear equations tie the values p to their multipliers d. Each finite bound on a value has a slack
//! s = ±(p − bound) and a multiplier z, both inside the cone, and d = Σ ±z. A value with equal bounds stays on them,
//! and its multiplier is free.

mod cone;
mod product;
mod second_order;
mod semidefinite;

use std::mem::swap;

pub(crate) use cone::{Cone, Orthant, Pair};
use pls_linalg::internal::{axpy, dot};
pub(crate) use product::ProductScaling;

use crate::model::cones::Product;

/// A centrality corrector is worth its solve for each this many solves that a factorization costs.
const SOLVES_PER_CORRECTOR: f64 = 4.0;

/// The linear equations.
pub(crate) trait Equations<C = Orthant> {
    /// Takes up the blocks of a Θ that is not diagonal, before `factor`.
    fn load_scaling(&mut self, _cone: &C) {}
    /// Learns that the next steps aim for σμ, where the last aimed for 0.
    fn aim(&mut self, _sigma: f64) {}
    /// Finds their residual, and factors them for Δd = g − ΘΔp. An infinite Θ marks a value with equal bounds.
    fn factor(&mut self, values: &mut [f64], multipliers: &[f64], theta: &[f64]) -> bool;
    /// Writes the step that removes the residual: Δp, or Δd where Θ is infinite.
    fn solve(&mut self, theta: &[f64], g: &[f64], step: &mut [f64]);
    /// Improves the last step where it needs that.
    fn refine(&mut self, _scaling: (&[f64], &C), _g: &[f64], _step: &mut [f64]) -> Refinement {
        Refinement::NotNeeded
    }
    /// The error that a changed step leaves in the equation of each barrier's multiplier, or nothing.
    fn errors(&self) -> &[f64] {
        &[]
    }
    /// Makes the next factors more accurate or more regular. Returns false if that is of no more use.
    fn stabilize(&mut self) -> bool {
        false
    }
    /// The work of a factorization, in solves.
    fn solves_per_factorization(&self) -> f64 {
        0.0
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Refinement {
    NotNeeded,
    Changed,
    /// Changed, and its `errors` would raise the residual.
    Inexact,
    Failed,
}

/// A finite bound.
#[derive(Clone, Copy)]
pub(crate) struct Barrier {
    pub(crate) index: usize,
    /// 1 for a lower bound, −1 for an upper one.
    pub(crate) sign: f64,
}

#[derive(Default)]
pub(crate) struct InteriorPoint<C = Orthant> {
    /// p and d.
    pub(crate) values: Vec<f64>,
    pub(crate) multipliers: Vec<f64>,
    pub(crate) barriers: Vec<Barrier>,
    pub(crate) point: Pair,
    /// ±(p − bound) − s, which vanishes with the first full step.
    pub(crate) offsets: Vec<f64>,
    pub(crate) mu: f64,
    /// The last direction, and the lengths α of the step along it, for s and for z.
    pub(crate) step: Vec<f64>,
    pub(crate) direction: Pair,
    pub(crate) alpha: [f64; 2],
    /// Whether to take one length for both and to stay near the central path. That is slower, but has a proof.
    pub(crate) is_cautious: bool,
    /// Whether to take one length for both in any case.
    pub(crate) is_coupled: bool,
    /// The share of the way to the boundary that a step leaves, beyond the usual hundredth.
    pub(crate) reserve: f64,

    pub(crate) theta: Vec<f64>,
    pub(crate) cone: C,
    h: Vec<f64>,
    g: Vec<f64>,
    /// The h, the g and the step of a direction that may be wanted back.
    earlier: [Vec<f64>; 3],
}

impl<C: Cone> InteriorPoint<C> {
    /// Sets up a barrier for each finite one of the `ends`, and leaves p, d, s, z and the offsets at 0.
    pub(crate) fn reset(&mut self, ends: impl Iterator<Item = (f64, f64)>) {
        self.barriers.clear();
        self.theta.clear();
        for (index, (lower, upper)) in ends.enumerate() {
            self.theta.push(if lower < upper { 0.0 } else { f64::INFINITY });
            let finite = [(1.0, lower), (-1.0, upper)]
                .into_iter()
                .filter(|end| end.1.is_finite() && lower < upper);
            self.barriers.extend(finite.map(|(sign, _)| Barrier { index, sign }));
        }
        let Self {
            values,
            multipliers,
            step,
            g,
            point,
            direction,
            offsets,
            h,
            earlier: [old_h, old_g, old_step],
            ..
        } = self;
        let each_value = [values, multipliers, step, g, old_g, old_step]
            .map(|vector| (vector, self.theta.len()));
        let each_barrier =
            [&mut point.s, &mut point.z, &mut direction.s, &mut direction.z, offsets, h, old_h];
        for (vector, length) in
            each_value.into_iter().chain(each_barrier.map(|vector| (vector, self.barriers.len())))
        {
            vector.clear();
            vector.resize(length, 0.0);
        }
    }

    /// Takes one step. Returns false if there is none to take.
    pub(crate) fn advance(&mut self, equations: &mut dyn Equations<C>) -> bool {
        self.cone.update_scaling(&self.point);
        self.mu = self.mu_after([0.0; 2]);
        for (theta, multiplier) in
            self.theta.iter_mut().zip(&mut self.multipliers).filter(|entry| entry.0.is_finite())
        {
            (*theta, *multiplier) = (0.0, 0.0);
        }
        for ((barrier, theta), z) in
            self.barriers.iter().zip(self.cone.scaling()).zip(&self.point.z)
        {
            self.theta[barrier.index] = (self.theta[barrier.index] + theta).min(f64::MAX);
            self.multipliers[barrier.index] += barrier.sign * z;
        }
        equations.load_scaling(&self.cone);
        while !(equations.factor(&mut self.values, &self.multipliers, &self.theta)
            && self.find_step(equations))
        {
            if !equations.stabilize() {
                return false;
            }
        }
        let [primal, dual] = self.alpha;
        for (i, (&step, theta)) in self.step.iter().zip(&self.theta).enumerate() {
            match theta.is_finite() {
                true => self.values[i] += primal * step,
                false => self.multipliers[i] += dual * step,
            }
        }
        for (barrier, dz) in self.barriers.iter().zip(&self.direction.z) {
            self.multipliers[barrier.index] += dual * barrier.sign * dz;
        }
        axpy(primal, &self.direction.s, &mut self.point.s);
        axpy(dual, &self.direction.z, &mut self.point.z);
        self.offsets.iter_mut().for_each(|offset| *offset *= 1.0 - primal);
        self.mu = self.mu_after([0.0; 2]);
        self.mu.is_normal()
    }

    /// Whether the last step shrank slack k by more than its multiplier, which tells a bound that will be reached at any
    /// scale (El-Bakry, Tapia and Zhang, "A study of indicators for identifying zero variables in interior-point methods").
    pub(crate) fn is_closing(&self, k: usize) -> bool {
        self.direction.s[k] * self.point.z[k] < self.direction.z[k] * self.point.s[k]
    }

    /// Whether the last step at least halved just one of each slack and its multiplier.
    pub(crate) fn is_decided(&self) -> bool {
        let (Pair { s, z }, Pair { s: ds, z: dz }) = (&self.point, &self.direction);
        (0..s.len()).all(|k| (-ds[k] > s[k]) != (-dz[k] > z[k]))
    }

    /// Takes a path that is jammed against the boundary further in, by this many times the median slack and multiplier.
    /// The residuals grow by as much.
    pub(crate) fn move_inward(&mut self, factor: f64) {
        let Pair { s, z } = &mut self.point;
        let lifts = [&*s, &*z].map(|entries| {
            factor * *entries.clone().select_nth_unstable_by(entries.len() / 2, f64::total_cmp).1
        });
        for ((s, z), offset) in s.iter_mut().zip(z).zip(&mut self.offsets) {
            (*s, *z, *offset) = (*s + lifts[0], *z + lifts[1], *offset - lifts[0]);
        }
    }

    /// Sets the direction and its lengths. Returns false if the factors are too inaccurate for that.
    fn find_step(&mut self, equations: &mut dyn Equations<C>) -> bool {
        let shorter = |alpha: [f64; 2]| alpha[0].min(alpha[1]);
        self.h.iter_mut().zip(&self.point.z).for_each(|(h, z)| *h = -z);
        let affine = self.solve(equations).map(|alpha| alpha.min(1.0));
        let sigma = (self.mu_after(affine) / self.mu).clamp(1e-2, 1.0).powi(3);
        equations.aim(sigma);
        // The second-order term is trusted only as far as the step that predicted it could go.
        let weight = if shorter(affine) < 0.1 { affine[0].max(affine[1]) } else { 1.0 };
        self.cone.centring(&self.point, sigma * self.mu, (&self.direction, weight), &mut self.h);
        let mut alpha = self.solve(equations);
        if self.is_cautious && shorter(alpha) < 0.1 {
            self.cone.centring(&self.point, 0.5 * self.mu, (&self.direction, 0.0), &mut self.h);
            alpha = self.solve(equations);
        }
        let correctors =
            (equations.solves_per_factorization() / SOLVES_PER_CORRECTOR).min(2.0) as usize;
        for _ in 0..correctors.max(usize::from(shorter(alpha) < 0.5)) {
            match (shorter(alpha) < 0.9)
                .then(|| self.lengthen(equations, alpha, sigma * self.mu))
                .flatten()
            {
                Some(longer) => alpha = longer,
                None => break,
            }
        }
        match equations.refine((&self.theta, &self.cone), &self.g, &mut self.step) {
            Refinement::NotNeeded => {}
            Refinement::Changed => alpha = self.absorb(equations.errors(), 0.7).0,
            Refinement::Inexact => match self.absorb(equations.errors(), 0.05) {
                (shorter, true) => alpha = shorter,
                _ => return false,
            },
            Refinement::Failed => return false,
        }
        self.alpha = alpha.map(|alpha| ((0.99 - self.reserve) * alpha).min(1.0));
        if self.is_cautious {
            self.stay_near_path();
        }
        self.step.iter().sum::<f64>().is_finite()
    }

    /// Completes the direction with these `errors` added to Δz, so that its equations hold exactly, if that leaves this
    /// `share` of the step, and says whether it does. Rounding in ΘΔs lies along the long axes of Θ, where z has room for it.
    fn absorb(&mut self, errors: &[f64], share: f64) -> ([f64; 2], bool) {
        let plain = self.complete_direction();
        if errors.is_empty() {
            return (plain, true);
        }
        axpy(1.0, errors, &mut self.h);
        let alpha = self.complete_direction();
        if alpha[1] >= share * plain[1].min(1.0) {
            return (alpha, true);
        }
        axpy(-1.0, errors, &mut self.h);
        (self.complete_direction(), false)
    }

    /// Tries a centrality corrector (Gondzio, "Multiple centrality corrections in a primal-dual method for linear
    /// programming"), and keeps it if it allows a longer step.
    fn lengthen(
        &mut self,
        equations: &mut dyn Equations<C>,
        alpha: [f64; 2],
        target: f64,
    ) -> Option<[f64; 2]> {
        let worth = |alpha: [f64; 2]| alpha[0].min(1.0) + alpha[1].min(1.0);
        let exchange = |this: &mut Self| {
            [&mut this.h, &mut this.g, &mut this.step]
                .into_iter()
                .zip(&mut this.earlier)
                .for_each(|(a, b)| swap(a, b));
        };
        exchange(self);
        self.h.copy_from_slice(&self.earlier[0]);
        let further = alpha.map(|alpha| (1.5 * alpha + 0.2).min(1.0));
        self.cone.recentre(&self.point, target, (&self.direction, further), &mut self.h);
        let longer = Some(self.solve(equations)).filter(|&longer| worth(longer) >= worth(alpha));
        if longer.is_none() {
            exchange(self);
            self.complete_direction();
        }
        longer
    }

    /// Shortens the step until no product sᵢzᵢ falls far behind μ, which keeps the next step long.
    fn stay_near_path(&mut self) {
        let (Pair { s, z }, Pair { s: ds, z: dz }) = (&self.point, &self.direction);
        let least = |alpha: f64| {
            (0..s.len())
                .map(|k| (s[k] + alpha * ds[k]) * (z[k] + alpha * dz[k]))
                .fold(f64::INFINITY, f64::min)
        };
        let share = 0.1 * (least(0.0) / self.mu).min(1e-2);
        for _ in 0..10 {
            if least(self.alpha[0]) >= share * self.mu_after(self.alpha) {
                break;
            }
            self.alpha = self.alpha.map(|alpha| 0.9 * alpha);
        }
    }

    /// Solves for the direction with Δz = h − ΘΔs, and returns the longest steps along it.
    fn solve(&mut self, equations: &mut dyn Equations<C>) -> [f64; 2] {
        self.cone.dual_step(&self.h, &self.offsets, &mut self.direction.z);
        self.g.fill(0.0);
        self.barriers
            .iter()
            .zip(&self.direction.z)
            .for_each(|(barrier, dz)| self.g[barrier.index] += barrier.sign * dz);
        equations.solve(&self.theta, &self.g, &mut self.step);
        self.complete_direction()
    }

    /// Finds Δs and Δz from Δp, and returns the longest steps along them.
    fn complete_direction(&mut self) -> [f64; 2] {
        let Pair { s: ds, z: dz } = &mut self.direction;
        for ((ds, barrier), offset) in ds.iter_mut().zip(&self.barriers).zip(&self.offsets) {
            *ds = barrier.sign * self.step[barrier.index] + offset;
        }
        self.cone.dual_step(&self.h, ds, dz);
        let alpha =
            [self.cone.longest_step(&self.point.s, ds), self.cone.longest_step(&self.point.z, dz)];
        if self.is_cautious || self.is_coupled { [alpha[0].min(alpha[1]); 2] } else { alpha }
    }

    /// μ after steps of these lengths.
    fn mu_after(&self, [primal, dual]: [f64; 2]) -> f64 {
        let (Pair { s, z }, Pair { s: ds, z: dz }) = (&self.point, &self.direction);
        let mut gap = dot(s, z);
        if primal + dual > 0.0 {
            gap += primal * dot(ds, z) + dual * dot(s, dz) + primal * dual * dot(ds, dz);
        }
        gap / self.cone.degree().max(1) as f64
    }
}

impl InteriorPoint {
    /// The point of a box that is nearest to 0 once it is `depth` inside, or else in the middle. A bound at a
    /// `margin` has the multiplier `force(i, margin)`, and one further off has the same product sz.
    pub(crate) fn inside(
        order: usize,
        ends: impl Fn(usize) -> (f64, f64),
        depth: impl Fn(usize) -> f64,
        force: impl Fn(usize, f64) -> f64,
    ) -> Self {
        let mut path = Self::default();
        let margin = |i: usize| depth(i).min(0.5 * (ends(i).1 - ends(i).0));
        path.reset((0..order).map(&ends));
        for (i, value) in path.values.iter_mut().enumerate() {
            *value = (ends(i).0 + margin(i)).max(0.0).min(ends(i).1 - margin(i));
        }
        for (k, &Barrier { index: i, sign }) in path.barriers.iter().enumerate() {
            let end = if sign > 0.0 { ends(i).0 } else { ends(i).1 };
            path.point.s[k] = margin(i).max(sign * (path.values[i] - end));
            path.point.z[k] = force(i, margin(i)) * (margin(i) / path.point.s[k]);
        }
        path.mu = dot(&path.point.s, &path.point.z) / path.barriers.len().max(1) as f64;
        path
    }
}

impl InteriorPoint<ProductScaling> {
    /// The point with s = z = `size`·e, for values in this `product`.
    pub(crate) fn centred(product: &Product, size: f64) -> Self {
        let (cone, identity) = ProductScaling::new(product);
        let mut path = Self { cone, is_coupled: true, ..Self::default() };
        path.reset(product.iter().flat_map(|(cone, range)| {
            let ends = match cone {
                crate::Cone::Zero(_) => (0.0, 0.0),
                crate::Cone::Free(_) => (f64::NEG_INFINITY, f64::INFINITY),
                _ => (0.0, f64::INFINITY),
            };
            range.map(move |_| ends)
        }));
        let mut values = path.values.clone();
        path.barriers
            .iter()
            .zip(identity)
            .for_each(|(barrier, entry)| values[barrier.index] = size * entry);
        path.move_to(&values, &values);
        path.cone.update_scaling(&path.point);
        path
    }

    /// Only the `multipliers` of values that have a barrier are read.
    pub(crate) fn move_to(&mut self, values: &[f64], multipliers: &[f64]) {
        self.values.copy_from_slice(values);
        self.multipliers.fill(0.0);
        for (k, &Barrier { index, .. }) in self.barriers.iter().enumerate() {
            (self.point.s[k], self.point.z[k]) = (values[index], multipliers[index]);
            self.multipliers[index] = multipliers[index];
        }
    }

    /// How far the cones let the point go toward that one, which is at 1.
    pub(crate) fn longest_step_to(&self, values: &[f64], multipliers: &[f64]) -> f64 {
        let longest = |from: &[f64], to: &[f64]| {
            let change =
                self.barriers.iter().zip(from).map(|(barrier, from)| to[barrier.index] - from);
            self.cone.longest_step(from, &Vec::from_iter(change))
        };
        longest(&self.point.s, values).min(longest(&self.point.z, multipliers))
    }
}
