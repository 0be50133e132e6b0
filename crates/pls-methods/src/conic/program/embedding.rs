//! The homogeneous embedding of a cone program, as equations for the interior point (Goulart and Chen, "Clarabel: an
//! interior-point solver for conic programs with quadratic objectives"):
//!
//! ```text
//! Qx + Aᵀy + qτ = 0        Ax + s − bτ = 0        qᵀx + bᵀy + xᵀQx/τ + κ = 0
//! ```
//!
//! The values are x, y and τ, and their multipliers 0, s and κ. With τ > 0 the limit is a solution times τ, and with κ > 0
//! it is a certificate.

use pls_linalg::internal::{Budget, Kkt, Symmetric, axpy, dot, peak};
use pls_linalg::{Error, Krylov, Progress};

use crate::interior::{Cone, Equations, InteriorPoint, ProductScaling, Refinement};
use crate::model::cones::{Blocks, Program, Units};

/// What is added to the diagonal of each block at first, and at most.
const REGULARISATION: f64 = 1e-9;
const HEAVIEST: f64 = 1e-4;
/// The most that a factorization in doubled precision may take: about a quarter of a second.
const DOUBLED_FLOPS: f64 = 5e9;

/// The most directions in the refinement of a step.
const DIRECTIONS: usize = 10;
/// The error in a step, beside the residual: that which needs no refinement, and that which calls for better factors.
const TOLERATED: [f64; 2] = [0.05, 2.0];

pub(super) struct Embedding {
    /// [Q Aᵀ; A −Θ], with a row of its own for τ, and the borders of Θ.
    pub(super) kkt: Kkt,
    order: usize,
    quadratic: Symmetric,
    /// [0 Aᵀ; A 0].
    linear: Symmetric,
    /// q and b.
    pub(super) data: Vec<f64>,
    blocks: Blocks,
    /// The place in `kkt` of each entry of the blocks that is off the diagonal, and the value of each barrier.
    places: Vec<usize>,
    barriers: Vec<usize>,
    diagonal: Vec<f64>,
    regularisation: f64,
    budget: Budget,
    /// At the point last measured: the residuals; Aᵀy and Ax; Qx and xᵀQx/τ².
    pub(super) residual: Vec<f64>,
    pub(super) images: Vec<f64>,
    pub(super) pull: Vec<f64>,
    pub(super) curvature: f64,
    /// The row of τ in the linearised equations, the step that goes with Δτ = 1, and their product.
    row: Vec<f64>,
    response: Vec<f64>,
    pivot: f64,
    /// The share of the residual that a step is to remove.
    share: f64,
    work: Vec<f64>,
    spare: [Vec<f64>; 3],
}

impl Embedding {
    /// `path` gives the pattern of Θ. An `earlier` analysis is kept if the pattern is the same.
    pub(super) fn new(
        (program, units): (&Program, &Units),
        path: &InteriorPoint<ProductScaling>,
        earlier: Option<Kkt>,
        budget: Budget,
    ) -> Result<Self, Error> {
        let (n, size, scales) = (program.q.len(), units.scales.len(), &units.scales);
        let (in_q, in_a) = (program.quadratic.stored_entries() / 2, program.a.stored_entries());
        let mut blocks = Blocks::default();
        path.cone.add_to(blocks.reset(size + 1));
        let mut below = Vec::from_iter(
            blocks
                .entries
                .iter()
                .filter(|entry| entry.0 != entry.1)
                .enumerate()
                .map(|(k, entry)| (entry.0 as usize, entry.1 as usize, k)),
        );
        below.sort_by_key(|entry| entry.0);
        let mut quadratic = Symmetric::with_capacity(n, in_q)?;
        let mut linear = Symmetric::with_capacity(size, in_a)?;
        let mut whole = Symmetric::with_capacity(blocks.order, in_q + in_a + below.len())?;
        let (mut places, mut below, mut count) =
            (vec![0; below.len()], below.into_iter().peekable(), 0);
        for i in 0..blocks.order {
            if i < n {
                let (own, mut diagonal) = (scales[i] * units.sizes[0] / units.sizes[1], 0.0);
                program.quadratic.for_each_in_row(i, |j, value| match j.cmp(&i) {
                    std::cmp::Ordering::Less => quadratic.push(j, own * value * scales[j]),
                    std::cmp::Ordering::Equal => diagonal = own * value * scales[j],
                    std::cmp::Ordering::Greater => {}
                });
                quadratic.end_row(diagonal);
                linear.end_row(0.0);
            } else if i < size {
                program.a.for_each_in_row(i - n, |j, value| {
                    linear.push(j, scales[i] * value * scales[j])
                });
                linear.end_row(0.0);
            }
            for (j, value) in (i < size)
                .then(|| if i < n { &quadratic } else { &linear }.row(i))
                .into_iter()
                .flatten()
            {
                whole.push(j, value);
                count += 1;
            }
            while let Some((_, j, k)) = below.next_if(|entry| entry.0 == i) {
                whole.push(j, 0.0);
                (places[k], count) = (count, count + 1);
            }
            whole.end_row(0.0);
        }
        let barriers = Vec::from_iter(path.barriers.iter().map(|barrier| barrier.index));
        Ok(Self {
            kkt: Kkt::with_blocks(whole, earlier, budget)?,
            order: n,
            quadratic,
            linear,
            data: units.data(program),
            places,
            diagonal: vec![0.0; blocks.order],
            regularisation: REGULARISATION,
            budget,
            residual: vec![0.0; size + 1],
            images: vec![0.0; size],
            pull: vec![0.0; n],
            curvature: 0.0,
            row: vec![0.0; size],
            response: vec![0.0; blocks.order],
            pivot: 0.0,
            share: 1.0,
            work: vec![0.0; blocks.order],
            spare: [0; 3].map(|_| vec![0.0; barriers.len()]),
            barriers,
            blocks,
        })
    }

    /// Finds the residuals at a point, which the next step then starts from. Returns the largest of the first two kinds.
    pub(super) fn measure(&mut self, values: &[f64], multipliers: &[f64]) -> f64 {
        let (n, size) = (self.order, self.data.len());
        let (tau, residual) = (values[size], &mut self.residual);
        self.linear.apply(&values[..size], &mut self.images);
        self.quadratic.apply(&values[..n], &mut self.pull);
        (0..n).for_each(|j| residual[j] = self.pull[j] + self.images[j] + tau * self.data[j]);
        (n..size).for_each(|i| residual[i] = self.images[i] + multipliers[i] - tau * self.data[i]);
        self.curvature = dot(&self.pull, &values[..n]) / tau / tau;
        residual[size] =
            dot(&self.data, &values[..size]) + tau * self.curvature + multipliers[size];
        peak(&residual[..size])
    }

    /// Factors the matrix with the scaling of this point, to which `path` moves.
    pub(super) fn factor_at(
        &mut self,
        path: &mut InteriorPoint<ProductScaling>,
        values: &[f64],
        multipliers: &[f64],
    ) -> bool {
        path.move_to(values, multipliers);
        path.cone.update_scaling(&path.point);
        self.load_scaling(&path.cone);
        self.factor_matrix()
    }

    /// Factors the matrix with the scaling last loaded.
    fn factor_matrix(&mut self) -> bool {
        let (n, size, weight) = (self.order, self.data.len(), self.regularisation);
        let shift = |i: usize| {
            if i < n {
                weight
            } else if i < size {
                -weight
            } else {
                0.0
            }
        };
        self.kkt.factor(|i| self.diagonal[i] * (1.0 + 4.0 * f64::EPSILON) + shift(i))
    }

    /// Turns to factors with twice the digits, which need hardly any regularisation. Returns whether they are new.
    pub(super) fn double_precision(&mut self) -> bool {
        let budget = Budget { flops: DOUBLED_FLOPS.min(self.budget.flops), ..self.budget };
        let is_new = self.kkt.double_precision(budget);
        if is_new {
            self.regularisation = 1e-14;
        }
        is_new
    }

    /// Solves in place with those factors, and with τ held.
    pub(super) fn solve_matrix<'x>(&mut self, x: &'x mut [f64]) -> &'x [f64] {
        self.work[..x.len()].copy_from_slice(x);
        self.work[x.len()..].fill(0.0);
        self.kkt.solve(&mut self.work);
        x.copy_from_slice(&self.work[..x.len()]);
        x
    }

    /// Takes the whole step that removes the residuals last measured, with τ held, whether or not it leaves the cones.
    pub(super) fn jump(&mut self, values: &mut [f64], multipliers: &mut [f64]) {
        let (n, size) = (self.order, self.data.len());
        let mut step = self.residual[..size].to_vec();
        axpy(-1.0, self.solve_matrix(&mut step), &mut values[..size]);
        self.linear.apply(&values[..size], &mut self.images);
        (n..size).for_each(|i| multipliers[i] = values[size] * self.data[i] - self.images[i]);
    }

    /// Overwrites `step` with the solution for the right-hand side in `work`.
    fn solve_work(&mut self, step: &mut [f64]) {
        let size = self.data.len();
        let last = self.work[size];
        self.work[size..].fill(0.0);
        self.kkt.solve(&mut self.work);
        step[size] = (last - dot(&self.row, &self.work[..size])) / self.pivot;
        let change = step[size];
        step.iter_mut()
            .zip(&self.work[..size])
            .zip(&self.response)
            .for_each(|((step, own), response)| *step = own + change * response);
    }

    /// Overwrites `image` with the left sides of the linearised equations at `step`.
    fn apply(&mut self, cone: &ProductScaling, step: &[f64], image: &mut [f64]) {
        let (n, size, [zeros, change, slack]) = (self.order, self.data.len(), &mut self.spare);
        self.barriers.iter().zip(&mut *change).for_each(|(&i, change)| *change = step[i]);
        cone.dual_step(zeros, change, slack);
        self.linear.apply(&step[..size], image);
        self.quadratic.apply(&step[..n], &mut self.pull);
        (0..n).for_each(|j| image[j] += self.pull[j] + step[size] * self.data[j]);
        axpy(-step[size], &self.data[n..], &mut image[n..size]);
        image[size] = dot(&self.row, &step[..size]) - self.curvature * step[size];
        self.barriers.iter().zip(&*slack).for_each(|(&i, slack)| image[i] += slack);
    }

    /// Overwrites `defect` with the error of `step`, and returns its largest entry.
    fn measure_defect(
        &mut self,
        (cone, g): (&ProductScaling, &[f64]),
        step: &[f64],
        defect: &mut [f64],
    ) -> f64 {
        self.apply(cone, step, defect);
        defect
            .iter_mut()
            .zip(&self.residual)
            .zip(g)
            .for_each(|((defect, residual), g)| *defect = -self.share * residual - g - *defect);
        peak(&defect[..self.data.len()])
    }
}

impl Equations<ProductScaling> for Embedding {
    fn load_scaling(&mut self, cone: &ProductScaling) {
        cone.add_to(self.blocks.reset(self.data.len() + 1));
        self.diagonal[..self.order].copy_from_slice(&self.quadratic.diagonal);
        let mut places = self.places.iter();
        self.kkt.set_entries(self.blocks.entries.iter().filter_map(|&(i, j, value)| {
            if i == j {
                self.diagonal[i as usize] = -value;
            }
            Some((*(i != j).then(|| places.next())??, -value))
        }));
    }

    fn factor(&mut self, values: &mut [f64], multipliers: &[f64], _: &[f64]) -> bool {
        let (n, size) = (self.order, self.data.len());
        if !self.factor_matrix() {
            return false;
        }
        // Toward a solution the response is the point over τ and a small rest. Only the rest is then solved for, so that
        // nothing cancels. Toward a certificate it is the other way round.
        let (inverse, residual, is_rest) =
            (values[size].recip(), &self.residual, values[size] > multipliers[size]);
        self.response[size..].fill(0.0);
        match is_rest {
            true => (0..size)
                .for_each(|i| self.response[i] = inverse * (2.0 * multipliers[i] - residual[i])),
            false => (0..size)
                .for_each(|i| self.response[i] = if i < n { -self.data[i] } else { self.data[i] }),
        }
        self.kkt.solve(&mut self.response);
        self.quadratic.apply(&values[..n], &mut self.pull);
        self.row.copy_from_slice(&self.data);
        axpy(2.0 * inverse, &self.pull, &mut self.row[..n]);
        self.pivot = dot(&self.row, &self.response[..size]) - inverse * multipliers[size];
        if is_rest {
            self.pivot += inverse * (residual[size] - multipliers[size]);
            axpy(inverse, &values[..size], &mut self.response[..size]);
        } else {
            self.pivot -= self.curvature;
        }
        self.share = 1.0;
        self.pivot.is_normal()
    }

    fn aim(&mut self, sigma: f64) {
        self.share = 1.0 - sigma;
    }

    fn solve(&mut self, _: &[f64], g: &[f64], step: &mut [f64]) {
        self.work
            .iter_mut()
            .zip(&self.residual)
            .zip(g)
            .for_each(|((rhs, residual), g)| *rhs = -self.share * residual - g);
        self.solve_work(step);
    }

    fn refine(
        &mut self,
        (_, cone): (&[f64], &ProductScaling),
        g: &[f64],
        step: &mut [f64],
    ) -> Refinement {
        let level = peak(&self.residual[..self.data.len()]) + 1e-14 * peak(step);
        let mut defect = vec![0.0; step.len()];
        let error = self.measure_defect((cone, g), step, &mut defect);
        if error <= TOLERATED[0] * level {
            return Refinement::NotNeeded;
        }
        // Each direction removes about one of the eigenvalues that the regularisation hides from the factors.
        let goal = pls_core::norm(&defect) * TOLERATED[0] * level / error;
        let mut last = [f64::INFINITY; 2];
        let expand = &mut |residual: &[f64], direction: &mut [f64], image: &mut [f64]| {
            self.work[..residual.len()].copy_from_slice(residual);
            self.solve_work(direction);
            self.apply(cone, direction, image);
        };
        Krylov::new().gcr((expand, DIRECTIONS), &mut defect, step, |now: &Progress<f64>| {
            let is_idle = now.residual > 0.5 * last[0];
            last = [last[1], now.residual];
            now.residual <= goal || now.iterations == DIRECTIONS || is_idle
        });
        self.measure_defect((cone, g), step, &mut defect);
        self.barriers
            .iter()
            .zip(&mut self.spare[1])
            .for_each(|(&i, error)| *error = std::mem::take(&mut defect[i]));
        match [&defect, &self.spare[1]].map(|errors| peak(errors) <= TOLERATED[1] * level) {
            [true, true] => Refinement::Changed,
            [true, false] => Refinement::Inexact,
            [false, _] => Refinement::Failed,
        }
    }

    fn errors(&self) -> &[f64] {
        &self.spare[1]
    }

    fn stabilize(&mut self) -> bool {
        if self.double_precision() {
            return true;
        }
        self.regularisation *= 100.0;
        self.regularisation <= HEAVIEST
    }

    fn solves_per_factorization(&self) -> f64 {
        self.kkt.solves_per_factorization()
    }
}
