//! Second-chance eviction among the clean pages of one shard.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use rustc_hash::FxHashMap;

use crate::block::page::{Frame, PageId};

struct Entry {
    frame: Arc<Frame>,
    /// Whether it was hit since the hand last passed.
    used: AtomicBool,
    place: usize,
}

#[derive(Default)]
pub(super) struct Clock {
    entries: FxHashMap<PageId, Entry>,
    ring: Vec<Option<PageId>>,
    /// Empty places of the ring. The latest is reused first: it lies just behind the hand.
    vacant: Vec<usize>,
    hand: usize,
}

impl Clock {
    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn get(&self, id: PageId) -> Option<Arc<Frame>> {
        let entry = self.entries.get(&id)?;
        if !entry.used.load(Ordering::Relaxed) {
            entry.used.store(true, Ordering::Relaxed);
        }
        Some(entry.frame.clone())
    }

    /// Adds the page, keeping at most `quota` pages, which is at least one.
    pub(super) fn insert(&mut self, id: PageId, frame: Arc<Frame>, quota: usize) {
        if self.entries.contains_key(&id) {
            return;
        }
        self.trim(quota - 1);
        let place = self.vacant.pop().unwrap_or_else(|| {
            self.ring.push(None);
            self.ring.len() - 1
        });
        self.ring[place] = Some(id);
        self.entries.insert(id, Entry { frame, used: AtomicBool::new(false), place });
    }

    pub(super) fn remove(&mut self, id: PageId) -> Option<Arc<Frame>> {
        let entry = self.entries.remove(&id)?;
        self.ring[entry.place] = None;
        self.vacant.push(entry.place);
        Some(entry.frame)
    }

    /// Evicts down to `len` pages, and returns the last buffer for reuse.
    pub(super) fn trim(&mut self, len: usize) -> Option<Arc<Frame>> {
        let mut evicted = None;
        while self.entries.len() > len {
            let at = self.hand % self.ring.len();
            self.hand = at + 1;
            if let Some(id) = self.ring[at]
                && let Some(entry) = self.entries.get_mut(&id)
                && !std::mem::take(entry.used.get_mut())
            {
                evicted = self.remove(id);
            }
        }
        evicted
    }

    pub(super) fn into_frames(self) -> impl Iterator<Item = (PageId, Frame)> {
        self.entries.into_iter().filter_map(|(id, entry)| Some((id, Arc::into_inner(entry.frame)?)))
    }
}
