//! A cone program: min ½xᵀQx + qᵀx with b − Ax in a product of cones.
//!
//! - Step: the interior point on the homogeneous embedding, with Nesterov and Todd's scaling. A warm start tries Newton's
//!   method from a solution that is not degenerate, and then takes up the last path as late as it can.
//! - Guarantee: in exact arithmetic a solution, or a certificate, if there is one of the two.
//! - Storage: the KKT matrix and its factors, and a few iterates. A semidefinite cone makes a dense block.

mod embedding;
mod memory;
mod newton;

use std::ops::ControlFlow::{self, Break, Continue};

use embedding::Embedding;
pub(crate) use memory::Memory;
use memory::Waypoint;
use pls_linalg::Error;
use pls_linalg::internal::{Budget, dot, peak};

use crate::driver::Record;
use crate::interior::{Cone as _, InteriorPoint, ProductScaling};
use crate::model::cones::{Product, Program, Units};
use crate::verify::{ALMOST, conic as test};
use crate::{Certificate, Cone, Matrix, Solution, Status};

/// A path is given up after this many steps, or this many in a row that fail to halve the residual.
const STEPS: usize = 200;
const IDLE_STEPS: usize = 10;
/// Doubled precision takes over after this many such steps near the end.
const NEAR_IDLE_STEPS: usize = 4;
/// A polish that has failed is tried again after this many warm solves.
const POLISH_INTERVAL: usize = 8;
/// A scaled system whose solution is this many times its right-hand side is regular only by its regularisation.
const SINGULAR: f64 = 1e7;

impl Program {
    /// Leaves x and then y as the record's best point.
    pub(super) fn solve(
        &self,
        record: &mut Record<f64>,
        memory: &mut Memory,
        is_warm: bool,
    ) -> Status {
        let origin = vec![0.0; self.q.len() + self.b.len()];
        record.remember(&origin, f64::INFINITY, f64::INFINITY);
        let mut flow = record
            .show(&origin[..self.q.len()], pls_core::norm(&self.q).hypot(pls_core::norm(&self.b)));
        if flow.is_continue() && is_warm && !memory.path.is_empty() {
            memory.units.refresh(self);
            flow = record.leg("warm start", |record| self.follow(record, memory, None));
        }
        if flow.is_continue() {
            (memory.units, memory.path, memory.end) = (Units::new(self), Vec::new(), None);
            (memory.unpolished, memory.room) = (0, None);
            flow = record.leg("interior point", |record| self.follow(record, memory, None));
        }
        if flow.is_continue() && self.quadratic.stored_entries() > 0 {
            flow = record.leg("search for a ray", |record| self.seek_ray(record, &memory.units));
        }
        let is_near = |record: &Record<f64>| {
            test::shortfall(self, &memory.units, &record.solution.x, record.tolerance()) <= ALMOST
        };
        let status = flow.break_value().unwrap_or_else(|| {
            if is_near(record) { Status::AlmostSolved } else { Status::Stalled }
        });
        match record.solution.certificate.take() {
            Some(ray @ Certificate::Unbounded(_)) => self.confirm(record, ray),
            other => {
                record.solution.certificate = other;
                status
            }
        }
    }

    /// The embedding brings Qd to 0 only as the root of μ. A linear program with Qd = 0 among its rows does better.
    fn seek_ray(&self, record: &mut Record<f64>, units: &Units) -> ControlFlow<Status> {
        let (n, m, mut entries) = (self.q.len(), self.b.len(), Vec::new());
        self.a.for_each_entry(|i, j, value| entries.push((i, j, value)));
        self.quadratic.for_each_entry(|i, j, value| entries.push((m + i, j, value)));
        let (Ok(quadratic), Ok(a)) =
            (Matrix::from_triplets(n, n, &[]), Matrix::from_triplets(m + n, n, &entries))
        else {
            return Continue(());
        };
        let cones = self.cones.iter().map(|part| part.0).chain([Cone::Zero(n)]).collect();
        let linear = Self {
            quadratic,
            q: self.q.clone(),
            a,
            b: vec![0.0; m + n],
            cones,
            own_cones: self.own_cones.clone(),
        };
        let mut found = Solution::default();
        let mut memory = Memory { units: Units::new(&linear), ..Memory::default() };
        let flow = linear.follow(
            &mut Record::new(record.options, record.limits, &mut found, None),
            &mut memory,
            Some((self, units)),
        );
        record.solution.inner_iterations += found.iterations;
        record.solution.certificate =
            found.certificate.filter(|proof| matches!(proof, Certificate::Unbounded(_)));
        match flow {
            _ if record.solution.certificate.is_some() => Break(Status::NoSolution),
            Break(Status::TimeLimit | Status::Interrupted) => flow,
            _ => Continue(()),
        }
    }

    /// A ray proves nothing unless some point is feasible.
    fn confirm(&self, record: &mut Record<f64>, ray: Certificate<f64>) -> Status {
        let (n, mut memory) = (self.q.len(), Memory::default());
        let Ok(quadratic) = Matrix::from_triplets(n, n, &[]) else { return Status::Failed };
        let (a, b, cones, own_cones) =
            (self.a.clone(), self.b.clone(), self.cones.clone(), self.own_cones.clone());
        let feasibility = Self { quadratic, q: vec![0.0; n], a, b, cones, own_cones };
        memory.units = Units::new(&feasibility);
        match record.leg("search for a feasible point", |record| {
            feasibility.follow(record, &mut memory, None)
        }) {
            Break(Status::Solved) => {
                record.solution.certificate = Some(ray);
                Status::NoSolution
            }
            flow => flow.break_value().unwrap_or(Status::Stalled),
        }
    }

    /// The equations, the centre of the cones, and the cones of the values.
    fn embed(
        &self,
        memory: &mut Memory,
        budget: Budget,
    ) -> Result<(Embedding, InteriorPoint<ProductScaling>, Product), Error> {
        // The multiplier of a free row is 0 by its scale, and needs no bound.
        let duals = self
            .cones
            .iter()
            .map(|(cone, _)| if let Cone::Free(_) = cone { cone } else { cone.dual() });
        let values = Product::from_iter(
            [Cone::Free(self.q.len())].into_iter().chain(duals).chain([Cone::Nonnegative(1)]),
        );
        budget.admit::<f64>(6.0 * self.cones.block_entries(), 0.0)?;
        let path = InteriorPoint::centred(&values, 1.0);
        Ok((Embedding::new((self, &memory.units), &path, memory.kkt.take(), budget)?, path, values))
    }

    /// Overwrites `step` with the solution of [Q Aᵀ; A −Θ]·step = `step` at the last solution. Returns whether that system is
    /// regular, and whether the solution is at a kink.
    pub(super) fn solve_linearized(
        &self,
        memory: &mut Memory,
        step: &mut [f64],
        budget: Budget,
    ) -> Result<(bool, bool), Error> {
        let ((mut equations, mut path, cones), n) = (self.embed(memory, budget)?, self.q.len());
        let Some(Waypoint { values, multipliers, mu }) = &memory.end else {
            return Ok((false, true));
        };
        let (mut values, mut multipliers, Units { scales, sizes, .. }) =
            (values.clone(), multipliers.clone(), &memory.units);
        let difference = Vec::from_iter(values.iter().zip(&multipliers).map(|(y, s)| y - s));
        // A smaller μ would cost the scaling its digits.
        let mu = mu.max(1e-10 * values[scales.len()].powi(2));
        cones.smooth(mu, &mut values, &mut multipliers);
        (0..step.len()).for_each(|i| step[i] *= scales[i] / sizes[usize::from(i < n)]);
        let size = peak(step);
        let is_regular = equations.factor_at(&mut path, &values, &multipliers)
            && peak(equations.solve_matrix(step)) <= SINGULAR * size;
        step.copy_from_slice(&memory.units.point(n, step, 1.0));
        memory.kkt = Some(equations.kkt);
        // Smoothing moves the slope of the projection by μ over the square of an eigenvalue.
        Ok((is_regular, cones.least_eigenvalue(&difference).powi(2) < 1e2 * mu))
    }

    /// A ray must be one of the `origin`, if this program was derived from another.
    fn follow(
        &self,
        record: &mut Record<f64>,
        memory: &mut Memory,
        origin: Option<(&Self, &Units)>,
    ) -> ControlFlow<Status> {
        record.permit_step()?;
        let budget = record.limits.budget();
        let built = self.embed(memory, budget);
        let (mut equations, mut path, values) = match built {
            Ok(built) => built,
            Err(error) => return Break(record.shortage(&error).unwrap_or(Status::Failed)),
        };
        let mut flow = newton::run((self, &values), record, (&mut path, &mut equations), memory);
        if flow.is_continue()
            && (memory.path.is_empty() || memory.resume(&mut path, &mut equations))
        {
            flow = self.iterate(record, (&mut path, &mut equations), memory, origin);
            if flow == Break(Status::Solved) {
                let is_polished = memory.unpolished.is_multiple_of(POLISH_INTERVAL)
                    && newton::polish((self, &values), record, (&mut path, &mut equations), memory);
                memory.unpolished = if is_polished { 0 } else { memory.unpolished + 1 };
            }
        }
        record.solution.factorizations += equations.kkt.factorizations;
        memory.kkt = Some(equations.kkt);
        flow
    }

    fn iterate(
        &self,
        record: &mut Record<f64>,
        (path, equations): (&mut InteriorPoint<ProductScaling>, &mut Embedding),
        Memory { units, path: waypoints, end, .. }: &mut Memory,
        origin: Option<(&Self, &Units)>,
    ) -> ControlFlow<Status> {
        let (n, size, tolerance) = (self.q.len(), units.scales.len(), record.tolerance());
        let (mut least, mut idle) = (f64::INFINITY, 0);
        let has_no_objective = peak(&self.q) == 0.0 && self.quadratic.stored_entries() == 0;
        for step in 0..STEPS {
            let residual = equations.measure(&path.values, &path.multipliers);
            let (tau, kappa, data) = (path.values[size], path.multipliers[size], &equations.data);
            let cost = dot(&data[..n], &path.values[..n]);
            let offset = dot(&data[n..], &path.values[n..size]);
            let objective =
                (cost / tau).abs() + equations.curvature + units.typical[0] * units.typical[1];
            let error =
                (residual / tau).max((equations.residual[size] - kappa).abs() / tau / objective);
            let mut point = units.point(n, &path.values, tau);
            self.own_cones.project(&mut point);
            let shown = if step > 0 { record.count_step(&point[..n], error) } else { Continue(()) };
            let mut is_near = error <= 30.0 * tolerance.relative || tolerance.absolute > 0.0;
            if has_no_objective && tau > kappa {
                // Any feasible point is then a solution, with y = 0.
                point[n..].fill(0.0);
                is_near = true;
            }
            let shortfall = if is_near {
                test::shortfall(self, units, &point, tolerance)
            } else {
                f64::INFINITY
            };
            let degree = path.cone.degree() as f64;
            let mu = dot(&path.point.s, &path.point.z) / degree;
            let here = |mu: f64| Waypoint {
                values: path.values.clone(),
                multipliers: path.multipliers.clone(),
                mu,
            };
            if step > 0
                && (shortfall <= 1.0 || waypoints.last().is_none_or(|last| mu < 0.5 * last.0.mu))
            {
                waypoints.push((here(mu), equations.residual[..size].to_vec()));
            }
            if shortfall <= 1.0 {
                *end =
                    Some(here(mu.min(0.3 * tolerance.relative * objective * tau * tau / degree)));
                record.accept(&point, error);
                return Break(Status::Solved);
            }
            record.remember(
                &point,
                error,
                if shortfall <= ALMOST { shortfall - ALMOST } else { error },
            );
            if kappa > tau {
                let vector = units.point(n, &path.values, peak(&path.values));
                let infeasible = (offset < -1e6 * peak(&equations.images[..n]))
                    .then(|| test::infeasibility(self, units, &vector[n..]));
                let unbounded = || {
                    let (program, units) = origin.unwrap_or((self, units));
                    (cost < -1e6 * residual)
                        .then(|| test::ray(program, units, &vector[..n]))
                        .flatten()
                };
                record.solution.certificate = infeasible.flatten().or_else(unbounded);
                if record.solution.certificate.is_some() {
                    return Break(Status::NoSolution);
                }
            }
            shown?;
            record.permit_step()?;
            let level = residual.max(mu).max(f64::EPSILON);
            (least, idle) = if level < 0.5 * least { (level, 0) } else { (least, idle + 1) };
            // Just short of the tolerance, it is the regularisation that holds the residual up.
            if idle >= NEAR_IDLE_STEPS && shortfall <= ALMOST && equations.double_precision() {
                idle = 0;
            }
            if idle == IDLE_STEPS || !path.advance(equations) {
                break;
            }
        }
        Continue(())
    }
}
