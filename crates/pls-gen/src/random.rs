//! Random numbers that are the same on every platform.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// The seeded stream from which every family draws.
///
/// It turns ChaCha8's raw words into numbers by its own fixed rules, so a seed gives the same
/// numbers on every platform. Use it for what an experiment draws besides its problems, such as
/// parameters and further starts.
#[derive(Clone, Debug)]
pub struct Random(ChaCha8Rng);

impl Random {
    /// Starts the stream of `seed`.
    pub fn new(seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self(ChaCha8Rng::from_seed(key))
    }

    /// Draws 64 bits, for example to seed a family.
    pub fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Draws a number uniformly between `low` and `high`; on (0, 1) it is never 0 or 1.
    pub fn uniform(&mut self, low: f64, high: f64) -> f64 {
        let unit = ((self.word() >> 12) as f64 + 0.5) * f64::EPSILON;
        low + (high - low) * unit
    }

    /// Draws `n` numbers as [`uniform`](Self::uniform) does.
    pub fn vector(&mut self, n: usize, low: f64, high: f64) -> Vec<f64> {
        (0..n).map(|_| self.uniform(low, high)).collect()
    }

    /// Draws from `0..n`, with a bias below n/2⁶⁴.
    pub(crate) fn index(&mut self, n: usize) -> usize {
        ((u128::from(self.word()) * n as u128) >> 64) as usize
    }

    /// Moves a uniform sample of `count` items, in random order, to the front.
    pub(crate) fn shuffle_front<T>(&mut self, items: &mut [T], count: usize) {
        for i in 0..count {
            items.swap(i, i + self.index(items.len() - i));
        }
    }

    /// Fills `chosen` with `count` different numbers of `0..n` in ascending order (Floyd's method).
    pub(crate) fn choose(&mut self, count: usize, n: usize, chosen: &mut Vec<usize>) {
        chosen.clear();
        for largest in n - count..n {
            let candidate = self.index(largest + 1);
            match chosen.binary_search(&candidate) {
                Ok(_) => chosen.push(largest),
                Err(place) => chosen.insert(place, candidate),
            }
        }
    }
}
