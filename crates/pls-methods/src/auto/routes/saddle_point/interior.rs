//! A proximal interior-point method (Schwan, Jiang, Kuhn and Jones, "PIQP: a proximal interior-point quadratic
//! programming solver") with Mehrotra's corrector. The proximal term is centred on the current point, so it
//! regularises each step and leaves the solution where it is.

use std::mem::swap;

use super::active_set::ActiveSet;
use super::barrier::{Barrier, Barriers, lengths_for};
use super::data::{Data, Pair, larger};
use super::proximal::Proximal;
use super::system::System;

/// The most that a factorization in doubled precision may take at each step: about a quarter of a second.
pub(super) const DOUBLED_FLOPS: f64 = 5e9;

/// A centrality corrector is worth its solve for each this many solves that a factorization costs.
const SOLVES_PER_CORRECTOR: f64 = 4.0;

/// One way to run the method.
#[derive(Clone, Copy, Default)]
pub(super) struct Strategy {
    /// Whether both parts take the same step. Different steps are quicker, but have no proof.
    pub(super) same_lengths: bool,
    /// The power for [`Proximal::balance`].
    pub(super) balance: f64,
    /// How much further from the bounds to start.
    pub(super) inflation: f64,
    /// How many times its first size the point may grow to.
    pub(super) growth: f64,
}

#[derive(Default)]
pub(super) struct Interior {
    pub(super) strategy: Strategy,
    pub(super) z: Vec<f64>,
    pub(super) barriers: Barriers,
    /// The mean of gap·force.
    pub(super) mean: f64,
    /// The last direction in z, and how far each part went along it.
    pub(super) step: Vec<f64>,
    pub(super) lengths: Pair,
    pub(super) proximal: Proximal,
    /// The least size that each part of z is taken to have.
    pub(super) least_sizes: Pair,
    /// Mz + q less the forces, and its largest entry in each part.
    pub(super) residual: Vec<f64>,
    pub(super) infeasibility: Pair,
    /// What the barriers add to the diagonal.
    pub(super) shift: Vec<f64>,
    pub(super) rhs: Vec<f64>,
    /// The error of the solve, and room for a direction that may be wanted back.
    defect: Vec<f64>,
    earlier_step: Vec<f64>,
}

impl Interior {
    pub(super) fn reset(&mut self, system: &System, data: &Data, strategy: Strategy) {
        let Self { z, step, residual, shift, rhs, defect, earlier_step, .. } = self;
        for vector in [z, step, residual, shift, rhs, defect, earlier_step] {
            vector.resize(system.order(), 0.0);
        }
        self.barriers.reset(system, data);
        (self.strategy, self.proximal) = (strategy, Proximal::FIRST);
    }

    /// Takes a step. Returns false if there is none to take.
    pub(super) fn advance(&mut self, system: &mut System, data: &Data) -> bool {
        self.linearise(system, data);
        let peaks = system.peaks(&self.z);
        let sizes = [0, 1].map(|part| larger(peaks[part], self.least_sizes[part]));
        // The residuals of a fit may vanish, which says nothing of its units.
        let ratio =
            if system.is_fit { larger(sizes[1] / sizes[0], 1.0) } else { sizes[1] / sizes[0] };
        self.proximal.balance(ratio, self.strategy.balance);
        while !(system.factor(&self.shift, self.proximal.weights())
            && self.find_direction(system, sizes))
        {
            self.proximal.failures += 1;
            if self.proximal.failures > 1 && system.double_precision(DOUBLED_FLOPS) {
                self.proximal.forget_failures();
            } else if !self.proximal.raise() {
                return false;
            }
        }
        let (lengths, mut gap, mut moves, mut squares) = (self.lengths, 0.0, [0.0; 2], [0.0; 2]);
        for (i, (z, &step)) in self.z.iter_mut().zip(&self.step).enumerate() {
            let part = system.part(i);
            *z += lengths[part] * step;
            moves[part] = larger(step.abs(), moves[part]);
            squares[part] += step * step;
        }
        self.barriers.each(|part, b| {
            let [gap_length, force_length] = lengths_for(part, lengths);
            b.gap += gap_length * b.gap_step;
            b.force += force_length * b.force_step;
            b.offset *= 1.0 - gap_length;
            gap += b.gap * b.force;
        });
        self.mean = gap / self.barriers.count() as f64;
        // A proximal term holds the iteration back if it shows both in the residual and beside the gap.
        for (part, weight) in self.proximal.weights().into_iter().enumerate() {
            if weight * moves[part] > 0.02 * self.infeasibility[part]
                && weight * squares[part] > 1e-3 * gap
            {
                self.proximal.lower(part, system.is_doubled());
            }
        }
        self.mean.is_normal()
    }

    fn linearise(&mut self, system: &System, data: &Data) {
        system.slack(&self.z, &data.q, &mut self.residual);
        let ends = data.lower.iter().zip(&data.upper);
        for ((shift, residual), (lower, upper)) in
            self.shift.iter_mut().zip(&mut self.residual).zip(ends)
        {
            (*shift, *residual) =
                if lower < upper { (0.0, *residual) } else { (f64::INFINITY, 0.0) };
        }
        self.barriers.each(|_, b| {
            b.inverse_gap = b.gap.recip();
            // The rounding of a side like 1e20 must not pass for infeasibility.
            let rest = self.residual[b.index] - b.sense * b.force;
            self.residual[b.index] = if rest.abs() <= 1e-14 * b.force { 0.0 } else { rest };
            self.shift[b.index] += b.force * b.inverse_gap;
        });
        self.infeasibility = system.peaks(&self.residual);
    }

    /// Solves for the direction toward gap·force = `goal`, and returns how far it can be followed.
    #[inline(always)]
    fn aim(&mut self, system: &mut System, goal: impl Fn(usize, &Barrier) -> f64) -> Pair {
        self.rhs.iter_mut().zip(&self.residual).for_each(|(rhs, residual)| *rhs = -residual);
        self.barriers.each(|part, b| {
            (b.earlier_aim, b.aim) = (b.aim, goal(part, b) * b.inverse_gap);
            self.rhs[b.index] += b.sense * (b.aim - b.force - b.force * b.inverse_gap * b.offset);
        });
        self.step.copy_from_slice(&self.rhs);
        system.solve(&mut self.step);
        self.reach()
    }

    fn reach(&mut self) -> Pair {
        let reach = self.barriers.follow(&self.step);
        if self.strategy.same_lengths { [shorter(reach); 2] } else { reach }
    }

    /// Sets the direction and the lengths. Returns false if the factors are too inaccurate for that.
    fn find_direction(&mut self, system: &mut System, sizes: Pair) -> bool {
        let affine = self.aim(system, |_, _| 0.0).map(|reach| reach.min(1.0));
        let left = (self.barriers.mean_after(affine) / self.mean).clamp(1e-2, 1.0);
        let goal = left.powi(3) * self.mean;
        // The second-order term is trusted only as far as the step that predicted it could go.
        let trust = if shorter(affine) < 0.1 { larger(affine[0], affine[1]) } else { 1.0 };
        let reach = self.aim(system, |_, b| goal - trust * b.gap_step * b.force_step);
        let mut reach = self.centre(system, goal, reach);
        let mut excess = self.measure_defect(system, sizes);
        for _ in 0..3 {
            if excess <= 1.0 {
                break;
            }
            system.solve(&mut self.defect);
            self.step.iter_mut().zip(&self.defect).for_each(|(step, defect)| *step += defect);
            reach = self.reach();
            let before = std::mem::replace(&mut excess, self.measure_defect(system, sizes));
            if excess > 0.5 * before {
                break;
            }
        }
        self.lengths = reach.map(|reach| (0.99 * reach).min(1.0));
        excess <= 5.0
    }

    /// Lengthens a short step (Gondzio, "Multiple centrality corrections in a primal-dual method for linear
    /// programming").
    fn centre(&mut self, system: &mut System, goal: f64, mut reach: Pair) -> Pair {
        let worth = |reach: Pair| reach[0].min(1.0) + reach[1].min(1.0);
        let correctors =
            (system.solves_per_factorization() / SOLVES_PER_CORRECTOR).min(2.0) as usize;
        for _ in 0..correctors.max(usize::from(shorter(reach) < 0.3)) {
            if shorter(reach) >= 0.9 {
                break;
            }
            let further = reach.map(|reach| (1.5 * reach + 0.2).min(1.0));
            swap(&mut self.step, &mut self.earlier_step);
            swap(&mut self.rhs, &mut self.defect);
            let corrected = self.aim(system, |part, b| {
                let product = b.product_after(lengths_for(part, further));
                b.aim * b.gap
                    + larger(larger(product, 0.1 * goal).min(10.0 * goal) - product, -10.0 * goal)
            });
            if worth(corrected) < worth(reach) {
                swap(&mut self.step, &mut self.earlier_step);
                swap(&mut self.rhs, &mut self.defect);
                self.barriers.each(|_, b| b.aim = b.earlier_aim);
                return self.reach();
            }
            reach = corrected;
        }
        reach
    }

    /// By what factor the error of the solve exceeds a tenth of the residual that the step is to remove.
    fn measure_defect(&mut self, system: &System, sizes: Pair) -> f64 {
        const NOISE: f64 = 1e-12;
        system.apply(&self.step, &mut self.defect);
        let (moves, weights) = (system.peaks(&self.step), self.proximal.weights());
        let per_error = [0, 1].map(|part| {
            let terms = sizes[1 - part] + moves[1 - part] + 1e-3 * sizes[part];
            (0.1 * self.infeasibility[part] + NOISE * terms).recip()
        });
        let (mut excess, mut sum) = (0.0, 0.0);
        let known = self.rhs.iter().zip(&self.shift).zip(&self.step);
        for (i, (defect, ((rhs, shift), step))) in self.defect.iter_mut().zip(known).enumerate() {
            let own = (shift + weights[system.part(i)]) * step;
            *defect = if shift.is_finite() { rhs - own - *defect } else { 0.0 };
            excess = larger((defect.abs() - NOISE * own.abs()) * per_error[system.part(i)], excess);
            sum += step;
        }
        if sum.is_finite() { excess } else { f64::INFINITY }
    }

    /// Holds the unknowns whose gaps are closing. The others may move in proportion to their gaps (Mehrotra and
    /// Ye, "Finding an interior point in the optimal face of linear programs").
    pub(super) fn guess(&mut self, data: &Data, guess: &mut ActiveSet) {
        guess.centre.clear();
        guess.centre.extend(self.z.iter().enumerate().map(|(i, &z)| data.clamp(i, z)));
        guess.shift.clear();
        guess
            .shift
            .extend(self.shift.iter().map(|&shift| if shift.is_finite() { 0.0 } else { shift }));
        self.barriers.each(|_, b| {
            if b.is_closing() {
                (guess.centre[b.index], guess.shift[b.index]) = (b.bound(data), f64::INFINITY);
            } else {
                guess.shift[b.index] += 1e-3 * b.force / b.gap;
            }
        });
    }
}

fn shorter(lengths: Pair) -> f64 {
    lengths[0].min(lengths[1])
}
