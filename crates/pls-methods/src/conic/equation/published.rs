//! The published iterations over cones. Each takes x ← x − S⁻¹F(x), with the derivative J of the projection in place of
//! the signs of x. With A = (U + V)/2 and the Jacobian N = UJ + V(I − J):
//!
//! | Method | S |
//! |---|---|
//! | Newton, inexact Newton | N, exactly or by LSQR |
//! | Jacobi-Newton, Gauss-Seidel-Newton | N's diagonal blocks, one for each cone, or its block lower triangle |
//! | Picard, Douglas-Rachford | A, or 2A/γ |

use std::convert::Infallible;
use std::ops::ControlFlow::{self, Break, Continue};

use pls_core::norm;
use pls_linalg::internal::axpy;
use pls_linalg::{Krylov, Progress};

use super::factors::Factors;
use crate::driver::{DEFAULT_STEPS, Record};
use crate::model::cones::{Blocks, Horizontal, assemble};
use crate::published::douglas_rachford::DEFAULT_GAMMA;
use crate::published::forcing_term;
use crate::{Matrix, Method, Status};

/// Iterates that have grown by this factor beyond the first step are taken to diverge.
const DIVERGENT: f64 = 1e30;

impl Horizontal {
    pub(in crate::conic) fn iterate(
        &self,
        record: &mut Record<f64>,
        mut x: Vec<f64>,
    ) -> ControlFlow<Status, Infallible> {
        let (options, mut factors) = (record.options, Factors::default());
        record.max_steps = options.max_iterations.unwrap_or(DEFAULT_STEPS);
        let gamma = (options.method == Method::DouglasRachford)
            .then(|| options.gamma.unwrap_or(DEFAULT_GAMMA));
        record.solution.parameters.extend(
            [("gamma", gamma), ("theta", options.theta)]
                .into_iter()
                .filter_map(|(name, value)| Some((name, value?))),
        );
        // Brent's search for a cycle compares each iterate with the one at the last power of two.
        let (mut anchor, mut anchored, mut scale) = (x.clone(), 0, 0.0);
        loop {
            let index = record.solution.iterations + usize::from(scale > 0.0);
            if self.offer(record, &x, index > 0)? <= 1.0 {
                return Break(Status::Solved);
            }
            if index > 0
                && norm(&x).partial_cmp(&(DIVERGENT * scale)).is_none_or(|order| order.is_gt())
            {
                return Break(Status::Diverged);
            }
            let is_repeat = x
                .iter()
                .zip(&anchor)
                .all(|(x, old)| (x - old).abs() <= 4.0 * f64::EPSILON * x.abs());
            if is_repeat
                && index > anchored
                && (options.method != Method::InexactNewton || options.theta.is_some())
            {
                record.solution.cycle_length = Some(index - anchored).filter(|&length| length > 1);
                return Break(
                    record.solution.cycle_length.map_or(Status::Stalled, |_| Status::Cycle),
                );
            }
            if index.is_power_of_two() {
                (anchor, anchored) = (x.clone(), index);
            }
            record.permit_step()?;
            let mut step = self.residual(&x);
            if !self.solve_step(record, (&x, index), &mut factors, &mut step)? {
                return Break(Status::Singular);
            }
            axpy(-gamma.map_or(1.0, |gamma| 0.5 * gamma), &step, &mut x);
            scale = if index == 0 { norm(&x) + norm(&step) + f64::MIN_POSITIVE } else { scale };
        }
    }

    /// Overwrites the residual in `step` with S⁻¹ times it. Returns false if S is singular.
    fn solve_step(
        &self,
        record: &mut Record<f64>,
        (x, index): (&[f64], usize),
        factors: &mut Factors,
        step: &mut [f64],
    ) -> ControlFlow<Status, bool> {
        let (method, budget) = (record.options.method, record.limits.budget());
        let is_split = matches!(method, Method::JacobiNewton | Method::GaussSeidelNewton);
        let matrix = match method {
            Method::Picard | Method::DouglasRachford if index > 0 => None,
            Method::Picard | Method::DouglasRachford => {
                let mut half = Blocks::default();
                half.reset(x.len()).add_diagonal(0, x.len(), |_| 0.5);
                Some(assemble(&[(&self.u, &half), (&self.v, &half)], budget))
            }
            _ => Some(self.jacobian(x, (0.0, is_split), budget)),
        };
        match matrix {
            Some(Ok(jacobian)) if is_split => {
                return Continue(
                    self.sweep(&jacobian, method == Method::GaussSeidelNewton, factors, step)
                        .is_ok(),
                );
            }
            Some(Ok(jacobian)) if method == Method::InexactNewton => {
                let (mut rhs, mut found) = (step.to_vec(), vec![0.0; jacobian.nrows()]);
                rhs.resize(found.len(), 0.0);
                let goal = forcing_term(record.options.theta, index) * norm(step);
                let limits = record.limits;
                let done = |now: &Progress<f64>| {
                    now.residual <= goal
                        || now.iterations > 10 * rhs.len()
                        || limits.expired().is_some()
                };
                record.solution.inner_iterations += Krylov::new()
                    .lsqr(&jacobian, &rhs, &mut found, done)
                    .map_or(0, |end| end.iterations);
                step.copy_from_slice(&found[..x.len()]);
                return Continue(true);
            }
            Some(matrix) => match factors.factor(record, matrix)? {
                true => {}
                false => return Continue(false),
            },
            None => {}
        }
        factors.solve(step);
        Continue(true)
    }

    /// Solves with the diagonal blocks of `jacobian`, and with those below them if the sweep `is_lower`.
    fn sweep(
        &self,
        jacobian: &Matrix<f64>,
        is_lower: bool,
        factors: &mut Factors,
        step: &mut [f64],
    ) -> Result<(), pls_linalg::Error> {
        for (_, at) in self.cones.groups() {
            let mut block = vec![0.0; at.len() * at.len()];
            for (i, row) in at.clone().zip(block.chunks_exact_mut(at.len())) {
                jacobian.for_each_in_row(i, |j, value| match j.checked_sub(at.start) {
                    Some(k) => row.get_mut(k).into_iter().for_each(|entry| *entry = value),
                    None => step[i] -= if is_lower { value * step[j] } else { 0.0 },
                });
            }
            factors.try_factor(
                Matrix::from_rows(at.len(), at.len(), block),
                pls_linalg::internal::Budget::UNLIMITED,
            )?;
            factors.solve(&mut step[at]);
        }
        Ok(())
    }
}
