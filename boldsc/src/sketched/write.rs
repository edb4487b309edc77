//! Cutting objects that fit in memory into pages.

use metric_core::Result;
use pager::internal::{Entry, PageId, Role, Writer};

/// An index that is taking inserts leaves this part of each page free, so that the next few do not
/// cut every page in two.
const SPARE: usize = 8;

/// Divides the objects of some clusters, and a new one if there is one, into clusters anew. Gives
/// the pages of those.
pub(crate) fn rewrite_clusters(
    writer: &mut Writer<'_, '_>,
    pages: &[PageId],
    new: Option<Entry>,
) -> Result<Vec<PageId>> {
    let mut entries = Vec::from_iter(new);
    for &page in pages {
        entries.append(&mut writer.drain(page)?);
    }
    entries.iter_mut().try_for_each(|entry| writer.sketch(entry))?;
    let room = writer.capacity() - writer.capacity() / SPARE;
    write_clusters(writer, entries, pages, room)
}

/// Divides entries that have sketches into clusters of at most `room` bytes, and gives their pages.
/// The `emptied` pages are used first, and freed if they are left over.
fn write_clusters(
    writer: &mut Writer<'_, '_>,
    entries: Vec<Entry>,
    emptied: &[PageId],
    room: usize,
) -> Result<Vec<PageId>> {
    let mut order: Vec<u32> = (0..entries.len() as u32).collect();
    let sizes: Vec<u32> = entries.iter().map(|entry| entry.size() as u32).collect();
    let sketch = |index: u32| entries[index as usize].sketch();
    let clusters = writer.read().sketcher().map_or_else(Vec::new, |sketcher| {
        let size = |index: u32| sizes[index as usize] as usize;
        sketcher.partition(&mut order, |index| (sketch(index), sketch(index)), size, room)
    });
    let mut entries: Vec<Option<Entry>> = entries.into_iter().map(Some).collect();
    let mut ordered = order.into_iter().filter_map(|index| entries[index as usize].take());
    let mut emptied = emptied.iter().copied();
    let mut pages = Vec::with_capacity(clusters.len());
    for size in clusters {
        let page = emptied.next().map_or_else(|| writer.create(Role::Objects, &[]), Ok)?;
        writer.fill(page, ordered.by_ref().take(size).collect())?;
        pages.push(page);
    }
    emptied.try_for_each(|page| writer.free(page))?;
    Ok(pages)
}
