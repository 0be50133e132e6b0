//! The kernels of the active-set methods.

mod conjugate;
mod dual;
mod gram;
mod orthogonal;
mod padded;
mod position;
mod primal;
mod tableau;

pub use conjugate::Definiteness;
pub use dual::{DualActiveSet, Normals};
pub use gram::{Column, GramSet, Pricing};
pub use orthogonal::ActiveSet;
pub use position::{Ending, Position};
pub use primal::PrimalActiveSet;
