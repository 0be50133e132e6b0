//! The engine of a kept solver, whose matrices may be replaced.

use crate::engine::Engine;
use crate::{Error, Options, Problem, Real};

/// An engine borrows its matrices, so one for matrices that the solver owns lasts for one call.
pub(super) struct Kept<'a, T: Real>(Option<Engine<'a, T>>);

impl<'a, T: Real> Kept<'a, T> {
    /// For matrices that outlive the solver.
    pub(super) fn borrowing(
        problem: &Problem<'a, T>,
        options: &Options<'a, T>,
    ) -> Result<Self, Error> {
        Ok(Self(Some(Engine::new(problem, options)?)))
    }

    /// For matrices that the solver owns.
    pub(super) fn new(problem: &Problem<'_, T>, options: &Options<'_, T>) -> Result<Self, Error> {
        Self::admit(problem, options).map(|()| Self(None))
    }

    /// Fails unless the method of `options` can run on `problem`.
    pub(super) fn admit(problem: &Problem<'_, T>, options: &Options<'_, T>) -> Result<(), Error> {
        Engine::new(problem, options).map(drop)
    }

    pub(super) fn matrix_changed(&mut self) {
        self.0 = None;
    }

    pub(super) fn with<R>(
        &mut self,
        problem: &Problem<'_, T>,
        options: &Options<'_, T>,
        work: impl FnOnce(&mut Engine<'_, T>) -> R,
    ) -> Result<R, Error> {
        Ok(match &mut self.0 {
            Some(engine) => work(engine),
            None => work(&mut Engine::new(problem, options)?),
        })
    }
}
