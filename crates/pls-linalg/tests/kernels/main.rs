//! Matrices, factorizations and Krylov solvers against plain loops, in every layout.

mod constructors;
mod factorizations;
mod kkt;
mod krylov;
mod pieces;
mod products;
mod sweeps;
mod table;
