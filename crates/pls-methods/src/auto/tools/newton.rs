//! The one semismooth Newton loop. A route chooses the solver for its pieces.

use pls_linalg::internal::{Goal, Outcome, Pencil, Piece, PieceSolver, axpy};

use super::sweep::sweep;
use super::work_budget::WorkBudget;
use crate::auto::prelude::*;
use crate::model::System;

/// How a route wants the loop run.
pub(crate) struct Style<'s> {
    /// The forcing term to ask for after this many indices have changed piece, and the residual has fallen by
    /// this factor.
    pub(crate) forcing: &'s dyn Fn(usize, f64) -> f64,
    /// Gauss-Seidel sweeps after a step on a new piece, which move the free boundary cheaply.
    pub(crate) sweeps: usize,
    /// The steps in a row that may fail to lower the residual.
    pub(crate) failures: usize,
    /// Whether a failure is followed by steps on the mean of both slopes, which contract on a monotone problem.
    pub(crate) damps: bool,
}

impl Style<'_> {
    /// For a solver that factors.
    pub(crate) fn exact(failures: usize) -> Self {
        Self { forcing: &|_, _| 0.0, sweeps: 0, failures, damps: false }
    }
}

#[derive(Default)]
pub(crate) struct Newton<T> {
    /// The Jacobian's factors on the columns of B and of the identity.
    second_scale: Vec<T>,
    diagonal: Vec<T>,
    has_diagonal: bool,
    /// Which piece each index was on.
    pieces: Vec<u8>,
    free: Vec<usize>,
    /// The residual on the free set.
    rhs: Vec<T>,
    step: Vec<T>,
}

impl<T: Real> Newton<T> {
    /// Makes the next piece count as new.
    pub(crate) fn forget(&mut self) {
        self.pieces.clear();
    }

    /// Finds the piece at `point`. Returns the number of indices whose piece has changed.
    pub(crate) fn linearize(
        &mut self,
        system: &System<'_, T>,
        (point, slack): (&[T], &[T]),
        damped: bool,
    ) -> usize {
        let (n, System { kind, bounds, .. }, half) = (point.len(), *system, T::of(0.5));
        self.has_diagonal = system.second.is_none() && (kind.is_equation() || damped);
        self.pieces.resize(n, u8::MAX);
        self.second_scale.resize(if system.second.is_some() { n } else { 0 }, T::zero());
        self.diagonal.resize(if self.has_diagonal { n } else { 0 }, T::zero());
        self.rhs.resize(n, T::zero());
        self.free.resize(n, 0);
        let (rows, mut changes, mut count) = (system.rows().0, 0, 0);
        for i in 0..n {
            let (x, w) = (point[i], slack[i]);
            let (moves, piece) = if kind.is_equation() {
                let sign = if damped { T::zero() } else { pls_core::sign(x) };
                let column = kind.mix(half + half * sign, half - half * sign);
                match self.has_diagonal {
                    true => self.diagonal[i] = column.identity,
                    false => self.second_scale[i] = column.second,
                }
                (true, u8::from(sign > T::zero()) + 2 * u8::from(sign < T::zero()))
            } else {
                if damped {
                    self.diagonal[i] = rows[i].size;
                }
                let moves = ((x > bounds.lower(i)) | (w < T::zero()))
                    & ((x < bounds.upper(i)) | (w > T::zero()));
                (moves, u8::from(moves) << u8::from(damped))
            };
            changes += usize::from(piece != self.pieces[i]);
            (self.pieces[i], self.free[count]) = (piece, i);
            self.rhs[i] = std::hint::select_unpredictable(moves, w, T::zero());
            count += usize::from(moves);
        }
        self.free.truncate(count);
        changes
    }

    /// Solves on the piece last found, and moves `point` unless that achieved nothing.
    pub(crate) fn step(
        &mut self,
        (system, is_new): (&System<'_, T>, bool),
        solver: &mut dyn PieceSolver<T>,
        monitor: &mut Monitor<T>,
        point: &mut [T],
        (reduction, products): (f64, f64),
    ) -> Flow<Outcome> {
        let size = pls_core::norm(&self.rhs);
        if !size.is_normal() {
            return Err(Exit::Stalled);
        }
        let inverse = size.recip();
        self.rhs.iter_mut().for_each(|entry| *entry *= inverse);
        self.step.resize(point.len(), T::zero());
        let pencil = Pencil {
            second: system.second.map(|second| (second, self.second_scale.as_slice())),
            diagonal: self.has_diagonal.then_some(&self.diagonal),
            ..Pencil::plain(system.matrix)
        };
        let limits = monitor.limits();
        let should_stop = &|| limits.expired().is_some();
        let goal = Goal { reduction, products, budget: monitor.budget(), should_stop };
        let piece = Piece { pencil, free: &self.free, is_new, rhs: &self.rhs, goal };
        let outcome = solver.solve(&piece, &mut self.step)?;
        monitor.count_inner(outcome.iterations);
        monitor.count_factorizations(outcome.factorizations);
        monitor.check_limits()?;
        if !(0.0..0.99).contains(&outcome.reduction) {
            return Err(Exit::Other("its linear solver made no progress"));
        }
        match system.kind.is_equation() {
            true => axpy(-size, &self.step, point),
            false => self.free.iter().for_each(|&i| {
                point[i] = system.bounds.clamp(i, point[i] - size * self.step[i]);
            }),
        }
        Ok(outcome)
    }

    /// Iterates from `point`, which must be the one last measured.
    pub(crate) fn run(
        &mut self,
        monitor: &mut Monitor<T>,
        point: &mut Vec<T>,
        solver: &mut dyn PieceSolver<T>,
        (style, mut budget): (Style<'_>, WorkBudget<'_, T>),
    ) -> Flow {
        let system = monitor.model().system();
        let (mut residual, mut failures) = (monitor.residual(), 0);
        // The slack, where it has come from one triangle of the matrix and not from the termination test.
        let (mut best, mut last, mut estimated) = (residual, residual, Vec::new());
        self.forget();
        let exit = loop {
            monitor.permit_step()?;
            if !budget.goes_on(residual, monitor.goal()) {
                break Exit::Slow;
            }
            let slack = if estimated.is_empty() { monitor.slack() } else { &estimated };
            let changes = self.linearize(&system, (point, slack), style.damps && failures % 4 != 0);
            let reachable = (0.5 * (monitor.goal() / residual).widen()).min(0.1);
            let reduction = (style.forcing)(changes, (residual / last).widen())
                .max(solver.precision())
                .max(reachable);
            last = residual;
            let aim = (reduction, budget.for_one_solve());
            match self.step((&system, changes > 0), solver, monitor, point, aim) {
                Ok(outcome) => budget.spend(outcome.products + 2.0),
                Err(exit) => break only_verdict(Err(exit))?,
            }
            for earlier in 0..if changes > 0 { style.sweeps } else { 0 } {
                sweep(&system, earlier, (point, &mut self.step));
                budget.spend(1.0);
            }
            monitor.count_measured_step(point)?;
            estimated.clear();
            if solver.reads_one_triangle() && changes > 0 {
                estimated.resize(point.len(), T::zero());
                system.matrix.apply_symmetric(point, &mut estimated);
                axpy(T::one(), system.rhs, &mut estimated);
                residual = monitor.estimate(point, &estimated);
            }
            if estimated.is_empty() || residual <= monitor.goal() {
                estimated.clear();
                residual = monitor.offer(point, Evidence::None)?;
            }
            let has_fallen = residual < T::of(0.9) * best;
            (best, failures) = if has_fallen { (residual, 0) } else { (best, failures + 1) };
            if changes == 0 && !has_fallen {
                // What a second step on one piece cannot lower may be rounding.
                monitor.offer_again(point, Evidence::BackwardStable)?;
            }
            // The sample that showed symmetry may have missed what is now holding the iteration up.
            if failures >= 2 || (changes == 0 && failures > 0) {
                solver.read_whole();
            }
            if failures > style.failures {
                break Exit::Stalled;
            }
        };
        monitor.offer(point, Evidence::BackwardStable)?;
        Err(exit)
    }
}
