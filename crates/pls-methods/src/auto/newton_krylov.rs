//! Inexact Newton with a Krylov solver inside, for well-conditioned problems.
//!
//! The Jacobian's free block is packed in `f32`, which makes it several times smaller than the matrix,
//! while each residual is computed in full precision from the user's data.

use std::cell::RefCell;
use std::ops::ControlFlow::Continue;

use pls_linalg::internal::{Block, Pencil, Sliced, axpy};

use super::Patience;
use super::inner_solve::{Goal, LazyJacobian, Linear, Solver, Triangle};
use super::model::Model;
use super::piecewise::mix;
use crate::driver::{Driver, Finish, Flow};
use crate::{Matrix, Operator, Real};

/// GMRES keeps a vector for each iteration, so a step is cut off here, or sooner on a large sparse problem.
const LONGEST_GMRES: usize = 60;

#[derive(Default)]
pub(super) struct NewtonKrylov<T: Real> {
    first_scale: Vec<T>,
    second_scale: Vec<T>,
    diagonal: Vec<T>,
    /// Zero off the free set.
    row_scale: Vec<T>,
    free: Vec<usize>,
    /// The factor from the inner solution, which is of size 1, to a step for a residual of size 1.
    unit: T,
    block: Block<f32>,
    /// A faster copy of a sparse block, if `is_sliced`.
    sliced: Sliced<f32>,
    is_sliced: bool,
    /// Whether a dense matrix is being taken for symmetric, which halves what has to be read.
    mirrored: bool,
    /// The factors on the block's rows and columns, for LSQR.
    balance: [Vec<f32>; 2],
    packed: Linear<f32>,
    lazy: Linear<T>,
}

impl<T: Real> NewtonKrylov<T> {
    pub(super) fn run(
        &mut self,
        model: &Model<'_, T>,
        driver: &mut Driver<'_, T>,
        point: &mut [T],
        patience: Patience,
    ) -> Flow {
        driver.begin(if patience == Patience::Short {
            "Newton-Krylov"
        } else {
            "damped Newton-Krylov"
        });
        let (n, matrix) = (point.len(), &*model.first);
        let (mut inner_left, steps, allowed_failures) = match patience {
            Patience::Short if matrix.is_sparse() || matrix.is_matrix_free() => {
                (n.clamp(300, 5000), 40, 4)
            }
            Patience::Short => (n / 2 + 50, 40, 4),
            Patience::Full => (usize::MAX, 10_000, 100),
        };
        // Packing a dense matrix whole costs more than the few products that an equation needs.
        let packs = patience == Patience::Short
            && !matrix.is_matrix_free()
            && !model.second.is_some_and(Matrix::is_matrix_free)
            && (matrix.is_sparse() || !model.form.is_equation());
        let symmetric = model.second.is_none() && matrix.looks_symmetric();
        let mut solver = if symmetric && (packs || matrix.is_matrix_free()) {
            Solver::Cg
        } else {
            Solver::Gmres
        };
        let longest_gmres = (2 * matrix.stored_entries() / n).clamp(10, LONGEST_GMRES);
        let kink = kink(model);
        self.mirrored = symmetric
            && patience == Patience::Short
            && !matrix.is_sparse()
            && !matrix.is_matrix_free();
        self.first_scale.clear();
        let mut residual = driver.offer(point, Finish::None)?;
        let (mut best, mut failures, mut measured) = (residual, 0, true);
        for _ in 0..steps {
            driver.permit_step()?;
            // Where Newton's step has failed, the mean of both slopes gives a contraction on a monotone problem.
            let damped = patience == Patience::Full && failures % 4 != 0;
            let changes = self.linearize(model, driver, point, residual, damped);
            let reachable = 0.5 * (driver.tolerance / residual).widen();
            let reduction = forcing(changes as f64 / n as f64, kink, reachable, packs);
            let mut fresh = changes > 0;
            let reached = loop {
                let iterations =
                    inner_left.min(if solver == Solver::Gmres { longest_gmres } else { 10 * n });
                let goal = Goal { solver, reduction, iterations, limits: &driver.limits };
                let (spent, reached) = self.solve(model, &driver.judge.slack, &goal, packs, fresh);
                driver.solution.inner_iterations += spent;
                inner_left -= spent;
                driver.limits.check()?;
                if reached <= reduction.max(0.3) || inner_left == 0 || solver == Solver::Lsqr {
                    break reached;
                }
                (solver, fresh) =
                    (if solver == Solver::Cg { Solver::Gmres } else { Solver::Lsqr }, true);
            };
            if !(0.0..0.99).contains(&reached) {
                break;
            }
            let bounds = driver.problem.bounds();
            for (at, &i) in self.free.iter().enumerate() {
                let step =
                    if packs { T::of(f64::from(self.packed.step[at])) } else { self.lazy.step[i] }
                        * self.unit
                        * residual;
                point[i] = if model.form.is_equation() {
                    point[i] - step
                } else {
                    bounds.clamp(i, point[i] - step)
                };
            }
            driver.count_measured_step(point)?;
            measured = !(self.mirrored && packs && changes > 0);
            if !measured {
                matrix.apply_symmetric(point, &mut driver.judge.slack);
                axpy(T::one(), driver.problem.rhs(), &mut driver.judge.slack);
                residual = driver.estimate(point);
                measured = residual <= driver.tolerance;
            }
            if measured {
                residual = driver.offer(point, Finish::None)?;
            }
            (best, failures) =
                if residual < T::of(0.9) * best { (residual, 0) } else { (best, failures + 1) };
            // The sample that showed symmetry may have missed what is now holding the iteration up.
            self.mirrored &= failures < 2 && (changes > 0 || failures == 0);
            if failures > allowed_failures || inner_left == 0 || !residual.is_finite() {
                break;
            }
        }
        if patience == Patience::Full {
            driver.offer(point, Finish::Exact)?;
        } else if !measured {
            driver.offer(point, Finish::None)?;
        }
        Continue(())
    }

    /// Sets the Jacobian's scales and the free set for `point`, whose slack the judge holds and which is
    /// left divided by the residual. Returns the number of indices whose piece has changed.
    fn linearize(
        &mut self,
        model: &Model<'_, T>,
        driver: &mut Driver<'_, T>,
        point: &[T],
        residual: T,
        damped: bool,
    ) -> usize {
        let (n, bounds, slack) = (point.len(), driver.problem.bounds(), &mut driver.judge.slack);
        for scale in [&mut self.first_scale, &mut self.second_scale, &mut self.diagonal] {
            scale.resize(n, T::nan());
        }
        self.free.clear();
        let (half, mut changes, inverse) = (T::of(0.5), 0, residual.recip());
        let rows = &model.first.profile().rows;
        for (i, &x) in point.iter().enumerate() {
            let moves = model.form.is_equation()
                || (x > bounds.lower(i) || slack[i] < T::zero())
                    && (x < bounds.upper(i) || slack[i] > T::zero());
            let column = match model.form.is_equation() {
                true if damped => mix(model.form, half, half),
                true => mix(
                    model.form,
                    half + half * pls_core::sign(x),
                    half - half * pls_core::sign(x),
                ),
                false if moves => {
                    mix(model.form, T::one(), if damped { rows[i].size } else { T::zero() })
                }
                false => mix(model.form, T::zero(), T::zero()),
            };
            let new = (column.first, column.second, column.identity);
            changes +=
                usize::from(new != (self.first_scale[i], self.second_scale[i], self.diagonal[i]));
            (self.first_scale[i], self.second_scale[i], self.diagonal[i]) = new;
            slack[i] *= inverse;
            if moves {
                self.free.push(i);
            }
        }
        changes
    }

    fn solve(
        &mut self,
        model: &Model<'_, T>,
        slack: &[T],
        goal: &Goal<'_>,
        packs: bool,
        fresh: bool,
    ) -> (usize, f64) {
        let (n, rows) = (slack.len(), &model.first.profile().rows);
        let second =
            |i: usize| model.second.map_or(Default::default(), |second| second.profile().rows[i]);
        let size = |i: usize| rows[i].size + second(i).size + self.diagonal[i].abs();
        let diagonal = |i: usize| {
            rows[i].diagonal + self.second_scale[i] * second(i).diagonal + self.diagonal[i]
        };
        // CG needs one factor for all rows, to keep the symmetry; it gets the diagonal as a preconditioner.
        let balances = packs && goal.solver == Solver::Lsqr;
        let largest = self.free.iter().fold(T::zero(), |most, &i| most.max(size(i)));
        self.unit = largest.recip();
        self.row_scale.clear();
        self.row_scale.resize(n, T::zero());
        for &i in &self.free {
            let own = size(i).max(T::epsilon() * largest).copysign(diagonal(i));
            self.row_scale[i] =
                if goal.solver == Solver::Cg || balances || model.first.is_matrix_free() {
                    largest
                } else {
                    own
                }
                .recip();
        }
        let inverse = |i: usize| {
            if diagonal(i) > T::zero() && !model.first.is_matrix_free() {
                largest / diagonal(i)
            } else {
                T::one()
            }
        };
        let second = model.second.map(|second| (second, self.second_scale.as_slice()));
        if !packs {
            self.lazy.load((0..n).map(|i| (slack[i] * self.row_scale[i] * largest, inverse(i))));
            let triangle = Triangle::of(&model.first);
            let first: &dyn Operator<T> = if self.mirrored { &triangle } else { &*model.first };
            let second = second.map(|(matrix, scale)| (matrix as &dyn Operator<T>, scale));
            let (terms, scratch) = (
                [Some((first, self.first_scale.as_slice())), second],
                RefCell::new([vec![T::zero(); n], vec![T::zero(); n]]),
            );
            return self.lazy.solve(
                &LazyJacobian {
                    terms,
                    diagonal: &self.diagonal,
                    row_scale: &self.row_scale,
                    scratch,
                },
                goal,
            );
        }
        let pencil = Pencil {
            first: &model.first,
            first_scale: None,
            second,
            diagonal: Some(&self.diagonal),
        };
        let mirrored = self.mirrored && goal.solver == Solver::Cg;
        if fresh || mirrored != self.block.triangle_only {
            self.block.triangle_only = mirrored;
            let packed = self.block.assemble(&pencil, &self.free, Some(&self.row_scale));
            if packed
                .and_then(
                    |()| if balances { self.block.balance(&mut self.balance) } else { Ok(()) },
                )
                .is_err()
            {
                return (0, f64::INFINITY);
            }
            self.is_sliced = self.sliced.load(self.block.matrix(), goal.solver == Solver::Lsqr);
        }
        self.packed
            .load(self.free.iter().map(|&i| (slack[i] * self.row_scale[i] * largest, inverse(i))));
        let scale = |x: &mut [f32], by: &[f32]| {
            x.iter_mut().zip(by).filter(|_| balances).for_each(|(x, by)| *x *= by)
        };
        scale(&mut self.packed.rhs, &self.balance[0]);
        let outcome = match self.block.matrix() {
            _ if self.is_sliced => self.packed.solve(&self.sliced, goal),
            block if mirrored => self.packed.solve(&Triangle::of(block), goal),
            block => self.packed.solve(block, goal),
        };
        scale(&mut self.packed.step, &self.balance[1]);
        outcome
    }
}

/// The reduction to ask of the inner solve. While pieces change, the next residual will be set by
/// them and not by the solve; once they have settled, only the tolerance or `f32` sets a limit.
fn forcing(changed_share: f64, kink: f64, reachable: f64, packed: bool) -> f64 {
    let floor = if packed { 1e-5 } else { 1e-8 };
    let unsettled = kink * if changed_share > 0.0 { changed_share.max(1e-3) } else { 0.0 };
    (2.0 * unsettled).clamp(floor, 0.1).max(reachable.min(0.1))
}

/// How much a change of piece alters a row of the Jacobian, as a share of its diagonal, on average.
fn kink<T: Real>(model: &Model<'_, T>) -> f64 {
    let rows = &model.first.profile().rows;
    let jump = |i: usize| model.second.map_or(T::one(), |second| second.profile().rows[i].size);
    let share = |i: usize| (jump(i) / rows[i].diagonal.abs()).widen().min(1.0);
    if model.form.is_equation() {
        (0..rows.len()).map(share).sum::<f64>() / rows.len() as f64
    } else {
        1.0
    }
}
