//! The primal active-set method on a program in its scaled units. The tableau's rounding is taken out again with the
//! true residuals, and its basis lasts from one solve to the next.

mod columns;

use std::mem::{replace, take};

use columns::Columns;
use pls_linalg::internal::{Ending, PrimalActiveSet, axpy};

use crate::auto::prelude::*;

use crate::{Certificate, Operator};

/// The times that the method goes on after a correction.
const ROUNDS: usize = 7;
/// More moves than this for each index are taken for a cycle.
const MOVES: usize = 30;
/// A step is this share of the size in moves, so that a solve takes about as many steps as an interior point does.
const STEPS_PER_SIZE: usize = 8;
/// The multiplications that the search for a local minimum may take: a few seconds.
const LOCAL_WORK: f64 = 1e10;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Aim {
    /// A stationary point, within this many multiplications.
    Within(f64),
    /// One from which no direction of negative curvature leads on.
    LocalMinimum,
}

#[derive(Default)]
pub(crate) struct DenseActiveSet {
    set: PrimalActiveSet,
    columns: Columns,
    /// The point to which the basis belongs.
    answer: Vec<f64>,
}

impl DenseActiveSet {
    pub(crate) fn forget_basis(&mut self) {
        self.answer.clear();
    }

    pub(crate) fn forget_matrices(&mut self) {
        self.forget_basis();
        self.columns.clear();
    }

    /// Whether the basis at hand is that of `point`.
    pub(crate) fn has_basis_of<T: Real>(&self, point: &[T]) -> bool {
        self.answer.iter().copied().eq(point.iter().map(|entry| entry.widen()))
    }

    /// Goes on from `point`, which is the one last measured.
    pub(crate) fn solve<T: Real>(
        &mut self,
        monitor: &mut Monitor<T>,
        point: &mut Vec<T>,
        aim: Aim,
    ) -> Flow {
        let (model, epsilon) = (monitor.model(), T::epsilon().widen());
        point.truncate(model.size());
        if self.load(&model, point) {
            monitor.measure(point);
        }
        self.correct(&model, point, monitor.slack());
        self.set.tolerance = epsilon * if size_of::<T>() < 8 { 16.0 } else { 512.0 };
        let (work, probes) = match aim {
            Aim::Within(work) => (work, false),
            Aim::LocalMinimum => (LOCAL_WORK, true),
        };
        let (mut moves, most_work) = (MOVES * (model.size() + 10), self.work() + work);
        for round in 0..ROUNDS {
            self.set.follow_negative_curvature(probes);
            let ending = self.advance(monitor, point, (&mut moves, most_work));
            let ending = ending.inspect_err(|_| self.write(&model, point, 0.0))?;
            self.write(&model, point, if round % 2 == 0 { 4.0 * epsilon } else { 0.0 });
            if ending != Ending::Optimal {
                self.offer_certificate(monitor, point, ending)?;
            }
            monitor.measure(point);
            let change = self.correct(&model, point, monitor.slack());
            // The first answer waits for its correction, unless that is mere rounding.
            if round > 0 || change <= self.set.tolerance {
                self.offer(monitor, point)?;
                // An ending that proves nothing was rounding; an answer that fails has hidden behind the tolerance.
                let factor = if ending == Ending::Optimal { 1.0 / 32.0 } else { 32.0 };
                self.set.tolerance = (factor * self.set.tolerance).max(2.0 * epsilon);
            }
        }
        Ok(())
    }

    fn work(&self) -> f64 {
        self.set.work() + self.columns.work
    }

    /// Takes up the bounds and the start. Returns whether that has changed `point`.
    fn load<T: Real>(&mut self, model: &Model<T>, point: &mut [T]) -> bool {
        let (n, scales, resumes) =
            (model.order(), model.program_scales(), self.has_basis_of(point));
        let (set, mut has_changed) = (&mut self.set, false);
        self.answer.clear();
        if !resumes {
            set.reset(
                (0..n).map(|j| model.hessian_diagonal(j) * scales[j] * scales[j]),
                model.row_count(),
            );
            point[n..].iter_mut().for_each(|y| has_changed |= !take(y).is_zero());
        }
        for (i, &scale) in scales.iter().enumerate() {
            let (unit, ends) = (if i < n { scale.recip() } else { scale }, model.ends(i));
            let (lower, upper) = (unit * ends.0.widen(), unit * ends.1.widen());
            let (old_lower, old_upper) =
                (replace(&mut set.lower[i], lower), replace(&mut set.upper[i], upper));
            if resumes && set.is_active(i) {
                // An active index stays with its bound, wherever that has gone.
                set.values[i] = match set.values[i] {
                    value
                        if value == old_lower
                            && lower.is_finite()
                            && (value < old_upper || set.multipliers[i] >= 0.0) =>
                    {
                        lower
                    }
                    value if value == old_upper && upper.is_finite() => upper,
                    value => value.max(lower).min(upper),
                };
                let value = T::of(set.values[i] * scale);
                has_changed |= i < n && replace(&mut point[i], value) != value;
            }
        }
        has_changed
    }

    /// Moves to `point`, where w and Cx are `slack`, and corrects by those. Returns the largest relative change.
    fn correct<T: Real>(&mut self, model: &Model<T>, point: &[T], slack: &[T]) -> f64 {
        let (set, n, scales) = (&mut self.set, model.order(), model.program_scales());
        (0..n).for_each(|j| set.values[j] = point[j].widen() / scales[j]);
        (n..scales.len()).for_each(|i| set.multipliers[i] = point[i].widen() / scales[i]);
        set.correct(|i| slack[i].widen() * scales[i]);
        // Only what takes part in the equations sets a size. A huge cost that holds its unknown on a bound does not.
        let (mut sizes, mut change) = ([0.0_f64; 2], 0.0_f64);
        for j in (0..n).filter(|&j| !set.is_active(j)) {
            let curvature = model.hessian_diagonal(j).abs() * scales[j] * scales[j];
            sizes[1] = sizes[1]
                .max(scales[j] * model.rhs[j].widen().abs())
                .max(curvature * set.values[j].abs());
            (sizes[0], change) = (
                sizes[0].max(set.values[j].abs()),
                change.max((set.direction[j] / set.values[j]).abs()),
            );
        }
        for i in (n..scales.len()).filter(|&i| set.is_active(i)) {
            sizes = [sizes[0].max(set.values[i].abs()), sizes[1].max(set.multipliers[i].abs())];
            change = change.max((point[i].widen() / scales[i] / set.multipliers[i] - 1.0).abs());
        }
        set.sizes = sizes;
        change
    }

    /// Moves until no move is left, or else says why not.
    fn advance<T: Real>(
        &mut self,
        monitor: &mut Monitor<T>,
        point: &mut Vec<T>,
        (moves, most_work): (&mut usize, f64),
    ) -> Flow<Ending> {
        let (model, budget) = (monitor.model(), monitor.budget());
        loop {
            let source =
                &mut |k: usize, out: &mut [f64]| self.columns.write((&model, budget), k, out);
            let allowed = monitor.permit_step();
            let most =
                if allowed.is_ok() { model.size().div_ceil(STEPS_PER_SIZE).min(64) } else { 0 };
            let (count, ending) = self.set.advance(source, most);
            match count {
                0 => allowed?,
                _ => monitor.count_iterate(point, |point| self.write(&model, point, 0.0))?,
            }
            *moves = moves.saturating_sub(count);
            if let Some(ending) = ending {
                return Ok(ending);
            }
            budget.admit::<f64>(2.0 * self.columns.entries.len() as f64, 0.0)?;
            if *moves == 0 || self.work() > most_work {
                return Err(Exit::Slow);
            }
        }
    }

    /// Overwrites `point` with the method's, within the bounds and with the signs that the limits allow. Entries below
    /// this share of their size are `noise`.
    fn write<T: Real>(&self, model: &Model<T>, point: &mut Vec<T>, noise: f64) {
        let (PrimalActiveSet { values, multipliers, lower, upper, sizes, .. }, n) =
            (&self.set, model.order());
        point.clear();
        point.extend(model.program_scales().iter().enumerate().map(|(i, scale)| {
            if i < n {
                let near = |end: &f64| {
                    !self.set.is_active(i) && (values[i] - end).abs() <= noise * sizes[0]
                };
                return model.bounds.clamp(
                    i,
                    T::of(
                        scale
                            * [lower[i], upper[i], 0.0].into_iter().find(near).unwrap_or(values[i]),
                    ),
                );
            }
            let is_pressing = values[i] == if multipliers[i] > 0.0 { lower[i] } else { upper[i] };
            T::of(if is_pressing && multipliers[i].abs() > noise * sizes[1] {
                scale * multipliers[i]
            } else {
                0.0
            })
        }));
    }

    /// Offers the point last measured. A fit whose gradient is too rough to bound its distance then gets the residual
    /// of the corrected point, which x itself has too few digits to reach.
    fn offer<T: Real>(&mut self, monitor: &mut Monitor<T>, point: &mut Vec<T>) -> Flow {
        let (model, n) = (monitor.model(), monitor.model().order());
        let mut flow = monitor.offer_again(point, Evidence::BackwardStable);
        if flow.is_ok() && model.is_fit() {
            let [mut residual, mut image] = [0; 2].map(|_| vec![T::zero(); model.matrix.nrows()]);
            let (mut slack, mut pull) = (monitor.slack().to_vec(), vec![T::zero(); n]);
            model.matrix.apply(&point[..n], &mut residual);
            axpy(-T::one(), model.problem.rhs(), &mut residual);
            model.matrix.apply_transpose(&residual, &mut slack[..n]);
            model.constraints.inspect(|rows| rows.matrix.apply_transpose(&point[n..], &mut pull));
            axpy(-T::one(), &pull, &mut slack[..n]);
            self.correct(&model, point, &slack);
            let change = self.set.direction.iter().zip(&model.program_scales()[..n]);
            model.matrix.apply(
                &Vec::from_iter(change.map(|(change, scale)| T::of(change * scale))),
                &mut image,
            );
            self.write(&model, point, 0.0);
            point.extend(residual.iter().zip(image).map(|(&residual, change)| residual + change));
            flow = monitor.offer(point, Evidence::None);
        }
        if flow.is_err() {
            self.answer.extend(point[..model.size()].iter().map(|entry| entry.widen()));
        }
        flow.map(drop)
    }

    /// Offers the direction of this `ending`, corrected as the solution of a homogeneous program.
    fn offer_certificate<T: Real>(
        &mut self,
        monitor: &mut Monitor<T>,
        point: &[T],
        ending: Ending,
    ) -> Flow {
        let (model, mut set) = (monitor.model(), self.set.clone());
        let (n, scales, is_ray) =
            (model.order(), model.program_scales(), ending == Ending::Unbounded);
        let [mut column, mut product, zeros] = [0; 3].map(|_| vec![0.0; scales.len()]);
        let (given, part) = (set.direction.clone(), if is_ray { 0..n } else { n..scales.len() });
        (set.values, set.multipliers) =
            if is_ray { (given.clone(), zeros) } else { (zeros, given.clone()) };
        let found = |set: &PrimalActiveSet, i: usize| {
            if is_ray { set.values[i] } else { set.multipliers[i] }
        };
        for k in part.clone().filter(|&k| given[k] != 0.0) {
            self.columns.write((&model, monitor.budget()), k, &mut column);
            axpy(if is_ray { given[k] } else { -given[k] }, &column, &mut product);
        }
        // A ray may have curvature, but then the multipliers take that up and x is left alone.
        set.correct(|i| product[i] - if i < n && !is_ray { given[i] } else { 0.0 });
        let vector = part.map(|i| T::of(found(&set, i) * scales[i])).collect();
        monitor.offer_certificate(
            point,
            &if is_ray { Certificate::Unbounded(vector) } else { Certificate::Infeasible(vector) },
        )
    }
}
