//! A basis B with BᵀQB = I, and the triangle R with BᵀN = [R; 0] for the normals N of the active constraints.
//!
//! The first vectors of B belong to those constraints, and the rest span the moves that keep them.

use super::gram::Column;
use super::padded::{BLOCK, add_outer_product, add_rows, dot_rows};
use crate::vector::{peak, serial_axpy, serial_dot};

/// What the pivots have shown of Q.
#[derive(Clone, Copy, Debug, Default)]
pub struct Definiteness {
    /// The least ratio of a pivot to its diagonal entry, among those entries that are not 0.
    pub least_pivot: f64,
    /// A lower bound on the least eigenvalue of Q with its diagonal scaled to 1, or 0 if a pivot was replaced.
    pub least_eigenvalue: f64,
    /// The number of pivots that were replaced.
    pub nullity: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct ConjugateBasis {
    order: usize,
    stride: usize,
    /// L⁻ᵀ for Q = LLᵀ, which is the basis while nothing is active, and its Frobenius norm.
    first: Vec<f64>,
    pub(super) norm: f64,
    vectors: Vec<f64>,
    /// The columns of R above its diagonal, and 1 over that diagonal.
    triangle: Vec<f64>,
    inverses: Vec<f64>,
    /// A normal a, and d = Bᵀa.
    pub(super) normal: Vec<f64>,
    pub(super) coordinates: Vec<f64>,
    /// The change of x and of the active multipliers that go with it.
    pub(super) primal: Vec<f64>,
    pub(super) dual: Vec<f64>,
}

impl ConjugateBasis {
    /// Finds L⁻ᵀ, given the `diagonal` and the part of each column of Q above it. A pivot that is lost in this relative `noise` is replaced by
    /// a small one, which amounts to a proximal term. Returns `None` if Q is not semidefinite.
    #[inline(always)]
    pub(super) fn factor(
        &mut self,
        diagonal: &[f64],
        source: Column<'_, f64>,
        noise: f64,
    ) -> Option<Definiteness> {
        let (n, stride) = (diagonal.len(), diagonal.len().next_multiple_of(BLOCK));
        (self.order, self.stride) = (n, stride);
        let Self { first, normal, coordinates, primal, dual, .. } = self;
        for vector in [&mut *normal, &mut *coordinates, &mut *primal, dual] {
            vector.clear();
            vector.resize(stride, 0.0);
        }
        first.clear();
        first.resize(stride * stride, 0.0);
        let (unit, mut least_pivot, mut nullity) = (peak(diagonal), 1.0, 0);
        for (k, &own) in diagonal.iter().enumerate() {
            source(k, &mut normal[..n]);
            let (width, mut pivot) = ((k + 1).next_multiple_of(BLOCK), own);
            let is_coupled = normal[..k].iter().any(|&entry| entry != 0.0);
            // The vectors so far form a triangle, which is taken in a few steps.
            let steps = (0..if is_coupled { k } else { 0 })
                .step_by(2 * BLOCK)
                .map(|i| (i, width.min(i + 2 * BLOCK)));
            for (i, end) in steps.clone() {
                let out = &mut coordinates[i..end.min(k.next_multiple_of(4))];
                dot_rows((&first[i * stride..], stride), &normal[..end], out);
            }
            let (done, rest) = first.split_at_mut(k * stride);
            let vector = &mut rest[..width];
            for (i, end) in steps {
                let weights = &coordinates[i..end.min(k)];
                pivot -= serial_dot(weights, weights);
                add_rows((&done[i * stride..], stride), weights, &mut vector[..end]);
            }
            if own != 0.0 {
                least_pivot = f64::min(least_pivot, pivot / own);
            }
            if pivot <= noise * own.max(noise.sqrt() * unit) || pivot.is_nan() {
                (pivot >= -noise.sqrt() * own).then_some(())?;
                (pivot, nullity) = (noise.sqrt() * unit, nullity + 1);
            }
            let root = pivot.sqrt().recip();
            vector.iter_mut().for_each(|entry| *entry *= -root);
            vector[k] = root;
            primal.iter_mut().zip(&*vector).for_each(|(sum, entry)| *sum += entry * entry);
        }
        self.norm = primal.iter().sum::<f64>().sqrt();
        let least_eigenvalue = f64::from(nullity == 0) / serial_dot(diagonal, primal);
        self.norm.is_normal().then_some(Definiteness { least_pivot, least_eigenvalue, nullity })
    }

    /// Makes no constraint active.
    pub(super) fn reset(&mut self) {
        self.vectors.clone_from(&self.first);
        self.triangle.clear();
        self.inverses.clear();
    }

    /// Finds the coordinates of `normal`.
    #[inline(always)]
    pub(super) fn project(&mut self) {
        let out = &mut self.coordinates[..self.order.next_multiple_of(4)];
        dot_rows((&self.vectors, self.stride), &self.normal, out);
    }

    /// Finds those of the normal of a bound on unknown j.
    #[inline(always)]
    pub(super) fn project_axis(&mut self, j: usize) {
        let vectors = self.vectors.chunks_exact(self.stride);
        self.coordinates.iter_mut().zip(vectors).for_each(|(out, vector)| *out = vector[j]);
    }

    /// The squared length of the coordinates that no active constraint accounts for.
    #[inline(always)]
    pub(super) fn remainder(&self) -> f64 {
        let free = &self.coordinates[self.inverses.len()..];
        serial_dot(free, free)
    }

    /// Sets `primal` to the combination of the vectors from `first` on with their coordinates.
    #[inline(always)]
    pub(super) fn expand(&mut self, first: usize) {
        self.primal.fill(0.0);
        let weights = &self.coordinates[first..self.order];
        add_rows((&self.vectors[first * self.stride..], self.stride), weights, &mut self.primal);
    }

    /// Sets `dual` to R⁻¹ times the first coordinates.
    #[inline(always)]
    pub(super) fn solve(&mut self) {
        self.dual.copy_from_slice(&self.coordinates);
        let columns = self.triangle.chunks_exact(self.stride).zip(&self.inverses);
        for (j, (column, inverse)) in columns.enumerate().rev() {
            let own = self.dual[j] * inverse;
            serial_axpy(-own, &column[..j.next_multiple_of(4)], &mut self.dual);
        }
        self.dual.iter_mut().zip(&self.inverses).for_each(|(entry, inverse)| *entry *= inverse);
    }

    /// Overwrites `x`, which has an entry for each active constraint, with R⁻ᵀx.
    #[inline(always)]
    pub(super) fn solve_transposed(&self, x: &mut [f64]) {
        for (j, column) in self.triangle.chunks_exact(self.stride).enumerate() {
            x[j] = (x[j] - serial_dot(&column[..j], x)) * self.inverses[j];
        }
    }

    /// Makes the normal active, by a reflection of the free vectors. `primal` must be their combination, and is spoilt.
    #[inline(always)]
    pub(super) fn push(&mut self, remainder: f64) {
        let (k, stride) = (self.inverses.len(), self.stride);
        let diagonal = -remainder.sqrt().copysign(self.coordinates[k]);
        self.triangle.extend_from_slice(&self.coordinates[..k]);
        self.triangle.resize((k + 1) * stride, 0.0);
        self.inverses.push(diagonal.recip());
        self.coordinates[k] -= diagonal;
        let free = &mut self.vectors[k * stride..];
        let scale = (diagonal * self.coordinates[k]).recip();
        serial_axpy(-diagonal, &free[..stride], &mut self.primal);
        add_outer_product(scale, &self.coordinates[k..self.order], &self.primal, (free, stride));
    }

    /// Drops an active constraint, by rotations that the coordinates follow.
    #[inline(always)]
    pub(super) fn remove(&mut self, slot: usize) {
        let stride = self.stride;
        self.triangle.drain(slot * stride..(slot + 1) * stride);
        self.inverses.remove(slot);
        for j in slot..self.inverses.len() {
            let above = std::mem::take(&mut self.triangle[j * stride + j]);
            let below = self.inverses[j].recip();
            self.inverses[j] = (above * above + below * below).sqrt().recip();
            let (cosine, sine) = (above * self.inverses[j], below * self.inverses[j]);
            let rotated = |a: f64, b: f64| (cosine * a + sine * b, cosine * b - sine * a);
            let later = self.triangle[(j + 1) * stride..].chunks_exact_mut(stride);
            for column in later.chain([&mut self.coordinates[..]]) {
                (column[j], column[j + 1]) = rotated(column[j], column[j + 1]);
            }
            let (upper, lower) = self.vectors[j * stride..][..2 * stride].split_at_mut(stride);
            upper.iter_mut().zip(lower).for_each(|(a, b)| (*a, *b) = rotated(*a, *b));
        }
    }
}
