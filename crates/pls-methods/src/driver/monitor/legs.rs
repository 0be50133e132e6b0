//! The planner's side of a monitor: the start, the legs and the final report.

use std::time::Instant;

use super::{Monitor, OUT_OF_MEMORY};
use crate::driver::conclusion::Driver;
use crate::driver::exit::{Exit, Flow, Verdict};
use crate::driver::record::Record;
use crate::limits::Shortage;
use crate::model::Origin;
use crate::verify::{ALMOST, Evidence, Outcome, Proof, Tolerance, convexity_caveat};
use crate::{Caveat, Certificate, Form, Leg, Real, Status};

impl<T: Real> Monitor<'_, T> {
    /// Shows the start, and ends the solve if it is a solution.
    pub(crate) fn open(&mut self, start: &[T], is_warm: bool) -> Flow {
        self.measure(start);
        let shown = self.driver.record.show(start, self.driver.test.measures.plain);
        let residual = self.residual();
        if self.model.kind.is_program() && !self.may_pass(start, is_warm) {
            self.is_best_measured = self.driver.record.remember(start, residual, residual);
        } else {
            self.offer_again(start, Evidence::None)?;
        }
        Exit::on_break(shown)
    }

    /// Whether the start, just measured, deserves the test of a program, which takes several passes. The origin is no guess,
    /// and a warm start is plainly wrong after most changes of the data.
    fn may_pass(&self, start: &[T], is_warm: bool) -> bool {
        let size = || self.data_size() + pls_core::norm(self.slack()) + pls_core::norm(start);
        self.residual().is_zero()
            || (is_warm && self.residual() <= T::of(ALMOST) * self.tolerance().beside(size()))
    }

    /// Sets `point` to the best so far, and makes that the point last measured.
    pub(crate) fn resume(&mut self, point: &mut Vec<T>) {
        point.clone_from(&self.driver.record.solution.x);
        if !self.is_best_measured {
            self.measure(point);
            (self.is_best_measured, self.goal) = (true, self.tolerance().beside(self.data_size()));
        }
    }

    pub(crate) fn begin_leg(&mut self, name: &'static str) {
        self.leg = self.driver.record.solution.route.len();
        self.driver.record.solution.route.push(Leg::new(name));
        self.leg_began = Some(Instant::now());
    }

    pub(crate) fn end_leg(&mut self, exit: Exit) {
        let route = &mut self.driver.record.solution.route;
        let Some((leg, began)) = route.get_mut(self.leg).zip(self.leg_began.take()) else { return };
        (leg.elapsed, leg.gave_way) = (began.elapsed(), exit.reason());
        match exit {
            Exit::Short(shortage) => {
                leg.skipped = Some(shortage.reason());
                self.lacks_time |= shortage == Shortage::Time;
                self.lacks_memory |= shortage == Shortage::Memory;
            }
            Exit::NotNeeded => route.truncate(self.leg),
            _ => {}
        }
        // The routes of a reduced problem follow, and have their own times.
        if let Some([own, adopted @ ..]) = route.get_mut(self.leg..) {
            own.elapsed = own.elapsed.saturating_sub(adopted.iter().map(|leg| leg.elapsed).sum());
        }
    }

    /// Completes the report. Returns what the verdict rests on.
    pub(crate) fn conclude(mut self, verdict: Option<Verdict>) -> Proof<T> {
        let status = verdict.map_or_else(|| self.status_without_verdict(), Verdict::status);
        let model = self.model;
        let (tolerance, driver) = (self.tolerance(), &mut self.driver);
        let (solved, minimises) = (status == Status::Solved, model.problem.form() == Form::Qp);
        let caveat = match self.proof.evidence {
            _ if minimises && model.context.origin != Origin::User => None,
            _ if minimises && (solved || status == Status::AlmostSolved) => {
                convexity_caveat(&model, &driver.record.limits)
            }
            Evidence::GradientOnly
                if solved
                    && (model.kind.is_program()
                        || !driver.test.is_near_least(
                            &model,
                            &driver.record.solution.x,
                            tolerance,
                        )) =>
            {
                Some(Caveat::GradientOnly)
            }
            _ => None,
        };
        driver.record.solution.caveats.extend(caveat);
        driver.record.solution.note = match (status, &driver.record.solution.certificate) {
            (_, Some(Certificate::Infeasible(_))) => {
                Some("no point within the bounds meets the constraints")
            }
            (Status::NoSolution, _) if minimises => Some("the objective is unbounded below"),
            (Status::Failed, _) => Some(OUT_OF_MEMORY),
            _ => caveat.map(Caveat::explanation),
        };
        if model.kind.is_program() {
            if !solved {
                driver.test.measure(&model, &driver.record.solution.x);
            }
            driver.conclude_program(status, &model);
        } else {
            driver.conclude(status, solved.then_some(driver.test.measures.distance));
        }
        self.proof
    }

    /// The status once every route has given way.
    fn status_without_verdict(&mut self) -> Status {
        let (Tolerance { absolute, relative }, factor) = (self.tolerance(), T::of(ALMOST));
        let loose = Tolerance { absolute: factor * absolute, relative: factor * relative };
        let Driver { test, record: Record { solution, limits, .. }, .. } = &mut self.driver;
        test.measure(&self.model, &solution.x);

        match test.apply(&self.model, &solution.x, (loose, limits), Evidence::None) {
            _ if self.lacks_time => Status::TimeLimit,
            Outcome::Solved => Status::AlmostSolved,
            // Every route for a program needs factors, so without room for them none has really been tried.
            _ if self.model.kind.is_program()
                && solution.factorizations == 0
                && self.lacks_memory =>
            {
                Status::Failed
            }
            _ => Status::Stalled,
        }
    }

    pub(crate) fn accepted_on(&self) -> Evidence<T> {
        self.proof.evidence
    }

    /// Whether the answer to a program is so far out that its rounding could hide a contradiction between the rows, and
    /// whether it could hide a ray.
    pub(crate) fn doubts(&self) -> [bool; 2] {
        let (model, tolerance, Driver { test, record: Record { solution, .. }, .. }) =
            (self.model, self.tolerance(), &self.driver);
        if !(model.kind.is_program()
            && matches!(model.context.origin, Origin::User | Origin::Derived))
        {
            return [false; 2];
        }
        [
            test.program.may_hide_contradiction(&model, &solution.x, tolerance),
            test.program.may_hide_ray(&model, &solution.x),
        ]
    }

    /// Whether the problem is the user's, with a Q that is not semidefinite.
    pub(crate) fn is_known_not_convex(&self) -> bool {
        self.model.problem.form() == Form::Qp
            && self.model.context.origin == Origin::User
            && convexity_caveat(&self.model, &self.driver.record.limits) == Some(Caveat::NotConvex)
    }

    /// The number of steps so far.
    pub(crate) fn steps(&self) -> usize {
        self.driver.record.solution.iterations
    }

    /// ‖F‖₂ at the best point.
    pub(crate) fn best_residual(&self) -> T {
        self.driver.record.solution.residual
    }
}
