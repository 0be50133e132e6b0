//! The threads that a solve runs on. rayon's global pool is never used, because a child made by
//! `fork` would wait for ever on its missing threads.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// rayon never frees the few kilobytes that it keeps for a thread that it did not start.
const MOST_ADOPTED: usize = 1024;
const MOST_IDLE_POOLS: usize = 8;

thread_local!(static IS_ADOPTED: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });

/// Makes the calling thread a pool of one, so that its solves stay on it. Returns whether it is one.
#[pyfunction]
pub(crate) fn adopt_thread() -> bool {
    static ADOPTED: AtomicUsize = AtomicUsize::new(0);
    if !IS_ADOPTED.get() && ADOPTED.fetch_add(1, Ordering::Relaxed) < MOST_ADOPTED {
        let pool = ThreadPoolBuilder::new().num_threads(1).use_current_thread().build();
        IS_ADOPTED.set(pool.map(std::mem::forget).is_ok());
    }
    IS_ADOPTED.get()
}

pub(crate) fn is_adopted() -> bool {
    IS_ADOPTED.get()
}

/// Runs `job` with the interpreter released: here if this thread is adopted, and else on `threads`
/// threads, where 0 means one for each core. A panic becomes an ordinary exception.
pub(crate) fn run<R: Send>(
    py: Python<'_>,
    threads: usize,
    job: impl FnOnce() -> PyResult<R> + Send,
) -> PyResult<R> {
    let guarded = || catch_unwind(AssertUnwindSafe(job)).unwrap_or_else(|panic| Err(bug(&*panic)));
    if is_adopted() {
        return py.detach(guarded);
    }
    let pool = Pool::take(py, threads)?;
    let outcome = py.detach(|| pool.workers.install(guarded));
    pool.give_back(py);
    outcome
}

fn bug(panic: &(dyn Any + Send)) -> PyErr {
    let message = panic.downcast_ref::<&str>().copied();
    let message = message.or(panic.downcast_ref::<String>().map(String::as_str));
    PyRuntimeError::new_err(format!("a fault in plsolve: {}", message.unwrap_or("unknown")))
}

/// A solve has its pool to itself, so that it never queues behind another thread's long solve.
struct Pool {
    workers: ThreadPool,
    threads: usize,
    process: u32,
}

/// Locked only by a thread that holds the interpreter, and so never during a fork.
static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());

impl Pool {
    fn take(_: Python<'_>, threads: usize) -> PyResult<Self> {
        let process = std::process::id();
        if let Ok(mut idle) = IDLE.lock() {
            // A parent's pools have no threads here, and even dropping one could block.
            idle.extract_if(.., |pool| pool.process != process).for_each(std::mem::forget);
            if let Some(at) = idle.iter().rposition(|pool| pool.threads == threads) {
                return Ok(idle.remove(at));
            }
        }
        let builder = ThreadPoolBuilder::new().thread_name(|index| format!("plsolve-{index}"));
        match builder.num_threads(threads).build() {
            Ok(workers) => Ok(Self { workers, threads, process }),
            Err(error) => Err(PyOSError::new_err(format!("cannot start the threads: {error}"))),
        }
    }

    fn give_back(self, _: Python<'_>) {
        if let Ok(mut idle) = IDLE.lock() {
            if idle.len() == MOST_IDLE_POOLS {
                idle.remove(0);
            }
            idle.push(self);
        }
    }
}
