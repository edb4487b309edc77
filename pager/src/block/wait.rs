//! Waiting for a lock. The system offers no wait that ends after a given time, so this polls.

use std::{
    thread,
    time::{Duration, Instant},
};

const FIRST_PAUSE: Duration = Duration::from_micros(20);
const LONGEST_PAUSE: Duration = Duration::from_millis(10);
pub(super) const WAIT_FOR_READERS: Duration = Duration::from_secs(5);

/// How long a handle waits for others, and how far it lets its log grow.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// How long to wait for a lock, if the user has said.
    pub wait: Option<Duration>,
    /// The size of the log from which no transaction may start before a checkpoint.
    pub log_cap: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { wait: None, log_cap: 1 << 30 }
    }
}

impl Limits {
    pub(super) fn wait_for_lock(self) -> Duration {
        self.wait.unwrap_or_default()
    }

    /// How long a writer waits for readers when it cannot go on without the whole file.
    pub(super) fn wait_for_readers(self) -> Duration {
        self.wait.unwrap_or(WAIT_FOR_READERS)
    }
}

/// The pauses between attempts. Each is a quarter of the time spent so far, so that a short wait
/// is not made much longer, and a long one takes little of the processor.
#[derive(Default)]
pub(super) struct Backoff {
    first_failure: Option<Instant>,
}

impl Backoff {
    /// Sleeps before the next attempt, or returns false if `limit` has passed since the first.
    pub(super) fn pause(&mut self, limit: Duration) -> bool {
        let spent = self.first_failure.get_or_insert_with(Instant::now).elapsed();
        if spent >= limit {
            return false;
        }
        thread::sleep((spent / 4).clamp(FIRST_PAUSE, LONGEST_PAUSE));
        true
    }
}
