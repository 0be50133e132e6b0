//! The finite bounds, as an interior-point method sees them.

use super::data::{Data, Pair, larger};
use super::system::System;

/// The distance to one finite bound, and that bound's share of w. Both stay positive.
#[derive(Clone, Copy, Default)]
pub(super) struct Barrier {
    pub(super) index: usize,
    /// 1 for a lower bound, −1 for an upper one.
    pub(super) sense: f64,
    pub(super) gap: f64,
    pub(super) force: f64,
    /// The true distance less `gap`. It vanishes with the first full step.
    pub(super) offset: f64,
    pub(super) inverse_gap: f64,
    /// What the step aims to make of gap·force, over the gap.
    pub(super) aim: f64,
    pub(super) earlier_aim: f64,
    pub(super) gap_step: f64,
    pub(super) force_step: f64,
}

impl Barrier {
    pub(super) fn bound(&self, data: &Data) -> f64 {
        data.pressed_bound(self.index, self.sense)
    }

    /// gap·force after steps of these lengths.
    #[inline(always)]
    pub(super) fn product_after(&self, [gap_length, force_length]: Pair) -> f64 {
        (self.gap + gap_length * self.gap_step) * (self.force + force_length * self.force_step)
    }

    /// Whether the last step shrank the gap by more than the force, which tells a bound that will be reached
    /// in any units (El-Bakry, Tapia and Zhang, "A study of indicators for identifying zero variables in
    /// interior-point methods").
    #[inline(always)]
    pub(super) fn is_closing(&self) -> bool {
        self.gap_step * self.force < self.force_step * self.gap
    }
}

/// The barriers of the primal and of the dual unknowns. A gap moves with its own part, and a force with the other.
#[derive(Default)]
pub(super) struct Barriers(pub(super) Pair<Vec<Barrier>>);

/// The lengths for the gaps and the forces of one part.
pub(super) fn lengths_for(part: usize, lengths: Pair) -> Pair {
    [lengths[part], lengths[1 - part]]
}

impl Barriers {
    pub(super) fn reset(&mut self, system: &System, data: &Data) {
        self.0.iter_mut().for_each(Vec::clear);
        for index in (0..system.order()).filter(|&i| data.lower[i] < data.upper[i]) {
            for (sense, bound) in [(1.0, data.lower[index]), (-1.0, data.upper[index])] {
                if bound.is_finite() {
                    self.0[system.part(index)].push(Barrier { index, sense, ..Barrier::default() });
                }
            }
        }
    }

    pub(super) fn count(&self) -> usize {
        self.0[0].len() + self.0[1].len()
    }

    #[inline(always)]
    pub(super) fn each(&mut self, mut visit: impl FnMut(usize, &mut Barrier)) {
        for (part, barriers) in self.0.iter_mut().enumerate() {
            barriers.iter_mut().for_each(|barrier| visit(part, barrier));
        }
    }

    /// The mean of gap·force after steps of these lengths.
    pub(super) fn mean_after(&self, lengths: Pair) -> f64 {
        let sum = |part: usize| {
            let lengths = lengths_for(part, lengths);
            self.0[part].iter().map(|barrier| barrier.product_after(lengths)).sum::<f64>()
        };
        (sum(0) + sum(1)) / self.count() as f64
    }

    /// Whether the last step at least halved just one of the gap and the force of every barrier.
    pub(super) fn are_decided(&self) -> bool {
        self.0.iter().flatten().all(|b| (-b.gap_step > b.gap) != (-b.force_step > b.force))
    }

    /// Completes a direction from its `step` in z, and returns how far each part can follow it.
    pub(super) fn follow(&mut self, step: &[f64]) -> Pair {
        let [[primal_gap, dual_force], [dual_gap, primal_force]] =
            self.0.each_mut().map(|barriers| {
                barriers.iter_mut().fold([0.0; 2], |[gap, force], b| {
                    b.gap_step = b.sense * step[b.index] + b.offset;
                    let growth = b.gap_step * b.inverse_gap;
                    b.force_step = b.aim - b.force - b.force * growth;
                    [larger(-growth, gap), larger(-b.force_step / b.force, force)]
                })
            });
        [larger(primal_gap, primal_force), larger(dual_gap, dual_force)]
            .map(|rate| rate.abs().recip())
    }
}
