//! One index shared among Python threads.
//!
//! 1. The lock is only ever waited for without the GIL. Its holder may need the GIL, for a metric
//!    or a generator, so waiting with it would deadlock.
//! 2. A thread that is in a call cannot make another on the same index. It would wait for itself.

use std::sync::{PoisonError, RwLock};

use anyhow::Result;
use bench_harness::library::collection::Collection;
use pyo3::{exceptions::PyRuntimeError, prelude::*};

use crate::{
    errors::{own, to_python},
    threads::ENTERED,
    writers::Writers,
};

/// An index, or `None` once it is closed.
pub(crate) struct Shared(RwLock<Option<(Collection, Writers)>>);

impl Shared {
    pub(crate) fn new(collection: Collection) -> Self {
        Self(RwLock::new(Some((collection, Writers::default()))))
    }

    /// Runs `work` without the GIL, beside other readers.
    pub(crate) fn read<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Collection) -> Result<T> + Send,
    ) -> PyResult<T> {
        let _call = Call::enter(self)?;
        let result = py.detach(|| {
            self.0.read().unwrap_or_else(PoisonError::into_inner).as_ref().map(|it| work(&it.0))
        });
        result.ok_or_else(|| closed(py))?.map_err(|error| to_python(py, error))
    }

    /// Runs `work` without the GIL, alone.
    pub(crate) fn write<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Collection, &mut Writers) -> Result<T> + Send,
    ) -> PyResult<T> {
        let _call = Call::enter(self)?;
        let result = py.detach(|| {
            self.0
                .write()
                .unwrap_or_else(PoisonError::into_inner)
                .as_mut()
                .map(|it| work(&mut it.0, &mut it.1))
        });
        result.ok_or_else(|| closed(py))?.map_err(|error| to_python(py, error))
    }

    /// Drops the index, once the calls of other threads have ended.
    pub(crate) fn close(&self, py: Python<'_>) -> PyResult<()> {
        let _call = Call::enter(self)?;
        py.detach(|| *self.0.write().unwrap_or_else(PoisonError::into_inner) = None);
        Ok(())
    }
}

fn closed(py: Python<'_>) -> PyErr {
    own(py, "ClosedError", "the index is closed")
}

/// Marks this thread as being in a call on the index at this address.
struct Call(usize);

impl Call {
    fn enter(shared: &Shared) -> PyResult<Self> {
        let address = std::ptr::from_ref(shared).addr();
        ENTERED.with_borrow_mut(|entered| {
            if entered.contains(&address) {
                return Err(PyRuntimeError::new_err(
                    "the index is in the middle of a call; its metric, or a generator that it is \
                     reading, cannot use it",
                ));
            }
            entered.push(address);
            Ok(Self(address))
        })
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        ENTERED.with_borrow_mut(|entered| entered.retain(|&address| address != self.0));
    }
}
