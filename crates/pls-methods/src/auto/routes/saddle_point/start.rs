//! The first interior point (Mehrotra, "On the implementation of a primal-dual interior point method").

use super::barrier::lengths_for;
use super::data::{Data, Pair, larger};
use super::interior::Interior;
use super::system::System;

/// A bound or a side this many times further off than the data reach is taken for "no limit" at first.
const FAR: f64 = 1e4;

/// The stiffness that holds an unknown with no bounds near 0. That of the others is 1.
const LOOSE: f64 = 1e-6;

impl Interior {
    pub(super) fn start(&mut self, system: &mut System, data: &Data) {
        let driving = self.attach_springs(system, data);
        let spill = self.solve_each_part(system, data);
        let peaks = system.peaks(&self.z);
        let sizes =
            [0, 1].map(|part| larger(larger(peaks[part], driving[1 - part]), 1e-3 * spill[part]));
        let overall = larger(larger(sizes[0], sizes[1]), f64::MIN_POSITIVE.powf(0.25));
        let least = [0, 1].map(|part| {
            larger(1e-3 * spill[part], 1e-8 * if sizes[part] > 0.0 { sizes[part] } else { overall })
        });
        let lifts = self.lift(data, least, overall);
        self.least_sizes = [0, 1].map(|part| larger(driving[1 - part], 1e-3 * lifts[part]));
        self.mean = self.barriers.mean_after([0.0; 2]);
    }

    /// Ties each unknown to the box's point nearest 0. Returns the size of the w there that no bound excuses.
    fn attach_springs(&mut self, system: &mut System, data: &Data) -> Pair {
        let (z, w, n) = (&mut self.z, &mut self.residual, system.order());
        (0..n).for_each(|i| z[i] = data.clamp(i, 0.0));
        system.slack(z, &data.q, w);
        (0..n).for_each(|i| self.step[i] = z[i] - data.clamp(i, z[i] - w[i]));
        let driving = system.peaks(&self.step);
        let far = FAR * larger(driving[0], driving[1]);
        for (i, shift) in self.shift.iter_mut().enumerate() {
            let (lower, upper) = (data.lower[i], data.upper[i]);
            *shift = if lower == upper || (w[i].abs() > far && self.step[i] == 0.0) {
                f64::INFINITY
            } else if lower.is_finite() || upper.is_finite() {
                1.0
            } else {
                LOOSE
            };
        }
        system.factor(&self.shift, self.proximal.weights());
        driving
    }

    /// Finds each part of z from the other part's rows alone, so that neither takes on the other's units, and
    /// leaves the springs' forces in `rhs`. Returns how far each part's own rows would have moved it.
    fn solve_each_part(&mut self, system: &mut System, data: &Data) -> Pair {
        let mut spill = [0.0; 2];
        for rows in [1, 0] {
            for (i, step) in self.step.iter_mut().enumerate() {
                *step = if system.part(i) == rows && self.shift[i].is_finite() {
                    self.residual[i]
                } else {
                    0.0
                };
            }
            system.solve(&mut self.step);
            spill[rows] = system.peaks(&self.step)[rows];
            for (i, &step) in self.step.iter().enumerate() {
                match system.part(i) == rows {
                    true => {
                        self.rhs[i] =
                            if self.shift[i].is_finite() { step } else { self.residual[i] }
                    }
                    false => self.z[i] -= step,
                }
            }
            system.slack(&self.z, &data.q, &mut self.residual);
        }
        spill
    }

    /// Makes all gaps and forces positive, by at `least` so much, and their products of one size. Returns by how
    /// much each part's were raised for that.
    fn lift(&mut self, data: &Data, least: Pair, size: f64) -> Pair {
        let (mut lifts, far) = (least, FAR * size);
        self.barriers.each(|part, b| {
            b.offset = b.sense * (self.z[b.index] - b.bound(data));
            let share =
                if (data.upper[b.index] - data.lower[b.index]).is_finite() { 0.5 } else { 1.0 };
            (b.gap, b.force) = (b.offset, share * b.sense * self.rhs[b.index]);
            lifts[part] = larger(-1.5 * b.gap, lifts[part]);
            lifts[1 - part] = larger(-1.5 * b.force, lifts[1 - part]);
        });
        let (mut products, mut sums, mut near) = (0.0, [0.0; 2], 0.0);
        self.barriers.each(|part, b| {
            let [gap_lift, force_lift] = lengths_for(part, lifts);
            (b.gap, b.force) = (b.gap + gap_lift, b.force + force_lift);
            if larger(b.gap, b.force) < far {
                products += b.gap * b.force;
                sums[part] += b.gap;
                sums[1 - part] += b.force;
                near += 1.0;
            }
        });
        let (lifts, typical) = match near > 0.0 {
            true => ([0, 1].map(|part| 0.5 * products / sums[1 - part]), 2.0 * products / near),
            false => ([size; 2], size * size),
        };
        let inflation = self.strategy.inflation;
        let (lifts, typical) =
            (lifts.map(|lift| lift * inflation), typical * inflation * inflation);
        self.barriers.each(|part, b| {
            let [gap_lift, force_lift] = lengths_for(part, lifts);
            (b.gap, b.force) = match (b.gap >= far, b.force >= far) {
                (true, _) => (b.gap, typical / b.gap),
                (_, true) => (typical / b.force, b.force),
                _ => (b.gap + gap_lift, b.force + force_lift),
            };
            b.offset -= b.gap;
        });
        lifts
    }
}
