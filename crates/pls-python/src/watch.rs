//! What passes between Python and a solve in progress: stops, exceptions and progress.

use std::cell::{Cell, RefCell};
use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use numpy::PyArray1;
use pls_methods::Iterate;
use pyo3::prelude::*;

use crate::threads;

/// A handle that any thread can use to follow or stop a solve.
#[pyclass(frozen, module = "plsolve._native")]
#[derive(Clone, Default)]
pub(crate) struct Watch(Arc<State>);

#[derive(Default)]
struct State {
    stop: AtomicBool,
    /// The first exception from a callback or an operator.
    failure: Mutex<Option<PyErr>>,
    is_followed: AtomicBool,
    done: AtomicUsize,
    residual: AtomicU64,
}

#[pymethods]
impl Watch {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// Gets ready for a solve, whose progress is recorded only if it is `followed`.
    fn reset(&self, followed: bool) {
        self.0.stop.store(false, Relaxed);
        self.0.is_followed.store(followed, Relaxed);
        self.0.done.store(0, Relaxed);
        self.0.residual.store(f64::NAN.to_bits(), Relaxed);
    }

    pub(crate) fn stop(&self) {
        self.0.stop.store(true, Relaxed);
    }

    /// The steps of one problem, or the problems of many.
    #[getter]
    fn done(&self) -> usize {
        self.0.done.load(Relaxed)
    }

    #[getter]
    fn residual(&self) -> f64 {
        f64::from_bits(self.0.residual.load(Relaxed))
    }
}

impl Watch {
    pub(crate) fn flag(&self) -> &AtomicBool {
        &self.0.stop
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.0.stop.load(Relaxed)
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.0.failure.lock().is_ok_and(|failure| failure.is_some())
    }

    pub(crate) fn is_followed(&self) -> bool {
        self.0.is_followed.load(Relaxed)
    }

    pub(crate) fn add_done(&self, problems: usize) {
        self.0.done.fetch_add(problems, Relaxed);
    }

    pub(crate) fn reach(&self, problems: usize) {
        self.0.done.fetch_max(problems, Relaxed);
    }

    /// Ends the solve, which [`run`](Self::run) will answer with `error`.
    pub(crate) fn fail(&self, error: PyErr) {
        if let Ok(mut failure) = self.0.failure.lock() {
            failure.get_or_insert(error);
        }
        self.stop();
    }

    /// Records an iterate, and shows it to the callback.
    pub(crate) fn observe(
        &self,
        iterate: &Iterate<'_, f64>,
        callback: Option<&Py<PyAny>>,
    ) -> ControlFlow<()> {
        let &Iterate { index, x, residual, inner_iterations, .. } = iterate;
        self.0.done.store(index, Relaxed);
        self.0.residual.store(residual.to_bits(), Relaxed);
        if let Some(callback) = callback.filter(|_| !self.is_stopped()) {
            Python::attach(|py| {
                let arguments = (index, PyArray1::from_slice(py, x), residual, inner_iterations);
                match callback.call1(py, arguments).and_then(|answer| answer.is_truthy(py)) {
                    Ok(false) => {}
                    Ok(true) => self.stop(),
                    Err(error) => self.fail(error),
                }
            });
        }
        if self.is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// [`threads::run`], with any exception from Python in place of the job's outcome.
    pub(crate) fn run<R: Send>(
        &self,
        py: Python<'_>,
        threads: usize,
        job: impl FnOnce() -> PyResult<R> + Send,
    ) -> PyResult<R> {
        let outcome = threads::run(py, threads, job);
        let failure = self.0.failure.lock().ok().and_then(|mut failure| failure.take());
        SIGNAL.take().or(failure).map_or(outcome, Err)
    }
}

/// Looking takes the interpreter's lock, for which a busy thread can make a solve wait 5 ms.
const BETWEEN_LOOKS: Duration = Duration::from_millis(100);

thread_local! {
    static LAST_LOOK: Cell<Instant> = Cell::new(Instant::now());
    /// What a signal handler raised during this thread's solve.
    static SIGNAL: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// Runs Python's signal handlers now and then, when a solve keeps Python's own thread from doing so.
pub(crate) fn signal_raised() -> bool {
    if !threads::solves_here() {
        return false;
    }
    if SIGNAL.with_borrow(Option::is_none) && LAST_LOOK.get().elapsed() > BETWEEN_LOOKS {
        SIGNAL.set(Python::try_attach(|py| py.check_signals().err()).flatten());
        LAST_LOOK.set(Instant::now());
    }
    SIGNAL.with_borrow(Option::is_some)
}
