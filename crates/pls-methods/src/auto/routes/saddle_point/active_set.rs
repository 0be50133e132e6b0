//! The exact finish, and the warm start: hold some unknowns on their bounds, solve for the others, and exchange
//! those that come out wrong (Hintermüller, Ito and Kunisch, "The primal-dual active set strategy as a
//! semismooth Newton method").

use std::ops::ControlFlow::Continue;

use super::data::{Data, Pair, larger};
use super::piece::{Piece, ROUNDING, floors};
use super::referee::Referee;
use super::system::System;
use crate::driver::Flow;

/// A piece is solved this far before its signs are read, and they must be wrong by more than `CLEARLY`.
const ROUGHLY: f64 = 1e-11;
const CLEARLY: f64 = 1e-7;

/// A piece with a larger error is taken to have no solution, and is not worth more digits.
const NEARLY_CONSISTENT: f64 = 1e-6;

/// The most that one of the finish's few factorizations may take in doubled precision: under a minute.
const DOUBLED_FLOPS: f64 = 1e12;

/// Multipliers whose terms exceed the objective's gradient by this much mostly cancel.
const CANCELLING: f64 = 1e5;

#[derive(Default)]
pub(super) struct ActiveSet {
    /// The point that each solve starts from, with the held unknowns on their bounds.
    pub(super) centre: Vec<f64>,
    /// Infinite for a held unknown. For a free one, any extra weight that keeps it near the centre.
    pub(super) shift: Vec<f64>,
    piece: Piece,
    /// Whether the multipliers began at zero, so that their size is no accident.
    is_lean: bool,
}

/// How long to go on.
#[derive(Clone, Copy)]
pub(super) struct Patience {
    pub(super) rounds: usize,
    /// The rounds that may fail to lower the least number of wrong unknowns so far.
    pub(super) setbacks: usize,
    /// Whether to pass over a piece that cannot be solved to rounding, though it may meet the tolerance.
    pub(super) is_exacting: bool,
}

const LEAN: Patience = Patience { rounds: 4, setbacks: 1, is_exacting: true };

impl ActiveSet {
    pub(super) fn hold_those_on_bounds(&mut self, data: &Data) {
        self.shift.clear();
        self.shift.extend(self.centre.iter_mut().enumerate().map(|(i, z)| {
            *z = data.clamp(i, *z);
            if data.lower[i] < *z && *z < data.upper[i] { 0.0 } else { f64::INFINITY }
        }));
    }

    pub(super) fn run(
        &mut self,
        (system, data): (&mut System, &Data),
        mut proximal: Pair,
        mut patience: Patience,
        referee: &mut dyn Referee,
    ) -> Flow {
        let mut fewest = usize::MAX;
        for _ in 0..patience.rounds {
            system.factor(&self.shift, proximal);
            self.piece.z.clone_from(&self.centre);
            self.piece.begin(system, data, &self.shift);
            self.piece.refine(system, data, &self.shift, ROUGHLY);
            referee.count_step(&self.piece.z)?;
            let wrong = match self.exchange(system, data, CLEARLY) {
                0 => {
                    if !self.is_lean && self.multipliers_cancel(system, data) {
                        self.without_multipliers(system, data).run(
                            (system, data),
                            proximal,
                            LEAN,
                            referee,
                        )?;
                        system.factor(&self.shift, proximal);
                    }
                    self.conclude((system, data), &mut proximal, patience, referee)?
                }
                wrong => wrong,
            };
            if wrong == 0 || (wrong >= fewest && patience.setbacks == 0) {
                break;
            }
            patience.setbacks -= usize::from(wrong >= fewest);
            fewest = fewest.min(wrong);
        }
        Continue(())
    }

    /// Multipliers that are not unique, as those of two opposite inequalities, can drift to a size whose rounding
    /// drowns the gradient.
    fn multipliers_cancel(&self, system: &System, data: &Data) -> bool {
        let Piece { z, terms, .. } = &self.piece;
        let free = (0..z.len()).filter(|&i| system.part(i) == 0 && self.shift[i].is_finite());
        let own = |i: usize| system.curvature(i) * z[i].abs() + data.q[i].abs();
        let Some(peak) = free.clone().max_by(|&i, &j| terms[i].total_cmp(&terms[j])) else {
            return false;
        };
        // A row with no curvature may well have no cost either.
        let gradient =
            if system.curvature(peak) > 0.0 { own(peak) } else { free.map(own).fold(0.0, larger) };
        !system.is_fit && terms[peak] > CANCELLING * gradient
    }

    /// The same free set, with a centre that leads to its least multipliers.
    fn without_multipliers(&self, system: &System, data: &Data) -> Self {
        let (mut centre, mut shift) = (self.centre.clone(), self.shift.clone());
        for i in (0..centre.len()).filter(|&i| system.part(i) == 1 && self.shift[i].is_finite()) {
            (centre[i], shift[i]) = (data.clamp(i, 0.0), 0.0);
        }
        Self { centre, shift, piece: Piece::default(), is_lean: true }
    }

    /// Solves to rounding a piece whose signs look right, and offers it. Returns how many turn out wrong.
    fn conclude(
        &mut self,
        (system, data): (&mut System, &Data),
        proximal: &mut Pair,
        patience: Patience,
        referee: &mut dyn Referee,
    ) -> Flow<usize> {
        self.piece.refine(system, data, &self.shift, ROUNDING);
        self.piece.accelerate(system, data, &self.shift, false);
        if system.is_fit {
            self.sharpen(system, data, proximal);
        }
        let clearly = if system.is_fit {
            64.0 * ROUNDING
        } else if patience.is_exacting {
            ROUGHLY
        } else {
            1e-2 * CLEARLY
        };
        for is_last in [false, true] {
            match self.exchange(system, data, clearly) {
                0 if patience.is_exacting && !self.piece.is_exact() => {}
                0 => self.offer(system, data, referee)?,
                wrong => return Continue(wrong),
            }
            if is_last
                || self.piece.error <= 2.0 * ROUNDING
                || self.piece.normwise_error > NEARLY_CONSISTENT
            {
                break;
            }
            self.sharpen(system, data, proximal);
            self.piece.accelerate(system, data, &self.shift, true);
        }
        Continue(self.exchange(system, data, ROUNDING))
    }

    /// Goes on with a piece that is too ill conditioned for its factors: with more digits, and less regularisation.
    fn sharpen(&mut self, system: &mut System, data: &Data, proximal: &mut Pair) {
        for _ in 0..4 {
            if self.piece.is_exact()
                || !(system.double_precision(DOUBLED_FLOPS) || system.is_doubled())
            {
                return;
            }
            self.shift.iter_mut().for_each(|shift| *shift *= 1e-5);
            *proximal = proximal.map(|weight| (1e-5 * weight).max(1e-28));
            system.factor(&self.shift, *proximal);
            self.piece.refine(system, data, &self.shift, ROUNDING);
            self.piece.accelerate(system, data, &self.shift, false);
        }
    }

    /// Offers the piece's point, moved into the box: first with what looks like rounding taken off, which spares
    /// the judge its test of rows that hold nothing else, and then as it is. It becomes the centre.
    fn offer(&mut self, system: &System, data: &Data, referee: &mut dyn Referee) -> Flow {
        if self.piece.error.is_nan() {
            return Continue(());
        }
        let (z, is_exact) = (&self.piece.z, self.piece.is_exact());
        let (noise, mut has_noise) = (system.peaks(z).map(|peak| 64.0 * ROUNDING * peak), false);
        for (i, centre) in self.centre.iter_mut().enumerate() {
            let is_noise = z[i] != 0.0 && z[i].abs() <= noise[system.part(i)];
            *centre = data.clamp(i, if is_noise { 0.0 } else { z[i] });
            has_noise |= is_noise;
        }
        if has_noise && !system.is_fit {
            referee.offer(&self.centre, is_exact)?;
        }
        (0..z.len()).for_each(|i| self.centre[i] = data.clamp(i, z[i]));
        referee.offer(&self.centre, is_exact)
    }

    /// Holds the free unknowns that have left the box and frees the held ones whose w points into it, where that
    /// is by more than this `share` of their size. Returns how many.
    fn exchange(&mut self, system: &System, data: &Data, share: f64) -> usize {
        let Piece { z, w, terms, .. } = &self.piece;
        let (floors, mut wrong) = (floors(system.peaks(z)), 0);
        for (i, (shift, centre)) in self.shift.iter_mut().zip(&mut self.centre).enumerate() {
            if shift.is_finite() {
                let inside = data.clamp(i, z[i]);
                if (z[i] - inside).abs() > share * (inside.abs() + floors[system.part(i)]) {
                    (*shift, *centre) = (f64::INFINITY, inside);
                    wrong += 1;
                }
            } else if w[i].abs() > share * terms[i] && *centre != data.pressed_bound(i, w[i]) {
                *shift = 0.0;
                wrong += 1;
            }
        }
        wrong
    }
}
