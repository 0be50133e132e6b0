//! A sparse definite matrix with few bounded unknowns, as in contact along a boundary. One factorization, with
//! those unknowns last, leaves a small dense LCP in their Schur complement.

use std::ops::ControlFlow::Continue;

use pls_core::Bounds;
use pls_linalg::Factorization;
use pls_linalg::internal::Pencil;

use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::Room;
use crate::auto::tuning::{self, BLOCKED_FLOP, DEEPEST, SMALLEST_ITERATIVE};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};
use crate::reduce::{Subsolver, Task};
use crate::verify::Evidence;
use crate::{Form, Matrix, Operator, Problem, Real};

/// The solve, and two refinements.
const SOLVES: usize = 3;

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "Schur complement",
        accepts: &[Kind::is_box_lcp],
        stage: Stage::Factoring,
        assess,
        run,
    }
}

fn bounded<T: Real>(model: &Model<'_, T>) -> impl Iterator<Item = usize> {
    let bounds = model.bounds;
    (0..model.order()).filter(move |&i| bounds.lower(i).is_finite() || bounds.upper(i).is_finite())
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    let suits = model.order() >= SMALLEST_ITERATIVE
        && !model.factors_densely()
        && model.occasion.depth < DEEPEST
        && model.looks_symmetric()
        && model.coupling().is_finite();
    let count = if suits { bounded(model).count() } else { 0 };
    Outlook::when((1..=model.order() / 4).contains(&count), || {
        let (whole, small) = (tuning::factorization(model), BLOCKED_FLOP * (count as f64).powi(3));
        // The bounded unknowns join every large separator.
        let cost = (1.5 * whole + small) / model.occasion.uses as f64 + small;
        Outlook::when(cost < tuning::pivoting(model), || Outlook::Costs(cost))
    })
}

/// The factors of M with its diagonal doubled on the bounded unknowns, which a floating body needs, and the
/// Schur complement of M itself.
struct Condensed<T: Real> {
    bounded: Vec<usize>,
    factors: Factorization<T>,
    complement: Matrix<'static, T>,
    solver: Box<dyn Subsolver<T>>,
}

fn condense<T: Real>(
    context: &mut Context<'_, T>,
    work: &Workspace<T>,
) -> Result<Condensed<T>, pls_linalg::Error> {
    let (model, budget) = (context.model(), context.budget());
    let (bounded, mut shift) = (Vec::from_iter(bounded(&model)), vec![T::zero(); model.order()]);
    bounded.iter().for_each(|&i| shift[i] = model.rows()[i].diagonal);
    let size = bounded.len() as f64;
    budget.admit::<T>(3.0 * size * size, size.powi(3))?;
    context.count_factorizations(1);
    let (mut factors, pencil) =
        (Factorization::new(), Pencil { diagonal: Some(&shift), ..Pencil::plain(model.matrix) });
    let shifted = factors.factor_with_last(&pencil, &bounded, budget)?;
    let complement =
        shifted.map(|i, j, value| if i == j { value - shift[bounded[i]] } else { value })?;
    Ok(Condensed { bounded, factors, complement, solver: (work.subsolver)() })
}

fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    kept: &mut Kept,
) -> Flow<GaveWay> {
    let (model, known) = (context.model(), kept.get::<Option<Condensed<T>>>());
    known.take_if(|known| !known.bounded.iter().copied().eq(bounded(&model)));
    let Condensed { bounded, factors, complement, solver } = match known {
        Some(known) => known,
        None => match condense(context, work) {
            Ok(condensed) => known.insert(condensed),
            Err(error) => return Continue(GaveWay::after(error)),
        },
    };
    let (point, bounds, rows) = (&mut work.point, model.bounds, model.rows());
    for solve in 0..SOLVES {
        context.permit_step()?;
        // The change of the bounded unknowns solves an LCP, whose q is w with the others eliminated.
        let mut step = context.slack().to_vec();
        factors.solve(&mut step).ok();
        let part: Vec<T> = bounded.iter().map(|&i| step[i]).collect();
        let mut q = vec![T::zero(); bounded.len()];
        complement.apply(&part, &mut q);
        q.iter_mut().zip(bounded.iter()).for_each(|(q, &i)| *q += rows[i].diagonal * step[i]);
        let room = Room::around(point, &bounds, bounded.iter().map(|&i| (i, T::one())));
        let (lower, upper) = room.ends();
        let small = Problem::from_checked(
            Form::Lcp,
            (&*complement, None),
            &q,
            Bounds::new(lower, upper),
            Default::default(),
        );
        let (change, _) =
            solver.solve(context, &small, Task::new(None, 0.01 * context.options().rtol));
        context.check_limits()?;
        if !change.is_solved() {
            return Continue(GaveWay::Because("the condensed problem was left unsolved"));
        }
        let mut force = vec![T::zero(); bounded.len()];
        complement.apply(&change.x, &mut force);
        step.copy_from_slice(context.slack());
        for (k, &i) in bounded.iter().enumerate() {
            step[i] -= force[k] + q[k] + rows[i].diagonal * change.x[k];
        }
        factors.solve(&mut step).ok();
        let new: Vec<T> = (bounded.iter().zip(&change.x).enumerate())
            .map(|(k, (&i, &change))| room.land((k, change), &bounds, (i, point[i] + change)))
            .collect();
        point.iter_mut().zip(&step).for_each(|(z, &step)| *z -= step);
        bounded.iter().zip(new).for_each(|(&i, value)| point[i] = value);
        context.count_measured_step(point)?;
        context.offer(point, if solve == 0 { Evidence::None } else { Evidence::BackwardStable })?;
    }
    Continue(GaveWay::STUCK)
}
