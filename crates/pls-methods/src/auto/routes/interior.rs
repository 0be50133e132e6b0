//! The interior point for a monotone LCP or equation, with a small proximal term and LU factors. It only has to find
//! the right piece; pivoting then solves on that exactly.

use std::ops::ControlFlow::Continue;

use pls_linalg::internal::{Budget, PencilSolver};

use crate::Real;
use crate::auto::route::{Outlook, Route, Stage, Workspace};
use crate::auto::tools::Pivoting;
use crate::auto::tuning::{self, INTERIOR_OVER_PIVOTING};
use crate::driver::{Context, Flow, GaveWay};
use crate::interior::{Equations, InteriorPoint};
use crate::model::{Kind, Piecewise, Position, Products};

const STEPS: usize = 150;

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "interior point",
        accepts: &[Kind::is_box_lcp, Kind::is_equation],
        stage: Stage::Factoring,
        assess: |model| {
            Outlook::when(model.may_factor().is_ok(), || {
                Outlook::Costs(INTERIOR_OVER_PIVOTING * tuning::pivoting(model))
            })
        },
        run: |context, work, _| match context.was_short() {
            // Its factors are no smaller than those that did not fit.
            true => Continue(GaveWay::NotNeeded),
            false => run(context, work, &[0.6]),
        },
    }
}

/// A lighter proximal term for ill-conditioned problems, and heavier ones for nearly monotone ones.
pub(super) const fn with_other_weights<T: Real>() -> Route<T> {
    Route {
        name: "interior point with other weights",
        stage: Stage::Fallback,
        assess: |_| Outlook::UNKNOWN,
        run: |context, work, _| run(context, work, &[0.85, 0.4, 0.28]),
        ..route()
    }
}

/// For least squares that is ill conditioned, and too large for an orthogonal factorization.
pub(super) const fn on_normal_equations<T: Real>() -> Route<T> {
    Route {
        name: "interior point on AᵀA",
        accepts: &[Kind::is_least_squares],
        stage: Stage::WhenShort,
        assess: |model| Outlook::when(model.may_factor().is_ok(), || Outlook::UNKNOWN),
        run: |context, work, _| run(context, work, &[0.7, 0.85]),
    }
}

/// Follows a path for each proximal weight ε^power, for the machine's ε.
fn run<T: Real>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    powers: &[f64],
) -> Flow<GaveWay> {
    work.with_factors(context, |system, context, pivoting| {
        for &power in powers {
            let epsilon = T::epsilon().powf(T::of(power));
            if let short @ GaveWay::Short(_) = follow_path(system, context, pivoting, epsilon)? {
                return Continue(short);
            }
        }
        Continue(GaveWay::STUCK)
    })
}

/// Pz − Nw + c + εR(u − centre) = 0, with z for the values and w for their multipliers.
struct Proximal<'p, T: Real> {
    system: &'p Piecewise<'p, T>,
    solver: &'p mut PencilSolver<T>,
    epsilon: T,
    /// R·centre.
    centre: &'p [T],
    budget: Budget,
    failure: Option<pls_linalg::Error>,
    residual: Vec<T>,
    products: Products<T>,
}

fn narrow<T: Real>(vector: &[f64]) -> Vec<T> {
    vector.iter().map(|&entry| T::of(entry)).collect()
}

impl<T: Real> Proximal<'_, T> {
    /// Pz − Nw + εRu.
    fn apply(&mut self, z: &[T], w: &[T]) -> Vec<T> {
        let mut out = vec![T::zero(); z.len()];
        self.system.apply(z, w, &mut out, &mut self.products);
        pls_linalg::internal::axpy(self.epsilon, &self.products.proximal, &mut out);
        out
    }
}

impl<T: Real> Equations for Proximal<'_, T> {
    fn factor(&mut self, values: &mut [f64], multipliers: &[f64], theta: &[f64]) -> bool {
        self.residual = self.apply(&narrow(values), &narrow(multipliers));
        (0..theta.len()).for_each(|i| {
            self.residual[i] += self.system.constant(i) - self.epsilon * self.centre[i]
        });
        let weights = |j: usize| {
            if theta[j].is_finite() { (T::one(), T::of(theta[j])) } else { (T::zero(), T::one()) }
        };
        self.failure = self.system.factor(self.solver, self.epsilon, self.budget, weights).err();
        self.failure.is_none()
    }

    fn solve(&mut self, theta: &[f64], g: &[f64], step: &mut [f64]) {
        let mut rhs = self.apply(&vec![T::zero(); g.len()], &narrow(g));
        pls_linalg::internal::axpy(T::one(), &self.residual, &mut rhs);
        self.solver.solve(self.system.first, &mut rhs);
        (0..g.len())
            .for_each(|i| step[i] = if theta[i].is_finite() { -rhs[i] } else { rhs[i] }.widen());
    }
}

/// Follows the central path for the proximal weight `epsilon`, and tries to pivot to the end as the gap closes.
fn follow_path<T: Real>(
    system: &Piecewise<'_, T>,
    context: &mut Context<'_, T>,
    pivoting: &mut Pivoting<T>,
    epsilon: T,
) -> Flow<GaveWay> {
    let (n, (mut path, centre)) = (system.order(), start(system));
    let (first_mu, mut point, mut tried) = (path.mu, vec![T::zero(); n], Vec::new());
    let (mut next_try, mut infeasibility, mut short_steps) = (T::epsilon().widen().sqrt(), 1.0, 0);
    for step in 1..=STEPS {
        context.permit_step()?;
        context.count_factorizations(1);
        let (solver, budget, (failure, residual, products)) =
            (&mut pivoting.solver, context.budget(), Default::default());
        let mut equations = Proximal {
            system,
            solver,
            epsilon,
            centre: &centre,
            budget,
            failure,
            residual,
            products,
        };
        let is_stuck = !path.advance(&mut equations);
        if let Some(short @ GaveWay::Short(_)) = equations.failure.map(GaveWay::after) {
            return Continue(short);
        }
        infeasibility *= 1.0 - path.alpha[0];
        short_steps = if path.alpha[0] < 0.01 { short_steps + 1 } else { 0 };
        let (z, w) = (narrow(&path.values), narrow(&path.multipliers));
        system.unknown(&z, &w, &mut point);
        context
            .count_step(&point, pls_core::norm(&equations.residual).max(T::of(path.mu.sqrt())))?;
        let progress = path.mu / first_mu;
        let last = step == STEPS
            || is_stuck
            || short_steps == 12
            || progress <= T::epsilon().widen().powi(2);
        if last || (progress <= next_try && infeasibility <= 1e-4) {
            next_try = 1e-3 * progress;
            let position =
                Position { sides: (0..n).map(|i| system.side(i, z[i], w[i])).collect(), z, w };
            if last {
                let epsilons = [epsilon, epsilon * T::epsilon().powf(T::of(0.2)), T::zero()];
                pivoting.finish(system, context, &position, &epsilons, 25)?;
                pivoting.offer_direction(system, context, &position, epsilon)?;
                break;
            } else if position.sides != tried {
                pivoting.finish(system, context, &position, &[epsilon], 4)?;
                tried = position.sides;
            }
        }
    }
    Continue(GaveWay::STUCK)
}

/// A well-centred point whose size follows the data's, and R·centre for the box's point nearest 0.
fn start<T: Real>(system: &Piecewise<'_, T>) -> (InteriorPoint, Vec<T>) {
    let (n, bounds) = (system.order(), system.bounds);
    let ends = |i: usize| (bounds.lower(i).widen(), bounds.upper(i).widen());
    let nearest: Vec<T> = (0..n).map(|i| bounds.clamp(i, T::zero())).collect();
    let (mut residual, mut products) = (vec![T::zero(); n], Products::default());
    system.apply(&nearest, &vec![T::zero(); n], &mut residual, &mut products);
    let scaled = |i: usize| ((residual[i] + system.constant(i)) * system.row_scale(i)).abs();
    let size = T::of(10.0) * (0..n).map(scaled).fold(T::min_positive_value().sqrt(), T::max);
    let reach = |i: usize| (size * system.row_scale(i)).widen();
    let margin = |i: usize| reach(i).min(0.5 * (ends(i).1 - ends(i).0));
    let mut path = InteriorPoint::default();
    path.reset((0..n).map(ends));
    path.is_cautious = true;
    (0..n).for_each(|i| {
        path.values[i] = nearest[i].widen().max(ends(i).0 + margin(i)).min(ends(i).1 - margin(i))
    });
    for (k, barrier) in path.barriers.iter().enumerate() {
        let (i, value) = (barrier.index, path.values[barrier.index]);
        let s =
            margin(i).max(if barrier.sign > 0.0 { value - ends(i).0 } else { ends(i).1 - value });
        (path.point.s[k], path.point.z[k]) =
            (s, reach(i) * (reach(i) * system.unit(i).widen() / s));
    }
    path.mu =
        pls_linalg::internal::dot(&path.point.s, &path.point.z) / path.barriers.len().max(1) as f64;
    (path, products.proximal)
}
