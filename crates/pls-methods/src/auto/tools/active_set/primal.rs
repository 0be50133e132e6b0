//! The primal kernel, with the columns that it asks for.

use std::mem::take;

use pls_linalg::internal::{Budget, Ending, Position, PrimalActiveSet, axpy};

use super::columns::Columns;
use super::kernel::Kernel;
use crate::auto::prelude::*;

#[derive(Default)]
pub(crate) struct Primal {
    set: PrimalActiveSet,
    columns: Columns,
}

impl<T: Real> Kernel<T> for Primal {
    fn at(&mut self) -> &mut Position {
        &mut self.set.at
    }

    fn forget_matrices(&mut self) {
        self.columns.clear();
    }

    fn begin(&mut self, monitor: &Monitor<T>, point: &mut [T], _: bool) -> Flow<bool> {
        let model = monitor.model();
        let (n, scales) = (model.order(), model.program_scales());
        let diagonal = (0..n).map(|j| model.hessian_diagonal(j) * scales[j] * scales[j]);
        self.set.reset(diagonal, model.row_count());
        Ok(point[n..].iter_mut().fold(false, |has_changed, y| has_changed | !take(y).is_zero()))
    }

    fn follow_negative_curvature(&mut self) {
        self.set.follow_negative_curvature();
    }

    fn correct(&mut self, true_value: impl Fn(usize) -> f64) {
        self.set.correct(true_value);
    }

    fn advance(
        &mut self,
        context: (&Model<T>, Budget),
        moves: usize,
    ) -> Flow<(usize, Option<Ending>)> {
        context.1.admit::<f64>(2.0 * self.columns.entries.len() as f64, 0.0)?;
        Ok(self.set.advance(&mut |k, out| self.columns.write(context, k, out), moves))
    }

    fn work(&self, _: &Model<T>) -> f64 {
        self.set.work() + self.columns.work
    }

    /// The direction is corrected as the solution of a homogeneous program.
    fn certificate(&mut self, context: (&Model<T>, Budget), ending: Ending) -> Vec<f64> {
        let (n, size, is_ray) = (context.0.order(), context.0.size(), ending == Ending::Unbounded);
        let [mut column, mut product, zeros] = [0; 3].map(|_| vec![0.0; size]);
        let (mut set, given) = (self.set.clone(), &self.set.at.direction);
        (set.at.values, set.at.multipliers) =
            if is_ray { (given.clone(), zeros) } else { (zeros, given.clone()) };
        for k in if is_ray { 0..n } else { n..size }.filter(|&k| given[k] != 0.0) {
            self.columns.write(context, k, &mut column);
            axpy(if is_ray { given[k] } else { -given[k] }, &column, &mut product);
        }
        // A ray may have curvature, but then the multipliers take that up and x is left alone.
        set.correct(|i| product[i] - if i < n && !is_ray { given[i] } else { 0.0 });
        if is_ray { set.at.values } else { set.at.multipliers }
    }
}
