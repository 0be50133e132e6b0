//! The box within which a correction to a point is solved for.

use pls_core::Bounds;

use crate::Real;

/// What is left of the bounds for the change of each of some unknowns, in that change's own scale.
pub(crate) struct Room<T> {
    lower: Vec<T>,
    upper: Vec<T>,
}

impl<T: Real> Room<T> {
    /// `scales` gives each unknown with the change that moves it by 1.
    pub(crate) fn around(
        point: &[T],
        bounds: &Bounds<'_, T>,
        scales: impl Iterator<Item = (usize, T)>,
    ) -> Self {
        let ends = |(j, scale): (usize, T)| {
            ((bounds.lower(j) - point[j]) * scale, (bounds.upper(j) - point[j]) * scale)
        };
        let (lower, upper) = scales.map(ends).unzip();
        Self { lower, upper }
    }

    pub(crate) fn ends(&self) -> (&[T], &[T]) {
        (&self.lower, &self.upper)
    }

    /// Unknown j after change k, which takes it to `sum`. One that uses up its room lands exactly on
    /// the bound, which the rounded sum may miss.
    pub(crate) fn land(
        &self,
        (k, change): (usize, T),
        bounds: &Bounds<'_, T>,
        (j, sum): (usize, T),
    ) -> T {
        match change {
            _ if change == self.lower[k] => bounds.lower(j),
            _ if change == self.upper[k] => bounds.upper(j),
            _ => bounds.clamp(j, sum),
        }
    }
}
