//! The one page layout that every index keeps its objects in.
//!
//! After eight bytes of its own, a bucket has a head of the algorithm's choosing and then a slot
//! per record. Records are packed at the end of the page without gaps, and free bytes are zero.

use std::ops::{Deref, Range};

use metric_core::{
    Error, Result,
    internal::{Run, copy_short, ensure_sound, prefetch},
};

use super::{
    chain::Chain,
    layout::{Kind, get_u16, get_u32, get_u64, set_u16, set_u32, set_u64},
    record::{Body, RECORD_OVERHEAD, Record, RecordKind},
};
use crate::block::{Class, Page, PageId};

const COUNT: usize = 2;
const HEAD_LEN: usize = 4;
const HEAP: usize = 6;
const HEAD: usize = 8;

/// A record's offset and length.
const SLOT: usize = 4;

/// A record starts with its id, and a word of two flags and the length of its `aux`.
const WORD: usize = 8;
const AUX: usize = 10;
const OVERFLOW: usize = 1 << 15;
const COPY: usize = 1 << 14;

/// The most bytes that an algorithm may keep beside one object.
const MAX_AUX: usize = COPY - 1;

const _: () = assert!(RECORD_OVERHEAD == SLOT + AUX);

/// The bytes of a page's payload that are left for the head and the records.
pub(crate) fn capacity(payload: usize) -> usize {
    payload - HEAD
}

/// Starts fetching what it takes to find a record, if the bucket has no head or a short one.
#[inline]
pub(crate) fn prefetch_slot(page: &[u8], slot: usize) {
    prefetch(&page[..1]);
    prefetch(page.get(HEAD + slot * SLOT..=HEAD + slot * SLOT).unwrap_or_default());
}

/// The bytes of the record in a slot, for the processor to fetch before they are parsed.
#[inline(always)]
pub(crate) fn record_bytes(id: PageId, page: &[u8], slot: usize) -> Result<&[u8]> {
    Ok(&page[View::new(id, page)?.extent(slot)?])
}

/// Reads what [`record_bytes`] gave.
#[inline(always)]
pub(crate) fn parse(page: PageId, bytes: &[u8]) -> Result<Record<'_>> {
    let word = get_u16(bytes, WORD);
    let (aux, stored) =
        bytes[AUX..].split_at_checked(word & MAX_AUX).ok_or_else(|| malformed(page))?;
    let body = match (word & OVERFLOW, stored.len()) {
        (0, _) => Body::Inline(stored),
        (_, Body::REFERENCE) => {
            Body::Overflow(Chain { first: get_u32(stored, 0), len: get_u32(stored, 4) })
        }
        _ => return Err(malformed(page)),
    };
    let kind = if word & COPY == 0 { RecordKind::Object } else { RecordKind::Copy };
    Ok(Record { id: get_u64(bytes, 0), aux, body, kind })
}

/// What a bucket is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It holds objects, which the directory and the sketch filter follow.
    Objects,
    /// The same, for objects that a paper keeps in memory: its page counts as upkeep.
    Buffer,
    /// It holds only copies, and has no sketches.
    Routing,
}

impl Role {
    pub(crate) fn class(self) -> Class {
        if self == Self::Buffer { Class::Upkeep } else { Class::Data }
    }

    #[inline]
    pub(crate) fn of(page: &[u8]) -> Option<Self> {
        [Self::Objects, Self::Routing, Self::Buffer]
            .into_iter()
            .find(|role| role.kind() as u8 == page[0])
    }

    #[inline]
    fn kind(self) -> Kind {
        match self {
            Self::Objects => Kind::Objects,
            Self::Buffer => Kind::Buffer,
            Self::Routing => Kind::Routing,
        }
    }
}

/// A page of records, read in place. The order of its slots may change with any change of the index.
#[derive(Clone, Debug)]
pub struct Bucket<'a>(pub(crate) View<Page<'a>>);

impl<'a> Deref for Bucket<'a> {
    type Target = View<Page<'a>>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// The methods of a [`Bucket`], over any bytes.
#[derive(Clone, Debug)]
pub struct View<B> {
    page: B,
    id: PageId,
    role: Role,
    count: usize,
    /// Where the slots start, and where the records do.
    slots: usize,
    heap: usize,
}

impl<B: Deref<Target = [u8]>> View<B> {
    #[inline(always)]
    pub(crate) fn new(id: PageId, page: B) -> Result<Self> {
        let (count, slots, heap) =
            (get_u16(&page, COUNT), HEAD + get_u16(&page, HEAD_LEN), get_u16(&page, HEAP));
        match Role::of(&page) {
            Some(role) if slots + count * SLOT <= heap && heap <= page.len() => {
                Ok(Self { page, id, role, count, slots, heap })
            }
            _ => Err(malformed(id)),
        }
    }

    /// Its page.
    #[inline]
    pub fn id(&self) -> PageId {
        self.id
    }

    /// What it is for.
    #[inline]
    pub fn role(&self) -> Role {
        self.role
    }

    /// The number of records.
    #[inline]
    pub fn len(&self) -> usize {
        self.count
    }

    /// Whether it has no records.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// What the algorithm keeps for the bucket as a whole.
    #[inline]
    pub fn head(&self) -> &[u8] {
        &self.page[HEAD..self.slots]
    }

    /// The bytes that more records, or a longer head, can take.
    #[inline]
    pub fn free(&self) -> usize {
        self.heap - self.slots - self.count * SLOT
    }

    /// The bytes that the head and the records take.
    #[inline]
    pub fn used(&self) -> usize {
        capacity(self.page.len()) - self.free()
    }

    #[inline(always)]
    fn extent(&self, slot: usize) -> Result<Range<usize>> {
        if slot < self.count {
            let at = self.slots + slot * SLOT;
            let (start, len) = (get_u16(&self.page, at), get_u16(&self.page, at + 2));
            if start >= self.heap && len >= AUX && start + len <= self.page.len() {
                return Ok(start..start + len);
            }
        }
        Err(malformed(self.id))
    }

    /// The record in a slot.
    #[inline(always)]
    pub fn record(&self, slot: usize) -> Result<Record<'_>> {
        parse(self.id, &self.page[self.extent(slot)?])
    }

    /// Every record, by slot.
    #[inline]
    pub fn records(&self) -> impl ExactSizeIterator<Item = Result<Record<'_>>> {
        (0..self.count).map(|slot| self.record(slot))
    }

    /// The bucket's objects as one array, if every record is an object of `size` bytes and no more.
    ///
    /// The caller knows that no object is shorter, and that none lies in a chain. The records fill
    /// the heap without gaps, so if their total is the least possible, each has the least length.
    #[inline]
    pub(crate) fn as_run(&self, size: usize) -> Option<Run<'_>> {
        let stride = AUX + size;
        if self.count == 0 || self.page.len() - self.heap != self.count * stride {
            return None;
        }
        Some(Run { bytes: &self.page[self.heap + AUX..], size, stride, count: self.count })
    }

    /// The record at a place in [`as_run`](Self::as_run), which is not its slot.
    #[inline]
    pub(crate) fn record_of_run(&self, size: usize, at: usize) -> Result<Record<'_>> {
        parse(self.id, &self.page[self.heap + at * (AUX + size)..][..AUX + size])
    }

    /// Starts fetching what [`slot_of`](Self::slot_of) reads.
    #[inline]
    pub(crate) fn prefetch_ids(&self) {
        for extent in (0..self.count).filter_map(|slot| self.extent(slot).ok()) {
            prefetch(&self.page[extent][..1]);
        }
    }

    /// The slot of the object with this id, which the directory says is here.
    pub fn slot_of(&self, id: u64) -> Result<usize> {
        for slot in 0..self.count {
            if get_u64(&self.page[self.extent(slot)?], 0) == id
                && self.record(slot)?.kind == RecordKind::Object
            {
                return Ok(slot);
            }
        }
        Err(Error::damaged(format!(
            "the directory puts object {id} on page {}, where it is not",
            self.id
        )))
    }

    /// Verifies that the records fill their part of the page without overlapping.
    pub(crate) fn check(&self) -> Result<()> {
        let mut extents =
            (0..self.count).map(|slot| self.extent(slot)).collect::<Result<Vec<_>>>()?;
        extents.sort_unstable_by_key(|extent| extent.start);
        let end = extents
            .iter()
            .try_fold(self.heap, |end, extent| (extent.start == end).then_some(extent.end));
        ensure_sound!(
            end == Some(self.page.len()),
            "the records of page {} overlap or leave gaps",
            self.id
        );
        Ok(())
    }
}

impl<'a> View<&'a mut [u8]> {
    /// Makes a zeroed page an empty bucket without a head.
    pub(crate) fn format(id: PageId, page: &'a mut [u8], role: Role) -> Self {
        page[0] = role.kind() as u8;
        let mut view = Self { heap: page.len(), page, id, role, count: 0, slots: HEAD };
        view.store();
        view
    }

    fn store(&mut self) {
        set_u16(self.page, COUNT, self.count);
        set_u16(self.page, HEAD_LEN, self.slots - HEAD);
        set_u16(self.page, HEAP, self.heap);
    }

    /// An algorithm measures before it adds, so only wrong sizes in a page can lead here.
    fn require(&self, bytes: usize) -> Result<()> {
        ensure_sound!(bytes <= self.free(), "page {} has no room for {bytes} more bytes", self.id);
        Ok(())
    }

    pub(crate) fn set_head(&mut self, head: &[u8]) -> Result<()> {
        let (old, new) = (self.slots..self.slots + self.count * SLOT, HEAD + head.len());
        self.require(new.saturating_sub(old.start))?;
        if new != old.start {
            self.page.copy_within(old.clone(), new);
            self.page[(new + old.len()).min(old.end)..old.end].fill(0);
        }
        self.page[HEAD..new].copy_from_slice(head);
        self.slots = new;
        self.store();
        Ok(())
    }

    pub(crate) fn into_head(self) -> &'a mut [u8] {
        &mut self.page[HEAD..self.slots]
    }

    pub(crate) fn into_aux(self, slot: usize) -> Result<&'a mut [u8]> {
        let (start, len) = (self.extent(slot)?.start + AUX, self.record(slot)?.aux.len());
        Ok(&mut self.page[start..start + len])
    }

    #[inline]
    pub(crate) fn push(&mut self, record: Record<'_>) -> Result<()> {
        self.require(record.size())?;
        ensure_sound!(record.aux.len() <= MAX_AUX, "a record of page {} is malformed", self.id);
        let (len, at) = (record.size() - SLOT, self.slots + self.count * SLOT);
        (self.heap, self.count) = (self.heap - len, self.count + 1);
        set_u16(self.page, at, self.heap);
        set_u16(self.page, at + 2, len);

        let bytes = &mut self.page[self.heap..self.heap + len];
        let mut word = record.aux.len() | if record.kind == RecordKind::Copy { COPY } else { 0 };
        let (aux, stored) = bytes[AUX..].split_at_mut(record.aux.len());
        copy_short(aux, record.aux);
        match record.body {
            Body::Inline(object) => copy_short(stored, object),
            Body::Overflow(chain) => {
                set_u32(stored, 0, chain.first);
                set_u32(stored, 4, chain.len);
                word |= OVERFLOW;
            }
        }
        set_u64(bytes, 0, record.id);
        set_u16(bytes, WORD, word);
        self.store();
        Ok(())
    }

    /// Erases a record. The last slot takes the place of its slot.
    pub(crate) fn swap_remove(&mut self, slot: usize) -> Result<()> {
        let gone = self.extent(slot)?;
        self.page.copy_within(self.heap..gone.start, self.heap + gone.len());
        self.page[self.heap..self.heap + gone.len()].fill(0);
        (self.heap, self.count) = (self.heap + gone.len(), self.count - 1);

        let slots = self.page[self.slots..][..(self.count + 1) * SLOT].as_chunks_mut::<SLOT>().0;
        slots[slot] = slots[self.count];
        slots[self.count] = [0; SLOT];
        for slot in &mut slots[..self.count] {
            // The offset is the low half.
            let word = u32::from_le_bytes(*slot);
            let moved = if word & 0xffff < gone.start as u32 { gone.len() as u32 } else { 0 };
            *slot = word.wrapping_add(moved).to_le_bytes();
        }
        self.store();
        Ok(())
    }

    pub(crate) fn clear(&mut self) {
        self.page[self.slots..].fill(0);
        (self.heap, self.count) = (self.page.len(), 0);
        self.store();
    }
}

#[cold]
fn malformed(id: PageId) -> Error {
    Error::damaged(format!("page {id} is not a well-formed bucket"))
}
