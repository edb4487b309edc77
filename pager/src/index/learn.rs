//! Letting the filters learn from the objects.

use metric_core::Result;

use super::{algorithm::Algorithm, writer::Writer};
use crate::{filter::interface::Upkeep, store::state::Store};

/// A bulk load of fewer objects is treated as so many single inserts.
const LEAST_BULK: u64 = 64;

/// Whether building the filters at the end of a bulk load costs less than keeping them up.
pub(super) fn is_outgrown(store: &Store, loaded: u64) -> bool {
    loaded >= LEAST_BULK && loaded >= store.header.objects / 5
}

/// Builds each filter that is due, and has the algorithm regroup the objects if one needs that.
pub(super) fn learn_if_due(
    writer: &mut Writer<'_, '_>,
    algorithm: &mut dyn Algorithm,
) -> Result<()> {
    let operation = writer.operation;
    if writer.filters.boxes.start_anew_if_due(&mut Upkeep { store: writer.store, operation })? {
        algorithm.regroup(writer)?;
        writer.filters.boxes.regrouped(&mut Upkeep { store: writer.store, operation })?;
    }
    writer.tell_filters(|filter, upkeep| filter.learn_if_due(upkeep))?;
    repack_if_due(writer, algorithm)
}

/// Packs as many parts of the tree of boxes again as the latest inserts have paid for.
fn repack_if_due(writer: &mut Writer<'_, '_>, algorithm: &mut dyn Algorithm) -> Result<()> {
    let operation = writer.operation;
    while let Some(buckets) =
        writer.filters.boxes.start_part(&mut Upkeep { store: writer.store, operation })?
    {
        algorithm.repack(writer, &buckets)?;
        writer.filters.boxes.regrouped(&mut Upkeep { store: writer.store, operation })?;
    }
    Ok(())
}
