//! The threads that a solve runs on. rayon's global pool is never used, because a child made by
//! `fork` would wait for ever on its missing threads.

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// rayon never frees the few kilobytes that it keeps for a thread that it did not start. Later
/// threads pay for a [`passing_pool`] on each call instead.
const MOST_ADOPTED: usize = 1024;
const MOST_IDLE_POOLS: usize = 8;

thread_local! {
    static IS_ADOPTED: Cell<bool> = const { Cell::new(false) };
    static IS_KEPT: Cell<bool> = const { Cell::new(false) };
}

/// Makes the calling thread a pool of one for good, which is the quickest way for its solves to
/// stay on it. Returns whether it is one.
#[pyfunction]
pub(crate) fn adopt_thread() -> bool {
    static ADOPTED: AtomicUsize = AtomicUsize::new(0);
    if !IS_ADOPTED.get() && ADOPTED.fetch_add(1, Ordering::Relaxed) < MOST_ADOPTED {
        let pool = ThreadPoolBuilder::new().num_threads(1).use_current_thread().build();
        IS_ADOPTED.set(pool.map(std::mem::forget).is_ok());
    }
    IS_ADOPTED.get()
}

/// Makes the calling thread's solves stay on it, whether or not it can be adopted.
#[pyfunction]
pub(crate) fn keep_thread() {
    IS_KEPT.set(!adopt_thread());
}

pub(crate) fn solves_here() -> bool {
    IS_ADOPTED.get() || IS_KEPT.get()
}

/// Runs `job` with the interpreter released: on `threads` threads, where 0 means one for each core,
/// or here if this thread keeps its solves or no other can start. A panic becomes an ordinary
/// exception.
pub(crate) fn run<R: Send>(
    py: Python<'_>,
    threads: usize,
    job: impl FnOnce() -> PyResult<R> + Send,
) -> PyResult<R> {
    let guarded = || catch_unwind(AssertUnwindSafe(job)).unwrap_or_else(|panic| Err(bug(&*panic)));
    if !solves_here()
        && let Some(pool) = Pool::take(py, threads)
    {
        let outcome = py.detach(|| pool.workers.install(guarded));
        pool.give_back(py);
        return outcome;
    }
    if rayon::current_thread_index().is_some() {
        return py.detach(guarded);
    }
    let mut outcome = None;
    py.detach(|| passing_pool(Box::new(|| outcome = Some(guarded()))));
    outcome.unwrap_or_else(|| Err(bug(&"the solve did not run")))
}

/// Runs `job` on this thread, which must be in no pool, as a pool of one that ends with the job.
fn passing_pool(job: Box<dyn FnOnce() + Send + '_>) {
    let mut worker = None;
    let builder = ThreadPoolBuilder::new().num_threads(1).spawn_handler(|unstarted| {
        worker = Some(unstarted);
        Ok(())
    });
    let (Ok(pool), Some(worker)) = (builder.build(), worker) else { return };
    #[allow(unsafe_code)]
    // SAFETY: only the lifetime changes. The pool has no worker but `worker`, so the job can run
    // only within the call of `run` below, while all that it borrows is alive.
    let job: Box<dyn FnOnce() + Send + 'static> = unsafe { std::mem::transmute(job) };
    pool.spawn(job);
    // The worker of a pool that was dropped returns once the spawned jobs are done.
    drop(pool);
    worker.run();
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
    /// Gives `None` if the system refuses the threads.
    fn take(_: Python<'_>, threads: usize) -> Option<Self> {
        let process = std::process::id();
        if let Ok(mut idle) = IDLE.lock() {
            // A parent's pools have no threads here, and even dropping one could block.
            idle.extract_if(.., |pool| pool.process != process).for_each(std::mem::forget);
            if let Some(at) = idle.iter().rposition(|pool| pool.threads == threads) {
                return Some(idle.remove(at));
            }
        }
        let builder = ThreadPoolBuilder::new().thread_name(|index| format!("plsolve-{index}"));
        Some(Self { workers: builder.num_threads(threads).build().ok()?, threads, process })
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
