//! A sparse LDLᵀ, once an order of the pivots is known. The signs of the diagonal tell
//! the two blocks apart, and pivots that rounding has spoilt are replaced.

mod fringe;
mod layout;
mod number;
mod pivots;
mod simplicial;
mod supernodal;
pub(super) mod triples;

use faer::dyn_stack::{MemBuffer, StackReq};
pub(super) use layout::Layout;
pub(super) use number::{Doubled, Number};
pub(super) use pivots::Pivots;
pub(super) use simplicial::Simplicial;
pub(super) use supernodal::Supernodal;

use crate::Error;

pub(super) fn workspace(need: StackReq) -> Result<MemBuffer, Error> {
    MemBuffer::try_new(need).map_err(|_| Error::TooLarge)
}
