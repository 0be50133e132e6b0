//! The weights of the proximal term. Large ones hold the iteration back, and small ones spoil the factors.

use super::data::Pair;

/// Their product is about the least with which factors in any order keep a digit or two.
const USUAL: f64 = 1e-9;

/// The least weight with plain factors and with doubled ones.
const LEAST: [f64; 2] = [1e-15, 1e-25];

/// Beyond this the trouble is not rounding: the matrix is not monotone.
const MOST: f64 = 1e-3;

/// The sizes of the two parts may differ by this much before the weights follow them in full.
const IMBALANCE: f64 = 1e5;

#[derive(Clone, Copy, Default)]
pub(super) struct Proximal {
    weights: Pair,
    /// What failures have shown to be too little.
    floors: Pair,
    /// The primal weight is multiplied by this, and the dual one divided.
    tilt: f64,
    pub(super) failures: usize,
}

impl Proximal {
    pub(super) const FIRST: Self =
        Self { weights: [USUAL; 2], floors: [0.0; 2], tilt: 1.0, failures: 0 };

    pub(super) fn weights(&self) -> Pair {
        [self.weights[0] * self.tilt, self.weights[1] / self.tilt]
    }

    /// Follows the ratio of the dual part's size to the primal's, to this `power`. To follow it in full would
    /// suit any unit of the objective, but multipliers that are not unique drift to sizes that mean nothing.
    pub(super) fn balance(&mut self, ratio: f64, power: f64) {
        let moderate = ratio.clamp(IMBALANCE.recip(), IMBALANCE);
        self.tilt = moderate.powf(power) * ratio / moderate;
    }

    /// Returns false if that is of no more use.
    pub(super) fn raise(&mut self) -> bool {
        let weakest = self.weights[0].min(self.weights[1]);
        self.floors = [10.0 * weakest; 2];
        self.weights = self.weights.map(|weight| weight.max(100.0 * weakest));
        weakest <= MOST
    }

    pub(super) fn lower(&mut self, part: usize, is_doubled: bool) {
        self.floors[part] = (0.3 * self.floors[part]).max(LEAST[usize::from(is_doubled)]);
        self.weights[part] = (0.1 * self.weights[part]).max(self.floors[part]);
    }

    /// For factors that have become more accurate.
    pub(super) fn forget_failures(&mut self) {
        (self.weights, self.floors) = (self.weights.map(|weight| weight.min(USUAL)), [0.0; 2]);
    }
}
