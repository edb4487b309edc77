//! Conditions resolved against the records, and those that are kept for later queries.

use std::sync::{
    Arc, Mutex, OnceLock, PoisonError,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use metric_core::{Condition, Result, Search, internal::RowTest};

use super::{few::Few, many::Many, matching};
use crate::{
    block::Tally,
    store::{reader::Reader, state::Store},
};

/// The most restrictions that are kept, and the most memory for all but the latest.
const KEPT: usize = 256;
const MEMORY: usize = 16 << 20;

/// The records that pass some conditions. It holds until the index changes.
#[derive(Debug)]
pub(crate) enum Restriction {
    Few(Few),
    Many(Many),
}

/// The most passing records that count as few: one in 32, where measuring them all is far cheaper
/// than a scan. In a large index the share falls to one in 512, which bounds the rows that are read
/// in vain when many pass, and the cap bounds the memory.
fn most_that_are_few(objects: u64) -> usize {
    (objects / 32).min((objects / 512).clamp(1 << 14, 1 << 20)) as usize
}

impl Restriction {
    fn resolve(conditions: &[Condition], reader: Reader<'_, '_>) -> Result<Self> {
        let test = RowTest::new(conditions, &reader.store.fields.schema, reader.objects())?;
        let most = most_that_are_few(reader.objects());
        Ok(match matching::at_most(most, &test, reader.store, &reader.operation.tally)? {
            Some(ids) => Self::Few(Few::fetch(ids, reader)?),
            None => Self::Many(Many::new(test)),
        })
    }

    /// The passing ids, rising, if they are few.
    pub(crate) fn few_ids(&self) -> Option<&[u64]> {
        match self {
            Self::Few(few) => Some(&few.ids),
            Self::Many(_) => None,
        }
    }

    /// Whether the record under `id` passes.
    #[inline]
    pub(crate) fn contains(&self, id: u64, store: &Store, tally: &Tally) -> Result<bool> {
        match self {
            Self::Few(few) => Ok(few.ids.binary_search(&id).is_ok()),
            Self::Many(many) => many.contains(id, store, tally),
        }
    }

    /// Runs `run` with `search`, whose conditions this stands for, as a search with a filter only.
    ///
    /// A filter can neither fail nor share the operation's counters with other threads. So an error
    /// and the pages read are put aside, and passed on when `run` is done.
    pub(crate) fn run_filtered<T>(
        &self,
        search: Search<'_>,
        reader: Reader<'_, '_>,
        run: impl FnOnce(Search<'_>) -> Result<T>,
    ) -> Result<T> {
        let store = reader.store;
        let failure = OnceLock::new();
        let pages_read = AtomicU64::new(0);
        let passes = |id| {
            let tally = Tally::default();
            let verdict =
                if search.admits(id) { self.contains(id, store, &tally) } else { Ok(false) };
            if tally.io().upkeep_reads > 0 {
                pages_read.fetch_add(tally.io().upkeep_reads, Relaxed);
            }
            verdict.unwrap_or_else(|error| {
                failure.get_or_init(|| error);
                false
            })
        };
        let result = run(search.matching(&[]).filter(&passes));
        reader.operation.count_upkeep_reads(pages_read.into_inner());
        failure.into_inner().map_or(result, Err)
    }
}

#[derive(Debug)]
struct Kept {
    conditions: Vec<Condition>,
    restriction: Arc<Restriction>,
    bytes: usize,
}

/// The restrictions that were resolved since the index last changed, oldest first.
#[derive(Debug, Default)]
pub(crate) struct Restrictions(Mutex<Vec<Kept>>);

impl Restrictions {
    pub(crate) fn clear(&mut self) {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner).clear();
    }

    /// The lock is held while conditions are resolved, so the threads of a batch do that once.
    pub(crate) fn get(
        &self,
        conditions: &[Condition],
        reader: Reader<'_, '_>,
    ) -> Result<Arc<Restriction>> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = kept.iter().rfind(|known| known.conditions == conditions) {
            return Ok(known.restriction.clone());
        }
        while kept.len() >= KEPT || kept.iter().map(|known| known.bytes).sum::<usize>() > MEMORY {
            kept.remove(0);
        }
        let restriction = Arc::new(Restriction::resolve(conditions, reader)?);
        let bytes = match &*restriction {
            Restriction::Few(few) => few.bytes(),
            Restriction::Many(_) => Many::bytes(reader.store),
        };
        kept.push(Kept {
            conditions: conditions.to_vec(),
            restriction: restriction.clone(),
            bytes,
        });
        Ok(restriction)
    }
}
