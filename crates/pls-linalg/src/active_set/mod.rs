//! The kernels of the active-set methods.

mod gram;
mod orthogonal;
mod primal;
mod tableau;

pub use gram::{Column, GramSet, Pricing};
pub use orthogonal::ActiveSet;
pub use primal::{Ending, PrimalActiveSet};
