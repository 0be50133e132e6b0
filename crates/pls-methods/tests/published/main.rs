//! The published methods and the conditions behind them.

mod cases;
mod conditions;
mod counts;
mod driver;
mod examples;
mod figures;
mod forms;
mod guarantees;
mod parameters;
mod steps;
mod support;
mod theorems;
