//! A block triangular matrix: each diagonal block is solved as a problem of its own, after those on which it
//! depends. Pivoting on the whole would have to get every block right in the same step.

use std::ops::ControlFlow::Continue;

use pls_core::Bounds;

use crate::auto::route::{Outlook, Route, Stage, Workspace};
use crate::auto::tuning::{self, DEEPEST, LARGEST_COMPLETE_SEARCH};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Blocks, Kind, Model};
use crate::reduce::{Subsolver, Task};
use crate::verify::Evidence;
use crate::{Certificate, Matrix, Problem, Real};

/// The most passes over blocks that are coupled weakly.
const PASSES: usize = 100;

/// What it costs to set up the solve of one block.
const OVERHEAD: f64 = 2000.0;

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "triangular blocks",
        accepts: &[Kind::is_box_lcp, Kind::is_equation],
        stage: Stage::Factoring,
        assess,
        run: |context, work, _| relax(context, work, context.model().blocks(false)),
    }
}

/// Block Gauss-Seidel, for blocks that only weak entries join.
pub(super) const fn weakly_coupled<T: Real>() -> Route<T> {
    Route {
        name: "weakly coupled blocks",
        accepts: &[Kind::is_box_lcp, Kind::is_equation],
        stage: Stage::Fallback,
        assess: |model| {
            let is_finer = || model.blocks(true).iter().len() > model.blocks(false).iter().len();
            Outlook::when(suits(model) && is_finer(), || Outlook::UNKNOWN)
        },
        run: |context, work, _| relax(context, work, context.model().blocks(true)),
    }
}

fn suits<T: Real>(model: &Model<'_, T>) -> bool {
    model.order() > LARGEST_COMPLETE_SEARCH
        && model.occasion.depth < DEEPEST
        && model.has_entries()
        && 3.0 * model.entries() * size_of::<T>() as f64 <= model.occasion.memory_limit as f64
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    Outlook::when(suits(model) && model.blocks(false).iter().len() > 1, || {
        let (blocks, n) = (model.blocks(false).iter(), model.order() as f64);
        // No block costs more than its share of the whole.
        let whole = tuning::pivoting(model);
        let cost = |size: f64| OVERHEAD + size.powi(3).min(whole * size / n);
        Outlook::Costs(blocks.map(|block| cost(block.len() as f64)).sum())
    })
}

fn relax<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    blocks: &Blocks,
) -> Flow<GaveWay> {
    let mut solver = (work.subsolver)();
    let (mut places, mut best) = (vec![usize::MAX; work.point.len()], T::infinity());
    let mut rtol = 0.1 * context.options().rtol;
    for _ in 0..PASSES {
        let mut evidence = Evidence::ForwardStable;
        for block in blocks.iter() {
            context.permit_step()?;
            block.iter().enumerate().for_each(|(place, &i)| places[i] = place);
            let found =
                solve_block(context, &mut *solver, (block, &places), &mut work.point, rtol)?;
            block.iter().for_each(|&i| places[i] = usize::MAX);
            match found {
                Some(Evidence::ForwardStable) => {}
                Some(_) => evidence = Evidence::BackwardStable,
                None => return Continue(GaveWay::Because("a block was left unsolved")),
            }
        }
        context.count_measured_step(&work.point)?;
        let residual = context.offer(&work.point, evidence)?;
        if residual < T::of(0.9) * best {
            best = residual;
        } else if std::mem::take(&mut rtol) == 0.0 {
            break;
        }
    }
    Continue(GaveWay::STUCK)
}

/// Solves for the unknowns of `block`, whose `places` in it are given, with the others held.
fn solve_block<T: Real>(
    context: &mut Context<'_, T>,
    solver: &mut dyn Subsolver<T>,
    (block, places): (&[usize], &[usize]),
    point: &mut [T],
    rtol: f64,
) -> Flow<Option<Evidence<T>>> {
    let (model, size) = (context.model(), block.len());
    let each = |entry: &dyn Fn(usize) -> T| block.iter().map(|&i| entry(i)).collect::<Vec<T>>();
    let (mut rhs, mut is_alone) = (each(&|i| model.rhs[i]), true);
    let mut extract = |matrix: &Matrix<'_, T>, term: fn(T) -> T| {
        let mut entries = Vec::new();
        for (row, &i) in block.iter().enumerate() {
            matrix.for_each_in_row(i, |j, value| match places[j] {
                usize::MAX => (rhs[row], is_alone) = (rhs[row] + value * term(point[j]), false),
                column => entries.push((row, column, value)),
            });
        }
        Matrix::from_triplets(size, size, &entries)
    };
    let first = extract(model.matrix, if model.kind.is_equation() { |x| -x } else { |z| z });
    let second = model.second.map(|second| extract(second, T::abs)).transpose();
    let (Ok(first), Ok(second)) = (first, second) else { return Continue(None) };
    let (lower, upper) = (each(&|i| model.bounds.lower(i)), each(&|i| model.bounds.upper(i)));
    let (matrices, bounds) = ((&first, second.as_ref()), Bounds::new(&lower, &upper));
    let problem =
        Problem::from_checked(model.kind.form(), matrices, &rhs, bounds, Default::default());
    solver.matrix_changed();
    // A block that depends on others may have no solution for their present values, and is worth no long search.
    let (steps, start) = ((!is_alone).then_some(500 + 10 * size), each(&|i| point[i]));
    let (solution, evidence) =
        solver.solve(context, &problem, Task { steps, ..Task::new(Some(&start), rtol) });
    match &solution.certificate {
        Some(Certificate::Farkas(y)) => {
            let entry = |&place: &usize| y.get(place).copied().unwrap_or_default();
            context.offer_farkas_vector(&places.iter().map(entry).collect::<Vec<T>>())?;
        }
        // Other values of the unknowns that it depends on might have given the block a solution.
        Some(Certificate::Exhaustion) if is_alone => context.offer_exhaustion()?,
        _ => {}
    }
    context.check_limits()?;
    if !solution.is_solved() {
        return Continue(None);
    }
    block.iter().zip(&solution.x).for_each(|(&i, &value)| point[i] = value);
    Continue(Some(evidence))
}
