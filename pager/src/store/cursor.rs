//! Every object, by rising id or in the order of the pages.
//!
//! Ids that follow each other lie in unrelated pages. So a stretch of ids is fetched at a time, page
//! by page. Once each stretch would read most pages of a large index, the remaining objects are
//! sorted instead, in the temporary folder if need be. Where that fails, the stretches go on.

use std::{ops::Range, vec};

use metric_core::Result;

use super::{
    layout::get_page,
    page_set::PageSet,
    reader::Reader,
    record::{Body, RecordKind},
    sort::{Scratch, Sorted, Sorter},
};
use crate::block::PageId;

/// An id with an encoded object.
pub(crate) type Encoded = (u64, Vec<u8>);

/// The most memory for one stretch.
const MEMORY: usize = 12 << 20;

/// Up to this many objects, stretches through pages that are in the cache cost less than sorting.
const MOST_UNSORTED: u64 = 1 << 20;

/// A sorted record has one of these, and then the object, or the page from which to read it.
const OBJECT: u8 = 0;
const PAGE: u8 = 1;

#[derive(Debug)]
struct Wanted {
    id: u64,
    page: PageId,
    /// Its place among the fetched bytes; empty if it is to be read when its turn comes.
    bytes: Range<u32>,
}

#[derive(Debug)]
pub(crate) struct Cursor {
    stretch: vec::IntoIter<Wanted>,
    bytes: Vec<u8>,
    /// The first id of the next stretch, and how many ids it should have at least.
    from: Option<u64>,
    size: usize,
    /// The objects from `from` on.
    sorted: Option<Sorted>,
    may_sort: bool,
}

impl Default for Cursor {
    fn default() -> Self {
        Self {
            stretch: vec::IntoIter::default(),
            bytes: Vec::new(),
            from: Some(0),
            size: 1,
            sorted: None,
            may_sort: true,
        }
    }
}

impl Cursor {
    pub(crate) fn next(&mut self, reader: Reader<'_, '_>) -> Result<Option<Encoded>> {
        if self.stretch.len() == 0 {
            if let Some(from) = self.from.filter(|_| self.may_sort && self.should_sort(reader)) {
                self.may_sort = false;
                self.bytes = Vec::new();
                self.sorted = sort_from(from, reader)?;
            }
            match self.sorted.as_mut().map(Sorted::next) {
                Some(Ok(Some((id, record)))) => {
                    self.from = id.checked_add(1);
                    return Ok(Some(match record.split_first() {
                        Some((&OBJECT, object)) => (id, object.to_vec()),
                        _ => (id, reader.object(id, get_page(record, 1)?)?),
                    }));
                }
                Some(Ok(None)) => return Ok(None),
                Some(Err(_)) | None => self.sorted = None,
            }
            self.advance(reader)?;
        }
        let Some(Wanted { id, page, bytes }) = self.stretch.next() else { return Ok(None) };
        let fetched = &self.bytes[bytes.start as usize..bytes.end as usize];
        let object = if fetched.is_empty() { reader.object(id, page)? } else { fetched.to_vec() };
        Ok(Some((id, object)))
    }

    fn should_sort(&self, reader: Reader<'_, '_>) -> bool {
        let store = reader.store;
        let pages = store.header.index_pages;
        let is_cached = store.has_buckets_in_cache();
        let reads_most_pages = self.size as u64 >= (pages / 2).min(most_ids(reader));
        self.size > 1 && reads_most_pages && (!is_cached || reader.objects() > MOST_UNSORTED)
    }

    /// Stretches start short, for a caller who wants only the first few objects.
    fn advance(&mut self, reader: Reader<'_, '_>) -> Result<()> {
        let (store, mut wanted) = (reader.store, Vec::new());
        (self.stretch, self.bytes) = Default::default();
        while let Some(from) = self.from.filter(|_| wanted.len() < self.size) {
            let links;
            (links, self.from) =
                store.directory.batch(from, &store.pager, &reader.operation.tally)?;
            wanted.extend(links.into_iter().map(|(id, page)| Wanted { id, page, bytes: 0..0 }));
        }
        self.size = (wanted.len() * 4).min(most_ids(reader) as usize).max(2);

        wanted.sort_unstable_by_key(|wanted| (wanted.page, wanted.id));
        for group in wanted.chunk_by_mut(|a, b| a.page == b.page) {
            if self.bytes.len() < MEMORY {
                self.fetch(reader, group)?;
            }
        }
        wanted.sort_unstable_by_key(|wanted| wanted.id);
        self.stretch = wanted.into_iter();
        Ok(())
    }

    /// Copies the objects that lie in one page, which are wanted by rising id.
    fn fetch(&mut self, reader: Reader<'_, '_>, group: &mut [Wanted]) -> Result<()> {
        let ids = group[0].id..=group[group.len() - 1].id;
        for record in reader.bucket(group[0].page)?.records() {
            let record = record?;
            if record.kind == RecordKind::Object
                && ids.contains(&record.id)
                && let Body::Inline(object) = record.body
                && let Ok(at) = group.binary_search_by_key(&record.id, |wanted| wanted.id)
                && group[at].bytes.is_empty()
            {
                let start = self.bytes.len() as u32;
                self.bytes.extend_from_slice(object);
                group[at].bytes = start..self.bytes.len() as u32;
            }
        }
        Ok(())
    }
}

/// The ids of the longest stretch.
fn most_ids(reader: Reader<'_, '_>) -> u64 {
    MEMORY as u64 / reader.mean_record_bytes().saturating_add(size_of::<Wanted>() as u64)
}

/// The objects from an id on, or `None` if the temporary folder cannot take them.
fn sort_from(from: u64, reader: Reader<'_, '_>) -> Result<Option<Sorted>> {
    let scratch = Scratch::temporary(&reader.store.pager);
    let mut sorter = Sorter::new(&scratch, from..=reader.store.header.id_ceiling);
    for page in PageSet::of_objects(reader)?.iter() {
        for record in reader.bucket(page)?.records() {
            let record = record?;
            if record.kind != RecordKind::Object || record.id < from {
                continue;
            }
            let pushed = match record.body {
                Body::Inline(object) => sorter.push(record.id, &[&[OBJECT], object]),
                Body::Overflow(_) => sorter.push(record.id, &[&[PAGE], &page.get().to_le_bytes()]),
            };
            if pushed.is_err() {
                return Ok(None);
            }
        }
    }
    reader.operation.add_cost(scratch.cost(reader.store.pager.page_size()));
    Ok(Some(sorter.finish()))
}

/// The objects in the order of their pages, each of which is read once.
#[derive(Debug)]
pub(crate) struct PageCursor {
    /// Those to go, the last first.
    pages: Vec<PageId>,
    slot: usize,
}

impl PageCursor {
    pub(crate) fn new(reader: Reader<'_, '_>) -> Result<Self> {
        let mut pages: Vec<_> = PageSet::of_objects(reader)?.iter().collect();
        pages.reverse();
        Ok(Self { pages, slot: 0 })
    }

    /// Puts the next object in place of what `object` has, and gives its id.
    pub(crate) fn next(
        &mut self,
        reader: Reader<'_, '_>,
        object: &mut Vec<u8>,
    ) -> Result<Option<u64>> {
        while let Some(&page) = self.pages.last() {
            let bucket = reader.bucket(page)?;
            if self.slot == bucket.len() {
                self.pages.pop();
                self.slot = 0;
                continue;
            }
            let record = bucket.record(self.slot)?;
            self.slot += 1;
            if record.kind == RecordKind::Object {
                object.clear();
                object.extend_from_slice(&reader.load(record.body)?);
                return Ok(Some(record.id));
            }
        }
        Ok(None)
    }
}
