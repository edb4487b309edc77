//! Each record's nearest others, in an index that is larger than its cache.
//!
//! Ids that follow each other lie far apart, so their queries would each read other pages. The
//! objects of one page need the same few. So they are asked page by page, and the answers are sorted.

use std::iter;

use metric_core::{
    Metric, MetricIndex, Neighbor, Result, Results, Search,
    internal::{nearest_others, reporting},
};

use super::typed::TypedIndex;
use crate::store::{
    cursor::PageCursor,
    layout::get_u64,
    sort::{Scratch, Sorted, Sorter},
};

/// With more neighbors than this, sorting them would take more than the pages do.
const MOST_NEIGHBORS: usize = 256;

/// An id and the bits of a distance.
const NEIGHBOR_BYTES: usize = 16;

type Row = (u64, Vec<Neighbor>);

impl<M: Metric> TypedIndex<M> {
    /// The rows by rising id, or `None` if asking by id is as good, or the temporary folder cannot
    /// take them.
    pub(super) fn nearest_by_pages(
        &self,
        search: Search<'_>,
    ) -> Result<Option<Results<'static, Row>>> {
        let store = &self.engine.store;
        if store.has_buckets_in_cache() || search.selects_records() || search.k() > MOST_NEIGHBORS {
            return Ok(None);
        }
        let mut cursor =
            self.reading(|engine, operation| PageCursor::new(engine.reader(operation)?))?;
        let mut bytes = Vec::new();
        let mut next = move || {
            let id = self.reading(|engine, it| cursor.next(engine.reader(it)?, &mut bytes))?;
            id.map(|id| Ok((id, self.as_given(id, bytes.clone())?))).transpose()
        };
        let objects =
            reporting(Box::new(iter::from_fn(move || next().transpose())), self.len(), search);
        let ask = |queries: &[&M::Object], search: Search<'_>| self.search_batch(queries, search);
        let sorter = Sorter::new(&Scratch::temporary(&store.pager), 0..=store.header.id_ceiling);
        Ok(sort(nearest_others(objects, self.len(), search, ask), sorter)?.map(rows_of))
    }
}

fn sort(rows: Results<'_, Row>, mut sorter: Sorter) -> Result<Option<Sorted>> {
    let mut bytes = Vec::new();
    for row in rows {
        let (id, neighbors) = row?;
        bytes.clear();
        for neighbor in neighbors {
            bytes.extend_from_slice(&neighbor.id.to_le_bytes());
            bytes.extend_from_slice(&neighbor.distance.to_le_bytes());
        }
        if sorter.push(id, &[&bytes]).is_err() {
            return Ok(None);
        }
    }
    Ok(Some(sorter.finish()))
}

fn rows_of(sorted: Sorted) -> Results<'static, Row> {
    let neighbor = |bytes: &[u8]| Neighbor {
        id: get_u64(bytes, 0),
        distance: f64::from_bits(get_u64(bytes, 8)),
    };
    let mut sorted = Some(sorted);
    Box::new(iter::from_fn(move || {
        let row = sorted.as_mut()?.next().transpose()?;
        let row = row.map(|(id, bytes)| (id, bytes.chunks(NEIGHBOR_BYTES).map(neighbor).collect()));
        if row.is_err() {
            sorted = None;
        }
        Some(row)
    }))
}
