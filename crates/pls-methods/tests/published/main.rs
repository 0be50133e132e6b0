//! The published methods and the conditions behind them.

mod figures;
mod support;
