//! Rows and unknowns of very different sizes.
//!
//! - Step: the problem is equilibrated by powers of two, and then planned afresh.
//! - Guarantee: that of the routes that follow, since the scaling rounds nothing.
//! - Reference: Ruiz, "A scaling algorithm to equilibrate both rows and columns norms in matrices".
//! - Storage: a copy of the matrices.

use crate::auto::route::*;
use crate::auto::tuning::{DEEPEST, UNEVEN};
use crate::reduce::Scaled;

fn suits<T: Real>(model: &Model<T>) -> bool {
    model.context.depth < DEEPEST && model.may_factor().is_ok()
}

pub(crate) fn estimate<T: Real>(model: &Model<T>) -> Estimate {
    // Whatever follows is cheaper once scaled, so this comes before all but the most direct routes.
    const PASSES: f64 = 16.0;
    Estimate::when(suits(model) && model.unevenness() > UNEVEN, || {
        Estimate::Costs(PASSES * tuning::product(model))
    })
}

/// For scales that the sizes of the rows and the diagonal did not betray.
pub(crate) fn estimate_late<T: Real>(model: &Model<T>) -> Estimate {
    let is_new = suits(model) && model.unevenness() <= UNEVEN;
    Estimate::when(is_new && model.scaling().spread() > UNEVEN.sqrt(), || Estimate::UNKNOWN)
}

pub(crate) fn run<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let model = monitor.model();
    monitor.budget().admit::<T>(1.5 * model.entries(), 0.0)?;
    (model.scaling().spread() > 16.0).then_some(()).ok_or(Exit::NotNeeded)?;
    work.reduce(monitor, true, |_| true, |_| Scaled::new(&model))
}
