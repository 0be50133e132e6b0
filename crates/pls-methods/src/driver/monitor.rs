//! The only door between a route of `auto` and a verdict. Routes keep their own loops, but can only count
//! steps, offer points and certificates, and ask what is left of their budget.

mod legs;

use std::time::Instant;

use pls_linalg::internal::Budget;

use super::conclusion::Driver;
use super::exit::{Exit, Flow};
use crate::limits::Limits;
use crate::model::Model;
use crate::verify::{self, ALMOST, Evidence, Outcome, Proof, Tolerance, Tree};
use crate::{Certificate, Options, Real, Solution, Status};

const OUT_OF_MEMORY: &str = "the solve needs more memory than it may have";

/// The report on a solve of this `order` that could not begin, though its problem had been admitted.
pub(crate) fn failure<T: Real>(order: usize) -> Solution<T> {
    let mut solution = Solution::default();
    (solution.status, solution.note) = (Status::Failed, Some(OUT_OF_MEMORY));
    (solution.x, solution.residual) = (vec![T::zero(); order], T::infinity());
    solution
}

pub(crate) struct Monitor<'c, T: Real> {
    driver: Driver<'c, T>,
    model: Model<'c, T>,
    goal: T,
    proof: Proof<T>,
    /// Whether the best point is the one last measured.
    is_best_measured: bool,
    /// Whether some route has lacked time, and whether one has lacked memory.
    lacks_time: bool,
    lacks_memory: bool,
    /// The place of the present leg in the report, and when it began.
    leg: usize,
    leg_began: Option<Instant>,
}

impl<'c, T: Real> Monitor<'c, T> {
    pub(crate) fn new(driver: Driver<'c, T>, model: Model<'c, T>) -> Self {
        driver.test.open(&model);

        Self {
            driver,
            model,
            goal: T::zero(),
            proof: Proof::default(),
            is_best_measured: false,
            lacks_time: false,
            lacks_memory: false,
            leg: 0,
            leg_began: None,
        }
    }

    pub(crate) fn model(&self) -> Model<'c, T> {
        self.model
    }

    pub(crate) fn options(&self) -> &'c Options<'c, T> {
        self.driver.record.options
    }

    pub(crate) fn tolerance(&self) -> Tolerance<T> {
        self.driver.record.tolerance()
    }

    /// The residual at which it is worth offering a point. It falls when a point that met it is refused.
    pub(crate) fn goal(&self) -> T {
        self.goal
    }

    /// The size of the data in the rows that bind at the point last measured.
    pub(crate) fn data_size(&self) -> T {
        self.driver.test.measures.data
    }

    /// The best point so far.
    pub(crate) fn best(&self) -> &[T] {
        &self.driver.record.solution.x
    }

    pub(crate) fn limits(&self) -> Limits<'c> {
        self.driver.record.limits
    }

    /// What one factorization or dense copy may cost.
    pub(crate) fn budget(&self) -> Budget {
        self.driver.record.limits.budget()
    }

    /// Exits if time is up or the caller has interrupted.
    pub(crate) fn check_limits(&self) -> Flow {
        self.driver.record.limits.expired().map_or(Ok(()), |status| Err(Exit::with(status)))
    }

    /// Exits if no further step is allowed.
    pub(crate) fn permit_step(&self) -> Flow {
        Exit::on_break(self.driver.record.permit_step())
    }

    /// Whether anyone looks at the iterates, so that a route may spare the work of forming them.
    pub(crate) fn is_watched(&self) -> bool {
        self.driver.record.is_watched()
    }

    /// Counts a step that reached `point`, with the route's own estimate of the residual.
    pub(crate) fn count_step(&mut self, point: &[T], estimate: T) -> Flow {
        self.driver.record.solution.iterations += 1;
        if let Some(leg) = self.driver.record.solution.route.get_mut(self.leg) {
            leg.steps += 1;
        }
        Exit::on_break(self.driver.record.show(point, estimate))
    }

    /// Counts a step of a route that has no estimate. The residual is computed only if someone looks.
    pub(crate) fn count_measured_step(&mut self, point: &[T]) -> Flow {
        if self.is_watched() {
            self.measure(point);
        }
        self.count_step(point, self.driver.test.measures.plain)
    }

    /// Whether the iterates of a program are wanted: someone looks at them, or a limit on steps may call for the best.
    pub(crate) fn wants_iterates(&self) -> bool {
        self.is_watched() || self.options().max_iterations.is_some()
    }

    /// Counts a step whose residual need not fall. If iterates are wanted, `write` makes `point` the one that was
    /// reached, which is kept if it is the best so far.
    pub(crate) fn count_iterate(
        &mut self,
        point: &mut Vec<T>,
        write: impl FnOnce(&mut Vec<T>),
    ) -> Flow {
        if self.wants_iterates() {
            write(point);
            let residual = self.measure(point);
            self.is_best_measured =
                self.driver.record.remember(point, self.driver.test.measures.plain, residual);
        }
        self.count_step(point, self.driver.test.measures.plain)
    }

    /// Makes the steps and the routes of a reduced problem's solve this one's own, which had taken `steps` before.
    pub(crate) fn adopt_steps(&mut self, reduced: &Solution<T>, steps: usize) {
        let solution = &mut *self.driver.record.solution;
        solution.inner_iterations -= reduced.iterations;
        solution.iterations = steps + reduced.iterations;
        solution.route[self.leg].steps = 0;
        solution.route.extend_from_slice(&reduced.route);
    }

    pub(crate) fn count_inner(&mut self, iterations: usize) {
        self.driver.record.solution.inner_iterations += iterations;
    }

    pub(crate) fn count_factorizations(&mut self, count: usize) {
        self.driver.record.solution.factorizations += count;
    }

    /// Returns the residual at `point`, in the units of w, and decides nothing.
    pub(crate) fn measure(&mut self, point: &[T]) -> T {
        self.is_best_measured = false;
        self.driver.test.measure(&self.model, point);
        self.residual()
    }

    /// The same for a slack that the route has worked out itself.
    pub(crate) fn estimate(&self, point: &[T], slack: &[T]) -> T {
        self.driver.test.sum_up(&self.model, point, slack).residual
    }

    /// The residual at the point last measured or offered.
    pub(crate) fn residual(&self) -> T {
        self.driver.test.measures.residual
    }

    /// F or w there. For a program, Cx follows.
    pub(crate) fn slack(&self) -> &[T] {
        let test = &self.driver.test;
        if self.model.kind.is_program() { &test.program.values } else { &test.measured.slack }
    }

    /// ‖Az − y‖ there.
    pub(crate) fn distance(&self) -> T {
        self.driver.test.measures.distance
    }

    /// The natural residual there, for `point`, as if A's columns had length 1.
    pub(crate) fn scaled_gradient(&self, point: &[T]) -> T {
        self.driver.test.scaled_gradient(&self.model, point)
    }

    /// Whether the residual there meets the normwise tolerance.
    pub(crate) fn is_within_tolerance(&self) -> bool {
        self.driver.test.is_within(self.tolerance())
    }

    /// The size of the terms in each entry of F or w at `point`.
    pub(crate) fn terms_at(&mut self, point: &[T]) -> &[T] {
        self.driver.test.measured.weigh(self.model.problem, point);
        &self.driver.test.measured.terms
    }

    /// Measures `point`, keeps it if it is the best so far, and ends the solve if it is a solution.
    /// Otherwise returns its residual.
    pub(crate) fn offer(&mut self, point: &[T], evidence: Evidence<T>) -> Flow<T> {
        self.measure(point);
        self.offer_again(point, evidence)
    }

    /// The same for the point last measured.
    pub(crate) fn offer_again(&mut self, point: &[T], evidence: Evidence<T>) -> Flow<T> {
        let (tolerance, driver) = (self.tolerance(), &mut self.driver);
        let outcome =
            driver.test.apply(&self.model, point, (tolerance, &driver.record.limits), evidence);
        let measures = driver.test.measures;
        if let Outcome::Refused { goal, shortfall } = outcome {
            let merit = match shortfall {
                // A near miss is better than any other point, whatever the units of their residuals.
                shortfall if self.model.kind.is_program() && shortfall <= ALMOST => {
                    T::of(shortfall - 2.0 * ALMOST)
                }
                _ if self.model.kind.is_least_squares() => measures.distance,
                _ => measures.residual,
            };
            self.is_best_measured |= driver.record.remember(point, measures.plain, merit);
            self.goal = goal;
            return Ok(measures.residual);
        }
        let snapped = std::mem::take(&mut driver.test.snapped);
        driver
            .record
            .accept(if outcome == Outcome::Solved { point } else { &snapped }, measures.plain);
        driver.test.snapped = snapped;
        if let Some(last) = driver.record.solution.history.last_mut() {
            *last = measures.plain;
        }
        self.proof.evidence = evidence;
        Err(Exit::with(Status::Solved))
    }

    /// Ends the solve if `candidate`, cleaned of rounding, is a Farkas vector.
    pub(crate) fn offer_farkas_vector(&mut self, candidate: &[T]) -> Flow {
        let (model, tolerance) = (self.model, self.tolerance());
        let system = (!model.kind.is_least_squares()).then(|| model.piecewise(self.budget()));
        let Some(Ok(system)) = system else { return Ok(()) };
        let check = |scale: &dyn Fn(usize) -> T| {
            verify::farkas_vector((&system, &[]), (candidate, scale), tolerance)
        };
        // What is rounding in a vector depends on the units of the rows, which the balance may not have undone.
        let equilibrated =
            || model.is_uneven().then(|| check(&|i| model.scaling().rows[i])).flatten();
        match check(&|i| system.row_scale(i)).or_else(equilibrated) {
            Some(y) => self.refute(Certificate::Farkas(y)),
            None => Ok(()),
        }
    }

    /// Ends the solve if `candidate`, cleaned of rounding, is a proof. A ray must start from a feasible `point`.
    pub(crate) fn offer_certificate(&mut self, point: &[T], candidate: &Certificate<T>) -> Flow {
        let (model, tolerance) = (self.model, self.tolerance());
        match candidate {
            Certificate::Farkas(y) => self.offer_farkas_vector(y),
            Certificate::Infeasible(y) => match verify::infeasibility(&model, y, tolerance) {
                Some(y) => self.refute(Certificate::Infeasible(y)),
                None => Ok(()),
            },
            Certificate::Unbounded(d) => {
                let Some(d) = verify::ray(&model, (point, d), tolerance) else {
                    return Ok(());
                };
                let mut point = point[..model.order()].to_vec();
                point.resize(model.size(), T::zero());
                if !self.is_feasible(&point) {
                    return Ok(());
                }
                if !model.kind.is_program() {
                    self.offer_farkas_vector(&d)?;
                }
                self.driver.record.accept(&point, self.driver.test.measures.plain);
                self.refute(Certificate::Unbounded(d))
            }
            _ => Ok(()),
        }
    }

    /// Measures `point`, whose multipliers must be 0, and returns whether it meets the constraints.
    fn is_feasible(&mut self, point: &[T]) -> bool {
        self.measure(point);
        let tolerance = self.tolerance();
        self.model.row_count() == 0
            || self.driver.test.program.is_feasible(&self.model, point, tolerance)
    }

    /// Ends the solve if `tree` leaves no piece on which a solution could lie.
    pub(crate) fn offer_exhaustion(&mut self, tree: Tree<T>) -> Flow {
        let model = self.model;
        if model.kind.is_least_squares() || !tree.refutes(&model.piecewise(self.budget())?) {
            return Ok(());
        }
        self.proof.tree = Some(tree);
        self.refute(Certificate::Exhaustion)
    }

    fn refute(&mut self, certificate: Certificate<T>) -> Flow {
        self.driver.record.solution.certificate = Some(certificate);
        Err(Exit::with(Status::NoSolution))
    }
}
