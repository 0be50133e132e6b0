//! The test of each row and each unknown, beside the terms that it sums.

use super::{EXPLAINED, Extent, FAR, FINE, ProgramTest, limit};
use crate::Real;
use crate::model::Model;
use crate::verify::evidence::{ALMOST, Tolerance, rounding};
use crate::verify::residual::violation;

fn larger_each(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].max(b[0]), a[1].max(b[1])]
}

impl<T: Real> ProgramTest<T> {
    /// Overwrites `allowed` with the magnitudes of the terms in w and Cx at `uncertainty`, and `share` of the data.
    /// With `diagonal_only` the rest of the objective's matrix is left out, which gives a lower bound for no pass over it.
    pub(super) fn weigh(&mut self, model: &Model<T>, share: T, diagonal_only: bool) {
        let (x, y) = self.uncertainty.split_at(model.order());
        self.allowed.clear();
        self.allowed.resize(model.size(), T::zero());
        let (dual, primal) = self.allowed.split_at_mut(x.len());
        let data = model.problem.rhs().iter().map(|b| share * b.abs());
        if diagonal_only {
            (0..x.len()).for_each(|j| {
                dual[j] =
                    share * model.rhs[j].abs() + (T::of(model.hessian_diagonal(j)) * x[j]).abs()
            });
        } else if model.is_fit() {
            self.spare.clear();
            self.spare.extend(data);
            model.matrix.add_magnitudes(false, x, &mut self.spare);
            model.matrix.add_magnitudes(true, &self.spare, dual);
        } else {
            dual.iter_mut().zip(data).for_each(|(terms, datum)| *terms = datum);
            model.matrix.add_magnitudes(true, x, dual);
        }
        if let Some(constraints) = model.constraints {
            constraints.matrix.add_magnitudes(true, y, dual);
            constraints.matrix.add_magnitudes(false, x, primal);
        }
    }

    /// The largest ratio of an error to what is allowed, among the indices from `first` on.
    pub(super) fn residual_shortfall(
        &mut self,
        model: &Model<T>,
        point: &[T],
        (tolerance, extent): (Tolerance<T>, Extent),
        first: usize,
    ) -> f64 {
        let (n, scales) = (model.order(), model.program_scales());
        let (rtol, rounding) = (tolerance.relative.widen(), rounding::<T>().widen());
        self.uncertainty.clear();
        self.uncertainty.extend(point.iter().zip(scales).enumerate().map(|(i, (entry, scale))| {
            let size = entry.widen().abs();
            let explained = scale * extent.sizes[usize::from(i >= n)];
            // Data that should be 0 often hold rounding, and ask the same of an entry that rests on 0. The cap of 1 keeps a huge
            // number elsewhere from lending anything.
            T::of(
                rtol * size.min(EXPLAINED * explained)
                    + rounding * (size.min(FAR * explained) + explained.min(1.0)),
            )
        }));
        let share = T::of(rtol + rounding);
        let worst = |test: &Self, floor: &dyn Fn(usize) -> f64| {
            (first..model.size()).fold(0.0_f64, |worst, i| {
                match test.error(model, point, i).widen().abs() {
                    error if error <= worst * test.allowed[i].widen() || error == 0.0 => worst,
                    error if error.is_nan() => f64::INFINITY,
                    error => worst.max(error / (test.allowed[i].widen() + floor(i))),
                }
            })
        };
        let is_cheap = model.matrix.is_sparse() && !model.is_fit();
        for diagonal_only in [true, false].into_iter().skip(usize::from(is_cheap)) {
            self.weigh(model, share, diagonal_only);
            for i in 0..model.size() {
                let datum =
                    if i < n { T::zero() } else { limit(model.ends(i), self.values[i], point[i]) };
                self.allowed[i] += tolerance.absolute
                    + if datum.is_finite() { share * datum.abs() } else { T::zero() };
            }
            let alone = worst(self, &|_| 0.0);
            if alone <= 1.0 {
                return alone;
            }
        }
        // Rounding spreads among the equations that hold, so one with tiny terms is judged beside the others.
        let share = (FINE * rtol + 4.0 * rounding) / (rtol + rounding);
        let floor = |sizes: [f64; 2], i: usize| {
            let curvature =
                if i < n { model.hessian_diagonal(i).abs() * scales[i] * scales[i] } else { 1.0 };
            share * (curvature * sizes[0] + if i < n { sizes[1] } else { 0.0 }) / scales[i]
        };
        let largest =
            (0..model.size()).map(|i| self.tolerances(model, i)).fold([0.0; 2], larger_each);
        let at_best = worst(self, &|i| floor(largest, i));
        if at_best > ALMOST {
            return at_best;
        }
        self.tie_equations(model, point);
        worst(self, &|i| floor(self.group_sizes[i], i))
    }

    /// The tolerances of index i in scaled units: that of a value, and that of a multiplier.
    fn tolerances(&self, model: &Model<T>, i: usize) -> [f64; 2] {
        let scale = model.program_scales()[i];
        let own = self.allowed[i].widen() * scale;
        if i < model.order() { [self.uncertainty[i].widen() / scale, own] } else { [own, 0.0] }
    }

    /// Finds for each index the largest tolerances, of a row and of an unknown, among the equations that are tied to
    /// it. An unknown that rests on a bound, and a row with room to spare, tie nothing.
    fn tie_equations(&mut self, model: &Model<T>, point: &[T]) {
        let (n, size) = (model.order(), model.size());
        let binds = |i: usize| match self.values[i] {
            w if i < n => {
                w.abs() <= self.allowed[i] || !violation(&model.bounds, i, point[i], w).is_zero()
            }
            value => !(point[i].is_zero() && model.ends(i).0 < value && value < model.ends(i).1),
        };
        let (binds, is_fit) = (Vec::from_iter((0..size).map(binds)), model.is_fit());
        let forest = &mut self.forest;
        forest.reset(size + if is_fit { model.matrix.nrows() } else { 0 });
        // One row of a dense Q may tie all the unknowns, and the others then add nothing.
        let mut groups = binds[..n].iter().filter(|&&binds| binds).count();
        for i in (0..model.matrix.nrows()).filter(|&i| is_fit || binds[i]) {
            let own = if is_fit { size + i } else { i };
            groups += usize::from(is_fit);
            model.matrix.for_each_in_row(i, |j, _| {
                if binds[j] && forest.root(own) != forest.root(j) {
                    forest.join(own, j);
                    groups -= 1;
                }
            });
            if groups <= 1 {
                break;
            }
        }
        for i in (n..size).filter(|&i| binds[i]) {
            model.for_each_in_constraint(i - n, |j, _| {
                if binds[j] {
                    forest.join(i, j)
                }
            });
        }
        self.group_sizes.clear();
        self.group_sizes.resize(size, [0.0; 2]);
        for i in (0..size).filter(|&i| binds[i]) {
            let root = self.forest.root(i);
            self.group_sizes[root] = larger_each(self.group_sizes[root], self.tolerances(model, i));
        }
        (0..size).for_each(|i| self.group_sizes[i] = self.group_sizes[self.forest.root(i)]);
        // No rounding reaches an entry of w that holds neither a multiplier nor another unknown.
        let mut is_alone = Vec::from_iter(
            (0..n).map(|j| !is_fit && model.rows()[j].size == model.rows()[j].diagonal.abs()),
        );
        for i in (n..size).filter(|&i| !point[i].is_zero()) {
            model.for_each_in_constraint(i - n, |j, _| is_alone[j] = false);
        }
        (0..n).filter(|&j| is_alone[j]).for_each(|j| self.group_sizes[j] = [0.0; 2]);
    }
}
