//! The exact minimum of a convex quadratic over some of its unknowns, with the others held.

use pls_core::Bounds;
use pls_linalg::internal::{GramSet, Pricing};

use crate::auto::prelude::*;

#[derive(Default)]
pub(crate) struct Subset<T> {
    set: GramSet<T>,
    /// The unknowns' values, gradients, columns' lengths, and lower and upper bounds.
    data: [Vec<T>; 5],
}

impl<T: Real> Subset<T> {
    /// Returns the new values of the unknowns `indices`. `describe(j)` is the gradient and the root of the
    /// diagonal entry for unknown j; `column(k, out)` writes column k of the matrix on `indices`.
    pub(crate) fn minimise(
        &mut self,
        monitor: &mut Monitor<T>,
        (indices, point): (&[usize], &[T]),
        describe: impl Fn(usize) -> (T, T),
        column: &mut dyn FnMut(usize, &mut [T]),
    ) -> Flow<&[T]> {
        /// The columns that enter between two looks at the limits.
        const STRETCH: usize = 64;
        let (all, mut size) = (monitor.model().bounds, T::zero());
        self.data.iter_mut().for_each(Vec::clear);
        for &j in indices {
            let (slope, length) = describe(j);
            let entries = [point[j], slope, length, all.lower(j), all.upper(j)];
            self.data.iter_mut().zip(entries).for_each(|(vector, entry)| vector.push(entry));
            size += point[j].abs() * length;
        }
        let [z, gradient, lengths, lower, upper] = &self.data;
        let (bounds, noise) = (Bounds::new(lower, upper), T::epsilon() * size);
        self.set.begin((z, gradient), (lengths, z.len()), (bounds, noise), Pricing::SteepestEdge);
        self.set.free_inside(bounds, column);
        for _ in 0..=10 * z.len() / STRETCH {
            monitor.check_limits()?;
            if self.set.advance(bounds, column, STRETCH) {
                break;
            }
        }
        monitor.count_inner(1);
        Ok(&self.set.z)
    }
}
