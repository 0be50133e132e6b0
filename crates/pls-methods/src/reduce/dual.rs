//! A separable program without its bounds, as its dual: the LCP in y with CD⁻¹Cᵀ, where x = D⁻¹(Cᵀy − q).

use super::reduction::Reduction;
use super::subproblem::Subproblem;
use crate::driver::{Exit, Flow, Monitor};
use crate::model::{Model, Origin, is_narrow_band};
use crate::{Certificate, Form, Operator, Real};

pub(crate) struct Dual<T: Real>(Subproblem<T>);

impl<T: Real> Dual<T> {
    /// No row may have two distinct finite limits.
    pub(crate) fn new(monitor: &Monitor<T>) -> Flow<Self> {
        let matrix = monitor.model().dual_hessian(monitor.budget())?;
        // Unless the dual is a narrow band, its active set is no easier to find than the program's.
        is_narrow_band(&matrix).then_some(()).ok_or(Exit::NotNeeded)?;
        Ok(Self(Subproblem::new(Form::Lcp, Some(matrix))))
    }
}

impl<T: Real> Reduction<T> for Dual<T> {
    const ORIGIN: Origin = Origin::Inner;
    const IS_RESTATEMENT: bool = true;

    /// The dual's data are differences of the program's, and its error is that of the rows. So one exact solve decides.
    fn tolerance(&mut self, monitor: &Monitor<T>, round: usize) -> Option<f64> {
        (round == 0).then_some(1e-2 * monitor.options().rtol)
    }

    fn restrict(&mut self, monitor: &Monitor<T>, _: usize, point: &[T]) -> Flow<Option<Vec<T>>> {
        let (model, n) = (monitor.model(), monitor.model().order());
        let x = Vec::from_iter((0..n).map(|j| -model.rhs[j] / T::of(model.hessian_diagonal(j))));
        let mut values = vec![T::zero(); model.row_count()];
        let ends = (n..model.size()).map(|i| model.ends(i));
        model.constraints.inspect(|rows| rows.matrix.apply(&x, &mut values));
        let limit = |(lower, upper): (T, T)| {
            [lower, upper].into_iter().find(|end| end.is_finite()).unwrap_or_default()
        };
        self.0.set_rhs(ends.clone().zip(values).map(|(ends, value)| value - limit(ends)));
        let most = |end: T| if end.is_finite() { T::infinity() } else { T::zero() };
        self.0.set_ends(ends.map(|(lower, upper)| (-most(upper), most(lower))));
        Ok(Some(point[n..model.size()].to_vec()))
    }

    fn subproblem(&self) -> &Subproblem<T> {
        &self.0
    }

    fn extend(&self, model: &Model<T>, y: &[T], point: &mut Vec<T>) {
        point.truncate(model.order());
        model.constraints.inspect(|rows| rows.matrix.apply_transpose(y, point));
        for (j, x) in point.iter_mut().enumerate() {
            *x = model.bounds.clamp(j, (*x - model.rhs[j]) / T::of(model.hessian_diagonal(j)));
        }
        point.extend_from_slice(y);
    }

    fn extend_certificate(&self, _: &Model<T>, reduced: &Certificate<T>) -> Option<Certificate<T>> {
        let Certificate::Farkas(y) = reduced else { return None };
        Some(Certificate::Infeasible(y.clone()))
    }
}
