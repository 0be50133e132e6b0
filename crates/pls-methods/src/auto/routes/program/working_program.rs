//! A large dense program with a row or two, whose Q is like a kernel's: the dual of a support vector machine.
//!
//! - Step: greedy coordinate descent on an augmented Lagrangian finds most of the active set. The program in a working
//!   set of the unknowns is then solved exactly, until no other unknown wants to move.
//! - Guarantee: once the rows are met, the objective falls with every working set.
//! - Reference: Joachims, "Making large-scale support vector machine learning practical".
//! - Storage: the square of the working set.

use pls_linalg::internal::{axpy, dot};

use crate::auto::route::*;
use crate::auto::tools::working_set::{DESCENTS, ROUNDS, choose, descend, suits};
use crate::auto::tuning::SMALLEST_ITERATIVE;
use crate::reduce::{Subproblem, Task};
use crate::{Form, Matrix};

/// Each row adds a pass to every step of the descent.
const MOST_ROWS: usize = 4;

/// The updates of the multipliers in n steps.
const UPDATES: usize = 8;

/// A row's penalty adds this share to the diagonal of Q, in the mean. A heavier one would shorten every step.
const PENALTY: f64 = 0.1;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let is_large = model.order() >= 4 * SMALLEST_ITERATIVE;
    Estimate::when(
        is_large && model.row_count() <= MOST_ROWS && !model.is_fit() && suits(model),
        || Estimate::Costs(0.0),
    )
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let (model, point, mut solver) = (monitor.model(), &mut work.point, (work.subsolver)());
    let (n, rows) = (model.order(), model.constraints.ok_or(Exit::NotNeeded)?.matrix);
    if !work.is_warm {
        approach(monitor, point)?;
    }
    let mut last = Vec::new();
    for _ in 0..ROUNDS {
        monitor.permit_step()?;
        let indices = choose(monitor, &point[..n], monitor.slack())?;
        let start = Vec::from_iter(indices.iter().map(|&j| point[j]));
        let mut part = restrict(&model, &indices, (point, monitor.slack()))?;
        part.constraints = Some(rows.select_columns(&indices)?);
        solver.matrix_changed();
        let task = Task::new(Some(&start), 0.1 * monitor.options().rtol);
        let (solution, _) = solver.solve(monitor, &part.problem(&model), task);
        if !solution.is_solved() || indices == last {
            break;
        }
        indices
            .iter()
            .copied()
            .chain(n..model.size())
            .zip(&solution.x)
            .for_each(|(i, &value)| point[i] = value);
        monitor.count_measured_step(point)?;
        monitor.offer(point, Evidence::None)?;
        last = indices;
    }
    monitor.check_limits()
}

/// The program in these unknowns but for its rows, where `values` are w and Cx at `point`.
fn restrict<T: Real>(
    model: &Model<T>,
    indices: &[usize],
    (point, values): (&[T], &[T]),
) -> Flow<Subproblem<T>> {
    let (n, size, mut entries) = (model.order(), indices.len(), Vec::new());
    for &j in indices {
        let line = model.matrix.dense_line(j).unwrap_or_default();
        entries.extend(indices.iter().map(|&i| line[i]));
    }
    let (x, mut rest) = (Vec::from_iter(indices.iter().map(|&j| point[j])), values[n..].to_vec());
    let mut part = Subproblem::new(Form::Qp, None);
    part.set_rhs(
        indices.iter().zip(entries.chunks_exact(size)).map(|(&j, line)| values[j] - dot(line, &x)),
    );
    for (k, &j) in indices.iter().enumerate() {
        model.constraints.inspect(|rows| {
            rows.matrix.for_each_in_column(j, |i, value| {
                part.rhs[k] += value * point[n + i];
                rest[i] -= value * x[k];
            })
        });
    }
    let limits = (n..model.size())
        .zip(rest)
        .map(|(i, rest)| (model.ends(i).0 - rest, model.ends(i).1 - rest));
    part.set_ends(indices.iter().map(|&j| model.ends(j)).chain(limits));
    part.matrix = Some(Matrix::from_rows(size, size, entries)?);
    Ok(part)
}

/// The method of multipliers from `point`, whose own are 0. It leaves the point that it reaches measured.
fn approach<T: Real>(monitor: &mut Monitor<T>, point: &mut Vec<T>) -> Flow {
    let (model, n, m) = (monitor.model(), monitor.model().order(), monitor.model().row_count());
    // In units in which each penalty is 1.
    let (mut rows, mut roots) = (vec![vec![T::zero(); n]; m], Vec::new());
    for (i, row) in rows.iter_mut().enumerate() {
        let (mut sum, mut count) = (f64::MIN_POSITIVE, 0.0);
        model.for_each_in_constraint(i, |j, value| {
            (sum, count) = (sum + value.widen().powi(2) / model.hessian_diagonal(j), count + 1.0)
        });
        roots.push(T::of((PENALTY * count / sum).sqrt()));
        model.for_each_in_constraint(i, |j, value| row[j] = roots[i] * value);
    }
    let (mut gradient, mut y) = (monitor.slack()[..n].to_vec(), vec![T::zero(); m]);
    // The gradient holds each row times its value, less this.
    let mut targets = Vec::from_iter(rows.iter().map(|row| dot(row, &point[..n])));
    for update in 1..=DESCENTS * UPDATES {
        monitor.permit_step()?;
        for (i, row) in rows.iter().enumerate() {
            let (value, (lower, upper)) = (dot(row, &point[..n]), model.ends(n + i));
            let target = |y: T| y + (value - y).max(roots[i] * lower).min(roots[i] * upper);
            if update > 1 {
                y[i] = target(y[i]) - value;
            }
            axpy(std::mem::replace(&mut targets[i], target(y[i])) - targets[i], row, &mut gradient);
            point[n + i] = roots[i] * y[i];
        }
        descend(&model, &rows, (&mut point[..n], &mut gradient), n / UPDATES);
        if update % UPDATES == 0 {
            monitor.count_iterate(point, |_| ())?;
        }
    }
    monitor.measure(point);
    Ok(())
}
