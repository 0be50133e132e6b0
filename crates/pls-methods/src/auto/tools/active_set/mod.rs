//! An active-set method, primal or dual, on a program in its scaled units. The rounding in its updates is taken out again
//! with the true residuals, and its basis lasts from one solve to the next.

mod columns;
mod dual;
mod kernel;
mod primal;

use std::mem::replace;

pub(crate) use dual::Dual;
use kernel::Kernel;
use pls_linalg::internal::{Ending, Position, axpy, peak};
pub(crate) use primal::Primal;

use crate::auto::prelude::*;

use crate::{Certificate, Operator};

/// The times that the method goes on after a correction, and those in which it may offer nothing.
const ROUNDS: usize = 9;
const PATIENT_ROUNDS: usize = 3;
/// A correction that makes x larger by this factor is a proximal step, and no rounding.
const RUNAWAY: f64 = 1.01;
/// More moves than this for each index are taken for a cycle.
const MOVES: usize = 30;
/// A step is this fraction of the size in moves, so that a solve takes about as many steps as an interior point does.
const STEPS_PER_SIZE: usize = 8;
/// A move may take a product, and a step reads at most this many entries before the clock is looked at again.
const STEP_ENTRIES: f64 = 1e8;
/// The multiplications that the search for a local minimum may take: a few seconds.
const LOCAL_WORK: f64 = 1e10;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Aim {
    /// A stationary point, within this much of the kernel's work.
    Within(f64),
    /// One from which no direction of negative curvature leads on.
    LocalMinimum,
}

#[derive(Default)]
pub(crate) struct DenseActiveSet<T, K> {
    kernel: K,
    /// The point to which the basis belongs.
    answer: Vec<T>,
}

impl<T: Real, K: Kernel<T>> DenseActiveSet<T, K> {
    fn forget_basis(&mut self) {
        self.answer.clear();
    }

    pub(crate) fn forget_matrices(&mut self) {
        self.forget_basis();
        self.kernel.forget_matrices();
    }

    /// Whether the basis at hand is that of `point`.
    fn has_basis_of(&self, point: &[T]) -> bool {
        self.answer == point
    }

    /// Goes on from the basis at hand if that is the one of a warm `point`, and otherwise begins there. If the last solve
    /// was too much for this method and `has_other_factors`, those suit a warm start better.
    pub(crate) fn resume(
        &mut self,
        monitor: &mut Monitor<T>,
        (point, is_warm): (&mut Vec<T>, bool),
        (allowance, has_other_factors): (f64, bool),
    ) -> Flow {
        if !is_warm {
            self.forget_basis();
        } else if has_other_factors && allowance.is_finite() && !self.has_basis_of(point) {
            return Err(Exit::NotNeeded);
        }
        self.solve(monitor, (point, is_warm), Aim::Within(allowance))
    }

    /// Goes on from `point`, which is the one last measured.
    pub(crate) fn solve(
        &mut self,
        monitor: &mut Monitor<T>,
        (point, is_warm): (&mut Vec<T>, bool),
        aim: Aim,
    ) -> Flow {
        let (model, epsilon) = (monitor.model(), T::epsilon().widen());
        point.truncate(model.size());
        if self.load(monitor, point, is_warm)? {
            monitor.measure(point);
        }
        self.correct(&model, point, monitor.slack());
        self.kernel.at().tolerance = epsilon * if size_of::<T>() < 8 { 16.0 } else { 512.0 };
        let (work, probes) = match aim {
            Aim::Within(work) => (work, false),
            Aim::LocalMinimum => (LOCAL_WORK, true),
        };
        // The allowance is twice what the next route costs, and nothing has been spent yet.
        if !is_warm && self.kernel.forecast(&model) > 0.5 * work {
            return Err(Exit::Slow);
        }
        let (mut moves, most_work) = (MOVES * (model.size() + 10), self.kernel.work(&model) + work);
        let (mut offers, mut runs_off) = (0, false);
        for round in 0..ROUNDS {
            if probes {
                self.kernel.follow_negative_curvature();
            }
            let before = moves;
            let ending = self.advance(monitor, point, (&mut moves, most_work));
            let ending = ending.inspect_err(|_| self.write(&model, point, 0.0))?;
            self.write(&model, point, if offers % 2 == 0 { 4.0 * epsilon } else { 0.0 });
            if ending != Ending::Optimal {
                self.offer_certificate(monitor, point, ending)?;
            }
            monitor.measure(point);
            // An answer that moves have just reached waits for its correction, unless that is mere rounding. So does one
            // that its corrections carry off along a ray, lest it pass the test by its size.
            let waits = round == 0 || (moves < before && round < PATIENT_ROUNDS) || runs_off;
            if waits {
                let (change, growth) = self.correct(&model, point, monitor.slack());
                runs_off = growth > RUNAWAY;
                if change > self.kernel.at().tolerance {
                    continue;
                }
            }
            self.offer(monitor, point)?;
            if !waits && !model.is_fit() {
                self.correct(&model, point, monitor.slack());
            }
            // An ending that proves nothing was rounding; an answer that fails has hidden behind the tolerance.
            let factor = if ending == Ending::Optimal { 1.0 / 32.0 } else { 32.0 };
            let tolerance = &mut self.kernel.at().tolerance;
            (*tolerance, offers) = ((factor * *tolerance).max(2.0 * epsilon), offers + 1);
        }
        Ok(())
    }

    /// Takes up the bounds and the start. Returns whether that has changed `point`.
    fn load(&mut self, monitor: &Monitor<T>, point: &mut [T], is_warm: bool) -> Flow<bool> {
        let (model, resumes) = (monitor.model(), self.has_basis_of(point));
        let (n, scales) = (model.order(), model.program_scales());
        self.answer.clear();
        let mut has_changed = !resumes && self.kernel.begin(monitor, point, is_warm)?;
        let set = self.kernel.at();
        for (i, &scale) in scales.iter().enumerate() {
            let (unit, ends) = (if i < n { scale.recip() } else { scale }, model.ends(i));
            let (lower, upper) = (unit * ends.0.widen(), unit * ends.1.widen());
            let old_lower = replace(&mut set.lower[i], lower);
            let old_upper = replace(&mut set.upper[i], upper);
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
        Ok(has_changed)
    }

    /// Moves to `point`, where w and Cx are `slack`, and corrects by those. Returns the largest relative change of an
    /// entry, and the factor by which x has grown.
    fn correct(&mut self, model: &Model<T>, point: &[T], slack: &[T]) -> (f64, f64) {
        let (set, n, scales) = (self.kernel.at(), model.order(), model.program_scales());
        (0..n).for_each(|j| set.values[j] = point[j].widen() / scales[j]);
        (n..scales.len()).for_each(|i| set.multipliers[i] = point[i].widen() / scales[i]);
        let size = peak(&set.values[..n]);
        self.kernel.correct(|i| slack[i].widen() * scales[i]);
        let set = self.kernel.at();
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
        (change, peak(&set.values[..n]) / size)
    }

    /// Moves until no move is left, or else says why not.
    fn advance(
        &mut self,
        monitor: &mut Monitor<T>,
        point: &mut Vec<T>,
        (moves, most_work): (&mut usize, f64),
    ) -> Flow<Ending> {
        let (model, budget) = (monitor.model(), monitor.budget());
        let affordable = ((STEP_ENTRIES / model.entries()) as usize).clamp(1, 64);
        loop {
            let allowed = monitor.permit_step();
            let most = if allowed.is_ok() {
                model.size().div_ceil(STEPS_PER_SIZE).min(affordable)
            } else {
                0
            };
            let (count, ending) = self.kernel.advance((&model, budget), most)?;
            match count {
                0 => allowed?,
                _ => monitor.count_iterate(point, |point| self.write(&model, point, 0.0))?,
            }
            *moves = moves.saturating_sub(count);
            if let Some(ending) = ending {
                return Ok(ending);
            }
            if *moves == 0 || self.kernel.work(&model) > most_work {
                return Err(Exit::Slow);
            }
        }
    }

    /// Overwrites `point` with the method's, within the bounds and with the signs that the limits allow. Entries below
    /// this fraction of their size are `noise`.
    fn write(&mut self, model: &Model<T>, point: &mut Vec<T>, noise: f64) {
        let (set, n) = (&*self.kernel.at(), model.order());
        let Position { values, multipliers, lower, upper, sizes, .. } = set;
        point.clear();
        point.extend(model.program_scales().iter().enumerate().map(|(i, scale)| {
            if i < n {
                let near =
                    |end: &f64| !set.is_active(i) && (values[i] - end).abs() <= noise * sizes[0];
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
    fn offer(&mut self, monitor: &mut Monitor<T>, point: &mut Vec<T>) -> Flow {
        let (model, n) = (monitor.model(), monitor.model().order());
        let mut flow = monitor.offer_again(point, Evidence::BackwardStable);
        if flow.is_ok() && model.is_fit() {
            let mut residual = model.matrix.times(&point[..n]);
            let mut slack = monitor.slack().to_vec();
            axpy(-T::one(), model.problem.rhs(), &mut residual);
            model.matrix.apply_transpose(&residual, &mut slack[..n]);
            if let Some(rows) = model.constraints {
                axpy(-T::one(), &rows.matrix.transpose_times(&point[n..]), &mut slack[..n]);
            }
            self.correct(&model, point, &slack);
            let change = self.kernel.at().direction.iter().zip(&model.program_scales()[..n]);
            let change = Vec::from_iter(change.map(|(change, scale)| T::of(change * scale)));
            let image = model.matrix.times(&change);
            self.write(&model, point, 0.0);
            point.extend(residual.iter().zip(image).map(|(&residual, change)| residual + change));
            flow = monitor.offer(point, Evidence::None);
        }
        if flow.is_err() {
            self.answer.extend_from_slice(&point[..model.size()]);
        }
        flow.map(drop)
    }

    fn offer_certificate(&mut self, monitor: &mut Monitor<T>, point: &[T], ending: Ending) -> Flow {
        let (model, n) = (monitor.model(), monitor.model().order());
        let found = self.kernel.certificate((&model, monitor.budget()), ending);
        let entries =
            found.iter().zip(model.program_scales()).map(|(entry, scale)| T::of(entry * scale));
        let certificate = match ending {
            Ending::Unbounded => Certificate::Unbounded(entries.take(n).collect()),
            _ => Certificate::Infeasible(entries.skip(n).collect()),
        };
        monitor.offer_certificate(point, &certificate)
    }
}
