//! The interior point on Uz − Vw = b. With Δw = g − ΘΔz its step solves (U + VΘ)Δz = Vg − the residual.

use std::ops::ControlFlow::{self, Break, Continue};

use pls_linalg::Error;
use pls_linalg::internal::{Budget, axpy, peak};

use super::factors::Factors;
use crate::driver::Record;
use crate::interior::{Equations, InteriorPoint, ProductScaling};
use crate::model::cones::{Blocks, Horizontal, assemble};
use crate::{Operator, Status};

const STEPS: usize = 100;
const SHORT_STEPS: usize = 6;
/// Newton's method is first tried once μ has fallen by this factor.
const POLISH_GAP: f64 = 1e-6;
/// The weight of a proximal term in z, at first and at most.
const PROXIMAL: [f64; 2] = [1e-12, 1e-5];

struct Linearised<'l> {
    problem: &'l Horizontal,
    theta: Blocks,
    proximal: f64,
    factors: Factors,
    residual: Vec<f64>,
    budget: Budget,
    error: Option<Error>,
}

impl Equations<ProductScaling> for Linearised<'_> {
    fn load_scaling(&mut self, cone: &ProductScaling) {
        cone.add_to(self.theta.reset(self.problem.b.len()));
    }

    fn factor(&mut self, z: &mut [f64], w: &[f64], theta: &[f64]) -> bool {
        self.residual = self.problem.imbalance(z, w);
        // Where z is held at 0, the unknown is Δw.
        let (mut first, mut second) = (Blocks::default(), self.theta.clone());
        first.reset(z.len()).add_diagonal(0, z.len(), |i| f64::from(theta[i].is_finite()));
        second.add_diagonal(
            0,
            z.len(),
            |i| if theta[i].is_finite() { self.proximal } else { -1.0 },
        );
        let matrix =
            assemble(&[(&self.problem.u, &first), (&self.problem.v, &second)], self.budget);
        self.error = self.factors.try_factor(matrix, self.budget).err();
        self.error.is_none()
    }

    fn solve(&mut self, _: &[f64], g: &[f64], step: &mut [f64]) {
        self.problem.v.apply(g, step);
        axpy(-1.0, &self.residual, step);
        self.factors.solve(step);
    }

    fn stabilize(&mut self) -> bool {
        self.proximal *= 100.0;
        self.proximal <= PROXIMAL[1] && matches!(self.error, None | Some(Error::Singular))
    }
}

/// Follows the path from a start that is `inflation` times further inside than the data suggest.
pub(super) fn follow(
    problem: &Horizontal,
    record: &mut Record<f64>,
    inflation: f64,
) -> ControlFlow<Status> {
    let (u, v) = (&problem.u.profile().rows, &problem.v.profile().rows);
    let sizes = Vec::from_iter(
        (0..u.len()).map(|i| problem.b[i] / (u[i].size + v[i].size).max(f64::MIN_POSITIVE)),
    );
    let (size, budget) = (30.0 * inflation * peak(&sizes), record.limits.budget());
    let mut path = InteriorPoint::centred(&problem.cones, size);
    let (theta, factors, residual) = Default::default();
    let mut equations = Linearised {
        problem,
        theta,
        proximal: PROXIMAL[0],
        factors,
        residual,
        budget,
        error: None,
    };
    let (mut next_try, mut short_steps) = (POLISH_GAP * size * size, 0);
    for step in 1..=STEPS {
        record.permit_step()?;
        record.solution.factorizations += 1;
        let is_stuck = !path.advance(&mut equations);
        if let Some(status) = equations.error.as_ref().and_then(|error| record.shortage(error)) {
            return Break(status);
        }
        let x = Vec::from_iter(path.values.iter().zip(&path.multipliers).map(|(z, w)| z - w));
        problem.offer(record, &x, true)?;
        short_steps = if path.alpha[0] < 0.02 { short_steps + 1 } else { 0 };
        let is_last = is_stuck || step == STEPS || short_steps == SHORT_STEPS;
        if is_last || path.mu < next_try {
            next_try = 1e-2 * path.mu;
            problem.newton(record, x, if is_last { 3 } else { 1 })?;
        }
        if is_last {
            break;
        }
    }
    Continue(())
}
