//! The weights ρ and δ of the proximal term. Large ones hold the iteration back, and small ones spoil the factors.

use super::system::Parts;

/// Their product is about the least with which factors in any order keep a digit or two.
const USUAL: Parts = [1e-9, 1e-8];
/// The least weight with plain factors and with doubled ones.
const LEAST: [f64; 2] = [1e-15, 1e-25];
/// Beyond this the trouble is not rounding.
const MOST: f64 = 1e-3;
/// The sizes of x and y may differ by this much before the weights follow them in full.
const IMBALANCE: f64 = 1e5;

#[derive(Clone, Copy)]
pub(super) struct Proximal {
    weights: Parts,
    /// What failures have shown to be too little.
    floors: Parts,
    /// ρ is multiplied by this, and δ divided.
    tilt: f64,
    /// What is added to ρ for a Q that is not convex.
    pub(super) convexity: f64,
    pub(super) failures: usize,
}

impl Proximal {
    pub(super) const FIRST: Self =
        Self { weights: USUAL, floors: [0.0; 2], tilt: 1.0, convexity: 0.0, failures: 0 };

    pub(super) fn weights(&self) -> Parts {
        [self.weights[0] * self.tilt + self.convexity, self.weights[1] / self.tilt]
    }

    /// Follows the ratio of y's size to x's, to this `power`. To follow it in full would suit any unit of the
    /// objective, but multipliers that are not unique drift to sizes that mean nothing.
    pub(super) fn balance(&mut self, ratio: f64, power: f64) {
        let moderate = ratio.clamp(IMBALANCE.recip(), IMBALANCE);
        self.tilt = Some(moderate.powf(power) * ratio / moderate)
            .filter(|tilt| (1e-100..1e100).contains(tilt))
            .unwrap_or(1.0);
    }

    /// For pivots of the wrong sign. Returns false if that is of no more use.
    pub(super) fn convexify(&mut self) -> bool {
        self.convexity = 10.0 * self.weights()[0];
        self.convexity < 1e6
    }

    /// For factors that are too inaccurate. Returns false if that is of no more use.
    pub(super) fn raise(&mut self) -> bool {
        let larger = usize::from(self.weights[1] * USUAL[0] > self.weights[0] * USUAL[1]);
        let weakest = (self.weights[0] / USUAL[0]).min(self.weights[1] / USUAL[1]);
        // Only the product bears on the factors, so a weight that has held the iteration back stays low while it can.
        if self.weights[larger] > 3.0 * weakest * USUAL[larger]
            && self.weights[larger] < 100.0 * USUAL[larger]
        {
            self.weights[larger] *= 30.0;
            return true;
        }
        self.floors = USUAL.map(|usual| 10.0 * weakest * usual);
        self.weights = [0, 1].map(|part| self.weights[part].max(10.0 * self.floors[part]));
        weakest * USUAL[0] <= MOST
    }

    pub(super) fn lower(&mut self, part: usize, is_doubled: bool) {
        self.floors[part] = (0.3 * self.floors[part]).max(LEAST[usize::from(is_doubled)]);
        self.weights[part] = (0.03 * self.weights[part]).max(self.floors[part]);
    }

    /// For factors that have become more accurate.
    pub(super) fn forget_failures(&mut self) {
        (self.weights, self.floors) =
            ([0, 1].map(|part| self.weights[part].min(USUAL[part])), [0.0; 2]);
    }
}
