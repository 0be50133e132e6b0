//! A strictly convex program with few rows on top of its bounds.
//!
//! - Step: Newton's method on the dual function, with a line search. Each value of that function is a problem with
//!   bounds alone, which the quick routes solve from a predicted start.
//! - Guarantee: with exact solves the dual rises at every step, and the last step is exact.
//! - Reference: Hager and Zhang, "Projection onto a polyhedron that exploits sparsity".
//! - Storage: a vector for each row that binds, and AᵀA for a fit.
mod lagrangian;

use lagrangian::Lagrangian;
use pls_linalg::internal::{axpy, dot};

use crate::auto::route::*;
use crate::auto::tuning::{BLOCKED_FLOP, INTERIOR_STEPS, KRYLOV_PRODUCTS, SMALLEST_ITERATIVE};
use crate::model::Origin;
use crate::reduce::{Subproblem, Subsolver, Task};
use crate::verify::limit;
use crate::{Form, Matrix, Operator};

const STEPS: usize = 50;

/// What one solve within bounds takes, in products, where it starts near its answer.
const SOLVE_PRODUCTS: f64 = 100.0;

/// The trials in one line search.
const TRIALS: usize = 30;

/// What a factorization of the KKT matrix costs, about.
fn interior_step<T: Real>(model: &Model<T>) -> f64 {
    tuning::factorization(model) + 10.0 * tuning::product(model)
}

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let (n, m) = (model.order() as f64, model.row_count() as f64);
    if model.order() < SMALLEST_ITERATIVE
        || m == 0.0
        || 4.0 * m > n
        || model.context.origin == Origin::Auxiliary
        || !model.has_positive_diagonal()
    {
        return Estimate::DoesNotApply;
    }
    let entries = model.constraint_entries();
    let applies = match model.is_separable() {
        // Each step factors a dense matrix of order m.
        true => BLOCKED_FLOP * m.powi(3) <= 30.0 * (n + entries),
        // The active set takes about n³/5, and less if few unknowns are free, as where few eigenvalues matter.
        false if model.factors_densely() => {
            let is_regular = || {
                if model.is_fit() {
                    model.matrix.nrows() >= model.order()
                } else {
                    !model.has_low_rank()
                }
            };
            model.context.uses == 1 && n >= SOLVE_PRODUCTS * (3.0 + m) && is_regular()
        }
        false if model.is_fit() => {
            model.matrix.nrows() >= model.order() && m <= 16.0 && model.context.uses == 1
        }
        // A solve for each row that binds, and a few more.
        false => {
            (3.0 + m) * SOLVE_PRODUCTS * tuning::product(model)
                < INTERIOR_STEPS * interior_step(model)
        }
    };
    Estimate::when(applies, || Estimate::Costs(0.0))
}

/// The solvers of the problems within bounds and of the Newton steps, and the derivatives.
type Memory<T> = ([Box<dyn Subsolver<T>>; 2], Vec<Vec<T>>);

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let (model, n) = (monitor.model(), monitor.model().order());
    let make = || Ok(([(work.subsolver)(), (work.subsolver)()], Vec::new()));
    let ([inner, outer], derivatives) = work.cache.get_or_make::<Memory<T>>(|_| true, make)?;
    let matrix = match model.is_separable() {
        true => None,
        // Without a bound on its conditioning, a solution with AᵀA would say nothing of the distance.
        false if model.is_fit() => {
            model.curvature(monitor.budget())?.ok_or(Exit::IllConditioned)?;
            Some(model.gram(monitor.budget())?)
        }
        false => Some(model.matrix),
    };
    let rows = model.constraints.ok_or(Exit::NotNeeded)?.matrix;
    let allowance = |_| 0.5 * INTERIOR_STEPS * interior_step(&model) / tuning::product(&model);
    let steps_left = matrix.map_or(0.0, allowance).max(4.0 * KRYLOV_PRODUCTS) as usize;
    let coupled = matrix.map(|matrix| (matrix, &mut **inner as _));
    let mut ascent =
        Ascent::new(Lagrangian { model, rows, coupled, derivatives, steps_left }, &work.point);
    ascent.minimise(monitor, work.is_warm)?;
    for _ in 0..STEPS {
        work.point.clear();
        work.point.extend(ascent.x.iter().chain(&ascent.y));
        monitor.count_measured_step(&work.point)?;
        let error = ascent.error();
        if error <= 100.0 * monitor.options().rtol.max(T::DEFAULT_RTOL) {
            monitor.offer(&work.point, Evidence::None)?;
        }
        monitor.permit_step()?;
        // The rows gain about twice their digits in a step, so x needs no more than that.
        let finest = 1e-2 * monitor.options().rtol;
        let was_finest = std::mem::replace(
            &mut ascent.rtol,
            (0.1 * error * error).clamp(finest, finest.max(1e-3)),
        ) == finest;
        if error <= 16.0 * T::epsilon().widen() {
            (!was_finest).then_some(()).ok_or(Exit::Stalled)?;
            ascent.rtol = finest;
            ascent.minimise(monitor, true)?;
            continue;
        }
        let change = ascent.newton_step(monitor, &mut **outer)?;
        if was_finest && ascent.lagrangian.coupled.is_some() {
            // The prediction meets the rows exactly, which another solve for x would spoil by its own error.
            ascent.lagrangian.predict(&change, &mut work.point[..n]);
            axpy(T::one(), &change, &mut work.point[n..]);
            monitor.offer(&work.point, Evidence::None)?;
        }
        ascent.search(monitor, &change)?;
    }
    Ok(())
}

/// The ascent of the dual function, whose gradient is the limits less Cx(y).
struct Ascent<'a, T: Real> {
    lagrangian: Lagrangian<'a, T>,
    x: Vec<T>,
    y: Vec<T>,
    /// q − Cᵀy, and Cx.
    q: Vec<T>,
    values: Vec<T>,
    /// The limit that each row aims for in the present step.
    limits: Vec<T>,
    /// The tolerance of x(y).
    rtol: f64,
    /// The share of CD⁻¹Cᵀ's diagonal that is added to the Hessian, which is singular where few unknowns are free.
    damping: T,
    diagonal: Vec<T>,
}

impl<'a, T: Real> Ascent<'a, T> {
    fn new(lagrangian: Lagrangian<'a, T>, point: &[T]) -> Self {
        let (model, n, m) = (lagrangian.model, lagrangian.model.order(), lagrangian.rows.nrows());
        let is_allowed = |i: usize| model.is_stopped(i, -point[i]);
        let y =
            Vec::from_iter((n..n + m).map(|i| if is_allowed(i) { point[i] } else { T::zero() }));
        let (mut q, mut diagonal) = (lagrangian.rows.transpose_times(&y), vec![0.0; m]);
        q.iter_mut().zip(model.rhs).for_each(|(q, &own)| *q = own - *q);
        let inverse = Vec::from_iter((0..n).map(|j| model.hessian_diagonal(j).recip()));
        let rows = (&vec![1.0; m][..], &mut diagonal[..]);
        let columns = (&inverse[..], &mut vec![0.0; n][..]);
        lagrangian.rows.fold_entries(
            rows,
            columns,
            |size, a, b| size * size * a * b,
            |sum, term| sum + term,
        );
        let diagonal = diagonal.into_iter().map(T::of).collect();
        let (x, values, limits) = (point[..n].to_vec(), y.clone(), y.clone());
        Self { lagrangian, x, y, q, values, limits, rtol: 1e-3, damping: T::of(1e-3), diagonal }
    }

    fn minimise(&mut self, monitor: &mut Monitor<T>, is_warm: bool) -> Flow {
        let bounds = self.lagrangian.model.bounds;
        self.lagrangian.minimise(monitor, (&self.q, bounds), (&mut self.x, is_warm), self.rtol)?;
        self.lagrangian.rows.apply(&self.x, &mut self.values);
        Ok(())
    }

    /// Chooses each row's limit, and returns the largest distance of a row from it, beside the row's terms.
    fn error(&mut self) -> f64 {
        let model = self.lagrangian.model;
        let mut terms = vec![T::min_positive_value(); self.y.len()];
        self.lagrangian.rows.add_magnitudes(false, &self.x, &mut terms);
        (0..self.y.len()).fold(0.0, |worst, i| {
            self.limits[i] = limit(model.ends(model.order() + i), self.values[i], self.y[i]);
            let share = (self.values[i] - self.limits[i]).abs() / (terms[i] + self.limits[i].abs());
            share.widen().max(worst)
        })
    }

    /// The change of y that maximises the dual's quadratic model. No multiplier of an inequality changes its sign.
    fn newton_step(
        &mut self,
        monitor: &mut Monitor<T>,
        solver: &mut dyn Subsolver<T>,
    ) -> Flow<Vec<T>> {
        let (model, m) = (self.lagrangian.model, self.y.len());
        let ends = |i: usize| match model.ends(model.order() + i) {
            (lower, upper) if lower == upper => (T::neg_infinity(), T::infinity()),
            (lower, _) if self.limits[i] == lower => (-self.y[i], T::infinity()),
            (_, upper) if self.limits[i] == upper => (T::neg_infinity(), -self.y[i]),
            _ => (T::zero(), T::zero()),
        };
        let mut step = Subproblem::new(Form::Lcp, None);
        step.set_ends((0..m).map(ends));
        step.set_rhs((0..m).map(|i| self.values[i] - self.limits[i]));
        let moving = Vec::from_iter((0..m).filter(|&i| step.lower[i] < step.upper[i]));
        let mut hessian = self.lagrangian.dual_hessian(monitor, &self.x, &moving)?;
        (0..m).for_each(|i| {
            hessian[i * m + i] += (self.damping * self.diagonal[i]).max(T::min_positive_value())
        });
        step.matrix = Some(Matrix::from_columns(m, m, hessian)?);
        solver.matrix_changed();
        let task = Task { steps: Some(50), ..Task::new(None, T::DEFAULT_RTOL) };
        Ok(solver.solve(monitor, &step.problem(&model), task).0.x.clone())
    }

    /// Moves y along `change` to about where the dual stops rising, or to its end.
    fn search(&mut self, monitor: &mut Monitor<T>, change: &[T]) -> Flow {
        let slope = |this: &Self| dot(change, &this.limits) - dot(change, &this.values);
        let first = slope(self);
        (first > T::zero()).then_some(()).ok_or(Exit::Stalled)?;
        let pull = self.lagrangian.rows.transpose_times(change);
        // The slope falls from `first`. These are a length and its slope on each side of its zero.
        let (mut short, mut long) = ((T::zero(), first), None);
        let (mut length, mut ends) = (T::one(), [self.x.clone(), Vec::new()]);
        let (y, q) = (self.y.clone(), self.q.clone());
        self.lagrangian.predict(change, &mut self.x);
        for trial in 0..TRIALS {
            (0..y.len()).for_each(|i| self.y[i] = y[i] + length * change[i]);
            (0..q.len()).for_each(|j| self.q[j] = q[j] - length * pull[j]);
            self.minimise(monitor, true)?;
            let now = slope(self);
            if now >= T::of(-0.3) * first && (trial == 0 || now <= T::of(0.7) * first) {
                self.damping *=
                    if trial == 0 { T::of(0.01) } else { length.recip().min(T::of(10.0)) };
                self.damping = self.damping.max(T::of(1e3) * T::epsilon());
                return Ok(());
            }
            ends[usize::from(now < T::zero())].clone_from(&self.x);
            if now < T::zero() {
                long = Some((length, now))
            } else {
                short = (length, now)
            }
            let long = long.ok_or(Exit::Stalled)?;
            let share = (short.1 / (short.1 - long.1))
                .max(T::of(if trial == 0 { 0.0 } else { 0.2 }))
                .min(T::of(0.8));
            length = short.0 + share * (long.0 - short.0);
            (0..q.len()).for_each(|j| self.x[j] = ends[0][j] + share * (ends[1][j] - ends[0][j]));
        }
        Err(Exit::Stalled)
    }
}
