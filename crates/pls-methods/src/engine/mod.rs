//! Runs the chosen method on the driver, for one right-hand side or many.

mod many;
mod sink;

pub use sink::Sink;

use crate::auto::{Planner, Request};
use crate::driver::{Driver, Exit, Monitor, Observer, failure};
use crate::limits::Limits;
use crate::model::{Facts, Model, SolveContext};
use crate::restate::Conditions;
use crate::verify::{Evidence, TerminationTest};
use crate::{Error, Iteration, Method, Options, Problem, Real, Solution, conic, published};

/// What differs from one solve to the next, besides the data.
pub(crate) struct Call<'c, T: Real> {
    pub(crate) start: Option<&'c [T]>,
    /// The caller's own method, in place of the one in the options.
    pub(crate) method: Option<&'c mut dyn Iteration<T>>,
    pub(crate) observer: Option<Observer<'c, T>>,
    pub(crate) limits: Limits<'c>,
}

/// A method with its workspace, for problems that share their matrices.
#[derive(Default)]
pub(crate) struct Engine<'a, T: Real> {
    facts: Box<Facts<T>>,
    planner: Planner<T>,
    /// A published method borrows its matrices, so it is kept only if they outlive the engine.
    published: Option<Box<dyn Iteration<T> + Send + 'a>>,
    test: TerminationTest<T>,
    cones: Option<Box<conic::Memory>>,
}

impl<'a, T: Real> Engine<'a, T> {
    /// Checks the options, and that their method applies to the problem.
    pub(crate) fn new(problem: &Problem<'a, T>, options: &Options<'a, T>) -> Result<Self, Error> {
        let mut engine = Self::default();
        engine.admit(problem, options)?;
        if options.method != Method::Auto && problem.cones().is_none() {
            engine.published = Some(published::build(problem, options)?);
        }
        Ok(engine)
    }

    /// The same for another problem, of which nothing is known. Only memory is kept.
    pub(crate) fn turn_to(
        &mut self,
        problem: &Problem<'_, T>,
        options: &Options<'_, T>,
    ) -> Result<(), Error> {
        self.matrix_changed();
        self.planner.forget();
        self.cones = None;
        self.admit(problem, options)
    }

    fn admit(&self, problem: &Problem<'_, T>, options: &Options<'_, T>) -> Result<(), Error> {
        options.validate()?;
        published::require_applicable(problem, options)?;
        if options.method == Method::Auto && problem.cones().is_none() {
            Model::new(problem, &self.facts, SolveContext::single(options.memory_limit))?;
        }
        Ok(())
    }

    /// The same engine, free of the matrices. A published method is then built for each call.
    pub(crate) fn detach<'b>(self) -> Engine<'b, T> {
        Engine {
            facts: self.facts,
            planner: self.planner,
            published: None,
            test: self.test,
            cones: self.cones,
        }
    }

    /// Forgets all that depends on the matrices' values.
    pub(crate) fn matrix_changed(&mut self) {
        (*self.facts, self.published) = Default::default();
        self.planner.matrix_changed();
    }

    /// Overwrites `solution`, whose memory is used again.
    pub(crate) fn solve(
        &mut self,
        problem: &Problem<'_, T>,
        options: &Options<'_, T>,
        Call { start, method, observer, limits }: Call<'_, T>,
        solution: &mut Solution<T>,
    ) -> Result<(), Error> {
        let observer = observer.map(|observer| observer as Observer<'_, T>);
        if problem.cones().is_some() {
            if method.is_some() {
                *solution = failure(problem.order());
                solution.note = Some("a method of your own cannot run over cones");
                return Ok(());
            }
            return Ok(conic::solve(
                problem,
                options,
                (start, limits),
                observer,
                self.cones.get_or_insert_default(),
                solution,
            )?);
        }
        let mut built;
        let method: &mut dyn Iteration<T> = match (method, &mut self.published) {
            (Some(method), _) if problem.constraints().is_some() => {
                return self.solve_conditions(
                    (problem, options),
                    method,
                    Call { start, method: None, observer, limits },
                    solution,
                );
            }
            (Some(method), _) => method,
            (None, Some(method)) => method.as_mut(),
            (None, None) if options.method == Method::Auto => {
                let request = Request { start, observer, ..Request::new(options, limits) };
                self.planner.solve((problem, &self.facts), request, solution)?;
                return Ok(());
            }
            (None, None) => {
                built = published::build(problem, options)?;
                built.as_mut()
            }
        };
        Driver::new(problem, options, limits, (solution, &mut self.test), observer)
            .run(method, start);
        Ok(())
    }

    /// Solves another problem with the same matrices, by `auto` whatever the method in the options. It starts warm, from 0.
    pub(crate) fn solve_by_plan(
        &mut self,
        problem: &Problem<'_, T>,
        options: &Options<'_, T>,
    ) -> Result<Solution<T>, Error> {
        let request = Request::new(options, Limits::start(options));
        let mut solution = Solution::default();
        let request = Request { start: Some(&[]), ..request };
        self.planner.solve((problem, &self.facts), request, &mut solution)?;
        Ok(solution)
    }

    pub(crate) fn cone_memory(&mut self) -> &mut conic::Memory {
        self.cones.get_or_insert_default()
    }

    /// Runs `method` on the optimality conditions of a program. Its answer is then judged on the program.
    fn solve_conditions(
        &mut self,
        (problem, options): (&Problem<'_, T>, &Options<'_, T>),
        method: &mut dyn Iteration<T>,
        call: Call<'_, T>,
        solution: &mut Solution<T>,
    ) -> Result<(), Error> {
        let mut model =
            Model::new(problem, &self.facts, SolveContext::single(options.memory_limit))?;
        let mut linear_term = vec![T::zero(); problem.order()];
        if model.is_fit() {
            model.linear_term(&mut linear_term);
            model = model.with_rhs(&linear_term);
        }
        let (conditions, mut found) = (Conditions::new(&model)?, Solution::default());
        let start = call.start.map(|start| conditions.restrict(&model, start));
        let observer = call.observer.map(|observer| observer as Observer<'_, T>);
        Driver::new(
            &conditions.problem(),
            options,
            call.limits,
            (&mut found, &mut self.test),
            observer,
        )
        .run(method, start.as_deref());
        let mut monitor = Monitor::new(
            Driver::new(problem, options, call.limits, (solution, &mut self.test), None),
            model,
        );
        let verdict = monitor
            .offer(&conditions.extend(&model, &found.x), Evidence::None)
            .err()
            .and_then(Exit::verdict);
        monitor.conclude(verdict);
        if verdict.is_none() && !found.is_solved() {
            solution.status = found.status;
        }
        (solution.method, solution.parameters, solution.history) =
            (found.method, found.parameters, found.history);
        (solution.iterations, solution.inner_iterations) =
            (found.iterations, found.inner_iterations);
        (solution.factorizations, solution.cycle_length) =
            (found.factorizations, found.cycle_length);
        Ok(())
    }
}
