//! A program's linear equations for the interior point. The values are x and t = Cx, and their multipliers w and y:
//!
//! ```text
//! Qx + q − Cᵀy − w = 0        [ Q + Θ + ρ       Cᵀ      ] [  Δx ]   [ g − dual residual     ]
//! Cx − t           = 0        [     C      −(Θ⁻¹ + δ)   ] [ −Δy ] = [ Θ⁻¹g − primal residual ]
//! ```
//!
//! ρ and δ come from a proximal term around the present point, which regularises the step and leaves the solution where
//! it is (Schwan, Jiang, Kuhn and Jones, "PIQP: a proximal interior-point quadratic programming solver").

use super::proximal::Proximal;
use super::system::{Parts, System, larger};
use crate::interior::{Equations, Orthant, Refinement};

/// The most that a factorization may take for a path to turn to doubled precision midway: about 20 ms.
const DOUBLED_FLOPS: f64 = 4e8;
/// The share of its terms below which the error of a solve is not worth removing.
const NOISE: f64 = 1e-13;
/// Doubled precision takes over once the proximal weights have had to rise this many times.
const FAILURES: usize = 10;

pub(super) struct Newton<'n> {
    pub(super) system: &'n mut System,
    pub(super) proximal: Proximal,
    /// Asked only once a pivot has had the wrong sign.
    is_convex: &'n dyn Fn() -> bool,
    /// The dual and the primal residual, and the largest entry of each.
    residual: Vec<f64>,
    pub(super) infeasibility: Parts,
    /// The sizes of x and y.
    pub(super) sizes: Parts,
    /// Θ⁻¹ for each row, or 0 for one with no limit.
    inverse: Vec<f64>,
    /// The last Δu, once it has been refined.
    pub(super) step: Vec<f64>,
    defect: Vec<f64>,
}

impl<'n> Newton<'n> {
    pub(super) fn new(system: &'n mut System, is_convex: &'n dyn Fn() -> bool) -> Self {
        let [residual, step, defect] = [0; 3].map(|_| vec![0.0; system.order()]);
        let inverse = vec![0.0; system.order() - system.columns];
        Self {
            system,
            proximal: Proximal::FIRST,
            is_convex,
            residual,
            infeasibility: [0.0; 2],
            sizes: [0.0; 2],
            inverse,
            step,
            defect,
        }
    }

    /// By what factor the error of the solve exceeds a tenth of the residual that the step is to remove.
    fn measure_defect(&mut self, theta: &[f64], g: &[f64], step: &[f64]) -> f64 {
        let (n, [rho, delta]) = (self.system.columns, self.proximal.weights());
        let size = step.len();
        let u = &mut self.step[..size];
        let defect = &mut self.defect[..size];
        let residual = &self.residual[..size];
        let theta = &theta[..size];
        let g = &g[..size];
        u[..n].copy_from_slice(&step[..n]);
        (n..size).for_each(|i| {
            u[i] = if theta[i].is_finite() { theta[i] * step[i] - g[i] } else { -step[i] }
        });
        self.system.kkt.matrix().apply(u, defect);
        let (mut errors, diagonal) = ([0.0; 2], &self.system.kkt.matrix().diagonal[..size]);
        for j in 0..n {
            let own = (theta[j] + rho) * u[j];
            defect[j] =
                if theta[j].is_finite() { g[j] - residual[j] - own - defect[j] } else { 0.0 };
            errors[0] = larger(defect[j].abs() - NOISE * own.abs(), errors[0]);
        }
        for i in n..size {
            let own = if diagonal[i] == 0.0 { delta * u[i] } else { 0.0 }
                + if theta[i].is_finite() { step[i] } else { 0.0 };
            defect[i] = if theta[i] > 0.0 { own - residual[i] - defect[i] } else { 0.0 };
            errors[1] = larger(defect[i].abs() - NOISE * own.abs(), errors[1]);
        }
        let moves = self.system.peaks(u);
        let allowed = |part: usize| {
            0.1 * self.infeasibility[part]
                + NOISE * (self.sizes[1 - part] + moves[1 - part] + 1e-3 * self.sizes[part])
        };
        larger(errors[0] / allowed(0), errors[1] / allowed(1))
    }

    /// Adds the change of Δp or Δd that goes with this change of Δu.
    fn add_correction(&self, theta: &[f64], step: &mut [f64]) {
        let (n, change) = (self.system.columns, &self.defect);
        step[..n].iter_mut().zip(change).for_each(|(step, change)| *step += change);
        (n..step.len()).for_each(|i| {
            step[i] += change[i] * if theta[i].is_finite() { self.inverse[i - n] } else { -1.0 }
        });
    }
}

impl Equations for Newton<'_> {
    fn factor(&mut self, values: &mut [f64], multipliers: &[f64], theta: &[f64]) -> bool {
        let (system, residual, n) =
            (&mut *self.system, &mut self.residual, values.len() - self.inverse.len());
        self.step[..n].copy_from_slice(&values[..n]);
        self.step[n..].iter_mut().zip(&multipliers[n..]).for_each(|(v, y)| *v = -y);
        system.kkt.matrix().apply(&self.step, residual);
        for (((residual, cost), w), theta) in
            residual[..n].iter_mut().zip(&system.cost).zip(multipliers).zip(theta)
        {
            // The rounding of a cost like 1e15 must not pass for infeasibility.
            let rest = *residual + cost - w;
            *residual = if theta.is_finite() && rest.abs() > 1e-14 * w.abs() { rest } else { 0.0 };
        }
        for (i, inverse) in (n..).zip(&mut self.inverse) {
            (values[i], *inverse) =
                if theta[i] > 0.0 { (values[i], theta[i].recip()) } else { (residual[i], 0.0) };
            residual[i] -= values[i];
        }
        self.infeasibility = system.peaks(residual);
        self.proximal.convexity *= 0.3;
        loop {
            let [rho, delta] = self.proximal.weights();
            let of_row =
                |i: usize| if theta[i] > 0.0 { self.inverse[i - n] + delta } else { f64::INFINITY };
            if system.kkt.factor(|i| if i < n { theta[i] + rho } else { of_row(i) }) {
                return true;
            }
            if (self.is_convex)() || !self.proximal.convexify() {
                return false;
            }
        }
    }

    fn solve(&mut self, theta: &[f64], g: &[f64], step: &mut [f64]) {
        let n = self.system.columns;
        let ((top, bottom), (dual, primal)) = (step.split_at_mut(n), self.residual.split_at(n));
        top.iter_mut().zip(g).zip(dual).for_each(|((rhs, g), residual)| *rhs = g - residual);
        let rows = || g[n..].iter().zip(&self.inverse);
        bottom
            .iter_mut()
            .zip(rows())
            .zip(primal)
            .for_each(|((rhs, (g, inverse)), residual)| *rhs = g * inverse - residual);
        self.system.kkt.solve(step);
        for ((step, (g, inverse)), theta) in step[n..].iter_mut().zip(rows()).zip(&theta[n..]) {
            *step = if theta.is_finite() { (g + *step) * inverse } else { -*step };
        }
    }

    fn refine(
        &mut self,
        (theta, _): (&[f64], &Orthant),
        g: &[f64],
        step: &mut [f64],
    ) -> Refinement {
        let mut excess = self.measure_defect(theta, g, step);
        let mut outcome = Refinement::NotNeeded;
        for _ in 0..3 {
            if excess <= 1.0 {
                break;
            }
            self.system.kkt.solve(&mut self.defect);
            self.add_correction(theta, step);
            outcome = Refinement::Changed;
            let before = std::mem::replace(&mut excess, self.measure_defect(theta, g, step));
            if excess > 0.5 * before {
                break;
            }
        }
        if excess <= 5.0 { outcome } else { Refinement::Failed }
    }

    fn stabilize(&mut self) -> bool {
        self.proximal.failures += 1;
        if self.proximal.failures > FAILURES && self.system.double_precision(DOUBLED_FLOPS) {
            self.proximal.forget_failures();
            return true;
        }
        self.proximal.raise()
    }

    fn solves_per_factorization(&self) -> f64 {
        self.system.kkt.solves_per_factorization()
    }
}
