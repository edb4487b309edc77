//! Letting the filters learn from the objects.

use metric_core::Result;

use super::{algorithm::Algorithm, writer::Writer};

/// Builds each filter that is due, and has the algorithm regroup the objects if one needs that.
pub(super) fn learn_if_due(
    writer: &mut Writer<'_, '_>,
    algorithm: &mut dyn Algorithm,
) -> Result<()> {
    regroup_if_due(writer, algorithm)?;
    writer.tell_filters(|filter, upkeep| filter.learn_if_due(upkeep))?;
    writer.store.end_bulk(writer.operation)?;
    repack_if_due(writer, algorithm)
}

/// Learns the sketch anew if that is due, and brings the directory up to date.
pub(super) fn regroup_if_due(
    writer: &mut Writer<'_, '_>,
    algorithm: &mut dyn Algorithm,
) -> Result<()> {
    if writer.filters.boxes.is_due(writer.store) {
        writer.change_boxes(|boxes, upkeep| boxes.start_anew_from_buckets(upkeep))?;
        writer.store.begin_bulk(writer.operation)?;
        writer.filters.sweep.forget();
        algorithm.regroup(writer)?;
        writer.change_boxes(|boxes, upkeep| boxes.regrouped(upkeep))?;
    }
    writer.store.list_objects(writer.operation)
}

/// Packs as many parts of the tree of boxes again as the latest inserts have paid for.
fn repack_if_due(writer: &mut Writer<'_, '_>, algorithm: &mut dyn Algorithm) -> Result<()> {
    while let Some(buckets) = writer.change_boxes(|boxes, upkeep| boxes.start_part(upkeep))? {
        algorithm.repack(writer, &buckets)?;
        writer.change_boxes(|boxes, upkeep| boxes.regrouped(upkeep))?;
    }
    Ok(())
}
