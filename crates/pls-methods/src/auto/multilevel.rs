//! Large symmetric M-matrices. Newton's free boundary moves only one point a step, so the problem is
//! first solved on each coarse level, which leaves the boundary nearly in place on the next.

use std::ops::ControlFlow::Continue;

use pls_core::Bounds;
use pls_linalg::Krylov;
use pls_linalg::internal::{Cycle, Level, for_each_share};

use super::model::Model;
use super::sweeps::project;
use crate::driver::{Driver, Finish, Flow};
use crate::{Matrix, Operator, Real};

/// Below this order a sparse Cholesky factorization is as quick.
const SMALLEST: usize = 1000;

const SMOOTHING_SWEEPS: usize = 4;

pub(super) fn suits<T: Real>(model: &Model<'_, T>) -> bool {
    let profile = model.first.profile();
    profile.rows.len() >= SMALLEST
        && profile.is_sparse_z_matrix
        && profile.rows.iter().all(|row| row.diagonal > T::zero())
}

/// The LCP on one level.
struct Stage<'s, T: Real> {
    matrix: &'s Matrix<'s, T>,
    coarser: &'s [Level<T>],
    q: &'s [T],
    bounds: Bounds<'s, T>,
}

/// A matrix with the rows off the free set zeroed. The vectors that it meets are zero there too.
struct Masked<'m, T: Real>(&'m Matrix<'m, T>, &'m [bool]);

impl<T: Real> Operator<T> for Masked<'_, T> {
    fn nrows(&self) -> usize {
        self.1.len()
    }

    fn ncols(&self) -> usize {
        self.1.len()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        self.0.apply(x, y);
        for_each_share(y.len(), y, |range, y| {
            y.iter_mut()
                .zip(&self.1[range])
                .for_each(|(y, &free)| *y = if free { *y } else { T::zero() });
            0.0
        });
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        self.apply(x, y);
    }
}

#[derive(Default)]
struct Newton<T> {
    cycle: Cycle<T>,
    krylov: Krylov<T>,
    free: Vec<bool>,
    slack: Vec<T>,
    step: Vec<T>,
}

impl<T: Real> Newton<T> {
    fn smooth(&mut self, stage: &Stage<'_, T>, z: &mut Vec<T>, sweeps: usize) {
        for earlier in 0..sweeps {
            project(stage.matrix, stage.q, stage.bounds, earlier, (z, &mut self.step));
        }
    }

    /// Finds the free set at z and the residual on it. Returns the number of indices that changed side.
    fn linearize(&mut self, stage: &Stage<'_, T>, z: &[T]) -> usize {
        self.slack.resize(z.len(), T::zero());
        stage.matrix.apply(z, &mut self.slack);
        let mut changes = usize::from(self.free.len() != z.len());
        self.free.resize(z.len(), false);
        for (i, slack) in self.slack.iter_mut().enumerate() {
            let w = *slack + stage.q[i];
            let free = (z[i] > stage.bounds.lower(i) || w < T::zero())
                && (z[i] < stage.bounds.upper(i) || w > T::zero());
            changes += usize::from(free != self.free[i]);
            (self.free[i], *slack) = (free, if free { w } else { T::zero() });
        }
        changes
    }

    /// Solves on the free set to `tolerance`, and returns whether that was reached.
    fn step(
        &mut self,
        stage: &Stage<'_, T>,
        driver: &mut Driver<'_, T>,
        z: &mut [T],
        tolerance: T,
    ) -> Flow<bool> {
        self.cycle.restrict_to(stage.matrix, stage.coarser, &self.free);
        let mut precondition =
            |r: &[T], x: &mut [T]| self.cycle.apply(stage.matrix, stage.coarser, r, x);
        let done = |p: &pls_linalg::Progress<T>| {
            p.residual <= tolerance
                || p.iterations == 100
                || p.indefinite
                || driver.limits.expired().is_some()
        };
        let masked = Masked(stage.matrix, &self.free);
        let end = self
            .krylov
            .preconditioned_cg(&masked, Some(&mut precondition), &self.slack, &mut self.step, done)
            .unwrap_or_default();
        driver.solution.inner_iterations += end.iterations;
        driver.limits.check()?;
        let converged = end.residual <= tolerance;
        if converged {
            (0..z.len()).for_each(|i| z[i] = stage.bounds.clamp(i, z[i] - self.step[i]));
        }
        Continue(converged)
    }

    /// Adds to z the correction that the coarse levels find, given w at z in `self.slack`.
    fn correct(
        &mut self,
        stage: &Stage<'_, T>,
        driver: &mut Driver<'_, T>,
        z: &mut Vec<T>,
    ) -> Flow {
        let Some((level, coarser)) = stage.coarser.split_first() else {
            self.smooth(stage, z, 10 * SMOOTHING_SWEEPS);
            return Continue(());
        };
        let mut q = vec![T::zero(); level.points.len()];
        level.interpolation.apply_transpose(&self.slack, &mut q);
        let room = |bound: &dyn Fn(usize) -> T| {
            level.points.iter().map(|&i| bound(i as usize) - z[i as usize]).collect::<Vec<T>>()
        };
        let (lower, upper) = (room(&|i| stage.bounds.lower(i)), room(&|i| stage.bounds.upper(i)));
        let coarse =
            Stage { matrix: &level.matrix, coarser, q: &q, bounds: Bounds::new(&lower, &upper) };
        let mut correction = vec![T::zero(); q.len()];
        self.slack.clone_from(&q);
        self.correct(&coarse, driver, &mut correction)?;
        // The boundary has to be right only to within a point or two.
        for _ in 0..2 {
            if self.linearize(&coarse, &correction) == 0 {
                break;
            }
            let tolerance = T::of(0.1) * pls_core::norm(&self.slack);
            self.step(&coarse, driver, &mut correction, tolerance)?;
            self.smooth(&coarse, &mut correction, SMOOTHING_SWEEPS);
        }
        self.step.resize(z.len(), T::zero());
        level.interpolation.apply(&correction, &mut self.step);
        (0..z.len()).for_each(|i| z[i] = stage.bounds.clamp(i, z[i] + self.step[i]));
        self.smooth(stage, z, SMOOTHING_SWEEPS);
        Continue(())
    }
}

pub(super) fn run<T: Real>(
    model: &Model<'_, T>,
    driver: &mut Driver<'_, T>,
    point: &mut Vec<T>,
) -> Flow {
    let Some(coarser) = model.levels() else { return Continue(()) };
    driver.begin("multigrid Newton");
    driver.permit_step()?;
    let stage = Stage {
        matrix: &model.first,
        coarser,
        q: driver.problem.rhs(),
        bounds: driver.problem.bounds(),
    };
    driver.offer(point, Finish::None)?;
    let mut newton = Newton { slack: driver.judge.slack.clone(), ..Newton::default() };
    newton.correct(&stage, driver, point)?;
    driver.count_measured_step(point)?;
    for _ in 0..60 {
        driver.permit_step()?;
        let changes = newton.linearize(&stage, point);
        let size = pls_core::norm(&newton.slack);
        let reduction = if changes == 0 {
            1e-8
        } else if changes < 10 {
            1e-3
        } else {
            3e-2
        };
        let tolerance = (T::of(reduction) * size).max(T::of(0.5) * driver.tolerance.min(size));
        if !newton.step(&stage, driver, point, tolerance)? {
            break;
        }
        if changes > 0 {
            newton.smooth(&stage, point, SMOOTHING_SWEEPS);
        }
        driver.count_measured_step(point)?;
        let residual = driver.offer(point, Finish::None)?;
        if changes == 0 && residual > T::of(0.5) * size {
            driver.offer(point, Finish::Exact)?;
            break;
        }
    }
    Continue(())
}
