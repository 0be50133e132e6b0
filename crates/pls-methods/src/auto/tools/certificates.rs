//! The search for a proof that there is no solution. Each kind is the solution of a linear program that always has one,
//! so that the exact finish brings it to rounding.

use pls_linalg::internal::dot;

use crate::auto::prelude::*;
use crate::auto::tuning::DEEPEST;
use crate::model::Origin;
use crate::reduce::{Subproblem, Subsolver, Task};
use crate::{Certificate, Form, Matrix, Status};

pub(crate) struct Certificates<T: Real> {
    subsolver: fn() -> Box<dyn Subsolver<T>>,
    /// The point that misses the constraints least, once that has been looked for.
    nearest: Option<Vec<T>>,
    has_sought_ray: bool,
}

/// A linear program, with the unknowns first and then the rows.
#[derive(Default)]
struct Linear<T> {
    cost: Vec<T>,
    ends: Vec<(T, T)>,
    entries: Vec<(usize, usize, T)>,
}

/// Whether a search may begin here. One that fails must not lead to another without end.
fn may_derive<T: Real>(model: &Model<T>) -> bool {
    model.kind.is_program()
        && model.context.origin != Origin::Auxiliary
        && model.context.depth <= DEEPEST
}

impl<T: Real> Certificates<T> {
    pub(crate) fn new(subsolver: fn() -> Box<dyn Subsolver<T>>) -> Self {
        Self { subsolver, nearest: None, has_sought_ray: false }
    }

    /// Minimises the sum of the rows' violations. If that is not 0, its multipliers prove it.
    pub(crate) fn seek_contradiction(&mut self, monitor: &mut Monitor<T>) -> Flow {
        let model = monitor.model();
        if self.nearest.is_some() || !may_derive(&model) {
            return Ok(());
        }
        let (n, mut program) = (model.order(), Linear::with_constraints(&model));
        program.cost.resize(n, T::zero());
        program.ends.extend((0..n).map(|j| model.ends(j)));
        for i in n..model.size() {
            for (end, sign) in [(model.ends(i).0, 1.0), (model.ends(i).1, -1.0)] {
                if end.is_finite() {
                    program.entries.push((
                        i - n,
                        program.cost.len(),
                        T::of(sign / model.program_scales()[i]),
                    ));
                    program.cost.push(T::one());
                    program.ends.push((T::zero(), T::infinity()));
                }
            }
        }
        program.ends.extend((n..model.size()).map(|i| model.ends(i)));
        let mut point = self.solve(monitor, &program)?;
        let y = point.split_off(program.cost.len());
        point.truncate(n);
        point.resize(model.size(), T::zero());
        monitor.offer_certificate(self.nearest.insert(point), &Certificate::Infeasible(y))
    }

    /// Offers any unknown that lowers the objective without end by itself. That is the usual slip in a model.
    pub(crate) fn seek_runaway(&mut self, monitor: &mut Monitor<T>) -> Flow {
        let (model, n) = (monitor.model(), monitor.model().order());

        let may_run = |j: usize| {
            !(model.is_fit() || model.rhs[j].is_zero() || model.is_stopped(j, -model.rhs[j]))
                && model.rows()[j].size.is_zero()
        };
        let mut ray = Vec::from_iter(
            (0..n).map(|j| if may_run(j) { -model.rhs[j].signum() } else { T::zero() }),
        );
        let is_left = |ray: &[T]| ray.iter().any(|entry| !entry.is_zero());
        for i in 0..if is_left(&ray) { model.row_count() } else { 0 } {
            model.for_each_in_constraint(i, |j, value| {
                if model.is_stopped(n + i, value * ray[j]) {
                    ray[j] = T::zero()
                }
            });
        }
        if is_left(&ray) { self.offer_ray(monitor, ray) } else { Ok(()) }
    }

    /// Minimises qᵀd over the directions of bounded length that have Qd = 0, and that no bound or limit stops.
    pub(crate) fn seek_ray(&mut self, monitor: &mut Monitor<T>) -> Flow {
        let model = monitor.model();
        if std::mem::replace(&mut self.has_sought_ray, true)
            || model.is_fit()
            || !may_derive(&model)
        {
            return Ok(());
        }
        let (n, mut program) = (model.order(), Linear::with_constraints(&model));
        program.cost.extend_from_slice(model.rhs);
        program.ends.extend((0..model.size()).map(|i| {
            let reach = if i < n { T::of(model.program_scales()[i]) } else { T::infinity() };
            let room = |end: T| if end.is_finite() { T::zero() } else { reach };
            (-room(model.ends(i).0), room(model.ends(i).1))
        }));
        for j in (0..n).filter(|&j| !model.rows()[j].size.is_zero()) {
            model.matrix.for_each_in_row(j, |k, value| {
                program.entries.push((program.ends.len() - n, k, value))
            });
            program.ends.push((T::zero(), T::zero()));
        }
        let mut ray = self.solve(monitor, &program)?;
        ray.truncate(n);
        if dot(&ray, model.rhs) < T::zero() { self.offer_ray(monitor, ray) } else { Ok(()) }
    }

    fn offer_ray(&mut self, monitor: &mut Monitor<T>, ray: Vec<T>) -> Flow {
        self.seek_contradiction(monitor)?;
        self.nearest
            .as_ref()
            .map_or(Ok(()), |point| monitor.offer_certificate(point, &Certificate::Unbounded(ray)))
    }

    /// The best point that can be found, with its multipliers.
    fn solve(&self, monitor: &mut Monitor<T>, program: &Linear<T>) -> Flow<Vec<T>> {
        let (n, size) = (program.cost.len(), program.ends.len());
        let mut own = Subproblem::new(Form::Qp, Some(Matrix::from_triplets(n, n, &[])?));
        own.constraints = Some(Matrix::from_triplets(size - n, n, &program.entries)?);
        own.rhs.clone_from(&program.cost);
        own.set_ends(program.ends.iter().copied());
        let problem = own.problem(&monitor.model());
        let task = Task { origin: Origin::Auxiliary, ..Task::new(None, 1e-2 * T::DEFAULT_RTOL) };
        let mut solver = (self.subsolver)();
        let (solution, _) = solver.solve(monitor, &problem, task);
        monitor.check_limits()?;
        Ok(if solution.status == Status::Failed {
            vec![T::zero(); size]
        } else {
            solution.x.clone()
        })
    }
}

impl<T: Real> Linear<T> {
    fn with_constraints(model: &Model<T>) -> Self {
        let mut program = Self::default();
        (0..model.row_count()).for_each(|i| {
            model.for_each_in_constraint(i, |j, value| program.entries.push((i, j, value)))
        });
        program
    }
}
