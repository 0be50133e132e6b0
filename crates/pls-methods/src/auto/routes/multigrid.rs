//! Large sparse matrices that are nearly M-matrices: Newton's method with multigrid on each piece.
//!
//! The free boundary of an LCP moves only one point a step, so the problem is first solved on each coarse
//! level, which leaves the boundary nearly in place on the next.

use std::ops::ControlFlow::Continue;

use pls_core::Bounds;
use pls_linalg::internal::{Level, MultigridSolver, axpy};

use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::sweep::sweep;
use crate::auto::tools::{Newton, Pace, Style};
use crate::auto::tuning::{self, FURTHEST_FROM_M_MATRIX, MULTIGRID_PRODUCTS, SMALLEST_MULTIGRID};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model, System};
use crate::verify::Evidence;
use crate::{Operator, Real};

const SMOOTHING_SWEEPS: usize = 4;

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "multigrid Newton",
        accepts: &[Kind::is_box_lcp, Kind::is_equation],
        stage: Stage::Quick,
        assess,
        run,
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    // The term in x alone must add to the diagonal, or it could make a piece indefinite.
    let (up, down) = model.kind.slopes::<T>();
    let applies = model.order() >= SMALLEST_MULTIGRID
        && model.is_sparse()
        && model.second.is_none()
        && up.min(down) >= T::zero()
        && model.coupling().is_finite()
        && model.distance_from_m_matrix() <= FURTHEST_FROM_M_MATRIX;
    Outlook::when(applies, || Outlook::Costs(MULTIGRID_PRODUCTS * tuning::product(model)))
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    _: &mut Kept,
) -> Flow<GaveWay> {
    let (model, point) = (context.model(), &mut work.point);
    let Some(hierarchy) = model.levels() else {
        return Continue(GaveWay::Because("the matrix does not coarsen"));
    };
    let solver = MultigridSolver::new(hierarchy, model.looks_symmetric());
    let mut nest =
        Nest { levels: &hierarchy.levels, solver, newton: Newton::default(), spare: Vec::new() };
    if model.kind.is_box_lcp() {
        let slack = context.slack().to_vec();
        nest.correct(&model.system(), 0, context, point, &slack)?;
        context.count_measured_step(point)?;
        context.offer(point, Evidence::None)?;
    }
    // While pieces change, a solve is worth only what the last one gained (Eisenstat and Walker, "Choosing the
    // forcing terms in an inexact Newton method").
    let forcing =
        |changes: usize, fall: f64| if changes == 0 { 0.0 } else { (fall * fall).clamp(1e-3, 0.1) };
    let style =
        Style { forcing: &forcing, sweeps: SMOOTHING_SWEEPS / 2, failures: 10, damps: false };
    nest.solver.depth = 0;
    nest.newton.run(
        context,
        point,
        &mut nest.solver,
        (style, Pace::within(40.0 * MULTIGRID_PRODUCTS)),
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
        context: &mut Context<'_, T>,
        z: &mut Vec<T>,
        slack: &[T],
    ) -> Flow {
        let Some(level) = self.levels.get(depth) else {
            self.smooth(system, z, 10 * SMOOTHING_SWEEPS);
            return Continue(());
        };
        let mut q = vec![T::zero(); level.points.len()];
        level.interpolation.apply_transpose(slack, &mut q);
        let room = |bound: &dyn Fn(usize) -> T| {
            level.points.iter().map(|&i| bound(i as usize) - z[i as usize]).collect::<Vec<T>>()
        };
        let (lower, upper) = (room(&|i| system.bounds.lower(i)), room(&|i| system.bounds.upper(i)));
        let bounds = Bounds::new(&lower, &upper);
        let coarse = System { matrix: &level.matrix, rhs: &q, bounds, ..*system };
        let (mut correction, mut slack) = (vec![T::zero(); q.len()], q.clone());
        self.correct(&coarse, depth + 1, context, &mut correction, &q)?;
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
            if self.newton.step(piece, &mut self.solver, context, &mut correction, aim)?.is_err() {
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
        Continue(())
    }
}
