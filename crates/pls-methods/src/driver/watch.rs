//! Telling cycles and divergence from slow progress.

use std::collections::HashMap;

use pls_core::norm;

use crate::{Equation, Memory, Real};

/// The steps over which a drift is judged.
const WINDOW: usize = 50;

pub(super) enum Sighting {
    Nothing,
    Diverged,
    /// The state of `length` steps ago has come back; `exact` if that means an exact finish.
    Repeat {
        length: usize,
        exact: bool,
    },
}

pub(super) struct Watch<T> {
    memory: Memory,
    steps: usize,
    /// The step at which each fingerprint was seen.
    seen: HashMap<u64, usize>,
    first_size: Option<T>,
    /// x, the residual's norm and the distance moved, at the end of the last window.
    mark: Vec<T>,
    mark_size: T,
    mark_distance: T,
}

impl<T: Real> Watch<T> {
    pub(super) fn new(memory: Memory) -> Self {
        let (seen, mark, mark_size, mark_distance) = Default::default();
        Self { memory, steps: 0, seen, first_size: None, mark, mark_size, mark_distance }
    }

    pub(super) fn observe(
        &mut self,
        equation: &Equation<'_, T>,
        x: &[T],
        residual: &[T],
        own_size: T,
    ) -> Sighting {
        let (step, size) = (self.steps, norm(residual));
        self.steps += 1;
        if !(size.is_finite() && own_size.is_finite()) {
            return Sighting::Diverged;
        }
        if let Some(earlier) =
            self.fingerprint(equation, x).and_then(|print| self.seen.insert(print, step))
        {
            let length = step - earlier;
            return Sighting::Repeat {
                length,
                exact: length == 1 && self.memory == Memory::Pattern,
            };
        }
        // Newton forgets all of x but its signs, so it can come back from any distance.
        if self.memory == Memory::Pattern {
            return Sighting::Nothing;
        }
        let first = *self.first_size.get_or_insert(size.max(norm(equation.rhs())));
        let exploded = size * T::epsilon() > first;
        if exploded || (step % WINDOW == 0 && self.drifts(equation, x, size)) {
            Sighting::Diverged
        } else {
            Sighting::Nothing
        }
    }

    fn fingerprint(&self, equation: &Equation<'_, T>, x: &[T]) -> Option<u64> {
        let mix = |hash: u64, value: T| {
            let product =
                u128::from(hash ^ (value + T::zero()).widen().to_bits()) * 0x9e37_79b9_7f4a_7c15;
            (product as u64)
                .wrapping_add((product >> 64) as u64)
                .wrapping_add(0x2545_f491_4f6c_dd1d)
        };
        match self.memory {
            Memory::Hidden => None,
            Memory::Point => Some(x.iter().copied().fold(1, mix)),
            Memory::Pattern => Some(x.iter().enumerate().fold(1, |hash, (i, &x)| {
                let (slope, offset) = equation.piece(i, x);
                mix(mix(hash, slope), offset)
            })),
        }
    }

    /// Whether x is running away at undiminished speed while the residual fails to fall. An entry
    /// that heads for zero may yet change the linear piece, so none may.
    fn drifts(&mut self, equation: &Equation<'_, T>, x: &[T], size: T) -> bool {
        let fresh = self.mark.len() != x.len();
        self.mark.resize(x.len(), T::zero());
        let moves = || x.iter().zip(&self.mark).map(|(&now, &then)| (now - then, now));
        let distance = moves().fold(T::zero(), |most, (change, _)| most.max(change.abs()));
        let slight = T::epsilon().sqrt();
        let outward = moves()
            .all(|(change, now)| change * now >= T::zero() || change.abs() <= slight * distance);
        let reach = x.iter().fold(T::zero(), |most, x| most.max(x.abs()));
        // Steps too short to have changed the residual are slow progress, not a drift.
        let rows = &equation.problem().matrix().profile().rows;
        let gain = rows.iter().fold(T::one(), |most, row| most.max(row.size));
        let drifting = !fresh
            && gain * distance > T::of(1e-3) * size
            && outward
            && distance > T::of(0.01) * reach
            && distance >= (T::one() - slight) * self.mark_distance
            && size >= (T::one() - slight) * self.mark_size;
        self.mark.copy_from_slice(x);
        (self.mark_size, self.mark_distance) = (size, if fresh { T::infinity() } else { distance });
        drifting
    }
}
