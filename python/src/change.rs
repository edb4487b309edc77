//! Changing an index that threads share: what a failure takes back, and who is told.

use anyhow::{Error, Result};
use bench_harness::library::collection::Collection;

use crate::{threads::check_signals, writers::Writers};

/// A change that failed after it had begun.
pub(crate) enum Failure {
    /// The index is as it was before the call.
    Undone(Error),
    /// The index is at its last commit.
    RolledBack(Error),
    /// It could not even go back there.
    Stuck(Error),
}

/// Takes back a change that failed, by `undo` if that works, and else by a rollback.
pub(crate) fn take_back(
    collection: &mut Collection,
    writers: &mut Writers,
    error: Error,
    undo: impl FnOnce(&mut Collection) -> Result<()>,
) -> Failure {
    writers.failed();
    if undo(collection).is_ok() {
        return Failure::Undone(error);
    }
    writers.rolled_back();
    match collection.index.rollback() {
        Ok(()) => Failure::RolledBack(error),
        Err(_) => Failure::Stuck(error),
    }
}

/// Removes those of the ids that are present, and gives their number.
pub(crate) fn remove(collection: &mut Collection, ids: &[u64]) -> Result<u64> {
    let mut count = 0;
    for (done, &id) in (1u64..).zip(ids) {
        count += u64::from(collection.change(|index| index.remove(id))?);
        if done.is_multiple_of(1024) {
            check_signals()?;
        }
    }
    Ok(count)
}
