//! An equation or a complementarity problem over cones.
//!
//! - Step: the semismooth Newton method, and if that wanders, the interior point with Newton's method as its polish.
//! - Guarantee: in exact arithmetic, a solution of every monotone problem that has a strictly feasible point.
//! - Reference: Bello Cruz, Ferreira, Németh and Prudente, "A semi-smooth Newton method for projection equations and
//!   linear complementarity problems with respect to the second order cone".
//! - Storage: LU factors of the whole matrix.

mod factors;
mod monotone;
mod published;

use std::ops::ControlFlow::{self, Break, Continue};

use factors::Factors;
use pls_core::norm;
use pls_linalg::internal::axpy;

use crate::Status;
use crate::driver::Record;
use crate::model::cones::Horizontal;
use crate::verify::cone_equation::shortfall;

/// Newton's method goes on until a point passes its test by this factor, since the last digits cost it one step.
const AIM: f64 = 1e-3;
const NEWTON_STEPS: usize = 40;

impl Horizontal {
    /// Measures the unknown of x, keeps it if it is the best so far, and shows it. Returns its shortfall.
    fn offer(
        &self,
        record: &mut Record<f64>,
        x: &[f64],
        is_step: bool,
    ) -> ControlFlow<Status, f64> {
        let point = self.unknown(x);
        let (size, shortfall) = shortfall(self, &point, record.tolerance());
        record.remember(&point, size, shortfall);
        if is_step { record.count_step(&point, size) } else { record.show(&point, size) }?;
        Continue(shortfall)
    }

    /// The factor by which the best point misses the test.
    pub(super) fn best_shortfall(&self, record: &Record<f64>) -> f64 {
        shortfall(self, &record.solution.x, record.tolerance()).1
    }

    pub(super) fn solve(&self, record: &mut Record<f64>, start: &[f64]) -> ControlFlow<Status> {
        if self.offer(record, start, false)? <= AIM {
            return Break(Status::Solved);
        }
        record.leg("semismooth Newton", |record| self.newton(record, start.to_vec(), 3))?;
        record.leg("interior point", |record| {
            [1.0, 1e4]
                .into_iter()
                .try_for_each(|inflation| monotone::follow(self, record, inflation))
        })
    }

    /// Full steps from x, of which this many in a row may be `failures` to halve the residual.
    pub(super) fn newton(
        &self,
        record: &mut Record<f64>,
        mut x: Vec<f64>,
        failures: usize,
    ) -> ControlFlow<Status> {
        let (mut factors, mut residual, mut is_singular) =
            (Factors::default(), self.residual(&x), false);
        let (mut least, mut failed) = (norm(&residual), 0);
        for _ in 0..NEWTON_STEPS {
            record.permit_step()?;
            let epsilon =
                if is_singular { (1e-2 * least / norm(&self.b)).clamp(1e-11, 1e-4) } else { 0.0 };
            let jacobian = self.jacobian(&x, (epsilon, false), record.limits.budget());
            if !factors.factor(record, jacobian)? {
                match std::mem::replace(&mut is_singular, true) {
                    true => break,
                    false => continue,
                }
            }
            factors.solve(&mut residual);
            axpy(-1.0, &residual, &mut x);
            let shortfall = self.offer(record, &x, true)?;
            residual = self.residual(&x);
            (least, failed) = if norm(&residual) < 0.5 * least {
                (norm(&residual), 0)
            } else {
                (least, failed + 1)
            };
            if shortfall <= AIM || failed > failures || (failed > 0 && shortfall <= 1.0) {
                break;
            }
        }
        if self.best_shortfall(record) <= 1.0 { Break(Status::Solved) } else { Continue(()) }
    }
}
