//! `auto` on every class for which it gives a guarantee. `PLS_CASES` sets the number of cases of each
//! property, and `PLS_SEED` the first seed.

mod case;
mod classes;
mod cones;
mod contract;
mod dense;
mod exact;
mod friction;
mod general;
mod large;
mod layers;
mod least_squares;
mod named;
mod programs;
mod promises;
mod structure;
mod usage;
