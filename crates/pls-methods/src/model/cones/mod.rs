//! The two shapes in which problems over cones are solved, always in double precision.

mod blocks;
mod horizontal;
mod product;
mod program;
mod units;

pub(crate) use blocks::{Blocks, assemble};
pub(crate) use horizontal::Horizontal;
pub(crate) use product::Product;
pub(crate) use program::Program;
pub(crate) use units::Units;
