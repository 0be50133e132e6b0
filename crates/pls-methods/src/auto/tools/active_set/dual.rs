//! The dual kernel, with the factor of Q and the rows that it asks for.

use std::mem::take;

use pls_linalg::internal::{Budget, DualActiveSet, Ending, Normals, Position};

use super::kernel::Kernel;
use crate::Operator;
use crate::auto::prelude::*;

/// A pivot within this many roundings of the diagonal is lost.
const ROUNDINGS: f64 = 64.0;

/// A dense C is copied if it fits the second cache.
const COPIED_ENTRIES: f64 = 5e4;

/// A constraint that the start breaks takes about one exchange if Q is definite, and this many more if Q has almost no
/// rank. The method then wanders from vertex to vertex.
const WANDERING: f64 = 6.0;

#[derive(Default)]
pub(crate) struct Dual<T> {
    set: DualActiveSet,
    /// Whether Q has a factor, once that has been tried.
    has_factor: Option<bool>,
    nullity: usize,
    spare: Vec<T>,
}

/// C in the scaled units.
struct Rows<'r, T: Real> {
    model: &'r Model<'r, T>,
    spare: &'r mut [T],
}

impl<T: Real> Normals for Rows<'_, T> {
    fn copy_row(&mut self, i: usize, out: &mut [f64]) {
        let (row, scales) = (&mut self.spare[..out.len()], self.model.program_scales());
        self.model.constraints.inspect(|rows| rows.matrix.copy_row(i, row));
        scaled_copy(row, scales, scales[out.len() + i], out);
    }

    fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        let (own, image) = self.spare.split_at_mut(x.len());
        let scales = self.model.program_scales();
        own.iter_mut()
            .zip(x.iter().zip(scales))
            .for_each(|(own, (x, scale))| *own = T::of(x * scale));
        self.model.constraints.inspect(|rows| rows.matrix.apply(own, image));
        scaled_copy(image, &scales[x.len()..], 1.0, out);
    }
}

fn scaled_copy<T: Real>(line: &[T], scales: &[f64], factor: f64, out: &mut [f64]) {
    let entries = line.iter().zip(scales);
    out.iter_mut()
        .zip(entries)
        .for_each(|(out, (entry, scale))| *out = entry.widen() * scale * factor);
}

impl<T: Real> Dual<T> {
    /// Returns whether Q is semidefinite as far as its pivots show. What they prove spares the later tests a factorization.
    fn factor(&mut self, model: &Model<T>, budget: Budget) -> Flow<bool> {
        let (n, scales, epsilon) = (model.order(), model.program_scales(), T::epsilon().widen());
        budget.admit::<f64>(3.0 * (n * n) as f64, (n as f64).powi(3))?;
        let hessian = if model.is_fit() { model.gram(budget)? } else { model.matrix };
        let row = &mut self.spare[..n];
        let source = &mut |k: usize, out: &mut [f64]| match hessian.dense_line(k) {
            Some(line) => scaled_copy(line, scales, scales[k], &mut out[..k]),
            None => {
                hessian.copy_row(k, row);
                scaled_copy(row, scales, scales[k], &mut out[..k]);
            }
        };
        let diagonal = (0..n).map(|j| model.hessian_diagonal(j) * scales[j] * scales[j]);
        let Some(found) = self.set.factor(diagonal, source, ROUNDINGS * epsilon) else {
            return Ok(false);
        };
        self.nullity = found.nullity;
        let is_dense = model.constraints.is_some_and(|rows| !rows.matrix.is_sparse());
        if is_dense && model.constraint_entries() <= COPIED_ENTRIES {
            self.set.copy_rows((n, model.row_count()), &mut Rows { model, spare: &mut self.spare });
        }
        let is_empty_or_curved =
            |j: usize| model.rows()[j].size.is_zero() || model.hessian_diagonal(j) > 0.0;
        if model.is_fit() {
            model.record_curvature(T::of(found.least_eigenvalue));
        } else if found.least_pivot > epsilon.powf(0.6) && (0..n).all(is_empty_or_curved) {
            model.is_semidefinite(|| Some(true));
        }
        Ok(true)
    }
}

impl<T: Real> Kernel<T> for Dual<T> {
    fn at(&mut self) -> &mut Position {
        &mut self.set.at
    }

    fn forget_matrices(&mut self) {
        self.has_factor = None;
    }

    /// The equalities are active from the start, and so is whatever a warm `point` lies on. Of a cold one, those bounds
    /// are active that hold an unknown with no curvature.
    fn begin(&mut self, monitor: &Monitor<T>, point: &mut [T], is_warm: bool) -> Flow<bool> {
        let (model, n) = (monitor.model(), monitor.model().order());
        self.spare.resize(model.size(), T::zero());
        let has_factor = match self.has_factor {
            Some(known) => known,
            None => self.factor(&model, monitor.budget())?,
        };
        self.has_factor.insert(has_factor).then_some(()).ok_or(Exit::NotNeeded)?;
        self.set.reset(n, model.row_count());
        let has_multipliers = point[n..].iter().any(|y| !y.is_zero());
        let active_end = |i: usize, (lower, upper): (T, T)| match point[i] {
            x if i < n && is_warm => [lower, upper].into_iter().find(|&end| end == x),
            x if i < n => {
                let pressed = if model.rhs[i] > T::zero() { lower } else { upper };
                (x == pressed && model.hessian_diagonal(i) == 0.0).then_some(x)
            }
            _ if !is_warm => None,
            y if has_multipliers => {
                (!y.is_zero()).then_some(if y > T::zero() { lower } else { upper })
            }
            _ => [lower, upper]
                .into_iter()
                .find(|&end| (monitor.slack()[i] - end).abs() < T::epsilon().sqrt() * end.abs()),
        };
        let rows = &mut Rows { model: &model, spare: &mut self.spare };
        // Bounds go before the rows of a cold start, since the proximal term would carry their unknowns far off.
        for takes_equalities in [is_warm, !is_warm] {
            for (i, &scale) in model.program_scales().iter().enumerate() {
                let end = match model.ends(i) {
                    (lower, upper) if (lower == upper) != takes_equalities => None,
                    (lower, _) if takes_equalities => Some(lower),
                    ends => active_end(i, ends),
                };
                if let Some(end) = end.filter(|end| end.is_finite()) {
                    self.set.hold(i, end.widen() * if i < n { scale.recip() } else { scale }, rows);
                }
            }
        }
        let free = (n..model.size()).filter(|&i| !self.set.at.is_active(i));
        Ok(free.fold(false, |has_changed, i| has_changed | !take(&mut point[i]).is_zero()))
    }

    fn correct(&mut self, true_value: impl Fn(usize) -> f64) {
        self.set.correct(true_value);
    }

    fn advance(
        &mut self,
        (model, _): (&Model<T>, Budget),
        moves: usize,
    ) -> Flow<(usize, Option<Ending>)> {
        Ok(self.set.advance(&mut Rows { model, spare: &mut self.spare }, moves))
    }

    fn work(&self, model: &Model<T>) -> f64 {
        self.set.exchanges as f64 * tuning::dual_exchange(model)
    }

    fn forecast(&mut self, model: &Model<T>) -> f64 {
        if self.nullity == 0 {
            return 0.0;
        }
        let broken = self.set.violations(&mut Rows { model, spare: &mut self.spare }) as f64;
        let each = 1.0 + WANDERING * self.nullity as f64 / model.order() as f64;
        broken * each * tuning::dual_exchange(model)
    }

    fn certificate(&mut self, _: (&Model<T>, Budget), _: Ending) -> Vec<f64> {
        self.set.at.direction.clone()
    }
}
