//! Whether an index should have parts, and when they should be cut anew.

use metric_core::{Result, internal::parts::PartModel};

use super::{lookup, table::Table};
use crate::{
    filter::interface::Upkeep,
    store::{header::Generation, options::FilterChoice, reader::Reader, sample::sample},
};

/// A smaller index is searched quickly enough without parts, unless they are forced.
const LEAST_OBJECTS: u64 = 2048;
const LEAST_OBJECTS_IF_FORCED: u64 = 64;

/// Parts pay for their room if one lookup finds no more than this share of the objects.
const GREATEST_SHARE: f64 = 1.0 / 256.0;

/// A table is replaced if a new one would make a lookup this many times as cheap.
const WORTHWHILE_GAIN: f64 = 2.0;

/// The objects from which this index may have parts, if it may at all.
pub(super) fn least_objects(reader: Reader<'_, '_>) -> Option<u64> {
    let store = reader.store;
    if store.generation == Generation::First
        || !store.options.boxes_lead()
        || !PartModel::serves(reader.operation.space.geometry())
    {
        return None;
    }
    match store.options.filter {
        FilterChoice::Auto => Some(LEAST_OBJECTS),
        FilterChoice::Parts => Some(LEAST_OBJECTS_IF_FORCED),
        _ => None,
    }
}

/// What a sample says should become of the table. A share is that of the objects which one lookup finds.
#[derive(Debug)]
pub(super) enum Decision {
    Keep {
        share: f64,
    },
    /// The table is new, and has no pages yet.
    Replace {
        table: Box<Table>,
        share: f64,
    },
    HaveNone,
}

pub(super) fn review(upkeep: &mut Upkeep<'_, '_>, present: Option<&Table>) -> Result<Decision> {
    let sample = sample(upkeep.store, upkeep.operation, |bytes| bytes)?;
    let reader = upkeep.read();
    let model = PartModel::learn(reader.operation.space.geometry(), &sample, reader.objects());
    let (share, mean_entry) = model.measure(&sample);
    let pays =
        |share: f64| share <= GREATEST_SHARE || reader.store.options.filter == FilterChoice::Parts;
    let work = |share: f64| lookup::LOOKUP + share * reader.objects() as f64 * lookup::ENTRY;
    Ok(match present.map(|table| table.model.measure(&sample).0) {
        Some(old) if pays(old) && work(old) < WORTHWHILE_GAIN * work(share) => {
            Decision::Keep { share: old }
        }
        _ if pays(share) => {
            let table = Box::new(Table::new(model, mean_entry, reader.store.pager.payload_size()));
            Decision::Replace { table, share }
        }
        _ => Decision::HaveNone,
    })
}
