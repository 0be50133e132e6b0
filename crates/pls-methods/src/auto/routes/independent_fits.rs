//! Least squares that falls apart into fits with no row in common. Solved together, a small one would drown
//! in the rounding of a large one.

use std::ops::ControlFlow::Continue;

use pls_core::Bounds;

use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tuning::{self, DEEPEST};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};
use crate::reduce::Task;
use crate::verify::Evidence;
use crate::{Form, Matrix, Problem, Real};

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "independent fits",
        accepts: &[Kind::is_least_squares],
        stage: Stage::Factoring,
        assess,
        run,
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    let suits = model.occasion.depth < DEEPEST && model.has_entries();
    Outlook::when(suits && model.count_fits() > 1, || {
        // It must come before any route that factors the whole.
        let whole = (model.matrix.nrows().min(model.order()) as f64).powi(3);
        Outlook::Costs((tuning::KRYLOV_PRODUCTS * tuning::product(model)).min(0.1 * whole))
    })
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    _: &mut Kept,
) -> Flow<GaveWay> {
    let (model, mut solver, point) = (context.model(), (work.subsolver)(), &mut work.point);
    let (mut places, mut evidence) = (vec![0; point.len()], Evidence::LeastDistance);
    for (rows, columns) in model.independent_fits() {
        context.permit_step()?;
        columns.iter().enumerate().for_each(|(place, &j)| places[j] = place);
        let mut entries = Vec::new();
        for (row, &i) in rows.iter().enumerate() {
            model.matrix.for_each_in_row(i, |j, value| entries.push((row, places[j], value)));
        }
        let matrix = match Matrix::from_triplets(rows.len(), columns.len(), &entries) {
            Ok(matrix) => matrix,
            Err(error) => return Continue(GaveWay::after(error)),
        };
        let y: Vec<T> = rows.iter().map(|&i| model.problem.rhs()[i]).collect();
        let each =
            |entry: &dyn Fn(usize) -> T| columns.iter().map(|&j| entry(j)).collect::<Vec<T>>();
        let (lower, upper) = (each(&|j| model.bounds.lower(j)), each(&|j| model.bounds.upper(j)));
        let bounds = Bounds::new(&lower, &upper);
        let fit =
            Problem::from_checked(Form::Nnls, (&matrix, None), &y, bounds, Default::default());
        solver.matrix_changed();
        let rtol = 0.5 * context.options().rtol;
        let (solution, _) =
            solver.solve(context, &fit, Task::new(Some(&each(&|j| point[j])), rtol));
        context.check_limits()?;
        if !solution.is_solved() {
            return Continue(GaveWay::Because("a fit was left unsolved"));
        }
        if !solution.caveats.is_empty() {
            evidence = Evidence::GradientOnly;
        }
        columns.iter().zip(&solution.x).for_each(|(&j, &value)| point[j] = value);
    }
    context.count_measured_step(point)?;
    context.offer(point, evidence)?;
    Continue(GaveWay::STUCK)
}
