//! The only door between a route of `auto` and a verdict. Routes keep their own loops, but can only count
//! steps, offer points and certificates, and ask what is left of their budget.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Instant;

use pls_linalg::internal::Budget;

use super::record::Driver;
use crate::limits::{Limits, Shortage};
use crate::model::{Kind, Model};
use crate::verify::{Evidence, Ruling, Tolerance, checked_farkas_vector, convexity_caveat};
use crate::{Caveat, Certificate, Leg, Options, Real, Status};

/// The end of a solve. Only this module can make one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Verdict(Status);

impl Verdict {
    pub(crate) fn status(self) -> Status {
        self.0
    }

    /// Whether a limit or an interrupt ended the solve.
    pub(crate) fn is_limit(self) -> bool {
        !matches!(self.0, Status::Solved | Status::NoSolution)
    }
}

/// `Break` ends the solve; `Continue` lets it go on.
pub(crate) type Flow<C = ()> = ControlFlow<Verdict, C>;

/// Why a route ended without a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GaveWay {
    /// It did what it could. The reason is for people.
    Because(&'static str),
    /// It lacked resources.
    Short(Shortage),
    /// What it is for did not arise, so it leaves no trace in the report.
    NotNeeded,
}

impl GaveWay {
    pub(crate) const SLOW: Self = Self::Because("its rate promised no end before the next route's");
    pub(crate) const STUCK: Self = Self::Because("it made no more progress");
    pub(crate) const SINGULAR: Self = Self::Because("a piece was singular");
    pub(crate) const ILL_CONDITIONED: Self =
        Self::Because("the columns are too nearly dependent for it");

    /// For a factorization or a copy that failed.
    pub(crate) fn after(error: pls_linalg::Error) -> Self {
        Shortage::of(&error).map_or(Self::SINGULAR, Self::Short)
    }
}

pub(crate) struct Context<'c, T: Real> {
    driver: Driver<'c, T>,
    model: Model<'c, T>,
    goal: T,
    /// The evidence with which the answer was accepted.
    accepted_on: Evidence<T>,
    /// Whether the best point is the one last measured.
    is_best_measured: bool,
    is_out_of_time: bool,
    leg_began: Option<Instant>,
}

impl<'c, T: Real> Context<'c, T> {
    pub(crate) fn new(driver: Driver<'c, T>, model: Model<'c, T>) -> Self {
        driver.judge.open(&model);
        let accepted_on = Evidence::None;
        Self {
            driver,
            model,
            goal: T::zero(),
            accepted_on,
            is_best_measured: false,
            is_out_of_time: false,
            leg_began: None,
        }
    }

    pub(crate) fn model(&self) -> Model<'c, T> {
        self.model
    }

    pub(crate) fn options(&self) -> &'c Options<'c, T> {
        self.driver.options
    }

    pub(crate) fn tolerance(&self) -> Tolerance<T> {
        self.driver.tolerance()
    }

    /// The residual at which it is worth offering a point. It falls when a point that met it is refused.
    pub(crate) fn goal(&self) -> T {
        self.goal
    }

    /// The size of the data in the rows that bind at the point last measured.
    pub(crate) fn data_size(&self) -> T {
        self.driver.judge.measures.data
    }

    /// The best point so far.
    pub(crate) fn best(&self) -> &[T] {
        &self.driver.solution.x
    }

    pub(crate) fn limits(&self) -> Limits<'c> {
        self.driver.limits
    }

    /// What one factorization or dense copy may cost.
    pub(crate) fn budget(&self) -> Budget {
        self.driver.limits.budget()
    }

    /// Whether an earlier route lacked resources.
    pub(crate) fn was_short(&self) -> bool {
        self.driver.solution.route.iter().any(|leg| leg.skipped.is_some())
    }

    /// Whether an earlier route gave way for this reason.
    pub(crate) fn any_gave_way(&self, reason: GaveWay) -> bool {
        self.driver
            .solution
            .route
            .iter()
            .any(|leg| leg.gave_way.map(GaveWay::Because) == Some(reason))
    }

    /// Breaks if time is up or the caller has interrupted.
    pub(crate) fn check_limits(&self) -> Flow {
        self.driver.limits.expired().map_or(Continue(()), |status| Break(Verdict(status)))
    }

    /// Breaks if no further step is allowed.
    pub(crate) fn permit_step(&self) -> Flow {
        self.driver.permit_step().map_break(Verdict)
    }

    /// Whether anyone looks at the iterates, so that a route may spare the work of forming them.
    pub(crate) fn is_watched(&self) -> bool {
        self.driver.is_watched()
    }

    /// Counts a step that reached `point`, with the route's own estimate of the residual.
    pub(crate) fn count_step(&mut self, point: &[T], estimate: T) -> Flow {
        self.driver.solution.iterations += 1;
        if let Some(leg) = self.driver.solution.route.last_mut() {
            leg.steps += 1;
        }
        self.driver.show(point, estimate).map_break(Verdict)
    }

    /// Counts a step of a route that has no estimate. The residual is computed only if someone looks.
    pub(crate) fn count_measured_step(&mut self, point: &[T]) -> Flow {
        if self.is_watched() {
            self.measure(point);
        }
        self.count_step(point, self.driver.judge.measures.plain)
    }

    pub(crate) fn count_inner(&mut self, iterations: usize) {
        self.driver.solution.inner_iterations += iterations;
    }

    pub(crate) fn count_factorizations(&mut self, count: usize) {
        self.driver.solution.factorizations += count;
    }

    /// Returns the residual at `point`, in the units of w, and decides nothing.
    pub(crate) fn measure(&mut self, point: &[T]) -> T {
        self.is_best_measured = false;
        self.driver.judge.measure(&self.model, point);
        self.residual()
    }

    /// The same for a slack that the route has worked out itself.
    pub(crate) fn estimate(&self, point: &[T], slack: &[T]) -> T {
        self.driver.judge.sum_up(&self.model, point, slack).residual
    }

    /// The residual at the point last measured or offered.
    pub(crate) fn residual(&self) -> T {
        self.driver.judge.measures.residual
    }

    /// F or w there.
    pub(crate) fn slack(&self) -> &[T] {
        &self.driver.judge.meter.slack
    }

    /// ‖Az − y‖ there.
    pub(crate) fn distance(&self) -> T {
        self.driver.judge.measures.distance
    }

    /// The natural residual there, for `point`, as if A's columns had length 1.
    pub(crate) fn scaled_gradient(&self, point: &[T]) -> T {
        self.driver.judge.scaled_gradient(&self.model, point)
    }

    /// Whether the residual there meets the normwise tolerance.
    pub(crate) fn is_within_tolerance(&self) -> bool {
        self.driver.judge.is_within(self.tolerance())
    }

    /// The size of the terms in each entry of F or w at `point`.
    pub(crate) fn terms_at(&mut self, point: &[T]) -> &[T] {
        self.driver.judge.meter.weigh(self.model.problem, point);
        &self.driver.judge.meter.terms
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
        let ruling = driver.judge.rule(&self.model, point, tolerance, evidence);
        let measures = driver.judge.measures;
        if let Ruling::Refused(goal) = ruling {
            let least_squares = self.model.kind.is_least_squares();
            let merit = if least_squares { measures.distance } else { measures.residual };
            self.is_best_measured |= driver.remember(point, measures.plain, merit);
            self.goal = goal;
            return Continue(measures.residual);
        }
        let snapped = std::mem::take(&mut driver.judge.snapped);
        driver.accept(if ruling == Ruling::Solved { point } else { &snapped }, measures.plain);
        driver.judge.snapped = snapped;
        if let Some(last) = driver.solution.history.last_mut() {
            *last = measures.plain;
        }
        self.accepted_on = evidence;
        Break(Verdict(Status::Solved))
    }

    /// Ends the solve if `candidate`, cleaned of rounding, is a Farkas vector.
    pub(crate) fn offer_farkas_vector(&mut self, candidate: &[T]) -> Flow {
        let (model, tolerance) = (self.model, self.tolerance());
        let system = (!model.kind.is_least_squares()).then(|| model.piecewise(self.budget()));
        let Some(Ok(system)) = system else { return Continue(()) };
        let check = |scale: &dyn Fn(usize) -> T| {
            checked_farkas_vector(&system, (candidate, scale), tolerance)
        };
        // What is rounding in a vector depends on the units of the rows, which the balance may not have undone.
        let equilibrated =
            || model.is_uneven().then(|| check(&|i| model.scaling().rows[i])).flatten();
        match check(&|i| system.row_scale(i)).or_else(equilibrated) {
            Some(y) => self.refute(Certificate::Farkas(y)),
            None => Continue(()),
        }
    }

    /// Ends the solve, on the word of a search in which every branch was pruned by a checked Farkas vector.
    pub(crate) fn offer_exhaustion(&mut self) -> Flow {
        if self.model.kind.is_least_squares() {
            Continue(())
        } else {
            self.refute(Certificate::Exhaustion)
        }
    }

    fn refute(&mut self, certificate: Certificate<T>) -> Flow {
        self.driver.solution.certificate = Some(certificate);
        Break(Verdict(Status::NoSolution))
    }
}

/// The planner's side.
impl<T: Real> Context<'_, T> {
    /// Shows the start, and ends the solve if it is a solution.
    pub(crate) fn open(&mut self, start: &[T]) -> Flow {
        self.measure(start);
        let shown = self.driver.show(start, self.driver.judge.measures.plain);
        self.offer_again(start, Evidence::None)?;
        shown.map_break(Verdict)
    }

    /// Sets `point` to the best so far, and makes that the point last measured.
    pub(crate) fn resume(&mut self, point: &mut Vec<T>) {
        point.clone_from(&self.driver.solution.x);
        if !self.is_best_measured {
            self.measure(point);
            (self.is_best_measured, self.goal) = (true, self.tolerance().beside(self.data_size()));
        }
    }

    pub(crate) fn begin_leg(&mut self, name: &'static str) {
        self.driver.solution.route.push(Leg::new(name));
        self.leg_began = Some(Instant::now());
    }

    /// Ends the leg; it gave way unless it ended the solve.
    pub(crate) fn end_leg(&mut self, gave_way: Option<GaveWay>) {
        let route = &mut self.driver.solution.route;
        let Some((leg, began)) = route.last_mut().zip(self.leg_began.take()) else { return };
        leg.elapsed = began.elapsed();
        match gave_way {
            Some(GaveWay::Because(reason)) => leg.gave_way = Some(reason),
            Some(GaveWay::Short(shortage)) => {
                leg.skipped = Some(shortage.reason());
                self.is_out_of_time |= shortage == Shortage::Time;
            }
            Some(GaveWay::NotNeeded) => drop(route.pop()),
            None => {}
        }
    }

    /// Completes the report. Returns the evidence on which the answer, if any, was accepted.
    pub(crate) fn conclude(mut self, verdict: Option<Verdict>) -> Evidence<T> {
        let unfinished = if self.is_out_of_time { Status::TimeLimit } else { Status::Stalled };
        let status = verdict.map_or(unfinished, Verdict::status);
        let (tolerance, driver, model) = (self.tolerance(), &mut self.driver, &self.model);
        let (solved, minimises) =
            (status == Status::Solved, model.kind == Kind::BoxLcp { minimises: true });
        let caveat = match self.accepted_on {
            _ if !solved => None,
            _ if minimises => convexity_caveat(model, &driver.limits),
            Evidence::GradientOnly
                if !driver.judge.is_near_least(model, &driver.solution.x, tolerance) =>
            {
                Some(Caveat::GradientOnly)
            }
            _ => None,
        };
        driver.solution.caveats.extend(caveat);
        driver.solution.note = match status {
            Status::NoSolution if minimises => Some("the objective is unbounded below"),
            _ => caveat.map(Caveat::explanation),
        };
        driver.conclude(status, solved.then_some(driver.judge.measures.distance));
        self.accepted_on
    }

    /// The number of steps so far.
    pub(crate) fn steps(&self) -> usize {
        self.driver.solution.iterations
    }

    /// ‖F‖₂ at the best point.
    pub(crate) fn best_residual(&self) -> T {
        self.driver.solution.residual
    }
}
