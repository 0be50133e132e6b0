//! A program in its scaled units, with its KKT matrix K = [Q Cᵀ; C −G].
//!
//! K acts on u = (x, −y). A fit has Q = 0, and A's rows follow those of C as equalities with G = I. Their part of u is
//! then the residual Ax − b, and AᵀA is never needed.

use pls_linalg::Error;
use pls_linalg::internal::{Budget, Kkt, Symmetric};
pub(super) use pls_linalg::internal::{larger, peak};

use crate::auto::route::*;

/// One value for the columns, and one for the rows.
pub(super) type Parts = [f64; 2];

pub(super) struct System {
    pub(super) kkt: Kkt,
    pub(super) columns: usize,
    pub(super) is_fit: bool,
    /// q, and 0 for each row.
    pub(super) cost: Vec<f64>,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    /// What factors in doubled precision may cost.
    pub(super) budget: Budget,
}

impl System {
    /// The analysis of an `earlier` system is kept if its pattern is the same.
    pub(super) fn new<T: Real>(
        model: &Model<T>,
        earlier: Option<Self>,
        budget: Budget,
    ) -> Result<Self, Error> {
        let (n, scales, is_fit) = (model.order(), model.program_scales(), model.is_fit());
        let order = model.size() + if is_fit { model.matrix.nrows() } else { 0 };
        let in_c = model.constraints.map_or(0, |rows| rows.matrix.stored_entries());
        let entries = in_c + model.matrix.stored_entries() / if is_fit { 1 } else { 2 };
        budget.admit::<f64>(1.5 * entries as f64, 0.0)?;
        let mut matrix = Symmetric::with_capacity(order, entries)?;
        for i in 0..order {
            let own = scales.get(i).copied().unwrap_or(1.0);
            let push = |j: usize, value: T| {
                if j < i {
                    matrix.push(j, own * value.widen() * scales[j]);
                }
            };
            match i {
                _ if i >= model.size() => model.matrix.for_each_in_row(i - model.size(), push),
                _ if i >= n => model.for_each_in_constraint(i - n, push),
                _ if !is_fit => model.matrix.for_each_in_row(i, push),
                _ => {}
            }
            let curvature =
                if i < n && !is_fit { own * model.hessian_diagonal(i) * own } else { 0.0 };
            matrix.end_row(if i < model.size() { curvature } else { -1.0 });
        }
        let kkt = Kkt::new(matrix, n, earlier.map(|earlier| earlier.kkt), budget)?;
        let [cost, lower, upper] = [0; 3].map(|_| vec![0.0; order]);
        Ok(Self { kkt, columns: n, is_fit, cost, lower, upper, budget })
    }

    /// Takes up the vectors of the program.
    pub(super) fn refresh<T: Real>(&mut self, model: &Model<T>) {
        for (i, &scale) in model.program_scales().iter().enumerate() {
            let unit = if i < self.columns { scale.recip() } else { scale };
            let (lower, upper) = model.ends(i);
            (self.lower[i], self.upper[i]) = (unit * lower.widen(), unit * upper.widen());
            self.cost[i] =
                if i < self.columns && !self.is_fit { scale * model.rhs[i].widen() } else { 0.0 };
        }
        for (i, datum) in (model.size()..self.order()).zip(model.problem.rhs()) {
            (self.lower[i], self.upper[i]) = (datum.widen(), datum.widen());
        }
    }

    pub(super) fn order(&self) -> usize {
        self.cost.len()
    }

    #[inline(always)]
    pub(super) fn part(&self, i: usize) -> usize {
        usize::from(i >= self.columns)
    }

    /// The largest magnitude in each part.
    pub(super) fn peaks(&self, vector: &[f64]) -> Parts {
        [peak(&vector[..self.columns]), peak(&vector[self.columns..])]
    }

    #[inline(always)]
    pub(super) fn clamp(&self, i: usize, value: f64) -> f64 {
        -larger(-self.upper[i], -larger(self.lower[i], value))
    }

    /// The end of index i on which a multiplier of this sign presses.
    #[inline(always)]
    pub(super) fn pressed(&self, i: usize, multiplier: f64) -> f64 {
        if multiplier > 0.0 { self.lower[i] } else { self.upper[i] }
    }

    /// Turns to factors with twice the digits, if one takes at most this many `flops`. Returns whether they are new.
    pub(super) fn double_precision(&mut self, flops: f64) -> bool {
        self.kkt.double_precision(Budget { flops: flops.min(self.budget.flops), ..self.budget })
    }

    /// Overwrites `point` with the one that has these entries of u, within the bounds.
    pub(super) fn write<T: Real>(
        &self,
        model: &Model<T>,
        u: impl Fn(usize) -> f64,
        point: &mut Vec<T>,
    ) {
        let scales = model.program_scales();
        point.clear();
        point.extend((0..self.columns).map(|j| model.bounds.clamp(j, T::of(scales[j] * u(j)))));
        point.extend((self.columns..scales.len()).map(|i| T::of(-scales[i] * u(i))));
        point.extend((scales.len()..self.order()).map(|i| T::of(u(i))));
    }
}
