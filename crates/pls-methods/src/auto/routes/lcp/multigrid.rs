//! A large sparse matrix that is nearly an M-matrix.
//!
//! - Step: Newton's method with a multigrid preconditioner. A free boundary moves only one point a step, so an LCP
//!   is first solved on each coarse level.
//! - Guarantee: with exact solves, Newton's method converges monotonically on an M-matrix.
//! - Reference: Ruge and Stüben, "Algebraic multigrid".
//! - Storage: the coarse levels, a small multiple of the matrix.

use pls_core::Bounds;
use pls_linalg::internal::{Level, MultigridSolver, axpy};

use crate::Operator;
use crate::auto::route::*;
use crate::auto::tools::sweep::sweep;
use crate::auto::tools::{Newton, Style, WorkBudget};
use crate::auto::tuning::{FURTHEST_FROM_M_MATRIX, MULTIGRID_PRODUCTS, SMALLEST_MULTIGRID};
use crate::model::{Origin, System};

const SMOOTHING_SWEEPS: usize = 4;
const NEAR: f64 = 1e-5;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    // The term in x alone must add to the diagonal, or it could make a piece indefinite.
    let (up, down) = model.kind.slopes::<T>();
    let applies = model.order() >= SMALLEST_MULTIGRID
        && model.is_sparse()
        && model.second.is_none()
        && up.min(down) >= T::zero()
        && model.coupling().is_finite()
        && model.distance_from_m_matrix() <= FURTHEST_FROM_M_MATRIX;
    Estimate::when(applies, || Estimate::Costs(MULTIGRID_PRODUCTS * tuning::product(model)))
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let (model, point) = (monitor.model(), &mut work.point);
    let Some(hierarchy) = model.levels() else {
        return Err(Exit::Other("the matrix does not coarsen"));
    };
    let solver = MultigridSolver::new(hierarchy, model.looks_symmetric());
    let mut nest =
        Nest { levels: &hierarchy.levels, solver, newton: Newton::default(), spare: Vec::new() };
    // A route that asks for many digits from a start of its own has the free boundary in place already.
    let is_near =
        work.is_warm && model.context.origin == Origin::Inner && monitor.options().rtol <= NEAR;
    if model.kind.is_box_lcp() && !is_near && model.has_inequality() {
        let mut slack = monitor.slack().to_vec();
        if work.is_warm && model.context.origin == Origin::User {
            // The solution is unique, so a start that is worse than none can be dropped.
            let given = monitor.residual();
            let cold = Vec::from_iter((0..point.len()).map(|i| model.bounds.clamp(i, T::zero())));
            if monitor.measure(&cold) < given {
                (*point, slack) = (cold, monitor.slack().to_vec());
            }
        }
        nest.correct(&model.system(), 0, monitor, point, &slack)?;
        monitor.count_measured_step(point)?;
        monitor.offer(point, Evidence::None)?;
    }
    // While pieces change, a solve is worth only what the last one gained (Eisenstat and Walker, "Choosing the
    // forcing terms in an inexact Newton method").
    let forcing =
        |changes: usize, fall: f64| if changes == 0 { 0.0 } else { (fall * fall).clamp(1e-3, 0.1) };
    let style =
        Style { forcing: &forcing, sweeps: SMOOTHING_SWEEPS / 2, failures: 10, damps: false };
    nest.solver.depth = 0;
    nest.newton.run(
        monitor,
        point,
        &mut nest.solver,
        (style, WorkBudget::within(40.0 * MULTIGRID_PRODUCTS)),
    )
}

/// Nested iteration for an LCP.
struct Nest<'m, T: Real> {
    levels: &'m [Level<T>],
    solver: MultigridSolver<'m, T>,
    newton: Newton<T>,
    spare: Vec<T>,
}

impl<T: Real> Nest<'_, T> {
    fn smooth(&mut self, system: &System<'_, T>, z: &mut Vec<T>, sweeps: usize) {
        for earlier in 0..sweeps {
            sweep(system, earlier, (z, &mut self.spare));
        }
    }

    /// Adds to z the correction that the coarse levels find, given the slack at z on level `depth`.
    fn correct(
        &mut self,
        system: &System<'_, T>,
        depth: usize,
        monitor: &mut Monitor<T>,
        z: &mut Vec<T>,
        slack: &[T],
    ) -> Flow {
        let Some(level) = self.levels.get(depth) else {
            self.smooth(system, z, 10 * SMOOTHING_SWEEPS);
            return Ok(());
        };
        let q = level.interpolation.transpose_times(slack);
        let room = |bound: &dyn Fn(usize) -> T| {
            level.points.iter().map(|&i| bound(i as usize) - z[i as usize]).collect::<Vec<T>>()
        };
        let (lower, upper) = (room(&|i| system.bounds.lower(i)), room(&|i| system.bounds.upper(i)));
        let bounds = Bounds::new(&lower, &upper);
        let coarse = System { matrix: &level.matrix, rhs: &q, bounds, ..*system };
        let (mut correction, mut slack) = (vec![T::zero(); q.len()], q.clone());
        self.correct(&coarse, depth + 1, monitor, &mut correction, &q)?;
        self.solver.depth = depth + 1;
        self.newton.forget();
        // The boundary has to be right only to within a point or two.
        for _ in 0..2 {
            level.matrix.apply(&correction, &mut slack);
            axpy(T::one(), &q, &mut slack);
            if self.newton.linearize(&coarse, (&correction, &slack), false) == 0 {
                break;
            }
            let (piece, aim) = ((&coarse, true), (0.1, f64::INFINITY));
            let stepped = self.newton.step(piece, &mut self.solver, monitor, &mut correction, aim);
            if stepped.is_err() {
                only_verdict(stepped.map(drop))?;
                break;
            }
            self.smooth(&coarse, &mut correction, SMOOTHING_SWEEPS);
        }
        if correction.iter().all(|entry| entry.is_finite()) {
            self.spare.resize(z.len(), T::zero());
            level.interpolation.apply(&correction, &mut self.spare);
            (0..z.len()).for_each(|i| z[i] = system.bounds.clamp(i, z[i] + self.spare[i]));
        }
        self.smooth(system, z, SMOOTHING_SWEEPS);
        Ok(())
    }
}
