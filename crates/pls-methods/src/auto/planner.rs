//! Follows the plan: hands each route the best point so far, until there is a verdict.

use std::ops::ControlFlow::{Break, Continue};

use super::plan::{cost_of_factoring, plan};
use super::review::review;
use super::route::{Kept, Outlook, Stage, Workspace};
use super::routes::Routes;

use crate::driver::{Context, Driver, Flow, GaveWay, Observer, failure};
use crate::limits::Limits;
use crate::model::{Facts, Model, Occasion};
use crate::reduce::{Subsolver, Task};
use crate::verify::{Evidence, Judge};
use crate::{Iterate, Options, Problem, Real, Solution, Status};

/// What one solve is given besides the problem.
pub(crate) struct Request<'r, T: Real> {
    pub(crate) options: &'r Options<'r, T>,
    pub(crate) limits: Limits<'r>,
    pub(crate) start: Option<&'r [T]>,
    pub(crate) observer: Option<Observer<'r, T>>,
    pub(crate) occasion: Occasion,
    /// −Aᵀy, if the caller has it.
    pub(crate) linear_term: Option<&'r [T]>,
}

impl<'r, T: Real> Request<'r, T> {
    pub(crate) fn new(options: &'r Options<'r, T>, limits: Limits<'r>) -> Self {
        let occasion = Occasion::single(options.memory_limit);
        Self { options, limits, start: None, observer: None, occasion, linear_term: None }
    }
}

/// The memory of `auto`, kept between solves. It borrows nothing.
pub(crate) struct Planner<T: Real> {
    work: Workspace<T>,
    /// Each route's own memory, as far down the list as any route has run.
    kept: Vec<Kept>,
    linear_term: Vec<T>,
    judge: Judge<T>,
}

impl<T: Real> Default for Planner<T> {
    fn default() -> Self {
        let work = Workspace {
            point: Vec::new(),
            has_descended: false,
            is_warm: false,
            rival: cost_of_factoring,
            subsolver: || Box::new(Derived::default()),
            pivoting: None,
            kkt: Kept::default(),
        };
        Self { work, kept: Vec::new(), linear_term: Vec::new(), judge: Judge::default() }
    }
}

impl<T: Real> Planner<T> {
    pub(crate) fn matrix_changed(&mut self) {
        self.kept.iter_mut().chain([&mut self.work.kkt]).for_each(|kept| kept.is_stale = true);
    }

    /// Drops all that the routes have learnt, even of a matrix's pattern.
    pub(crate) fn forget(&mut self) {
        self.kept.iter_mut().chain([&mut self.work.kkt]).for_each(Kept::forget);
        self.work.pivoting = None;
    }

    /// Overwrites `solution`, and returns the evidence on which it was accepted.
    pub(crate) fn solve(
        &mut self,
        (problem, facts): (&Problem<'_, T>, &Facts<T>),
        request: Request<'_, T>,
        solution: &mut Solution<T>,
    ) -> Result<Evidence<T>, pls_linalg::Error> {
        let Self { work, kept, linear_term, judge } = self;
        let (mut model, n) = (Model::new(problem, facts, request.occasion)?, problem.order());
        if model.is_fit() {
            model = model.with_rhs(request.linear_term.unwrap_or_else(|| {
                linear_term.resize(n, T::zero());
                model.linear_term(linear_term);
                linear_term
            }));
        }
        work.pivoting.take_if(|pivoting| pivoting.position.z.len() != n);
        work.has_descended = false;
        work.is_warm = request.start.is_some();
        work.point.clear();
        work.point.extend((0..model.size()).map(|i| {
            let value = request.start.and_then(|start| start.get(i)).copied().unwrap_or_default();
            if model.kind.is_equation() || i >= n { value } else { model.bounds.clamp(i, value) }
        }));
        let observer = request.observer.map(|observer| observer as Observer<'_, T>);
        let driver =
            Driver::new(problem, request.options, request.limits, (solution, judge), observer);
        let mut context = Context::new(driver, model);
        let mut verdict = follow_plan(&mut context, work, kept).break_value();
        // Quick routes do not measure each iterate, so the last one may be the best, or even a solution.
        if verdict.is_some_and(|verdict| verdict.is_limit()) {
            verdict = context.offer(&work.point, Evidence::None).break_value().or(verdict);
        }
        if verdict.is_some_and(|verdict| verdict.status() == Status::Solved) {
            verdict = review(&mut context, work).break_value().or(verdict);
        }
        Ok(context.conclude(verdict))
    }
}

fn follow_plan<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    kept: &mut Vec<Kept>,
) -> Flow {
    context.open(&work.point, work.is_warm)?;
    follow_stage(Stage::Immediate, context, work, kept)?;
    follow_stage(Stage::Quick, context, work, kept)?;
    let is_short = follow_stage(Stage::Factoring, context, work, kept)?;
    let last = if is_short { Stage::WhenShort } else { Stage::Fallback };
    follow_stage(last, context, work, kept).map_continue(drop)
}

/// Returns whether the last route that was needed lacked resources.
fn follow_stage<T: Real>(
    stage: Stage,
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    kept: &mut Vec<Kept>,
) -> Flow<bool> {
    let mut is_short = false;
    for (place, outlook) in plan(&context.model(), stage) {
        context.permit_step()?;
        let route = &Routes::<T>::ALL[place];
        context.begin_leg(route.name);
        let flow = match outlook {
            Outlook::Skipped(shortage) => Continue(GaveWay::Short(shortage)),
            _ => {
                kept.resize_with(kept.len().max(place + 1), Kept::default);
                match std::mem::take(&mut work.has_descended) {
                    true => drop(context.measure(&work.point)),
                    false => context.resume(&mut work.point),
                }
                (route.run)(context, work, &mut kept[place])
            }
        };
        context.end_leg(flow.continue_value());
        match flow {
            Break(verdict) => return Break(verdict),
            Continue(GaveWay::NotNeeded) => {}
            Continue(gave_way) => is_short = matches!(gave_way, GaveWay::Short(_)),
        }
    }
    Continue(is_short)
}

/// `auto` itself, for the problems that a route derives.
#[derive(Default)]
struct Derived<T: Real> {
    planner: Planner<T>,
    facts: Facts<T>,
    solution: Solution<T>,
}

impl<T: Real> Subsolver<T> for Derived<T> {
    fn matrix_changed(&mut self) {
        self.facts = Facts::default();
        self.planner.matrix_changed();
    }

    fn solve(
        &mut self,
        context: &mut Context<'_, T>,
        problem: &Problem<'_, T>,
        Task { start, rtol, steps, origin, follower }: Task<'_, T>,
    ) -> (&Solution<T>, Evidence<T>) {
        let (outer, Occasion { memory_limit, uses, depth, .. }) =
            (context.options(), context.model().occasion);
        let options = Options {
            rtol,
            max_iterations: steps,
            memory_limit,
            sparse_cholesky: outer.sparse_cholesky,
            ..Options::new()
        };
        let (occasion, limits) =
            (Occasion { memory_limit, uses, depth: depth + 1, origin }, context.limits());
        let mut observer = follower.map(|follow| {
            |iterate: &Iterate<'_, T>| match iterate.index {
                0 => Continue(()),
                _ => follow(context, iterate.x).map_break(drop),
            }
        });
        let observer = observer.as_mut().map(|observer| observer as Observer<'_, T>);
        let request = Request { start, occasion, observer, ..Request::new(&options, limits) };
        let evidence = self.planner.solve((problem, &self.facts), request, &mut self.solution);
        if evidence.is_err() {
            self.solution = failure(problem.order());
        }
        context.count_inner(self.solution.iterations + self.solution.inner_iterations);
        context.count_factorizations(self.solution.factorizations);
        (&self.solution, evidence.unwrap_or_default())
    }
}
