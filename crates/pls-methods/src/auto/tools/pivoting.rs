//! Block principal pivoting (Júdice and Pires, "A block principal pivoting algorithm for large-scale
//! strictly monotone linear complementarity problems"), with an optional proximal term.
//!
//! Without the term this is Newton's method, kept from cycling by Murty's least-index rule. With it,
//! singular pieces become regular, and moving the centre leads to a solution or along a ray that is a
//! certificate. Every other direct route hands its point here to be polished.

use pls_linalg::internal::{PencilSolver, scatter_value};

use crate::SparseCholesky;
use crate::auto::prelude::*;
use crate::model::{Piecewise, Position, Products, Side};
use crate::verify::norm_of;

/// Block steps that may fail to lower the number of violations before single pivots take over.
const BLOCK_FAILURES: usize = 3;

/// The most solves on one piece: refinements, or moves of the centre.
const PASSES: usize = 30;

/// How long to go on.
#[derive(Clone, Copy)]
pub(crate) struct PivotLimits {
    pub(crate) factorizations: usize,
    pub(crate) single_pivots: usize,
}

pub(crate) struct Pivoting<T: Real> {
    pub(crate) position: Position<T>,
    pub(crate) solver: PencilSolver<T>,
    products: Products<T>,
    /// R·centre.
    centre: Vec<T>,
    step: Vec<T>,
    point: Vec<T>,
    violations: Vec<(usize, Side)>,
}

impl<T: Real> Pivoting<T> {
    pub(crate) fn new(n: usize, back_end: SparseCholesky) -> Self {
        let zeros = || vec![T::zero(); n];
        let (position, solver, products) =
            (Position::zeros(n), PencilSolver::new(n, back_end), Products::default());
        Self {
            position,
            solver,
            products,
            centre: zeros(),
            step: zeros(),
            point: zeros(),
            violations: Vec::with_capacity(n),
        }
    }

    /// Solves exactly from a point that another route takes to be near a solution.
    pub(crate) fn polish(
        &mut self,
        system: &Piecewise<T>,
        monitor: &mut Monitor<T>,
        from: &Position<T>,
        epsilons: &[T],
        factorizations: usize,
    ) -> Flow {
        for &epsilon in epsilons {
            self.position.clone_from(from);
            let limits = PivotLimits { factorizations, single_pivots: factorizations };
            only_verdict(self.run(system, monitor, epsilon, limits))?;
        }
        Ok(())
    }

    /// Pivots from `self.position`, which is also the first centre.
    pub(crate) fn run(
        &mut self,
        system: &Piecewise<T>,
        monitor: &mut Monitor<T>,
        epsilon: T,
        limits: PivotLimits,
    ) -> Flow {
        system.apply(&self.position.z, &self.position.w, &mut self.step, &mut self.products);
        self.centre.copy_from_slice(&self.products.proximal);
        let (mut fewest, mut failures) = (usize::MAX, 0_usize);
        for _ in 0..limits.factorizations {
            monitor.permit_step()?;
            let sides = &self.position.sides;
            factor_piece(system, monitor, &mut self.solver, sides, epsilon)?;
            let moved_centre =
                self.solve_piece(system, monitor, epsilon, failures >= BLOCK_FAILURES)?;
            if moved_centre || self.violations.len() < fewest {
                (fewest, failures) = (self.violations.len(), 0);
            } else {
                failures += 1;
            }
            if self.violations.is_empty()
                || failures.saturating_sub(BLOCK_FAILURES) > limits.single_pivots
            {
                break;
            }
            let flips = if failures > BLOCK_FAILURES { 1 } else { self.violations.len() };
            self.violations[..flips].iter().for_each(|&(i, side)| self.position.sides[i] = side);
        }
        Ok(())
    }

    /// Solves on the factored piece, and leaves the indices that must change side in `violations`.
    /// Returns whether the centre has moved.
    fn solve_piece(
        &mut self,
        system: &Piecewise<T>,
        monitor: &mut Monitor<T>,
        epsilon: T,
        careful: bool,
    ) -> Flow<bool> {
        // What is left of the last piece may be huge, and would leave its rounding behind.
        self.position.z.fill(T::zero());
        self.position.w.fill(T::zero());
        system.snap(&mut self.position);
        let (mut last, mut moved_centre) = (T::infinity(), false);
        for pass in 0..PASSES {
            let residual = self.correct(system, epsilon);
            let violation = self.find_violations(system, monitor, careful || pass > 0);
            system.unknown(&self.position.z, &self.position.w, &mut self.point);
            if pass == 0 {
                monitor.count_step(&self.point, violation)?;
            }
            let slight = violation <= T::epsilon().sqrt() * monitor.data_size();
            if !self.violations.is_empty() && (pass > 0 || !(careful || slight)) {
                monitor.offer(&self.point, Evidence::None)?;
                break;
            }
            // Rounding level is reached only after a refinement.
            let evidence = if pass == 0 { Evidence::None } else { Evidence::BackwardStable };
            monitor.offer(&self.point, evidence)?;
            if pass > 0 && epsilon.is_zero() && self.is_determined(system, monitor) {
                monitor.offer_again(&self.point, Evidence::ForwardStable)?;
            }
            if !self.violations.is_empty() {
                continue;
            }
            if pass >= 3 && residual > T::of(0.9) * last {
                if !epsilon.is_zero() {
                    self.follow_ray(system, monitor, epsilon)?;
                }
                break;
            }
            last = residual;
            system.apply(&self.position.z, &self.position.w, &mut self.step, &mut self.products);
            self.centre.copy_from_slice(&self.products.proximal);
            moved_centre = !epsilon.is_zero();
        }
        Ok(moved_centre)
    }

    /// One Newton correction on the piece. Returns the size of the residual that it started from.
    fn correct(&mut self, system: &Piecewise<T>, epsilon: T) -> T {
        system.apply(&self.position.z, &self.position.w, &mut self.step, &mut self.products);
        for (i, step) in self.step.iter_mut().enumerate() {
            *step = -(*step
                + system.constant(i)
                + epsilon * (self.products.proximal[i] - self.centre[i]));
        }
        let residual = norm_of(self.step.len(), |i| self.step[i] * system.row_scale(i));
        self.solver.solve(system.first, &mut self.step);
        advance(&mut self.position, &self.step, T::one());
        residual
    }

    /// Lists the indices on the wrong side, and returns the residual that they cause. With `careful`,
    /// those that are wrong only by rounding are left out.
    fn find_violations(
        &mut self,
        system: &Piecewise<T>,
        monitor: &mut Monitor<T>,
        careful: bool,
    ) -> T {
        let Position { z, w, sides } = &self.position;
        let terms = careful.then(|| {
            system.unknown(z, w, &mut self.point);
            monitor.terms_at(&self.point)
        });
        self.violations.clear();
        let mut size = T::zero();
        for (i, &side) in sides.iter().enumerate() {
            let (lower, upper) = (system.bounds.lower(i), system.bounds.upper(i));
            let (wrong_by, better) = match side {
                Side::Free if z[i] < lower => ((lower - z[i]) * system.unit(i), Side::Lower),
                Side::Free => ((z[i] - upper) * system.unit(i), Side::Upper),
                _ if lower == upper => continue,
                Side::Lower => (-w[i], Side::Free),
                Side::Upper => (w[i], Side::Free),
            };
            // For an equation the wrong sign of xᵢ costs a multiple of column i of B.
            let wrong_by = system.second.map_or(wrong_by, |b| {
                wrong_by * b.profile().rows[i].size.max(T::min_positive_value())
            });
            let floor = terms.map_or(T::zero(), |terms| T::of(2.0) * T::epsilon() * terms[i]);
            if wrong_by > floor {
                self.violations.push((i, better));
                size = size.max(wrong_by);
            }
        }
        size
    }

    /// Whether errors of rounding size in the piece's equations leave the point's leading digits alone.
    fn is_determined(&mut self, system: &Piecewise<T>, monitor: &mut Monitor<T>) -> bool {
        let terms = monitor.terms_at(&self.point);
        let error = &mut self.products.proximal;
        (0..error.len()).for_each(|i| error[i] = T::epsilon() * terms[i] * scatter_value(i));
        self.solver.solve(system.first, error);
        let counts = |i: usize| system.kind.is_equation() || self.position.sides[i] == Side::Free;
        let size = |x: &[T]| {
            norm_of(x.len(), |i| if counts(i) { x[i] / system.row_scale(i) } else { T::zero() })
        };
        size(error) <= T::of(1e-3) * size(&self.point)
    }

    /// The centre keeps moving by the same step. Either that ray is a certificate, or it soon leaves
    /// the piece, and the centre jumps to where it does.
    fn follow_ray(&mut self, system: &Piecewise<T>, monitor: &mut Monitor<T>, epsilon: T) -> Flow {
        let n = system.order();
        let mut ray = Position { sides: self.position.sides.clone(), ..Position::zeros(n) };
        advance(&mut ray, &self.step, T::one());
        self.offer_ray(system, monitor, &mut ray)?;

        let (position, mut longest, mut exit) = (&self.position, T::infinity(), None);
        let length = (0..n).fold(T::zero(), |most, i| {
            most.max(ray.z[i].abs().max(ray.w[i].abs() / system.unit(i)) / system.row_scale(i))
        });
        let noise = length * (T::of(10.0) * T::epsilon() / epsilon).min(T::of(1e-4));
        for i in 0..n {
            let (lower, upper) = (system.bounds.lower(i), system.bounds.upper(i));
            let (room, speed, side) = match position.sides[i] {
                Side::Free if ray.z[i] < T::zero() => {
                    (position.z[i] - lower, -ray.z[i], Side::Lower)
                }
                Side::Free => (upper - position.z[i], ray.z[i], Side::Upper),
                _ if lower == upper => continue,
                Side::Lower => {
                    (position.w[i] / system.unit(i), -ray.w[i] / system.unit(i), Side::Free)
                }
                Side::Upper => {
                    (-position.w[i] / system.unit(i), ray.w[i] / system.unit(i), Side::Free)
                }
            };
            if speed > noise * system.row_scale(i) && room / speed < longest {
                (longest, exit) = (room / speed, Some((i, side)));
            }
        }
        if let Some(exit) = exit {
            (0..n).for_each(|i| self.centre[i] += longest * self.products.proximal[i]);
            self.violations.push(exit);
            return Ok(());
        }
        self.offer_ray_on_support(system, monitor, &mut ray, epsilon, noise)
    }

    /// Offers the direction in which an interior point has run off, without waiting for its piece to settle.
    pub(crate) fn offer_direction(
        &mut self,
        system: &Piecewise<T>,
        monitor: &mut Monitor<T>,
        from: &Position<T>,
        epsilon: T,
    ) -> Flow {
        let length = (0..system.order())
            .fold(T::zero(), |most, i| most.max(from.z[i].abs() / system.row_scale(i)));
        for power in [0.3, 0.45] {
            let mut ray = from.clone();
            for (i, side) in from.sides.iter().enumerate() {
                *(if *side == Side::Free { &mut ray.w[i] } else { &mut ray.z[i] }) = T::zero();
            }
            self.offer_ray_on_support(
                system,
                monitor,
                &mut ray,
                epsilon,
                length * T::epsilon().powf(T::of(power)),
            )?;
        }
        Ok(())
    }

    /// Indices that only noise keeps in a ray can spoil it, so this refines it on a piece without them.
    fn offer_ray_on_support(
        &mut self,
        system: &Piecewise<T>,
        monitor: &mut Monitor<T>,
        ray: &mut Position<T>,
        epsilon: T,
        noise: T,
    ) -> Flow {
        for i in 0..system.order() {
            if !system.kind.is_equation() && ray.z[i].abs() <= noise * system.row_scale(i) {
                (ray.z[i], ray.sides[i]) = (T::zero(), Side::Lower);
            }
        }
        match factor_piece(system, monitor, &mut self.solver, &ray.sides, epsilon) {
            Ok(()) => self.offer_ray(system, monitor, ray),
            Err(_) => Ok(()),
        }
    }

    /// Refines `ray` into the null space of the factored piece, and offers it as a certificate. Leaves
    /// its image under R in `products.proximal`.
    fn offer_ray(
        &mut self,
        system: &Piecewise<T>,
        monitor: &mut Monitor<T>,
        ray: &mut Position<T>,
    ) -> Flow {
        system.apply(&ray.z, &ray.w, &mut self.step, &mut self.products);
        for _ in 0..3 {
            self.solver.solve(system.first, &mut self.step);
            advance(ray, &self.step, -T::one());
            system.apply(&ray.z, &ray.w, &mut self.step, &mut self.products);
            let along = |i: usize| match system.is_metric_the_matrix() {
                true => self.products.proximal[i],
                false => self.products.proximal[i] / system.sizes[i],
            };
            monitor.offer_farkas_vector(&(0..ray.z.len()).map(along).collect::<Vec<T>>())?;
        }
        Ok(())
    }
}

fn factor_piece<T: Real>(
    system: &Piecewise<T>,
    monitor: &mut Monitor<T>,
    solver: &mut PencilSolver<T>,
    sides: &[Side],
    epsilon: T,
) -> Result<(), pls_linalg::Error> {
    let weights = |j: usize| {
        if sides[j] == Side::Free { (T::one(), T::zero()) } else { (T::zero(), T::one()) }
    };
    monitor.count_factorizations(1);
    system.factor(solver, epsilon, monitor.budget(), weights)
}

/// Moves along the piece: a free index changes its z, and any other its w, in the opposite sense.
fn advance<T: Real>(position: &mut Position<T>, step: &[T], length: T) {
    for (i, &step) in step.iter().enumerate() {
        match position.sides[i] {
            Side::Free => position.z[i] += length * step,
            _ => position.w[i] -= length * step,
        }
    }
}
