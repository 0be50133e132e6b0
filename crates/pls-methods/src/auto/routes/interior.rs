//! An infeasible interior-point method with Mehrotra's corrector, on the problem with a small proximal
//! term. It only has to find the right piece; pivoting then finishes exactly.

use std::ops::ControlFlow::Continue;

use crate::Real;
use crate::auto::route::{Outlook, Route, Stage, Workspace};
use crate::auto::tools::Pivoting;
use crate::auto::tuning::{self, INTERIOR_OVER_PIVOTING};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Model, Piecewise, Position, Products};
use crate::verify::norm_of;

const STEPS: usize = 150;

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "interior point",
        stage: Stage::Factoring,
        assess,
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
        assess: |model| Outlook::when(!model.kind.is_least_squares(), || Outlook::UNKNOWN),
        run: |context, work, _| run(context, work, &[0.85, 0.4, 0.28]),
    }
}

/// For least squares that is ill conditioned, and too large for an orthogonal factorization.
pub(super) const fn on_normal_equations<T: Real>() -> Route<T> {
    Route {
        name: "interior point on AᵀA",
        stage: Stage::WhenShort,
        assess: |model| {
            Outlook::when(model.kind.is_least_squares() && model.may_factor().is_ok(), || {
                Outlook::UNKNOWN
            })
        },
        run: |context, work, _| run(context, work, &[0.7, 0.85]),
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    Outlook::when(!model.kind.is_least_squares() && model.may_factor().is_ok(), || {
        Outlook::Costs(INTERIOR_OVER_PIVOTING * tuning::pivoting(model))
    })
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

/// The distance to one finite bound, and that bound's share of w.
#[derive(Clone, Copy)]
struct Barrier<T> {
    index: usize,
    /// 1 for a lower bound, −1 for an upper one.
    sense: T,
    gap: T,
    force: T,
    gap_step: T,
    force_step: T,
}

struct Interior<'i, T: Real> {
    system: &'i Piecewise<'i, T>,
    position: Position<T>,
    barriers: Vec<Barrier<T>>,
    products: Products<T>,
    residual: Vec<T>,
    z_step: Vec<T>,
    w_step: Vec<T>,
}

/// Follows the central path for the proximal weight `epsilon`, trying the exact finish as the gap closes.
fn follow_path<T: Real>(
    system: &Piecewise<'_, T>,
    context: &mut Context<'_, T>,
    pivoting: &mut Pivoting<T>,
    epsilon: T,
) -> Flow<GaveWay> {
    let n = system.order();
    let (mut state, centre) = Interior::start(system);
    let mut point = vec![T::zero(); n];
    let first_gap = state.mean_gap(T::zero());
    let (mut next_try, mut infeasibility, mut short_steps) = (T::epsilon().sqrt(), T::one(), 0);
    let mut tried = Vec::new();
    for step in 1..=STEPS {
        context.permit_step()?;
        system.apply(
            &state.position.z,
            &state.position.w,
            &mut state.residual,
            &mut state.products,
        );
        (0..n).for_each(|i| {
            state.residual[i] +=
                system.constant(i) + epsilon * (state.products.proximal[i] - centre[i])
        });
        let mut stiffness = vec![T::zero(); n];
        state
            .barriers
            .iter()
            .for_each(|barrier| stiffness[barrier.index] += barrier.force / barrier.gap);
        let weights = |j: usize| {
            if state.is_fixed(j) { (T::zero(), T::one()) } else { (T::one(), stiffness[j]) }
        };
        context.count_factorizations(1);
        let length = match system.factor(&mut pivoting.solver, epsilon, context.budget(), weights) {
            Ok(()) => state.predict_and_correct(pivoting, epsilon),
            Err(error) => match GaveWay::after(error) {
                short @ GaveWay::Short(_) => return Continue(short),
                _ => T::zero(),
            },
        };
        infeasibility *= T::one() - length;
        short_steps = if length < T::of(0.01) { short_steps + 1 } else { 0 };
        system.unknown(&state.position.z, &state.position.w, &mut point);
        context.count_step(
            &point,
            norm_of(n, |i| state.residual[i]).max(state.mean_gap(T::zero()).sqrt()),
        )?;

        let progress = if state.barriers.is_empty() {
            T::zero()
        } else {
            state.mean_gap(T::zero()) / first_gap
        };
        let last = step == STEPS
            || length.is_zero()
            || short_steps == 12
            || progress <= T::epsilon().powi(2);
        if last || (progress <= next_try && infeasibility <= T::of(1e-4)) {
            next_try = progress * T::of(1e-3);
            let Position { z, w, sides } = &mut state.position;
            (0..n).for_each(|i| sides[i] = system.side(i, z[i], w[i]));
            if last || *sides != tried {
                tried.clone_from(sides);
                let all = [epsilon, epsilon * T::epsilon().powf(T::of(0.2)), T::zero()];
                let (epsilons, factorizations) = if last { (&all[..], 25) } else { (&all[..1], 4) };
                pivoting.finish(system, context, &state.position, epsilons, factorizations)?;
            }
        }
        if last {
            pivoting.offer_direction(system, context, &state.position, epsilon)?;
            break;
        }
    }
    Continue(GaveWay::STUCK)
}

impl<'i, T: Real> Interior<'i, T> {
    /// A well-centred point whose size follows the data's, and R·centre for the box's point nearest 0.
    fn start(system: &'i Piecewise<'i, T>) -> (Self, Vec<T>) {
        let (n, bounds) = (system.order(), system.bounds);
        let zeros = || vec![T::zero(); n];
        let (position, products) = (Position::zeros(n), Products::default());
        let mut state = Self {
            system,
            position,
            barriers: Vec::new(),
            products,
            residual: zeros(),
            z_step: zeros(),
            w_step: zeros(),
        };
        let Position { z, w, .. } = &mut state.position;
        (0..n).for_each(|i| z[i] = bounds.clamp(i, T::zero()));
        system.apply(z, w, &mut state.residual, &mut state.products);
        let centre = state.products.proximal.clone();
        let scaled =
            |i: usize| ((state.residual[i] + system.constant(i)) * system.row_scale(i)).abs();
        let size = T::of(10.0) * (0..n).map(scaled).fold(T::min_positive_value().sqrt(), T::max);
        for index in 0..n {
            let (lower, upper) = (bounds.lower(index), bounds.upper(index));
            if lower == upper {
                continue;
            }
            let reach = size * system.row_scale(index);
            let margin = reach.min(T::of(0.5) * (upper - lower));
            z[index] = z[index].max(lower + margin).min(upper - margin);
            for (sense, gap) in [(T::one(), z[index] - lower), (-T::one(), upper - z[index])] {
                if gap.is_finite() {
                    let gap = gap.max(margin);
                    let force = reach * (reach * system.unit(index) / gap);
                    w[index] += sense * force;
                    state.barriers.push(Barrier {
                        index,
                        sense,
                        gap,
                        force,
                        gap_step: T::zero(),
                        force_step: T::zero(),
                    });
                }
            }
        }
        (state, centre)
    }

    fn is_fixed(&self, i: usize) -> bool {
        self.system.bounds.lower(i) == self.system.bounds.upper(i)
    }

    /// The mean of gap·force after a step of this length.
    fn mean_gap(&self, length: T) -> T {
        let product = |b: &Barrier<T>| match length.is_zero() {
            true => b.gap * b.force,
            false => (b.gap + length * b.gap_step) * (b.force + length * b.force_step),
        };
        self.barriers.iter().map(product).sum::<T>() / T::of(self.barriers.len().max(1) as f64)
    }

    /// Takes one step with the factored matrix, and returns its length.
    fn predict_and_correct(&mut self, pivoting: &mut Pivoting<T>, epsilon: T) -> T {
        let mean = self.mean_gap(T::zero());
        let affine = self.direction(pivoting, epsilon, |_| T::zero()).min(T::one());
        let goal = mean * (self.mean_gap(affine) / mean).powi(3).min(T::one());
        // The second-order term is trusted only as far as the step that predicted it could go.
        let trust = if affine < T::of(0.1) { affine } else { T::one() };
        let mut length =
            self.direction(pivoting, epsilon, |b| goal - trust * b.gap_step * b.force_step);
        if length < T::of(0.1) {
            length = self.direction(pivoting, epsilon, |_| T::of(0.5) * mean);
        }
        let mut length = (T::of(0.99) * length).min(T::one());
        if self.z_step.iter().any(|step| !step.is_finite()) {
            return T::zero();
        }
        // Staying off the boundary keeps the next step long.
        let least =
            self.barriers.iter().fold(T::of(1e-2), |least, b| least.min(b.gap * b.force / mean));
        for _ in 0..10 {
            let floor = T::of(0.1) * least * self.mean_gap(length);
            if self
                .barriers
                .iter()
                .all(|b| (b.gap + length * b.gap_step) * (b.force + length * b.force_step) >= floor)
            {
                break;
            }
            length *= T::of(0.9);
        }
        for i in 0..self.z_step.len() {
            match self.is_fixed(i) {
                true => self.position.w[i] -= length * self.z_step[i],
                false => {
                    (self.position.z[i], self.position.w[i]) =
                        (self.position.z[i] + length * self.z_step[i], T::zero())
                }
            }
        }
        for barrier in &mut self.barriers {
            barrier.gap += length * barrier.gap_step;
            barrier.force += length * barrier.force_step;
            self.position.w[barrier.index] += barrier.sense * barrier.force;
        }
        length
    }

    /// The Newton direction toward gap·force = `goal`, and how far it can be followed.
    fn direction(
        &mut self,
        pivoting: &mut Pivoting<T>,
        epsilon: T,
        goal: impl Fn(&Barrier<T>) -> T,
    ) -> T {
        self.w_step.fill(T::zero());
        for barrier in &mut self.barriers {
            barrier.force_step = goal(barrier) / barrier.gap - barrier.force;
            self.w_step[barrier.index] += barrier.sense * barrier.force_step;
        }
        let zeros = vec![T::zero(); self.w_step.len()];
        self.system.apply(&zeros, &self.w_step, &mut self.z_step, &mut self.products);
        for (i, step) in self.z_step.iter_mut().enumerate() {
            *step = -(*step + epsilon * self.products.proximal[i] + self.residual[i]);
        }
        pivoting.solver.solve(self.system.first, &mut self.z_step);
        let mut reach = T::infinity();
        for barrier in &mut self.barriers {
            barrier.gap_step = barrier.sense * self.z_step[barrier.index];
            barrier.force_step -= barrier.force / barrier.gap * barrier.gap_step;
            for (value, step) in
                [(barrier.gap, barrier.gap_step), (barrier.force, barrier.force_step)]
            {
                if step < T::zero() {
                    reach = reach.min(-value / step);
                }
            }
        }
        reach
    }
}
