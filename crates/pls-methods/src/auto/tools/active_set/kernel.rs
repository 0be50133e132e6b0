//! What an active-set method must provide.

use pls_linalg::internal::{Budget, Ending, Position};

use crate::auto::prelude::*;

pub(crate) trait Kernel<T: Real> {
    fn at(&mut self) -> &mut Position;
    fn forget_matrices(&mut self);
    /// Makes a new basis for `point`, which is the one last measured. Returns whether that has changed it.
    fn begin(&mut self, monitor: &Monitor<T>, point: &mut [T], is_warm: bool) -> Flow<bool>;
    /// Lets the next moves go on from a stationary point, if the method can.
    fn follow_negative_curvature(&mut self) {}
    /// Takes up the `true_value` of each wⱼ and Cᵢx, and corrects the iterate by them.
    fn correct(&mut self, true_value: impl Fn(usize) -> f64);
    /// Makes at most this many `moves`. Returns how many, and why no more are possible.
    fn advance(
        &mut self,
        context: (&Model<T>, Budget),
        moves: usize,
    ) -> Flow<(usize, Option<Ending>)>;
    /// A measure of the work so far.
    fn work(&self, model: &Model<T>) -> f64;
    /// What the work from a cold start promises to be, once that has been corrected, or 0 if it gives no hint.
    fn forecast(&mut self, _: &Model<T>) -> f64 {
        0.0
    }
    /// The multipliers or the values that prove this `ending`, with an entry for each index.
    fn certificate(&mut self, context: (&Model<T>, Budget), ending: Ending) -> Vec<f64>;
}
