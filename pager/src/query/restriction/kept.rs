//! The restrictions that are kept for later queries.

use std::sync::{Arc, Mutex, PoisonError, atomic::Ordering::Relaxed};

use metric_core::{Result, Search};

use super::resolved::Restriction;
use crate::{filter::work::NEGLIGIBLE, store::reader::Reader};

/// The most restrictions that are kept, and the most memory for all but the one in use.
const KEPT: usize = 256;
const MEMORY: usize = 16 << 20;

/// The restrictions that were asked for since the index last changed, the latest last.
#[derive(Debug, Default)]
pub(crate) struct Restrictions(Mutex<Vec<Arc<Restriction>>>);

impl Restrictions {
    pub(crate) fn clear(&mut self) {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner).clear();
    }

    /// That of the conditions and the ids of a search.
    pub(crate) fn get(
        &self,
        search: Search<'_>,
        reader: Reader<'_, '_>,
    ) -> Result<Arc<Restriction>> {
        if let Some(known) = self.find(search, None) {
            return Ok(known);
        }
        // This may read pages, so other threads do not wait for it.
        let new = Arc::new(Restriction::new(search.conditions(), search.id_set(), reader)?);
        if new.forecast.listing + new.forecast.fetching < NEGLIGIBLE {
            return Ok(new);
        }
        Ok(self.find(search, Some(&new)).unwrap_or(new))
    }

    /// Makes the restriction of a search the latest: the one that is kept, or else `new`.
    fn find(&self, search: Search<'_>, new: Option<&Arc<Restriction>>) -> Option<Arc<Restriction>> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let place = kept.iter().rposition(|known| {
            known.conditions == search.conditions() && known.among.as_ref() == search.id_set()
        });
        let latest = place.map(|place| kept.remove(place)).or_else(|| new.cloned())?;
        // A list may have been made since the last call, so each call counts the memory.
        let mut bytes = 0;
        let fitting = kept.iter().rev().take(KEPT - 1).take_while(|known| {
            bytes += known.bytes.load(Relaxed);
            bytes <= MEMORY
        });
        let surplus = kept.len() - fitting.count();
        kept.drain(..surplus);
        kept.push(latest.clone());
        Some(latest)
    }
}
