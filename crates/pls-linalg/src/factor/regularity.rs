//! Telling a singular matrix from one that is only in awkward units.

use pls_core::norm;

use super::{Factorization, Kind};
use crate::Real;
use crate::vector::scatter_value;

/// Which of the two scalings before an LU is chosen first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum First {
    Lines,
    Positions,
}

/// The least pivot, or 0 if one is not finite.
pub(super) fn least<T: Real>(pivots: impl Iterator<Item = T>) -> T {
    pivots.fold(T::infinity(), |least, p| if p.is_finite() { least.min(p) } else { T::zero() })
}

impl<T: Real> Factorization<T> {
    /// Fills the scales, and returns false if an empty line or a bad diagonal settles the matter.
    pub(super) fn choose_scales(&mut self, kind: Kind) -> bool {
        let matrix = self.block.matrix();
        let (mut outer, mut inner) = (&mut self.line_scale, &mut self.position_scale);
        for scale in [&mut *outer, &mut *inner] {
            scale.clear();
            scale.resize(matrix.nrows(), T::zero());
        }
        if let Kind::Lu(first) = kind {
            if first == First::Positions {
                std::mem::swap(&mut outer, &mut inner);
            }
            let rows_first = matrix.by_rows == (first == First::Lines);
            let place = |i, j| if rows_first { (i, j) } else { (j, i) };
            let invert = |size: &mut T| {
                *size = T::of(f64::from_bits(size.widen().to_bits() & (0x7ff << 52))).recip()
            };
            matrix.for_each_entry(|i, j, value| {
                let size = &mut outer[place(i, j).0];
                *size = size.max(value.abs());
            });
            outer.iter_mut().for_each(invert);
            matrix.for_each_entry(|i, j, value| {
                let (across, along) = place(i, j);
                inner[along] = inner[along].max(value.abs() * outer[across]);
            });
            inner.iter_mut().for_each(invert);
        } else {
            (0..outer.len())
                .for_each(|k| outer[k] = matrix.get(k, k).unwrap_or_default().sqrt().recip());
            inner.copy_from_slice(outer);
        }
        outer.iter().chain(&*inner).all(|scale| scale.is_finite() && *scale > T::zero())
    }

    /// Whether the scales span so much that choosing them in the other order could matter.
    pub(super) fn scales_are_uneven(&self) -> bool {
        [&self.line_scale, &self.position_scale].into_iter().any(|scales| {
            let least = least(scales.iter().copied());
            least > T::zero() && scales.iter().any(|&scale| scale > T::of(256.0) * least)
        })
    }

    /// Whether the scaled matrix just factored is further from a singular one than rounding moved it.
    pub(super) fn is_regular(&mut self, least_pivot: Option<T>) -> bool {
        let matrix = self.block.matrix();
        let terms = matrix.stored_entries() as f64 / matrix.nrows().max(1) as f64;
        let rounding = T::epsilon() * T::of(4.0 * terms.sqrt());
        match least_pivot {
            Some(pivot) if pivot <= rounding => false,
            // The last pivot of a singular matrix can be far above rounding level, but hardly this far.
            Some(pivot) if pivot > rounding.sqrt() => true,
            _ => self.inverse_norm() * rounding < T::one(),
        }
    }

    /// An estimate, from below, of ‖S⁻¹‖₂ for the scaled matrix S: one step of inverse iteration on SᵀS.
    fn inverse_norm(&mut self) -> T {
        let mut probe = std::mem::take(&mut self.probe);
        probe.clear();
        probe.extend((0..self.line_scale.len()).map(scatter_value::<T>));
        let (by_rows, mut length) = (self.block.matrix().by_rows, norm(&probe));
        for flipped in [true, false] {
            let before = if flipped { &self.line_scale } else { &self.position_scale };
            probe.iter_mut().zip(before).for_each(|(x, &scale)| *x = *x / length / scale);
            self.solve_factored(flipped != by_rows, &mut probe);
            let after = if flipped { &self.position_scale } else { &self.line_scale };
            probe.iter_mut().zip(after).for_each(|(x, &scale)| *x /= scale);
            length = norm(&probe);
        }
        self.probe = probe;
        length
    }
}
