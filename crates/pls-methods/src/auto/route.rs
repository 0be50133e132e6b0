//! What a route is, and what it is handed.

use std::any::Any;

pub(super) use super::prelude::*;
use super::tools::{FallbackCost, PivotLimits, Pivoting};
use crate::limits::Shortage;
use crate::model::Piecewise;
use crate::reduce::{Reduction, Subsolver, solve_reduced};

/// Looks at the structure, and solves nothing.
pub(super) type Estimator<T> = fn(&Model<T>) -> Estimate;

/// Goes on from `work.point`, which is the one last measured.
pub(super) type Run<T> = fn(&mut Monitor<T>, &mut Workspace<T>) -> Flow;

/// One way to solve a problem. It knows no other.
#[derive(Clone, Copy)]
pub(super) struct Route<T: Real> {
    /// The name in reports.
    pub(super) name: &'static str,
    /// The kinds of problem that it takes.
    pub(super) accepts: &'static [fn(Kind) -> bool],
    pub(super) stage: Stage,
    pub(super) estimate: Estimator<T>,
    pub(super) run: Run<T>,
}

/// The parts of a plan. A stage is planned only when it is reached, so a quick solve pays for no more facts
/// than it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    /// Routes that, where they apply, cost less than finding out more about the problem would.
    Immediate,
    /// Routes that cost little to try, and soon see it if they do not suit.
    Quick,
    /// Routes that factor, and solve whatever is guaranteed unless it is very ill conditioned.
    Factoring,
    /// Routes for the rest. None has a cost that can be foretold.
    Fallback,
    /// What takes the place of the fallback if the last of those routes did not fit the limits.
    WhenShort,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Estimate {
    DoesNotApply,
    /// It applies, but cannot be afforded.
    Skipped(Shortage),
    /// The expected cost, in the units of `tuning`. Routes of equal cost keep the order of the list.
    Costs(f64),
}

impl Estimate {
    /// For a route whose cost cannot be foretold.
    pub(super) const UNKNOWN: Self = Self::Costs(f64::INFINITY);

    pub(super) fn when(applies: bool, estimate: impl FnOnce() -> Self) -> Self {
        if applies { estimate() } else { Self::DoesNotApply }
    }

    /// This estimate, if a dense array of `entries` may be made for the problem.
    pub(super) fn if_dense_fits<T: Real>(self, model: &Model<T>, entries: f64) -> Self {
        model.may_expand(entries).map_or_else(Self::Skipped, |()| self)
    }
}

/// What the routes of one solve share.
pub(super) struct Workspace<T: Real> {
    /// The iterate of the route in progress.
    pub(super) point: Vec<T>,
    /// How the earlier routes of this solve ended.
    pub(super) exits: Vec<Exit>,
    /// Whether the solve began from a given point.
    pub(super) is_warm: bool,
    /// What an iteration competes with.
    pub(super) fallback_cost: FallbackCost<T>,
    /// For problems that a route derives from the user's.
    pub(super) subsolver: fn() -> Box<dyn Subsolver<T>>,
    pub(super) pivoting: Option<Box<Pivoting<T>>>,
    /// The own memory of the route in progress.
    pub(super) cache: Cache,
    /// The KKT system of a program, which its routes share.
    pub(super) kkt: Cache,
}

impl<T: Real> Workspace<T> {
    /// Runs `job` on the problem in the shape that the factoring routes share, with their factors and polish.
    pub(super) fn with_factors<'c>(
        &mut self,
        monitor: &mut Monitor<'c, T>,
        job: impl FnOnce(&Piecewise<'c, T>, &mut Monitor<'c, T>, &mut Pivoting<T>) -> Flow,
    ) -> Flow {
        let (order, back_end) = (self.point.len(), monitor.options().sparse_cholesky);
        let (system, new) = (monitor.model().piecewise(monitor.budget())?, || {
            Box::new(Pivoting::new(order, back_end))
        });
        job(&system, monitor, self.pivoting.get_or_insert_with(new))
    }

    /// Pivots from the point.
    pub(super) fn pivot(&mut self, monitor: &mut Monitor<T>, limits: PivotLimits) -> Flow {
        let point = self.point.clone();
        self.with_factors(monitor, |system, monitor, pivoting| {
            system.locate(&point, monitor.slack(), &mut pivoting.position);
            pivoting.run(system, monitor, T::zero(), limits)
        })
    }

    /// Goes on through a reduction, which is kept with its solver for as long as it `suits`.
    pub(super) fn reduce<R: Reduction<T> + Send + 'static>(
        &mut self,
        monitor: &mut Monitor<T>,
        is_warm: bool,
        suits: impl FnOnce(&R) -> bool,
        make: impl FnOnce(&mut Monitor<T>) -> Flow<R>,
    ) -> Flow {
        let make = || Ok((make(monitor)?, (self.subsolver)()));
        let (reduction, solver) = self.cache.get_or_make(|known: &(R, _)| suits(&known.0), make)?;
        solve_reduced(monitor, (reduction, &mut **solver), (&mut self.point, is_warm))
    }
}

/// A route's own memory, of a type of its choice, which lasts from one solve to the next.
#[derive(Default)]
pub(super) struct Cache {
    value: Option<Box<dyn Any + Send>>,
    /// Whether a matrix has changed since the route last looked.
    pub(super) is_stale: bool,
    can_be_reset: bool,
}

impl Cache {
    /// The memory, which is made anew when a matrix has changed.
    pub(super) fn get<V: Any + Send + Default>(&mut self) -> &mut V {
        if std::mem::take(&mut self.is_stale) {
            self.value = None;
        }
        self.get_even_if_stale()
    }

    /// The memory, which `make` provides if there is none, if a matrix has changed, or if it no longer `suits`.
    pub(super) fn get_or_make<V: Any + Send>(
        &mut self,
        suits: impl FnOnce(&V) -> bool,
        make: impl FnOnce() -> Flow<V>,
    ) -> Flow<&mut V> {
        let known = self.get::<Option<V>>();
        known.take_if(|value| !suits(value));
        Ok(match known {
            Some(value) => value,
            None => known.insert(make()?),
        })
    }

    /// As [`get`](Self::get) with no allocation, for memory that `reset` makes as good as new.
    pub(super) fn get_or_reset<V: Any + Send + Default>(
        &mut self,
        reset: impl FnOnce(&mut V),
    ) -> &mut V {
        self.can_be_reset = true;
        if std::mem::take(&mut self.is_stale) {
            reset(self.get_even_if_stale());
        }
        self.get_even_if_stale()
    }

    /// Whether a route has put anything here.
    pub(super) fn is_used(&self) -> bool {
        self.value.is_some()
    }

    /// Leaves nothing that could change the course of a later solve.
    pub(super) fn forget(&mut self) {
        if self.can_be_reset { self.is_stale = true } else { *self = Self::default() }
    }

    /// The memory for a route that clears `is_stale` itself, so as to keep what depends on the pattern alone.
    pub(super) fn get_even_if_stale<V: Any + Send + Default>(&mut self) -> &mut V {
        self.value.take_if(|value| !value.is::<V>());
        let value = self.value.get_or_insert_with(|| Box::new(V::default()));
        value.downcast_mut().unwrap_or_else(|| unreachable!("any other type has just been dropped"))
    }
}
