//! Which threads have changes that are not committed, so that none loses them without being told.

use std::{
    collections::HashSet,
    fmt,
    thread::{self, ThreadId},
};

use anyhow::{Result, ensure};

/// Another thread's failure has undone changes that were to be committed.
#[derive(Debug)]
pub(crate) struct Undone;

impl fmt::Display for Undone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(
            "nothing was committed: a change failed in another thread, and took the index back to \
             its last commit; make the changes from before that again",
        )
    }
}

/// Each method speaks of the calling thread.
#[derive(Default)]
pub(crate) struct Writers {
    /// Their changes wait for a commit.
    pending: HashSet<ThreadId>,
    /// Their latest change failed.
    failed: HashSet<ThreadId>,
    /// Another's failure has undone their changes, and they have not been told.
    undone: HashSet<ThreadId>,
    /// The thread whose failure did that, until someone is told.
    cause: Option<ThreadId>,
}

impl Writers {
    pub(crate) fn others_are_pending(&self) -> bool {
        self.pending.iter().any(|&thread| thread != this_thread())
    }

    pub(crate) fn changed(&mut self) {
        self.failed.remove(&this_thread());
        self.pending.insert(this_thread());
    }

    pub(crate) fn failed(&mut self) {
        self.failed.insert(this_thread());
    }

    /// A rollback that follows no failure is meant for all changes, and surprises nobody.
    pub(crate) fn rolled_back(&mut self) {
        self.pending.remove(&this_thread());
        self.undone.remove(&this_thread());
        if self.failed.remove(&this_thread()) && !self.pending.is_empty() {
            self.undone.extend(&self.pending);
            self.cause = Some(this_thread());
        }
        self.pending.clear();
    }

    /// Fails once for a thread whose changes were undone, or for one that commits on their behalf.
    pub(crate) fn allow_commit(&mut self) -> Result<()> {
        let is_for_others = self.cause.is_some_and(|cause| cause != this_thread());
        let must_be_told = self.undone.remove(&this_thread()) || is_for_others;
        self.cause = self.cause.filter(|_| !must_be_told);
        ensure!(!must_be_told, Undone);
        Ok(())
    }

    pub(crate) fn committed(&mut self) {
        self.pending.clear();
        self.failed.clear();
    }
}

fn this_thread() -> ThreadId {
    thread::current().id()
}
