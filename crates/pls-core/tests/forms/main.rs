//! The forms against their definitions, in both precisions.

mod conversions;
mod input;
mod planted;
mod residuals;
