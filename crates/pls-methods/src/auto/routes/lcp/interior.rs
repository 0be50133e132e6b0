//! A monotone LCP or equation, which may be singular.
//!
//! - Step: the interior point with a small proximal term finds the active set, and pivoting then solves on it
//!   exactly.
//! - Guarantee: a solution or a Farkas vector, in exact arithmetic.
//! - Reference: Wright, *Primal-Dual Interior-Point Methods*.
//! - Storage: LU or Cholesky factors of the whole matrix.

use pls_linalg::internal::{Budget, PencilSolver, axpy, cast};

use crate::auto::route::*;
use crate::auto::tools::Pivoting;
use crate::auto::tuning::INTERIOR_OVER_PIVOTING;
use crate::interior::{Equations, InteriorPoint};
use crate::model::{Piecewise, Position, Products};

const STEPS: usize = 150;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    Estimate::when(model.may_factor().is_ok(), || {
        Estimate::Costs(INTERIOR_OVER_PIVOTING * tuning::pivoting(model))
    })
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    // Its factors are no smaller than any that did not fit.
    let is_short = work.exits.iter().any(|exit| matches!(exit, Exit::Short(_)));
    if is_short { Err(Exit::NotNeeded) } else { follow_paths(monitor, work, &[0.6]) }
}

/// A lighter proximal term for ill-conditioned problems, and heavier ones for nearly monotone ones.
pub(crate) fn run_other_weights<T: Real>(
    monitor: &mut Monitor<T>,
    work: &mut Workspace<T>,
) -> Flow {
    follow_paths(monitor, work, &[0.85, 0.4, 0.28])
}

/// Follows a path for each proximal weight ε^power, for the machine's ε.
fn follow_paths<T: Real>(
    monitor: &mut Monitor<T>,
    work: &mut Workspace<T>,
    powers: &[f64],
) -> Flow {
    work.with_factors(monitor, |system, monitor, pivoting| {
        let epsilon = |&power: &f64| T::epsilon().powf(T::of(power));
        powers.iter().try_for_each(|power| follow_path(system, monitor, pivoting, epsilon(power)))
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

impl<T: Real> Proximal<'_, T> {
    /// Pz − Nw + εRu.
    fn apply(&mut self, z: &[T], w: &[T]) -> Vec<T> {
        let mut out = vec![T::zero(); z.len()];
        self.system.apply(z, w, &mut out, &mut self.products);
        axpy(self.epsilon, &self.products.proximal, &mut out);
        out
    }
}

impl<T: Real> Equations for Proximal<'_, T> {
    fn factor(&mut self, values: &mut [f64], multipliers: &[f64], theta: &[f64]) -> bool {
        self.residual = self.apply(&cast(values), &cast(multipliers));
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
        let mut rhs = self.apply(&vec![T::zero(); g.len()], &cast(g));
        axpy(T::one(), &self.residual, &mut rhs);
        self.solver.solve(self.system.first, &mut rhs);
        (0..g.len())
            .for_each(|i| step[i] = if theta[i].is_finite() { -rhs[i] } else { rhs[i] }.widen());
    }
}

/// Follows the central path for the proximal weight `epsilon`, and tries to pivot to the end as the gap closes.
fn follow_path<T: Real>(
    system: &Piecewise<T>,
    monitor: &mut Monitor<T>,
    pivoting: &mut Pivoting<T>,
    epsilon: T,
) -> Flow {
    let (n, (mut path, centre)) = (system.order(), start(system));
    let (first_mu, mut point, mut tried) = (path.mu, vec![T::zero(); n], Vec::new());
    let (mut next_try, mut infeasibility, mut short_steps) = (T::epsilon().widen().sqrt(), 1.0, 0);
    for step in 1..=STEPS {
        monitor.permit_step()?;
        monitor.count_factorizations(1);
        let (solver, budget, (failure, residual, products)) =
            (&mut pivoting.solver, monitor.budget(), Default::default());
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
        if let Some(short @ Exit::Short(_)) = equations.failure.map(Exit::from) {
            return Err(short);
        }
        infeasibility *= 1.0 - path.alpha[0];
        short_steps = if path.alpha[0] < 0.01 { short_steps + 1 } else { 0 };
        let (z, w) = (cast(&path.values), cast(&path.multipliers));
        system.unknown(&z, &w, &mut point);
        monitor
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
                pivoting.polish(system, monitor, &position, &epsilons, 25)?;
                pivoting.offer_direction(system, monitor, &position, epsilon)?;
                break;
            } else if position.sides != tried {
                pivoting.polish(system, monitor, &position, &[epsilon], 4)?;
                tried = position.sides;
            }
        }
    }
    Ok(())
}

/// A well-centred point whose size follows the data's, and R·centre for the box's point nearest 0.
fn start<T: Real>(system: &Piecewise<T>) -> (InteriorPoint, Vec<T>) {
    let (n, bounds) = (system.order(), system.bounds);
    let ends = |i: usize| (bounds.lower(i).widen(), bounds.upper(i).widen());
    let nearest: Vec<T> = (0..n).map(|i| bounds.clamp(i, T::zero())).collect();
    let (mut residual, mut products) = (vec![T::zero(); n], Products::default());
    system.apply(&nearest, &vec![T::zero(); n], &mut residual, &mut products);
    let scaled = |i: usize| ((residual[i] + system.constant(i)) * system.row_scale(i)).abs();
    let size = T::of(10.0) * (0..n).map(scaled).fold(T::min_positive_value().sqrt(), T::max);
    let distance = |i: usize| (size * system.row_scale(i)).widen();
    let force =
        |i: usize, margin: f64| distance(i) * (distance(i) * system.unit(i).widen() / margin);
    let mut path = InteriorPoint::inside(n, ends, distance, force);
    path.is_cautious = true;
    (path, products.proximal)
}
