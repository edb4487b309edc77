//! The pages of a new table.

use metric_core::Result;

use super::{pack::Packer, table::Table};
use crate::{filter::interface::Upkeep, store::page_set::PageSet};

/// A new page leaves this much room, so that a few inserts do not split every page.
const FILL: f64 = 0.96;

impl Table {
    /// Gives a new table the entries of all objects, sorted first so that each page is written once.
    pub(super) fn fill(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let reader = upkeep.read();
        let (sorted, models) = reader.sort_from_buckets(
            &PageSet::of_objects(reader)?,
            0..=u64::MAX,
            || self.model.clone(),
            |model, reader, _, record, sorter| {
                let object = reader.load(record.body)?;
                model.cover(&object);
                Self::entries_of(model, record.id, &object, |key, entry| sorter.push(key, &[entry]))
            },
        )?;
        models.iter().for_each(|model| self.model.cover_as(model));

        let pager = &mut upkeep.store.pager;
        let tally = &upkeep.operation.tally;
        let target = (self.capacity(pager) as f64 * FILL) as usize;
        let mut packer = Packer::new(0, self.cells, target, Vec::new());
        sorted.for_each_batch(upkeep.operation, |batch| {
            batch.iter().try_for_each(|(key, entry)| packer.push(key, entry, pager, tally))
        })?;
        let spans = packer.finish(None, pager, tally)?;
        self.replace_spans(0..0, spans, pager, tally)
    }

    /// Gives a new table one empty page.
    pub(super) fn start_empty(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let (pager, tally) = (&mut upkeep.store.pager, &upkeep.operation.tally);
        let spans = Packer::new(0, self.cells, 0, Vec::new()).finish(None, pager, tally)?;
        self.replace_spans(0..0, spans, pager, tally)
    }
}
