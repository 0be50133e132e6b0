//! One solve, and a solver that is kept.

use pls_methods::{FrictionSolver, Options, Solution, Solver};

use crate::arguments::{Arguments, Limits};
use crate::error::Error;
use crate::friction::Contacts;
use crate::problem::{Kind, Parts};

/// `pls_solver`.
pub(crate) struct Kept {
    engine: Engine,
    limits: Limits,
}

enum Engine {
    Form(Kind, Box<Solver<'static, f64>>),
    Friction(Box<(Contacts, FrictionSolver<f64>, Options<'static, f64>)>),
}

fn limited<'a>(options: Options<'a, f64>, (time, steps): Limits) -> Options<'a, f64> {
    let options = time.map_or(options, |limit| options.time_limit(limit));
    steps.map_or(options, |steps| options.max_iterations(steps))
}

/// It copies no matrix, except for friction.
pub(crate) fn solve_once(form: &str, mut arguments: Arguments<'_>) -> Result<Solution<f64>, Error> {
    let options = limited(arguments.options()?, arguments.limits()?);
    if form == "friction" {
        return Contacts::default().with(arguments)?.solve(&mut FrictionSolver::new(), &options);
    }
    let parts = Parts::take(Kind::named(form)?, arguments, true)?;
    let mut solver = Solver::new(&parts.problem(None)?, &options)?;
    solver.solve();
    Ok(solver.into_solution())
}

impl Kept {
    pub(crate) fn new(form: &str, mut arguments: Arguments<'_>) -> Result<Self, Error> {
        let (options, limits) = (arguments.options()?, arguments.limits()?);
        let engine = if form == "friction" {
            Engine::Friction(Box::new((
                Contacts::default().with(arguments)?,
                FrictionSolver::new(),
                options,
            )))
        } else {
            let kind = Kind::named(form)?;
            Engine::Form(
                kind,
                Box::new(Solver::owning(
                    &Parts::take(kind, arguments, true)?.problem(None)?,
                    &options,
                )?),
            )
        };
        Ok(Self { engine, limits })
    }

    pub(crate) fn update(&mut self, arguments: Arguments<'_>) -> Result<(), Error> {
        match &mut self.engine {
            Engine::Form(kind, solver) => Parts::take(*kind, arguments, false)?.apply(solver),
            Engine::Friction(kept) => kept.0.with(arguments).map(|contacts| kept.0 = contacts),
        }
    }

    pub(crate) fn solve(&mut self, mut arguments: Arguments<'_>) -> Result<Solution<f64>, Error> {
        let (time, steps) = arguments.limits()?;
        let (time, steps) = (time.or(self.limits.0), steps.or(self.limits.1));
        arguments.finish()?;
        match &mut self.engine {
            Engine::Form(_, solver) => {
                Ok(solver.set_time_limit(time).set_max_iterations(steps).solve().clone())
            }
            Engine::Friction(kept) => kept.0.solve(&mut kept.1, &limited(kept.2, (time, steps))),
        }
    }
}
