//! An iterator over records that can be sent to another thread.

use std::{borrow::Borrow, collections::VecDeque, fmt, ops::Deref};

use crate::{
    error::Result,
    index::MetricIndex,
    object::Owned,
    record::{condition::Condition, value::Fields},
};

/// A page ends at this many records, or bytes of their objects.
const PAGE: usize = 256;
const BYTES: usize = 4 << 20;

type Record<I> = (u64, Owned<<I as MetricIndex>::Object>, Fields);

/// The records that pass some conditions, by rising id. It ends after its first error.
///
/// Unlike [`MetricIndex::iter`] it is `Send`, and it owns the index if it is given an `Arc`. It
/// fetches a page at a time with [`MetricIndex::iter_from`] and holds no commit in between, so beside
/// a writer each page sees the latest.
///
/// ```
/// use std::{sync::Arc, thread};
///
/// use metric_core::{RecordIter, Scan, prelude::*};
///
/// let mut words = Scan::new(Levenshtein);
/// words.load([(1, "kitten"), (2, "sitting")])?;
/// let records = RecordIter::new(Arc::new(words), &[]);
/// assert_eq!(thread::spawn(move || records.count()).join().ok(), Some(2));
/// # Ok::<(), metric_core::Error>(())
/// ```
pub struct RecordIter<H: Deref<Target: MetricIndex>> {
    index: H,
    conditions: Vec<Condition>,
    page: VecDeque<Result<Record<H::Target>>>,
    /// The first id of the next page, if there may be one.
    next: Option<u64>,
}

impl<H: Deref<Target: MetricIndex>> RecordIter<H> {
    /// Starts at the lowest id. `index` is a reference to an index, or a pointer that owns one.
    pub fn new(index: H, conditions: &[Condition]) -> Self {
        Self { index, conditions: conditions.to_vec(), page: VecDeque::new(), next: Some(0) }
    }
}

impl<H: Deref<Target: MetricIndex>> Iterator for RecordIter<H> {
    type Item = Result<Record<H::Target>>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.page.is_empty() {
            let mut bytes = 0;
            for record in self.index.iter_from(self.next.take()?, &self.conditions) {
                let mut after = None;
                if let Ok((id, object, _)) = &record {
                    bytes += size_of_val::<<H::Target as MetricIndex>::Object>(object.borrow());
                    after = id.checked_add(1);
                }
                self.page.push_back(record);
                if self.page.len() == PAGE || bytes >= BYTES {
                    self.next = after;
                    break;
                }
            }
        }
        self.page.pop_front()
    }
}

impl<H: Deref<Target: MetricIndex>> fmt::Debug for RecordIter<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RecordIter").field("conditions", &self.conditions).finish_non_exhaustive()
    }
}
