//! From iterates that run off to infinity to an exact ray: a direction d within one part, in which the box is
//! unbounded, with Md zero in the rows of that part and of the sign that the box allows in the others.

use std::ops::ControlFlow::Continue;

use super::data::{Data, larger};
use super::referee::Referee;
use super::system::System;
use crate::driver::Flow;

/// A direction with a largest entry of 1 is worth making exact once Md is this near to right.
const PROMISING: f64 = 1e-6;

/// An entry below this is taken for rounding.
const NOISE: f64 = 1e-13;

/// The proximal weight of the projection, and how often it is repeated and its free set amended.
const PROXIMAL: f64 = 1e-7;
const PROJECTIONS: usize = 6;
const ROUNDS: usize = 5;

#[derive(Default)]
pub(super) struct Ray {
    direction: Vec<f64>,
    image: Vec<f64>,
    /// Infinite for an entry of d that stays 0, and for a row of the other part that need not be 0.
    shift: Vec<f64>,
}

/// How far a move of `value` goes toward a finite bound of unknown `i`.
fn blocked(data: &Data, i: usize, value: f64) -> f64 {
    if data.pressed_bound(i, -value).is_finite() { value.abs() } else { 0.0 }
}

impl Ray {
    /// Offers the ray nearest to one `part` of `guess`, if that shows that the other part of a solution cannot
    /// be within `reach` of the origin.
    pub(super) fn offer(
        &mut self,
        (system, data): (&mut System, &Data),
        (guess, part): (&[f64], usize),
        reach: f64,
        referee: &mut dyn Referee,
    ) -> Flow {
        let is_open = |i: usize| system.part(i) == part && blocked(data, i, guess[i]) == 0.0;
        self.direction.clear();
        self.direction.extend((0..guess.len()).map(|i| if is_open(i) { guess[i] } else { 0.0 }));
        let peak = system.peaks(&self.direction)[part];
        if !peak.is_normal() {
            return Continue(());
        }
        self.direction.iter_mut().for_each(|entry| *entry /= peak);
        self.image.resize(guess.len(), 0.0);
        let (most, defect) = self.assess(system, data, part);
        if most + defect * reach >= 0.0 || defect > PROMISING {
            return Continue(());
        }
        self.shift.clear();
        self.shift.extend(
            (0..guess.len()).map(|i| if system.part(i) == part { 0.0 } else { f64::INFINITY }),
        );
        let mut noise = larger(10.0 * defect, NOISE);
        for round in 0..ROUNDS {
            if !self.tighten(system, data, part, noise) && round > 0 {
                break;
            }
            self.project(system, part);
            let (most, _) = self.assess(system, data, part);
            if most >= 0.0 {
                break;
            }
            referee.offer_ray(&self.direction)?;
            noise = NOISE;
        }
        Continue(())
    }

    /// The most of dᵀ(Mz + q) over the box, where the slope in z is −Md, and the largest slope left out of that.
    fn assess(&mut self, system: &System, data: &Data, part: usize) -> (f64, f64) {
        system.apply(&self.direction, &mut self.image);
        let (mut most, mut defect) = (0.0, 0.0);
        for (i, &image) in self.image.iter().enumerate() {
            let end = data.pressed_bound(i, image);
            most += self.direction[i] * data.q[i];
            if end.is_finite() && system.part(i) != part {
                most -= image * end;
            } else {
                defect = larger(image.abs(), defect);
            }
        }
        (most, defect)
    }

    /// Makes an equation of each sign condition that fails or holds only by `noise`. Returns whether any is new.
    fn tighten(&mut self, system: &System, data: &Data, part: usize, noise: f64) -> bool {
        let mut is_new = false;
        for (i, shift) in self.shift.iter_mut().enumerate() {
            let (entry, before) = (&mut self.direction[i], *shift);
            let (lower, upper) = (data.lower[i], data.upper[i]);
            if system.part(i) != part {
                if (upper - lower).is_infinite() && blocked(data, i, -self.image[i]) <= noise {
                    *shift = 0.0;
                }
            } else if (lower.is_finite() || upper.is_finite())
                && (entry.abs() <= noise || blocked(data, i, *entry) > 0.0)
            {
                (*entry, *shift) = (0.0, f64::INFINITY);
            }
            is_new |= *shift != before;
        }
        is_new
    }

    /// Inverse iteration: each step leaves of d little but its share in the null space of the equations.
    fn project(&mut self, system: &mut System, part: usize) {
        system.factor(&self.shift, [PROXIMAL; 2]);
        for _ in 0..PROJECTIONS {
            system.apply(&self.direction, &mut self.image);
            system.solve(&mut self.image);
            for i in (0..self.image.len()).filter(|&i| system.part(i) == part) {
                self.direction[i] -= self.image[i];
            }
        }
    }
}
