//! A separable program whose rows each tie a few neighbours along a line, as in a monotone or convex fit.
//!
//! - Step: its dual, which has bounds alone and is banded, is solved. The bounds on x are left out.
//! - Guarantee: the solution, unless some bound on x is active.
//! - Reference: Nocedal and Wright, *Numerical Optimization*, section 12.9.
//! - Storage: the band of CD⁻¹Cᵀ.
use crate::auto::route::*;
use crate::auto::tuning::SMALLEST_MULTIGRID;
use crate::reduce::Dual;

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    let (n, m) = (model.order(), model.row_count());
    let is_range = |(lower, upper): (T, T)| lower < upper && (upper - lower).is_finite();
    // With more rows than unknowns the dual would be singular, and with long columns it would fill in. Equalities
    // alone take one factorization of the KKT matrix, whose condition the dual would square.
    let is_thin = || {
        let transposed = model.constraints.and_then(|rows| rows.matrix.transposed());
        transposed.is_some_and(|columns| columns.gram_work() <= 100.0 * n as f64)
    };
    let applies = (SMALLEST_MULTIGRID..=n).contains(&m)
        && model.has_inequality()
        && !(n..n + m).any(|i| is_range(model.ends(i)))
        && model.is_separable()
        && is_thin();
    Estimate::when(applies, || Estimate::Costs(1.0))
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    work.reduce(monitor, work.is_warm, |_| true, |monitor| Dual::new(monitor))
}
