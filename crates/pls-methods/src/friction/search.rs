//! What the methods for friction share: the problem, its factors, and the one way to offer a point.

use std::ops::ControlFlow::{self, Break, Continue};

use pls_core::Coulomb;
use pls_linalg::internal::TripleLu;

use crate::Status;
use crate::driver::Record;
use crate::model::contacts::{Blocks, Contacts};
use crate::verify::friction::shortfall;

pub(super) struct Search {
    pub(super) problem: Contacts,
    factors: Option<TripleLu>,
    /// The best scaled point, and the factor by which it misses the test.
    pub(super) best: Blocks,
    pub(super) least: f64,
}

impl Search {
    pub(super) fn new(problem: Contacts) -> Self {
        Self { problem, factors: None, best: Vec::new(), least: f64::INFINITY }
    }

    /// The problem with room for its factors, for one more factorization if that is allowed.
    pub(super) fn for_step(
        &mut self,
        record: &mut Record<f64>,
    ) -> ControlFlow<Status, (&Contacts, &mut TripleLu)> {
        record.permit_step()?;
        record.solution.factorizations += 1;
        match self
            .factors
            .take()
            .map_or_else(|| TripleLu::new(&self.problem.matrix, record.limits.budget()), Ok)
        {
            Ok(factors) => Continue((&self.problem, self.factors.insert(factors))),
            Err(error) => Break(record.shortage(&error).unwrap_or(Status::Failed)),
        }
    }

    /// Moves a copy of `point` into the cones, and keeps it if it is the best so far. Returns its shortfall.
    pub(super) fn offer(
        &mut self,
        record: &mut Record<f64>,
        point: &[[f64; 3]],
    ) -> ControlFlow<Status, f64> {
        let (mut point, is_first) = (point.to_vec(), self.best.is_empty());
        point.iter_mut().zip(&self.problem.mu).for_each(|(r, &mu)| *r = Coulomb::project(mu, *r));
        let u = self.problem.velocities(&mut point);
        let (size, shortfall) = shortfall(&self.problem, (&point, &u), record.tolerance());
        let r = if record.is_watched() { self.problem.unscaled(&point, false) } else { Vec::new() };
        if is_first || shortfall < self.least {
            (self.best, self.least) = (point, shortfall);
        }
        if is_first { record.show(&r, size) } else { record.count_step(&r, size) }?;
        Continue(shortfall)
    }

    /// Ends the solve if the best point is a solution.
    pub(super) fn verdict(&self) -> ControlFlow<Status> {
        if self.least <= 1.0 { Break(Status::Solved) } else { Continue(()) }
    }
}
