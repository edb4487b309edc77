//! A random sample of the objects, for a filter to learn from.

use metric_core::{Result, internal::Random};

use super::{operation::Operation, reader::Reader, record::RecordKind, state::Store};
use crate::block::PageId;

const SAMPLE_OBJECTS: u64 = 2048;

/// Bounds the memory of learning.
const SAMPLE_BYTES: usize = 20 << 20;

/// From this many objects on, drawing a sample costs less than walking the directory.
const LEAST_DRAWN: u64 = 32 * SAMPLE_OBJECTS;

/// Chooses evenly among items that come one after another, and whose number is known.
#[derive(Debug)]
pub(crate) struct Selection {
    wanted: u64,
    left: u64,
}

impl Selection {
    pub(crate) fn among(items: u64) -> Self {
        Self { wanted: SAMPLE_OBJECTS, left: items }
    }

    /// For items that each take about this much memory.
    pub(crate) fn of_size(self, bytes: usize) -> Self {
        Self { wanted: self.wanted.min((SAMPLE_BYTES / bytes.max(1) + 1) as u64), ..self }
    }

    #[inline]
    pub(crate) fn takes_next(&mut self, random: &mut Random) -> bool {
        let takes = (random.below(self.left as usize) as u64) < self.wanted;
        self.wanted -= u64::from(takes);
        self.left = self.left.saturating_sub(1);
        takes
    }
}

/// Objects from all over the index, in random order. `memory` gives the bytes that learning takes
/// for an object of some length.
pub(crate) fn sample(
    store: &mut Store,
    operation: &Operation<'_>,
    memory: impl Fn(usize) -> usize,
) -> Result<Vec<Vec<u8>>> {
    let mut random = store.random();
    let mut chosen = choose(store, operation, &mut random)?;
    random.shuffle(&mut chosen);
    let reader = Reader { store, operation };
    within_memory(chosen.into_iter().map(|(id, page)| reader.object(id, page)), memory)
}

/// The first of some objects, as many as learning has memory for.
pub(crate) fn within_memory(
    objects: impl Iterator<Item = Result<Vec<u8>>>,
    memory: impl Fn(usize) -> usize,
) -> Result<Vec<Vec<u8>>> {
    let mut sample = Vec::new();
    let mut bytes = 0;
    for object in objects {
        let object = object?;
        bytes += memory(object.len());
        if bytes > SAMPLE_BYTES && !sample.is_empty() {
            break;
        }
        sample.push(object);
    }
    Ok(sample)
}

/// Ids, each with its page.
fn choose(
    store: &mut Store,
    operation: &Operation<'_>,
    random: &mut Random,
) -> Result<Vec<(u64, PageId)>> {
    let tally = &operation.tally;
    let mut selection = Selection::among(store.header.objects);
    let mut chosen = Vec::new();
    if let Some(buckets) = store.bulk.as_ref().and_then(|bulk| bulk.unlisted.as_ref()) {
        for page in buckets.iter() {
            for record in (Reader { store, operation }).bucket_for_upkeep(page)?.records() {
                let record = record?;
                if record.kind == RecordKind::Object && selection.takes_next(random) {
                    chosen.push((record.id, page));
                }
            }
        }
    } else if store.header.objects >= LEAST_DRAWN {
        store.directory.flush(&mut store.pager, tally)?;
        chosen = store.directory.draw(SAMPLE_OBJECTS as usize, random, &store.pager, tally)?;
    } else {
        store.directory.for_each(&store.pager, tally, |id, page| {
            chosen.extend(selection.takes_next(random).then_some((id, page)));
            Ok(())
        })?;
    }
    Ok(chosen)
}
