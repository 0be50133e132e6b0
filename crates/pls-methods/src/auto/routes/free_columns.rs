//! Sparse least squares, once descent has roughly placed the free set: Newton's method on the free columns.

use crate::Real;
use crate::auto::route::{Outlook, Route, Stage};
use crate::auto::tools::free_columns::pivot;
use crate::auto::tuning::{self, SMALLEST_ITERATIVE};
use crate::model::{Kind, Model};

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "Newton on the free columns",
        accepts: &[Kind::is_least_squares],
        stage: Stage::Factoring,
        assess,
        run: |context, work, _| pivot(context, &mut work.point),
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    let is_large = model.order().min(model.matrix.nrows()) >= SMALLEST_ITERATIVE;
    Outlook::when(model.is_sparse() && is_large, || {
        // Five steps, on a third of the columns.
        let step = 2.0 * model.gram_entries() / 9.0 + tuning::factorization(model) / 27.0;
        Outlook::Costs(5.0 * (step + 4.0 * tuning::product(model)))
    })
}
