//! Long work on threads of its own, while the calling thread watches for Ctrl-C.

use std::{
    cell::{OnceCell, RefCell},
    num::NonZeroUsize,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use anyhow::{Result, bail};
use pyo3::{
    exceptions::{PyRuntimeError, PyValueError},
    prelude::*,
};
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

const MAX_THREADS: i64 = 1024;
const CHECK_SIGNALS_EVERY: Duration = Duration::from_millis(20);

thread_local! {
    /// The addresses of the indexes that this thread is in a call of.
    pub(crate) static ENTERED: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
    /// On the thread that leads a pool's work, whether the caller has been interrupted.
    static STOP: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

/// Runs `work` with the GIL, unless the interpreter is shutting down.
pub(crate) fn with_gil<T>(work: impl FnOnce(Python<'_>) -> PyResult<T>) -> PyResult<T> {
    Python::try_attach(work).unwrap_or_else(|| Err(PyRuntimeError::new_err("Python is exiting")))
}

/// Raises `KeyboardInterrupt` after a Ctrl-C, if this is the main thread.
pub(crate) fn check_signals() -> PyResult<()> {
    with_gil(|py| py.check_signals())
}

/// Whether the work that [`Workers::run`] gave to this thread should end.
pub(crate) fn is_stopped() -> bool {
    STOP.with(|stop| stop.get().is_some_and(|stop| stop.load(Relaxed)))
}

/// The threads of one call.
#[derive(Clone, Copy)]
pub(crate) struct Workers {
    pub(crate) count: usize,
    /// Whether the metric is a Python function.
    call_python: bool,
}

impl Workers {
    /// A Python function gets one thread, since more would only take turns at the GIL.
    pub(crate) fn new(threads: i64, call_python: bool) -> PyResult<Self> {
        let count = match threads {
            0..=MAX_THREADS if call_python => 1,
            0 => thread::available_parallelism().map_or(1, NonZeroUsize::get),
            1..=MAX_THREADS => threads as usize,
            _ => {
                let message =
                    format!("threads must be from 1 to {MAX_THREADS}, or 0 for one on each core");
                return Err(PyValueError::new_err(message));
            }
        };
        Ok(Self { count, call_python })
    }

    /// Runs `work` in a new `rayon` pool. The caller must not hold the GIL.
    ///
    /// The threads end with the call. So a forked child misses none, and calls from several Python
    /// threads never wait for each other's workers.
    pub(crate) fn run<T: Send>(self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let stop = Arc::new(AtomicBool::new(false));
        let (sender, receiver) = mpsc::channel();
        let entered = ENTERED.with_borrow(Vec::clone);
        let workers_stop = stop.clone();
        let lead = move || {
            ENTERED.set(entered);
            let _ = STOP.with(|stop| stop.set(workers_stop));
            // Attaching once gives the thread a Python state that all its distances then reuse.
            let result = if self.call_python {
                with_gil(|py| Ok(py.detach(work))).unwrap_or_else(|error| Err(error.into()))
            } else {
                work()
            };
            let _ = sender.send(result);
        };
        let watch = || loop {
            match receiver.recv_timeout(CHECK_SIGNALS_EVERY) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Timeout) => {
                    check_signals().inspect_err(|_| stop.store(true, Relaxed))?;
                }
                Err(RecvTimeoutError::Disconnected) => bail!("a worker thread panicked"),
            }
        };
        let in_pool = |pool: &ThreadPool| {
            pool.in_place_scope(|scope| {
                scope.spawn(|_| lead());
                watch()
            })
        };
        ThreadPoolBuilder::new()
            .num_threads(self.count)
            .build_scoped(ThreadBuilder::run, in_pool)?
    }
}
