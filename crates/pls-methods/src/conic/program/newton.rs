//! A cone program whose data have changed a little since it was solved.
//!
//! - Step: Newton's method for the point of the central path at the last μ. Each step is taken whole, and a smoothed
//!   projection brings it back into the cones. One factorization serves while the residual falls quickly.
//! - Guarantee: quadratic convergence near a solution that is unique and strictly complementary.
//! - Reference: Fukushima, Luo and Tseng, "Smoothing functions for second-order-cone complementarity problems".
//! - Storage: that of the interior point.

use std::ops::ControlFlow::{self, Break, Continue};

use super::embedding::Embedding;
use super::memory::{Memory, Waypoint};
use crate::Status;
use crate::driver::Record;
use crate::interior::{Cone as _, Equations, InteriorPoint, ProductScaling};
use crate::model::cones::{Product, Program};
use crate::verify::conic::shortfall;

const FACTORIZATIONS: usize = 4;
const STEPS: usize = 12;
/// The factors are kept while a step leaves at most this share of the residual.
const QUICK: f64 = 0.2;

/// `cones` are those of the values of `path`.
pub(super) fn run(
    (program, cones): (&Program, &Product),
    record: &mut Record<f64>,
    (path, equations): (&mut InteriorPoint<ProductScaling>, &mut Embedding),
    memory: &mut Memory,
) -> ControlFlow<Status> {
    let Some(Waypoint { mut values, mut multipliers, mu, .. }) = memory.end.take() else {
        return Continue(());
    };
    let (n, size, tolerance) = (program.q.len(), memory.units.scales.len(), record.tolerance());
    let (tau, change) = (values[size], equations.measure(&values, &multipliers));
    if memory.out_of_reach.is_some_and(|least| change > 0.1 * least * tau) {
        return Continue(());
    }
    let (mut residual, mut last, mut factorizations) = (change, 0.0, 0);
    for step in 0..STEPS {
        if residual <= 30.0 * tolerance.relative * tau || tolerance.absolute > 0.0 {
            let mut point = memory.units.point(n, &values, tau);
            program.own_cones.project(&mut point);
            if shortfall(program, &memory.units, &point, tolerance) <= 1.0 {
                record.accept(&point, residual / tau);
                memory.end = Some(Waypoint { values, multipliers, mu, residual });
                return Break(Status::Solved);
            }
        }
        record.permit_step()?;
        if residual > QUICK * last {
            if factorizations == FACTORIZATIONS || (step > 0 && residual > 30.0 * change) {
                break;
            }
            path.move_to(&values, &multipliers);
            path.cone.update_scaling(&path.point);
            equations.load_scaling(&path.cone);
            factorizations += 1;
            if !equations.factor_matrix() {
                break;
            }
        }
        equations.jump(&mut values, &mut multipliers);
        cones.smooth(mu, &mut values, &mut multipliers);
        (values[size], multipliers[size]) = (tau, mu / tau);
        (last, residual) = (residual, equations.measure(&values, &multipliers));
        if !residual.is_finite() {
            break;
        }
        let shown =
            if record.is_watched() { memory.units.point(n, &values, tau) } else { vec![0.0; n] };
        record.count_step(&shown[..n], residual / tau)?;
    }
    memory.out_of_reach = Some(change / tau);
    Continue(())
}
