//! The units and the order in which the route works.

use super::data::{Entries, larger};

/// An objective that is steeper than this, beside the constraints, is first scaled down as a whole. It would
/// otherwise set the units of the unknowns that it curves in, and not those of the others.
const STEEPEST: f64 = 1e4;

const PASSES: usize = 10;

/// Unknown i of the problem is `scales[i]` times unknown `places[i]` of the system.
pub(super) struct Units {
    pub(super) places: Vec<u32>,
    /// Powers of two, so that a point on a bound stays exactly on it.
    pub(super) scales: Vec<f64>,
}

impl Units {
    /// The place and the scale of each unknown.
    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        self.places.iter().zip(&self.scales).map(|(&place, &scale)| (place as usize, scale))
    }
}

/// Scales under which the largest entry of each row of K is about 1.
pub(super) fn choose_scales(entries: &Entries) -> Vec<f64> {
    let diagonal = (0..).zip(&entries.diagonal).map(|(i, &value)| (i, i, value));
    let mut blocks = [0.0; 3];
    for (i, j, value) in entries.off_diagonal.iter().copied().chain(diagonal) {
        let size = &mut blocks
            [usize::from(entries.is_dual[i as usize]) + usize::from(entries.is_dual[j as usize])];
        *size = larger(value.abs(), *size);
    }
    let excess = Some(blocks[0] / blocks[1] / STEEPEST).filter(|excess| excess.is_normal());
    let root = excess.map_or(1.0, |excess| excess.max(1.0).sqrt());
    let mut scales: Vec<f64> =
        entries.is_dual.iter().map(|&dual| if dual { root } else { root.recip() }).collect();
    equilibrate(entries, &mut scales);
    scales.iter_mut().for_each(|scale| *scale = nearest_power_of_two(*scale));
    scales
}

/// Ruiz, "A scaling algorithm to equilibrate both rows and columns norms in matrices".
fn equilibrate(entries: &Entries, scales: &mut [f64]) {
    let mut largest = vec![0.0; scales.len()];
    for _ in 0..PASSES {
        (0..scales.len())
            .for_each(|i| largest[i] = entries.diagonal[i].abs() * scales[i] * scales[i]);
        for &(i, j, value) in &entries.off_diagonal {
            let (i, j) = (i as usize, j as usize);
            let size = value.abs() * scales[i] * scales[j];
            (largest[i], largest[j]) = (larger(size, largest[i]), larger(size, largest[j]));
        }
        let mut is_settled = true;
        for (scale, size) in scales.iter_mut().zip(&largest).filter(|(_, size)| size.is_normal()) {
            is_settled &= (0.5..=2.0).contains(size);
            *scale /= size.sqrt();
        }
        if is_settled {
            break;
        }
    }
}

fn nearest_power_of_two(value: f64) -> f64 {
    f64::from_bits((value * std::f64::consts::SQRT_2).to_bits() & f64::INFINITY.to_bits())
}
