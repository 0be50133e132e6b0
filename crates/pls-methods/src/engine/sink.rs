//! Where the solutions of many problems go as they are found.

use crate::{Real, Solution};

/// Keeps the solutions of consecutive problems.
#[doc(hidden)]
pub trait Sink<T: Real>: Send {
    /// An empty one, which will get `count` solutions.
    fn expecting(count: usize) -> Self
    where
        Self: Sized;

    /// Takes or copies the next solution. Memory that is left in it serves the one after.
    fn keep(&mut self, solution: &mut Solution<T>);
}

impl<T: Real> Sink<T> for Vec<Solution<T>> {
    fn expecting(count: usize) -> Self {
        Self::with_capacity(count)
    }

    fn keep(&mut self, solution: &mut Solution<T>) {
        self.push(std::mem::take(solution));
    }
}
