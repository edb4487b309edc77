//! The pages of a new table.

use metric_core::Result;

use super::{
    pack::Packer,
    sort::{Scratch, Sorter},
    table::Table,
};
use crate::{
    filter::interface::Upkeep,
    store::{page_set::PageSet, record::RecordKind},
};

/// A new page leaves this much room, so that a few inserts do not split every page.
const FILL: f64 = 0.96;

impl Table {
    /// Gives a new table the entries of all objects, sorted first so that each page is written once.
    pub(super) fn fill(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let tally = &upkeep.operation.tally;
        let reader = upkeep.read();
        let mut scratch = Scratch::new(&reader.store.pager, tally);
        let mut sorter = Sorter::default();
        for page in PageSet::of_objects(reader)?.iter() {
            for record in reader.bucket(page)?.records() {
                let record = record?;
                if record.kind == RecordKind::Object {
                    let object = reader.load(record.body)?;
                    self.model.cover(&object);
                    Self::entries_of(&self.model, record.id, &object, |key, entry| {
                        sorter.push(key, entry, &mut scratch, &reader.store.pager)
                    })?;
                }
            }
        }
        let pager = &mut upkeep.store.pager;
        let mut packer =
            Packer::new(0, self.cells, (self.capacity(pager) as f64 * FILL) as usize, Vec::new());
        sorter.finish(&mut scratch, pager, &mut |batch, pager| {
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
