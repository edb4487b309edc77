//! Making segments from objects.

use metric_core::Result;

use super::{
    bytes,
    filter::Table,
    segment::{self, Segment},
};
use crate::{
    block::Pager,
    filter::interface::Upkeep,
    store::{sort::Sorter, state::Store},
};

/// A segment has a copy of each object up to this size. Finding an object in the buckets takes
/// longer than measuring so many letters.
const LONGEST_COPY: usize = 256;

/// A full segment has up to this many tokens or letters for each id that it has room for. That
/// bounds the memory and the time of writing one.
const TOKENS_PER_ID: usize = 32;

/// The share of a full segment that so many objects of so many bytes make.
pub(super) fn load(table: &impl Table, pager: &Pager, ids: usize, bytes: usize) -> f64 {
    let tokens = bytes / table.bytes_per_token();
    (TOKENS_PER_ID * ids).max(tokens) as f64 / (TOKENS_PER_ID * segment::capacity(pager)) as f64
}

/// Objects on their way into segments, in any order.
pub(super) struct Unsorted<'t, T> {
    table: &'t T,
    sorter: Sorter,
}

impl<'t, T: Table> Unsorted<'t, T> {
    pub(super) fn new(table: &'t T, store: &Store) -> Self {
        let usual_keys = segment::key(1.0, &[])..=segment::key(65536.0, &[]);
        Self { table, sorter: Sorter::new(&store.scratch(), usual_keys) }
    }

    pub(super) fn push(&mut self, key: u64, id: u64, object: &[u8]) -> Result<()> {
        self.sorter.push(key, &[&id.to_be_bytes(), object])
    }

    /// Writes as few segments as can hold them.
    pub(super) fn write(self, upkeep: &mut Upkeep<'_, '_>) -> Result<Vec<Segment>> {
        let mut segments = Vec::new();
        let mut sorted = self.sorter.finish();
        let mut draft = Draft::default();
        while let Some((key, record)) = sorted.next()? {
            let Some((id, object)) = record.split_first_chunk() else { continue };
            let bytes = draft.live_bytes + object.len();
            let is_full = load(self.table, &upkeep.store.pager, draft.ids.len() + 1, bytes) > 1.0;
            if is_full && !draft.ids.is_empty() {
                segments.push(std::mem::take(&mut draft).write(self.table, upkeep)?);
            }
            draft.push(key, u64::from_be_bytes(*id), object);
        }
        if !draft.ids.is_empty() {
            segments.push(draft.write(self.table, upkeep)?);
        }
        Ok(segments)
    }
}

#[derive(Clone, Copy, Debug)]
struct DraftRow {
    key: u64,
    ids_end: usize,
    object_start: usize,
    object_end: usize,
}

/// The rows of one segment.
#[derive(Debug, Default)]
struct Draft {
    rows: Vec<DraftRow>,
    ids: Vec<u64>,
    objects: Vec<u8>,
    live_bytes: usize,
}

impl Draft {
    fn push(&mut self, key: u64, id: u64, object: &[u8]) {
        self.ids.push(id);
        self.live_bytes += object.len();
        let ids_end = self.ids.len();
        match self.rows.last_mut() {
            Some(last) if last.key == key && self.objects[last.object_start..] == *object => {
                last.ids_end = ids_end;
            }
            _ => {
                let object_start = self.objects.len();
                self.objects.extend_from_slice(object);
                let object_end = self.objects.len();
                self.rows.push(DraftRow { key, ids_end, object_start, object_end });
            }
        }
    }

    fn write(self, table: &impl Table, upkeep: &mut Upkeep<'_, '_>) -> Result<Segment> {
        let objects: Vec<&[u8]> =
            self.rows.iter().map(|row| &self.objects[row.object_start..row.object_end]).collect();
        let mut image = Vec::new();
        let mut copies = Vec::new();
        for (row, object) in self.rows.iter().zip(&objects) {
            if table.copies_objects() && object.len() <= LONGEST_COPY {
                copies.extend_from_slice(object);
            }
            image.extend(row.key.to_le_bytes());
            image.extend((row.ids_end as u32).to_le_bytes());
            image.extend((copies.len() as u32).to_le_bytes());
        }
        image.extend(self.ids.iter().flat_map(|id| id.to_le_bytes()));
        let ids = self.ids.iter().copied();
        let mut segment = Segment {
            pages: Vec::new(),
            rows: self.rows.len() as u32,
            ids: self.ids.len() as u32,
            object_bytes: copies.len() as u32,
            keys: [self.rows[0].key, self.rows[self.rows.len() - 1].key],
            id_range: [ids.clone().min().unwrap_or(0), ids.max().unwrap_or(0)],
            live: self.ids.len() as u32,
            live_bytes: self.live_bytes as u32,
        };
        let layout = segment.layout();
        image.resize(layout.objects, 0);
        image.append(&mut copies);
        image.resize(layout.table, 0);
        table.write(&upkeep.operation.space, &objects, &mut image)?;
        segment.pages = bytes::write(&image, &mut upkeep.store.pager, &upkeep.operation.tally)?;
        Ok(segment)
    }
}
