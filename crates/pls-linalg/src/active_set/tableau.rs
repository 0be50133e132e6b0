//! Principal pivots on a symmetric matrix K (Goodnight, "A tutorial on the SWEEP operator").
//!
//! For r = Ku and a basis F, the tableau T maps (r_F, u_N) to (−u_F, r_N), and is symmetric. Only its columns in F are
//! stored, so a pivot costs the order times the size of the basis. Any other column follows from that of K.

use super::gram::{Column, combine};
use crate::vector::serial_axpy;

const NOT_BASIC: usize = usize::MAX;
/// A diagonal entry below this share of the terms that it has summed is taken for 0.
const ZERO: f64 = 1e-11;

#[derive(Clone, Debug, Default)]
pub(super) struct Tableau {
    basis: Vec<usize>,
    slots: Vec<usize>,
    columns: Vec<f64>,
    pub(super) diagonal: Vec<f64>,
    sizes: Vec<f64>,
    weights: Vec<f64>,
    /// The multiplications so far.
    pub(super) work: f64,
}

impl Tableau {
    /// Becomes K itself, which has this diagonal and entries of about 1.
    pub(super) fn reset(&mut self, diagonal: impl Iterator<Item = f64>) {
        self.diagonal.clear();
        self.diagonal.extend(diagonal);
        self.sizes.clear();
        self.sizes.extend(self.diagonal.iter().map(|entry| entry.abs().max(1.0)));
        self.slots.clear();
        self.slots.resize(self.diagonal.len(), NOT_BASIC);
        self.basis.clear();
        self.columns.clear();
    }

    /// Whether index k can be pivoted on by itself.
    #[inline(always)]
    pub(super) fn is_regular(&self, k: usize) -> bool {
        self.diagonal[k].abs() > ZERO * self.sizes[k]
    }

    /// Overwrites `out` with column k, given those of K.
    #[inline(always)]
    pub(super) fn column(&mut self, k: usize, source: Column<'_, f64>, out: &mut [f64]) {
        if self.slots[k] == NOT_BASIC {
            source(k, out);
            self.weights.clear();
            self.weights.extend(self.basis.iter().map(|&f| -std::mem::take(&mut out[f])));
            combine((&self.columns, out.len()), &self.weights, out);
            self.work += self.columns.len() as f64;
        } else {
            out.copy_from_slice(&self.columns[self.slots[k] * out.len()..][..out.len()]);
        }
        self.diagonal[k] = out[k];
    }

    /// Overwrites `out` with the response to an `input` on the basis.
    #[inline(always)]
    pub(super) fn respond(&mut self, input: impl Fn(usize) -> f64, out: &mut [f64]) {
        self.weights.clear();
        self.weights.extend(self.basis.iter().map(|&f| input(f)));
        out.fill(0.0);
        combine((&self.columns, out.len()), &self.weights, out);
    }

    /// Moves one index or two into the basis or out of it, given their columns and the `inverse` of their block.
    #[inline(always)]
    pub(super) fn pivot<const P: usize>(
        &mut self,
        indices: [usize; P],
        columns: [&[f64]; P],
        inverse: [[f64; P]; P],
    ) {
        let n = self.diagonal.len();
        let columns = columns.map(|column| &column[..n]);
        let signs = indices.map(|k| if self.slots[k] == NOT_BASIC { 1.0 } else { -1.0 });
        let factors =
            |i: usize| inverse.map(|row| (0..P).map(|b| row[b] * columns[b][i]).sum::<f64>());
        for k in indices {
            let slot = std::mem::replace(&mut self.slots[k], NOT_BASIC);
            if slot != NOT_BASIC {
                self.basis.swap_remove(slot);
                self.columns.copy_within(self.basis.len() * n.., slot * n);
                self.columns.truncate(self.basis.len() * n);
                self.basis.get(slot).into_iter().for_each(|&moved| self.slots[moved] = slot);
            }
        }
        for (&f, own) in self.basis.iter().zip(self.columns.chunks_exact_mut(n)) {
            let factors = factors(f);
            for a in (0..P).filter(|&a| factors[a] != 0.0) {
                serial_axpy(-factors[a], columns[a], own);
            }
            (0..P).for_each(|a| own[indices[a]] = signs[a] * factors[a]);
        }
        let (diagonal, sizes) = (&mut self.diagonal[..n], &mut self.sizes[..n]);
        for i in 0..n {
            let factors = factors(i);
            let change = (0..P).map(|a| factors[a] * columns[a][i]).sum::<f64>();
            diagonal[i] -= change;
            sizes[i] = if change.abs() > sizes[i] { change.abs() } else { sizes[i] };
        }
        for (a, &k) in indices.iter().enumerate() {
            (diagonal[k], sizes[k]) = (-inverse[a][a], inverse[a][a].abs().max(1.0));
            if signs[a] > 0.0 {
                self.slots[k] = self.basis.len();
                self.basis.push(k);
                self.columns.resize(self.basis.len() * n, 0.0);
                let own = &mut self.columns[self.slots[k] * n..];
                (0..P).for_each(|b| serial_axpy(inverse[a][b], columns[b], own));
                (0..P).for_each(|b| own[indices[b]] = -signs[b] * inverse[a][b]);
            }
        }
        self.work += (P * (self.columns.len() + 8 * n)) as f64;
    }
}
