//! Follows the plan: hands each route the best point so far, until there is a verdict.

use std::ops::ControlFlow;

use super::plan::{cost_of_factoring, plan};
use super::review::review;
use super::route::{Cache, Estimate, Stage, Workspace};
use super::routes::Routes;

use crate::driver::{Driver, Exit, Flow, Monitor, Observer, failure, only_verdict};
use crate::limits::Limits;
use crate::model::{Facts, Model, Origin, SolveContext};
use crate::reduce::{Subsolver, Task};
use crate::verify::{Evidence, Proof, TerminationTest};
use crate::{Iterate, Options, Problem, Real, Solution, Status};

/// What one solve is given besides the problem.
pub(crate) struct Request<'r, T: Real> {
    pub(crate) options: &'r Options<'r, T>,
    pub(crate) limits: Limits<'r>,
    pub(crate) start: Option<&'r [T]>,
    pub(crate) observer: Option<Observer<'r, T>>,
    pub(crate) context: SolveContext,
    /// −Aᵀy, if the caller has it.
    pub(crate) linear_term: Option<&'r [T]>,
}

impl<'r, T: Real> Request<'r, T> {
    pub(crate) fn new(options: &'r Options<'r, T>, limits: Limits<'r>) -> Self {
        let context = SolveContext::single(options.memory_limit);
        Self { options, limits, start: None, observer: None, context, linear_term: None }
    }
}

/// The memory of `auto`, kept between solves. It borrows nothing.
pub(crate) struct Planner<T: Real> {
    pub(super) work: Workspace<T>,
    /// Each route's own memory, as far down the list as any route has run.
    cache: Vec<Cache>,
    linear_term: Vec<T>,
    test: TerminationTest<T>,
}

impl<T: Real> Default for Planner<T> {
    fn default() -> Self {
        let work = Workspace {
            point: Vec::new(),
            exits: Vec::new(),
            is_warm: false,
            fallback_cost: cost_of_factoring,
            subsolver: || Box::new(Derived::default()),
            pivoting: None,
            cache: Cache::default(),
            kkt: Cache::default(),
        };
        Self { work, cache: Vec::new(), linear_term: Vec::new(), test: TerminationTest::default() }
    }
}

impl<T: Real> Planner<T> {
    pub(crate) fn matrix_changed(&mut self) {
        self.cache.iter_mut().chain([&mut self.work.kkt]).for_each(|cache| cache.is_stale = true);
    }

    /// Drops all that the routes have learnt, even of a matrix's pattern.
    pub(crate) fn forget(&mut self) {
        self.cache.iter_mut().chain([&mut self.work.kkt]).for_each(Cache::forget);
        self.work.pivoting = None;
    }

    /// Overwrites `solution`, and returns what its verdict rests on.
    pub(crate) fn solve(
        &mut self,
        (problem, facts): (&Problem<'_, T>, &Facts<T>),
        request: Request<'_, T>,
        solution: &mut Solution<T>,
    ) -> Result<Proof<T>, pls_linalg::Error> {
        let Self { work, cache, linear_term, test } = self;
        let (mut model, n) = (Model::new(problem, facts, request.context)?, problem.order());
        if model.is_fit() {
            model = model.with_rhs(request.linear_term.unwrap_or_else(|| {
                linear_term.resize(n, T::zero());
                model.linear_term(linear_term);
                linear_term
            }));
        }
        work.pivoting.take_if(|pivoting| pivoting.position.z.len() != n);
        work.exits.clear();
        work.is_warm = request.start.is_some();
        work.point.clear();
        work.point.extend((0..model.size()).map(|i| {
            let value = request.start.and_then(|start| start.get(i)).copied().unwrap_or_default();
            if model.kind.is_equation() || i >= n { value } else { model.bounds.clamp(i, value) }
        }));
        let observer = request.observer.map(|observer| observer as Observer<'_, T>);
        let driver =
            Driver::new(problem, request.options, request.limits, (solution, test), observer);
        let mut monitor = Monitor::new(driver, model);
        let verdict_of = |flow: Flow| flow.err().and_then(Exit::verdict);
        let mut verdict = verdict_of(follow_plan(&mut monitor, work, cache));
        // Quick routes do not measure each iterate, so the last one may be the best, or even a solution.
        if verdict.is_some_and(|verdict| verdict.is_limit()) {
            verdict = verdict_of(monitor.offer(&work.point, Evidence::None).map(drop)).or(verdict);
        }
        if verdict.is_some_and(|verdict| verdict.status() == Status::Solved) {
            verdict = verdict_of(review(&mut monitor, work)).or(verdict);
        }
        Ok(monitor.conclude(verdict))
    }
}

fn follow_plan<T: Real>(
    monitor: &mut Monitor<T>,
    work: &mut Workspace<T>,
    cache: &mut Vec<Cache>,
) -> Flow {
    monitor.open(&work.point, work.is_warm)?;
    follow_stage(Stage::Immediate, monitor, work, cache)?;
    follow_stage(Stage::Quick, monitor, work, cache)?;
    if monitor.model().context.origin == Origin::Inner {
        return Ok(());
    }
    follow_stage(Stage::Factoring, monitor, work, cache)?;
    let is_short = matches!(work.exits.last(), Some(Exit::Short(_)));
    let last = if is_short { Stage::WhenShort } else { Stage::Fallback };
    follow_stage(last, monitor, work, cache)
}

fn follow_stage<T: Real>(
    stage: Stage,
    monitor: &mut Monitor<T>,
    work: &mut Workspace<T>,
    cache: &mut Vec<Cache>,
) -> Flow {
    for (index, estimate) in plan(&monitor.model(), stage) {
        monitor.permit_step()?;
        let route = &Routes::<T>::ALL[index];
        monitor.begin_leg(route.name);
        let flow = match estimate {
            Estimate::Skipped(shortage) => Err(Exit::Short(shortage)),
            _ => {
                cache.resize_with(cache.len().max(index + 1), Cache::default);
                match work.exits.last() == Some(&Exit::Descended) {
                    true => drop(monitor.measure(&work.point)),
                    false => monitor.resume(&mut work.point),
                }
                std::mem::swap(&mut work.cache, &mut cache[index]);
                let flow = (route.run)(monitor, work);
                std::mem::swap(&mut work.cache, &mut cache[index]);
                flow
            }
        };
        monitor.end_leg(flow.err().unwrap_or(Exit::Stalled));
        work.exits.extend(Some(only_verdict(flow)?).filter(|&exit| exit != Exit::NotNeeded));
    }
    Ok(())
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
        monitor: &mut Monitor<T>,
        problem: &Problem<'_, T>,
        Task { start, rtol, steps, origin, follower }: Task<'_, T>,
    ) -> (&Solution<T>, Proof<T>) {
        let outer = monitor.options();
        let SolveContext { memory_limit, uses, depth, .. } = monitor.model().context;
        let options = Options {
            rtol,
            max_iterations: steps,
            memory_limit,
            sparse_cholesky: outer.sparse_cholesky,
            ..Options::new()
        };
        let context = SolveContext { memory_limit, uses, depth: depth + 1, origin };
        let limits = monitor.limits();
        let mut observer = follower.map(|follow| {
            |iterate: &Iterate<'_, T>| match iterate.index {
                1.. if follow(monitor, iterate.x).is_err() => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            }
        });
        let observer = observer.as_mut().map(|observer| observer as Observer<'_, T>);
        let request = Request { start, context, observer, ..Request::new(&options, limits) };
        let proof = self.planner.solve((problem, &self.facts), request, &mut self.solution);
        if proof.is_err() {
            self.solution = failure(problem.order());
        }
        monitor.count_inner(self.solution.iterations + self.solution.inner_iterations);
        monitor.count_factorizations(self.solution.factorizations);
        (&self.solution, proof.unwrap_or_default())
    }
}
