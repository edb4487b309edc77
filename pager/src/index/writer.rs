//! What an algorithm changes the store through. The directory and the filters follow by themselves.

use metric_core::{
    Result,
    internal::{Random, ensure_sound},
};

use crate::{
    block::{Class, PageId},
    filter::{
        boxes::{Blocks, Boxes},
        interface::{FollowsSlots, StoredFilter, Upkeep},
        set::Filters,
    },
    store::{
        bucket::{self, Role, View},
        chain::Chain,
        entry::{Entry, Owned},
        operation::Operation,
        reader::Reader,
        record::{Body, RecordKind},
        state::Store,
    },
};

/// The store and the metric during one change.
#[derive(Debug)]
pub struct Writer<'s, 'm> {
    pub(super) store: &'s mut Store,
    pub(super) filters: &'s mut Filters,
    pub(super) operation: &'m Operation<'m>,
}

impl<'m> Writer<'_, 'm> {
    /// The store as it is now.
    #[inline]
    pub fn read(&self) -> Reader<'_, 'm> {
        Reader { store: self.store, operation: self.operation }
    }

    /// A generator for one random choice or several, from the seed in the file.
    pub fn random(&mut self) -> Random {
        self.store.random()
    }

    /// Calls `tell` with each filter that has pages.
    #[inline]
    pub(super) fn tell_filters(
        &mut self,
        mut tell: impl FnMut(&mut dyn StoredFilter, &mut Upkeep<'_, '_>) -> Result<()>,
    ) -> Result<()> {
        let mut upkeep = Upkeep { store: self.store, operation: self.operation };
        self.filters.stored_mut().try_for_each(|filter| tell(filter, &mut upkeep))
    }

    #[inline]
    pub(super) fn change_boxes<T>(
        &mut self,
        change: impl FnOnce(&mut Boxes, &mut Upkeep<'_, '_>) -> Result<T>,
    ) -> Result<T> {
        change(
            &mut self.filters.boxes,
            &mut Upkeep { store: self.store, operation: self.operation },
        )
    }

    /// Drops every filter, to be built anew at the end of a load.
    pub(super) fn forget_filters(&mut self) -> Result<()> {
        self.filters.sweep.forget();
        self.tell_filters(|filter, upkeep| filter.forget(upkeep))
    }

    /// Counts a new object and tells the filters, before it goes into a bucket.
    #[inline]
    pub(super) fn count_new(&mut self, id: u64, object: &[u8]) -> Result<()> {
        let header = &mut self.store.header;
        header.objects += 1;
        header.inserts_since = header.inserts_since.saturating_add(1);
        header.id_ceiling = header.id_ceiling.max(id);
        self.tell_filters(|filter, upkeep| filter.inserted(upkeep, id, object))
    }

    #[inline]
    fn tell_of_slots(
        &mut self,
        mut tell: impl FnMut(&mut dyn FollowsSlots, &mut Upkeep<'_, '_>) -> Result<()>,
    ) -> Result<()> {
        let mut upkeep = Upkeep { store: self.store, operation: self.operation };
        self.filters.following_slots().into_iter().try_for_each(|filter| tell(filter, &mut upkeep))
    }

    /// Allocates an empty bucket.
    pub fn create(&mut self, role: Role, head: &[u8]) -> Result<PageId> {
        let (pager, tally) = (&mut self.store.pager, &self.operation.tally);
        let id = pager.allocate(role.class(), tally)?;
        View::format(id, pager.write(id, role.class(), tally)?, role);
        self.account(1, 0);
        self.set_head(id, head)?;
        Ok(id)
    }

    /// Allocates a bucket of objects that was made whole, while the directory is not following them.
    pub(super) fn add_bucket(&mut self, image: &[u8], blocks: Blocks) -> Result<()> {
        let tally = &self.operation.tally;
        let id = self.store.pager.allocate(Class::Data, tally)?;
        self.store.pager.write(id, Class::Data, tally)?.copy_from_slice(image);
        self.operation.next_operation();
        self.operation.change(id);
        self.account(1, View::new(id, image)?.used() as i64);
        self.store.note_unlisted(id, true);
        self.change_boxes(|boxes, upkeep| boxes.add_blocks(upkeep, id, blocks))
    }

    /// Frees a bucket that has no records.
    pub fn free(&mut self, id: PageId) -> Result<()> {
        let (left, used) = self.read().bucket(id).map(|bucket| (bucket.len(), bucket.used()))?;
        ensure_sound!(left == 0, "page {id} is being freed with {left} records on it");
        self.account(-1, -(used as i64));
        self.store.note_unlisted(id, false);
        self.store.pager.free(id, &self.operation.tally)
    }

    /// Replaces a bucket's head, which may change its length.
    pub fn set_head(&mut self, id: PageId, head: &[u8]) -> Result<()> {
        self.edit(id, |view| view.set_head(head))
    }

    /// A bucket's head, to change in place.
    pub fn head_mut(&mut self, id: PageId) -> Result<&mut [u8]> {
        Ok(self.view(id)?.into_head())
    }

    /// A record's `aux`, to change in place. To change its length, take the record and push it again.
    pub fn aux_mut(&mut self, id: PageId, slot: usize) -> Result<&mut [u8]> {
        self.view(id)?.into_aux(slot)
    }

    /// Adds an entry to a bucket that has room for it, and gives its slot: the last.
    pub fn push(&mut self, id: PageId, mut entry: Entry) -> Result<usize> {
        let (role, slot) = self
            .edit(id, |view| view.push(entry.record()).map(|()| (view.role(), view.len() - 1)))?;
        if role != Role::Routing {
            self.register(id, &entry)?;
            self.sketch(&mut entry)?;
            self.tell_of_slots(|filter, upkeep| filter.pushed(upkeep, id, slot, &entry))?;
        }
        Ok(slot)
    }

    /// Adds entries to a bucket that has room for them, in slots of its own choosing. For an empty
    /// bucket this is faster than pushing each, and gives the filter tighter boxes.
    pub fn fill(&mut self, id: PageId, mut entries: Vec<Entry>) -> Result<()> {
        let (role, present) = self.view(id).map(|view| (view.role(), view.len()))?;
        if role == Role::Routing || present > 0 || self.store.sketcher.is_none() {
            return entries.into_iter().try_for_each(|entry| self.push(id, entry).map(drop));
        }
        entries.iter_mut().try_for_each(|entry| self.sketch(entry))?;
        let mut ordered: Vec<&Entry> = entries.iter().collect();
        let groups = self.filters.boxes.group(&mut ordered);
        self.edit(id, |view| ordered.iter().try_for_each(|entry| view.push(entry.record())))?;
        ordered.iter().try_for_each(|entry| self.register(id, entry))?;
        self.tell_of_slots(|filter, upkeep| filter.filled(upkeep, id, &ordered, &groups))
    }

    /// Takes a record out of a bucket. The last record moves into its slot.
    pub fn take(&mut self, id: PageId, slot: usize) -> Result<Entry> {
        let (mut entry, role, last) = self.edit(id, |view| {
            let entry = Entry::taken(view.record(slot)?, Some(id));
            view.swap_remove(slot)?;
            Ok((entry, view.role(), view.len()))
        })?;
        if role != Role::Routing {
            self.tell_of_slots(|filter, upkeep| filter.taken(upkeep, id, slot, last, &mut entry))?;
        }
        Ok(entry)
    }

    /// Takes every record out of a bucket, by slot. The head stays.
    pub fn drain(&mut self, id: PageId) -> Result<Vec<Entry>> {
        let (mut entries, role) = self.edit(id, |view| {
            // A damaged page could otherwise give a page's worth of bytes for each of its slots.
            let mut left = view.used();
            let mut entries = Vec::with_capacity(view.len());
            for record in view.records() {
                let record = record?;
                ensure_sound!(record.size() <= left, "the records of page {id} overlap");
                left -= record.size();
                entries.push(Entry::taken(record, (view.role() != Role::Routing).then_some(id)));
            }
            view.clear();
            Ok((entries, view.role()))
        })?;
        if role != Role::Routing {
            self.tell_of_slots(|filter, upkeep| filter.drained(upkeep, id, &mut entries))?;
        }
        Ok(entries)
    }

    /// Ends an entry that goes into no bucket: a removed object, or a copy that is no longer needed.
    pub fn discard(&mut self, entry: Entry) -> Result<()> {
        if let Owned::Overflow(mut chain) = entry.body {
            self.account(-(chain.page_count(&self.store.pager) as i64), -i64::from(chain.len));
            chain.write(&[], &mut self.store.pager, Class::Data, &self.operation.tally)?;
        }
        Ok(())
    }

    /// A [`RecordKind::Copy`] of an object, with no `aux` and with pages of its own if it needs any.
    pub fn copy(&mut self, id: u64, body: Body<'_>) -> Result<Entry> {
        let bytes = self.read().load(body)?.into_owned();
        Ok(self.new_entry(id, bytes)?.into_copy())
    }

    /// Makes sure that the entry has its sketch, if the index has a sketcher.
    pub fn sketch(&self, entry: &mut Entry) -> Result<()> {
        if let (None, Some(sketcher)) = (&entry.sketch, self.read().sketcher()) {
            entry.sketch =
                Some(sketcher.sketch(&self.operation.space, &self.read().load(entry.body())?)?);
        }
        Ok(())
    }

    /// A bucket with objects close to this one, if any bucket has sketches.
    pub fn bucket_near(&self, entry: &mut Entry) -> Result<Option<PageId>> {
        self.sketch(entry)?;
        self.filters.boxes.bucket_near(self.read(), entry)
    }

    /// The default of [`Algorithm::repack`](super::algorithm::Algorithm::repack).
    pub fn repack_sketches(&mut self, buckets: &[PageId]) -> Result<()> {
        let reblock = |&page| self.change_boxes(|boxes, upkeep| boxes.reblock(upkeep, page));
        buckets.iter().try_for_each(reblock)
    }

    /// Every bucket that holds objects or may, found by reading the whole file.
    pub fn all_buckets(&self) -> Result<Vec<PageId>> {
        let mut buckets = Vec::new();
        for id in (1..self.store.pager.page_count()).filter_map(PageId::new) {
            let role =
                Role::of(&self.store.pager.read(id, Class::Upkeep, &self.operation.tally)?);
            buckets.extend(role.is_some_and(|role| role != Role::Routing).then_some(id));
        }
        Ok(buckets)
    }

    /// Makes an entry of an encoded object, in a chain if it is too large for a bucket.
    pub(super) fn new_entry(&mut self, id: u64, bytes: Vec<u8>) -> Result<Entry> {
        let body = match self.body_for(&bytes)? {
            Body::Inline(_) => Owned::Inline(bytes),
            Body::Overflow(chain) => Owned::Overflow(chain),
        };
        Ok(Entry { aux: Vec::new(), id, body, kind: RecordKind::Object, sketch: None, home: None })
    }

    /// The object itself, or a new chain that holds it.
    #[inline]
    pub(super) fn body_for<'b>(&mut self, bytes: &'b [u8]) -> Result<Body<'b>> {
        if bytes.len() <= self.store.inline_limit.max(Body::REFERENCE) {
            return Ok(Body::Inline(bytes));
        }
        let mut chain = Chain::default();
        chain.write(bytes, &mut self.store.pager, Class::Data, &self.operation.tally)?;
        self.account(chain.page_count(&self.store.pager) as i64, chain.len.into());
        Ok(Body::Overflow(chain))
    }

    fn register(&mut self, page: PageId, entry: &Entry) -> Result<()> {
        let is_listed = entry.kind == RecordKind::Object && !self.store.note_unlisted(page, true);
        if is_listed && entry.home != Some(page) {
            self.store.directory.set(
                entry.id,
                Some(page),
                &mut self.store.pager,
                &self.operation.tally,
            )?;
        }
        Ok(())
    }

    fn view(&mut self, id: PageId) -> Result<View<&mut [u8]>> {
        let (pager, tally) = (&mut self.store.pager, &self.operation.tally);
        let class = Role::of(&pager.read(id, Class::Data, tally)?).map_or(Class::Data, Role::class);
        if class == Class::Data {
            self.operation.change(id);
        }
        View::new(id, pager.write(id, class, tally)?)
    }

    fn edit<T>(
        &mut self,
        id: PageId,
        change: impl FnOnce(&mut View<&mut [u8]>) -> Result<T>,
    ) -> Result<T> {
        let mut view = self.view(id)?;
        let before = view.used() as i64;
        let result = change(&mut view)?;
        let grown = view.used() as i64 - before;
        self.account(0, grown);
        Ok(result)
    }

    fn account(&mut self, pages: i64, bytes: i64) {
        let header = &mut self.store.header;
        header.index_pages = header.index_pages.wrapping_add_signed(pages);
        header.used_bytes = header.used_bytes.wrapping_add_signed(bytes);
    }

    /// The bytes that a bucket has for its head and its records.
    #[inline]
    pub fn capacity(&self) -> usize {
        bucket::capacity(self.store.pager.payload_size())
    }
}
