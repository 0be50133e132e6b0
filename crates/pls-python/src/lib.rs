//! `plsolve._native`, the compiled part of the Python package. It holds no mathematics.
//!
//! The Python sources put the user's data into the layouts that are read here, choose the thread
//! that a call runs on, and dress its result. `python/plsolve/_native.pyi` states the interface.
#![cfg(feature = "extension")]

mod bench;
mod check;
mod correlation;
mod data;
mod errors;
mod files;
mod friction;
mod kept;
mod matrices;
mod operator;
mod packed;
mod programs;
mod settings;
mod small;
mod solutions;
mod solve;
mod threads;
mod watch;

// Without its huge pages, a large solve spends up to a third of its time in page faults. It serves
// this module alone: Python and NumPy keep their allocators.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

// The list of idle pools counts on the interpreter's lock to keep it whole across a fork.
#[pyo3::pymodule(gil_used = true)]
mod _native {
    use pyo3::prelude::*;
    use pyo3::types::PyTuple;

    #[pymodule_export]
    use crate::{
        bench::families, bench::generate, bench::methods, bench::save_comparison, bench::summarize,
        check::check, correlation::nearest_correlation, files::read_mps, files::write_tables,
        friction::friction, kept::Solver, programs::conflict, programs::is_one_triangle,
        small::solve_small, solutions::Solutions, solve::solve, threads::adopt_thread,
        threads::keep_thread, watch::Watch,
    };

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("FIELDS", PyTuple::new(module.py(), crate::solutions::FIELDS)?)?;
        module.add("SMALL_WORK", crate::solve::SMALL_WORK)?;
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
