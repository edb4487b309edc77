//! The join by parts: each object meets the entries of its own keys.
//!
//! Strings look only for those that are no longer than themselves, which saves half of the lookups.
//! Where the lengths are equal each finds the other, and the one with the lower id reports the pair.
//!
//! Where the table is larger than the cache, a task sorts its lookups by hash, and so walks the table
//! once from start to end.

use std::sync::Arc;

use metric_core::{
    Result,
    internal::{DistanceFrom, parts::PartQuery},
};

use super::{
    lookup::{Candidates, Lookup},
    search::{stray, whole},
    table::Table,
};
use crate::{
    block::PageId,
    filter::{
        join::{JoinRequest, JoinTasks, PairSink},
        work::{self, Work},
    },
    store::{
        layout::get_u64,
        page_set::PageSet,
        reader::Reader,
        sort::{Scratch, Sorter},
    },
};

/// The lookups between two questions of whether to go on: a few milliseconds.
const LOOKUPS_PER_REPORT: usize = 20_000;

/// The bytes of a sorted lookup beside its object.
const LOOKUP_BYTES: f64 = 17.0;

/// The sorted lookups of one task take about this part of the table's size.
const SORTED_SHARE: f64 = 0.25;

/// A task is some pages of objects: one, unless the lookups are sorted.
pub(super) struct PartJoin<'s> {
    table: &'s Table,
    pages: Vec<PageId>,
    pages_per_task: usize,
    /// Present if the lookups are sorted.
    scratch: Option<Arc<Scratch>>,
}

/// What sorting a lookup costs, if that is less than reading its page.
pub(super) fn sorting_price(table: &Table, reader: Reader<'_, '_>) -> Option<Work> {
    let price = 100.0 + 2.0 * reader.mean_record_bytes() as f64;
    (price < work::cache_miss(reader, table.spans.len())).then_some(price)
}

impl<'s> PartJoin<'s> {
    pub(super) fn new(
        table: &'s Table,
        reader: Reader<'_, '_>,
        request: JoinRequest<'_>,
    ) -> Result<Self> {
        let pages: Vec<_> = PageSet::of_objects(reader)?.iter().collect();
        if sorting_price(table, reader).is_none() {
            return Ok(Self { table, pages, pages_per_task: 1, scratch: None });
        }
        let bytes_of = |object: &Vec<u8>| {
            let lookups = table.model.lookups(object, 0..=whole(request.radius)).unwrap_or(1.0);
            lookups * (LOOKUP_BYTES + object.len() as f64)
        };
        let bytes_each =
            request.sample.iter().map(bytes_of).sum::<f64>() / request.sample.len() as f64;
        let table_bytes = (table.spans.len() * reader.store.pager.page_size()) as f64;
        let tasks = bytes_each * reader.objects() as f64 / (table_bytes * SORTED_SHARE);
        let pages_per_task = pages.len().div_ceil(tasks.ceil().max(1.0) as usize).max(1);
        Ok(Self {
            table,
            pages,
            pages_per_task,
            scratch: Some(Scratch::temporary(&reader.store.pager)),
        })
    }
}

/// Measures the candidates of one object.
struct Partners<'a, 'p, 's, 'm> {
    id: u64,
    object: &'a [u8],
    query: &'a PartQuery<'a>,
    /// Readied for the first candidate, since most objects have none.
    origin: Option<DistanceFrom<'m>>,
    /// The ids of candidates whose entries do not hold their objects.
    unread: &'a mut Vec<u64>,
    reader: Reader<'s, 'm>,
    sink: &'a mut PairSink<'p>,
}

impl Partners<'_, '_, '_, '_> {
    fn measure(&mut self, id: u64, object: &[u8]) -> Result<()> {
        if id < self.id && self.query.is_found_by(object) {
            return Ok(());
        }
        let origin = match &mut self.origin {
            Some(origin) => origin,
            none => none.insert(self.reader.operation.space.prepare(self.object)?),
        };
        let distance = origin.within(object, self.sink.radius())?;
        self.sink.offer(self.id, id, distance)
    }

    fn measure_unread(&mut self) -> Result<()> {
        self.unread.sort_unstable();
        self.unread.dedup();
        while let Some(id) = self.unread.pop() {
            let page = self.reader.page_of(id)?.ok_or_else(|| stray(id))?;
            self.measure(id, &self.reader.object(id, page)?)?;
        }
        Ok(())
    }
}

impl Candidates for Partners<'_, '_, '_, '_> {
    fn offer(&mut self, id: u64, object: Option<&[u8]>) -> Result<()> {
        match object {
            _ if id == self.id => {}
            Some(object) => self.measure(id, object)?,
            None => self.unread.push(id),
        }
        Ok(())
    }

    /// A join never gives up. It only keeps the candidates that wait from growing without bound.
    fn can_afford(&mut self, _: Work) -> Result<bool> {
        if self.unread.len() >= LOOKUPS_PER_REPORT {
            self.measure_unread()?;
        }
        Ok(true)
    }
}

/// The lookups of one task.
struct Task<'a, 'p, 's, 'm> {
    table: &'s Table,
    reader: Reader<'s, 'm>,
    sink: &'a mut PairSink<'p>,
    lookup: Lookup<'s, 'm>,
    unread: Vec<u64>,
    unreported: usize,
}

impl Task<'_, '_, '_, '_> {
    /// Looks up these hashes of an object.
    fn look_up(
        &mut self,
        (id, object): (u64, &[u8]),
        query: &PartQuery<'_>,
        hashes: &[u32],
    ) -> Result<()> {
        let radius = whole(self.sink.radius());
        let mut partners = Partners {
            id,
            object,
            query,
            origin: None,
            unread: &mut self.unread,
            reader: self.reader,
            sink: self.sink,
        };
        self.lookup.run(query, hashes, radius, &mut partners)?;
        partners.measure_unread()?;
        self.count(hashes.len())
    }

    fn count(&mut self, lookups: usize) -> Result<()> {
        self.unreported += lookups;
        if self.unreported < LOOKUPS_PER_REPORT {
            return Ok(());
        }
        self.unreported = 0;
        self.sink.proceed()
    }

    /// Makes the lookups of the objects of some pages, or gives them to a sorter. Says whether the
    /// sorter, if there is one, could take them.
    fn walk(&mut self, pages: &[PageId], mut sorter: Option<&mut Sorter>) -> Result<bool> {
        let Self { table, reader, .. } = *self;
        let radius = whole(self.sink.radius());
        let mut hashes = Vec::new();
        let mut has_room = true;
        for &page in pages {
            reader.for_each_object(page, |id, object| {
                if !has_room || !self.sink.admits(id) {
                    return Ok(());
                }
                let query = table.model.query(reader.operation.space.geometry(), object);
                hashes.clear();
                query.hashes_for_join(radius, &mut hashes);
                let Some(sorter) = &mut sorter else {
                    return self.look_up((id, object), &query, &hashes);
                };
                let push = |&hash: &u32| sorter.push(hash.into(), &[&id.to_le_bytes(), object]);
                has_room = hashes.iter().try_for_each(push).is_ok();
                self.count(hashes.len())
            })?;
        }
        Ok(has_room)
    }

    /// Makes them in the order of the table, and says whether the temporary folder allowed that.
    fn walk_sorted(&mut self, pages: &[PageId], scratch: &Arc<Scratch>) -> Result<bool> {
        let mut sorter = Sorter::new(scratch, 0..=u32::MAX.into());
        if !self.walk(pages, Some(&mut sorter))? {
            return Ok(false);
        }
        let table = self.table;
        let mut sorted = sorter.finish();
        loop {
            let Ok(next) = sorted.next() else { return Ok(false) };
            let Some((hash, record)) = next else { return Ok(true) };
            let object = &record[size_of::<u64>()..];
            let query = table.model.query(self.reader.operation.space.geometry(), object);
            self.look_up((get_u64(record, 0), object), &query, &[hash as u32])?;
        }
    }
}

impl JoinTasks for PartJoin<'_> {
    fn count(&self) -> usize {
        self.pages.len().div_ceil(self.pages_per_task)
    }

    fn run(&self, task: usize, reader: Reader<'_, '_>, sink: &mut PairSink<'_>) -> Result<()> {
        let pages = self.pages.chunks(self.pages_per_task).nth(task).unwrap_or_default();
        let table = self.table;
        let lookup = Lookup::new(table, reader);
        let mut task = Task { table, reader, sink, lookup, unread: Vec::new(), unreported: 0 };
        match &self.scratch {
            Some(scratch) if task.walk_sorted(pages, scratch)? => Ok(()),
            _ => task.walk(pages, None).map(drop),
        }
    }
}
