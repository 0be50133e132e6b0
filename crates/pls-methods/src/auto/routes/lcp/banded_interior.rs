//! A long, narrow band that is ill conditioned, so that Newton's method wanders or moves a free boundary one point
//! a step.
//!
//! - Step: the interior point with a banded LU finds the active set, and Newton's method then solves on it exactly.
//! - Guarantee: on a monotone problem the number of steps hardly grows with the order.
//! - Reference: Kim, Koh, Boyd and Gorinevsky, "ℓ₁ trend filtering".
//! - Storage: the band.
use pls_linalg::internal::{Banded, Budget, Goal, Pencil, Piece, PieceSolver};

use crate::Operator;
use crate::auto::route::*;
use crate::auto::tools::{Newton, Style, WorkBudget};
use crate::auto::tuning::{FURTHEST_FROM_M_MATRIX, SMALLEST_MULTIGRID};
use crate::interior::{Equations, InteriorPoint};
use crate::verify::violation;

const STEPS: usize = 100;

/// The polish is first tried once μ has fallen by this factor, unless the active set is clear sooner.
const POLISH_GAP: f64 = 1e-13;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let band =
        (model.order() >= SMALLEST_MULTIGRID && model.has_entries()).then(|| model.narrow_band());
    band.flatten().filter(|_| model.coupling().is_finite()).map_or(Estimate::DoesNotApply, |band| {
        // Newton's method converges monotonically on an M-matrix, and at once on a dominant one. Elsewhere it wanders.
        let suits_newton =
            model.coupling() < 1.0 || model.distance_from_m_matrix() <= FURTHEST_FROM_M_MATRIX;
        Estimate::Costs(
            tuning::band_steps(model, band.width) * if suits_newton { 1.1 } else { 0.9 },
        )
    })
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let (model, point) = (monitor.model(), &mut work.point);
    let (band, n) = (model.narrow_band().ok_or(Exit::NotNeeded)?, model.order());
    let (solver, newton): &mut (Banded<T>, Newton<T>) = work.cache.get();
    solver.arrange(band.width, &band.order);
    let mut polish = |monitor: &mut Monitor<T>, point: &mut Vec<T>, solver: &mut Banded<T>| {
        only_verdict(newton.run(
            monitor,
            point,
            solver,
            (Style::exact(1), WorkBudget::within(tuning::GRACE)),
        ))
    };
    if work.is_warm && work.exits.is_empty() {
        polish(monitor, point, solver)?;
    }
    let mut path = start(&model).ok_or(Exit::NotNeeded)?;
    let free = (0..n).filter(|&i| path.theta[i].is_finite()).collect();
    let [diagonal, residual, rhs, step] = [0; 4].map(|_| vec![T::zero(); n]);
    let mut equations = BandedEquations {
        model,
        solver,
        budget: monitor.budget(),
        free,
        is_new: true,
        diagonal,
        residual,
        rhs,
        step,
    };
    let (first_mu, mut next_try, mut short_steps) = (path.mu, 1e-4 * path.mu, 0);
    for count in 1..=STEPS {
        monitor.permit_step()?;
        monitor.count_factorizations(1);
        let is_stuck = !path.advance(&mut equations);
        short_steps = if path.alpha[0].min(path.alpha[1]) < 0.05 { short_steps + 1 } else { 0 };
        let write = |point: &mut Vec<T>| {
            (0..n).for_each(|i| point[i] = model.bounds.clamp(i, T::of(path.values[i])))
        };
        monitor.count_iterate(point, write)?;
        let is_last = is_stuck
            || count == STEPS
            || short_steps == 8
            || path.mu < POLISH_GAP.powi(2) * first_mu;
        if is_last || (path.mu < next_try && (path.is_decided() || path.mu < POLISH_GAP * first_mu))
        {
            write(point);
            for (_, barrier) in
                path.barriers.iter().enumerate().filter(|&(k, _)| path.is_closing(k))
            {
                let (lower, upper) = model.ends(barrier.index);
                point[barrier.index] = if barrier.sign > 0.0 { lower } else { upper };
            }
            // The signs of w mean nothing until the free unknowns have followed, so the first step keeps this face.
            monitor.measure(point);
            equations.solve_on_face(point, monitor.slack());
            monitor.offer(point, Evidence::Nonsingular)?;
            polish(monitor, point, equations.solver)?;
            next_try = 1e-2 * path.mu;
        }
        if is_last {
            break;
        }
    }
    Ok(())
}

/// The middle of each finite range. A half line is entered by as far as a string of this length would sag, since a
/// start that is too far in costs only a few steps, and one that is too near the boundary jams.
fn start<T: Real>(model: &Model<T>) -> Option<InteriorPoint> {
    let n = model.order();
    let ends = |i: usize| (model.ends(i).0.widen(), model.ends(i).1.widen());
    let nearest = Vec::from_iter((0..n).map(|i| model.bounds.clamp(i, T::zero())));
    let slack = model.matrix.times(&nearest);
    let wrong =
        |i: usize| violation(&model.bounds, i, nearest[i], slack[i] + model.rhs[i]).widen().abs();
    let root = |i: usize| model.rows()[i].diagonal.widen().sqrt();
    let force = (0..n).map(|i| wrong(i) / root(i)).fold(0.0, f64::max);
    let depth = |i: usize| force * (n * n) as f64 / root(i);
    let path = InteriorPoint::inside(n, ends, depth, |i, _| force * root(i));
    path.mu.is_normal().then_some(path)
}

/// Mz + q − w = 0.
struct BandedEquations<'b, T: Real> {
    model: Model<'b, T>,
    solver: &'b mut Banded<T>,
    budget: Budget,
    /// The unknowns whose bounds differ.
    free: Vec<usize>,
    is_new: bool,
    diagonal: Vec<T>,
    residual: Vec<T>,
    rhs: Vec<T>,
    step: Vec<T>,
}

impl<T: Real> BandedEquations<'_, T> {
    /// Solves for `rhs` with M + `diagonal` on the free set. A failure leaves NaN.
    fn eliminate(&mut self) {
        let pencil = Pencil { diagonal: Some(&self.diagonal), ..Pencil::plain(self.model.matrix) };
        let (is_new, goal) = (std::mem::take(&mut self.is_new), Goal::exact(self.budget));
        let piece = Piece { pencil, free: &self.free, is_new, rhs: &self.rhs, goal };
        if self.solver.solve(&piece, &mut self.step).is_err() {
            self.step.fill(T::nan());
        }
    }

    fn solve_on_face(&mut self, point: &mut [T], slack: &[T]) {
        let bounds = self.model.bounds;
        let inside = (0..point.len()).filter(|&i| bounds.is_inside(i, point[i])).collect();
        let free = std::mem::replace(&mut self.free, inside);
        self.diagonal.fill(T::zero());
        self.rhs.fill(T::zero());
        self.free.iter().for_each(|&i| self.rhs[i] = slack[i]);
        self.is_new = true;
        self.eliminate();
        for i in std::mem::replace(&mut self.free, free) {
            point[i] = bounds.clamp(i, point[i] - self.step[i]);
        }
    }
}

impl<T: Real> Equations for BandedEquations<'_, T> {
    fn factor(&mut self, values: &mut [f64], multipliers: &[f64], theta: &[f64]) -> bool {
        self.step.iter_mut().zip(&*values).for_each(|(z, &value)| *z = T::of(value));
        self.model.matrix.apply(&self.step, &mut self.residual);
        for (i, (residual, diagonal)) in
            self.residual.iter_mut().zip(&mut self.diagonal).enumerate()
        {
            (*residual, *diagonal) =
                (*residual + self.model.rhs[i] - T::of(multipliers[i]), T::of(theta[i]));
        }
        self.is_new = true;
        true
    }

    fn solve(&mut self, theta: &[f64], g: &[f64], step: &mut [f64]) {
        for ((rhs, &residual), (&g, theta)) in
            self.rhs.iter_mut().zip(&self.residual).zip(g.iter().zip(theta))
        {
            *rhs = if theta.is_finite() { T::of(g) - residual } else { T::zero() };
        }
        self.eliminate();
        step.iter_mut().zip(&self.step).for_each(|(step, found)| *step = found.widen());
    }
}
