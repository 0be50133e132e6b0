//! A paper's claim that an inexact method is the fastest on one of its large sparse sets.

use std::time::Duration;

use anyhow::{Context, Result};
use pls_gen::Random;

use super::rotated::Set;
use super::title;
use crate::reproduce::race::{Race, Run};
use crate::reproduce::trial::{Entry, Protocol};

pub(in crate::reproduce) struct Contest {
    /// The table that makes the claim, and the heading of its column.
    pub(in crate::reproduce) table: &'static str,
    pub(in crate::reproduce) label: String,
    pub(in crate::reproduce) set: Set,
    pub(in crate::reproduce) favourite: &'static str,
    pub(super) protocol: Protocol,
    pub(super) entries: fn(f64) -> Vec<Entry>,
}

impl Contest {
    pub(in crate::reproduce) fn name(&self) -> String {
        format!("{}, {}", title(self.table), self.label)
    }

    /// Draws one problem of the paper's order, and runs the paper's methods on it. `cap` gives the
    /// time that the next run may take.
    pub(in crate::reproduce) fn race(
        &self,
        random: &mut Random,
        cap: impl Fn() -> Duration,
    ) -> Result<Race> {
        self.set.with_problem(self.set.paper.order, random, |trial, theta| {
            let mut rivals = ((self.entries)(theta).into_iter())
                .map(|entry| Run::measure(&self.protocol, trial, entry, cap()))
                .collect::<Result<Vec<_>>>()?;
            let at = rivals.iter().position(|run| run.method == self.favourite);
            let favourite = rivals.remove(at.context("the favourite is not among the methods")?);
            Ok(Race { favourite, rivals })
        })
    }
}
