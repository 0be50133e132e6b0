//! Tables of text: CSV, TSV and columns between spaces.
//!
//! Nothing in such a file says how it is laid out. Each step decides one thing from the evidence,
//! leaves a note where there was doubt, and refuses the file if the evidence is split.

mod cell;
mod decimal;
mod delimiter;
mod frame;
mod heading;
mod margin;
mod pick;
mod reading;
mod rows;
mod text;
mod values;
mod write;

pub(crate) use self::cell::UNCALCULATED;
pub(crate) use self::heading::FirstRow;
pub(crate) use self::reading::{Reading, Table};
pub(crate) use self::text::Text;
pub use self::write::Sheet;
pub(crate) use self::write::{spelled, write, write_header};
