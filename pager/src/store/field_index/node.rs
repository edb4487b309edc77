//! A page of an index on a field.
//!
//! Its items lie end to end after the head, in order, and the page's last bytes say where each ends,
//! the first item last. In a leaf an item is an entry. Above, it is a child's page and a separator:
//! the child's entries are not below its separator, and are below the next. The first is not used.

use std::ops::Deref;

use metric_core::{Error, Result, internal::ensure_sound};

use crate::{
    block::{Class, Page, PageId, Pager, Tally},
    store::layout::{Kind, get_page, get_u16, set_u16},
};

const LEVEL: usize = 1;
const COUNT: usize = 2;
const ITEMS: usize = 4;
const END: usize = 2;
const CHILD: usize = 4;

/// Levels fall by one toward the leaves, which bounds every descent.
const MAX_LEVEL: u8 = 48;

#[derive(Debug)]
pub(super) struct Node<B>(pub(super) B);

impl<'p> Node<Page<'p>> {
    /// Reads a page, which must be on this level if one is given.
    pub(super) fn read(
        pager: &'p Pager,
        id: PageId,
        level: Option<u8>,
        tally: &Tally,
    ) -> Result<Self> {
        let node = Self(pager.read(id, Class::Upkeep, tally)?);
        Kind::FieldIndex.expect(id, &node.0)?;
        let room = node.0.len().checked_sub(END * node.count()).filter(|&room| room >= ITEMS);
        let fits = room.is_some_and(|room| (ITEMS..=room).contains(&node.start(node.count())));
        let is_on_level = node.level() <= MAX_LEVEL && level.is_none_or(|it| it == node.level());
        ensure_sound!(
            node.count() > 0 && fits && is_on_level,
            "page {id} of an index on a field is malformed"
        );
        Ok(node)
    }
}

impl<B: Deref<Target = [u8]>> Node<B> {
    pub(super) fn level(&self) -> u8 {
        self.0[LEVEL]
    }

    #[inline]
    pub(super) fn count(&self) -> usize {
        get_u16(&self.0, COUNT)
    }

    /// Where an item starts, which is where the one before it ends.
    #[inline]
    fn start(&self, index: usize) -> usize {
        if index == 0 { ITEMS } else { get_u16(&self.0, self.0.len() - END * index) }
    }

    #[inline]
    pub(super) fn item(&self, index: usize) -> Result<&[u8]> {
        let items = &self.0[..self.start(self.count())];
        let item = items.get(self.start(index)..self.start(index + 1));
        item.filter(|_| self.start(index) >= ITEMS).ok_or_else(malformed)
    }

    /// A leaf's entry, or a child's separator.
    #[inline]
    pub(super) fn key(&self, index: usize) -> Result<&[u8]> {
        let item = self.item(index)?;
        if self.level() == 0 { Ok(item) } else { item.get(CHILD..).ok_or_else(malformed) }
    }

    pub(super) fn child(&self, index: usize) -> Result<PageId> {
        get_page(self.item(index)?.get(..CHILD).ok_or_else(malformed)?, 0)
    }

    /// In a leaf, the place of the first entry that is not below `key`. Above, the child that would
    /// hold `key`.
    pub(super) fn find(&self, key: &[u8]) -> Result<usize> {
        let is_inner = self.level() > 0;
        let mut places = usize::from(is_inner)..self.count();
        while !places.is_empty() {
            let middle = places.start.midpoint(places.end);
            let order = self.key(middle)?.cmp(key);
            if order.is_lt() || (is_inner && order.is_eq()) {
                places.start = middle + 1;
            } else {
                places.end = middle;
            }
        }
        Ok(places.start - usize::from(is_inner))
    }

    pub(super) fn has_room_for(&self, item: &[u8]) -> bool {
        self.start(self.count()) + item.len() + END * (self.count() + 1) <= self.0.len()
    }
}

impl Node<Vec<u8>> {
    pub(super) fn empty(level: u8, pager: &Pager) -> Self {
        let mut image = vec![0; pager.payload_size()];
        image[0] = Kind::FieldIndex as u8;
        image[LEVEL] = level;
        Self(image)
    }

    pub(super) fn push(&mut self, item: &[u8]) -> Result<()> {
        let count = self.count();
        Node(&mut self.0[..]).insert(count, item)
    }

    /// Writes it over a page, or to a new one.
    pub(super) fn store(
        &self,
        page: Option<PageId>,
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<PageId> {
        let page = page.map_or_else(|| pager.allocate(Class::Upkeep, tally), Ok)?;
        pager.write(page, Class::Upkeep, tally)?.copy_from_slice(&self.0);
        Ok(page)
    }
}

impl Node<&mut [u8]> {
    pub(super) fn insert(&mut self, index: usize, item: &[u8]) -> Result<()> {
        let count = self.count();
        let start = self.start(index);
        let used = self.start(count);
        if !self.has_room_for(item) || !(ITEMS..=used).contains(&start) {
            return Err(malformed());
        }
        self.0.copy_within(start..used, start + item.len());
        self.0[start..][..item.len()].copy_from_slice(item);
        for moved in (index..=count).rev() {
            self.set_end(moved, self.start(moved) + item.len());
        }
        set_u16(self.0, COUNT, count + 1);
        Ok(())
    }

    /// No byte of the item stays.
    pub(super) fn remove(&mut self, index: usize) -> Result<()> {
        let count = self.count();
        let length = self.item(index)?.len();
        let start = self.start(index);
        let used = self.start(count);
        self.0.copy_within(start + length..used, start);
        self.0[used - length..used].fill(0);
        for moved in index..count - 1 {
            self.set_end(moved, self.start(moved + 2).saturating_sub(length));
        }
        self.set_end(count - 1, 0);
        set_u16(self.0, COUNT, count - 1);
        Ok(())
    }

    fn set_end(&mut self, index: usize, end: usize) {
        set_u16(self.0, self.0.len() - END * (index + 1), end);
    }
}

/// The item that leads to a child.
pub(super) fn link(child: PageId, separator: &[u8]) -> Vec<u8> {
    [&child.get().to_le_bytes()[..], separator].concat()
}

/// The separator between two nodes of a level, from the last item of one and the first of the next.
pub(super) fn separator(level: u8, last: &[u8], first: &[u8]) -> Vec<u8> {
    if level > 0 {
        return first.get(CHILD..).unwrap_or_default().to_vec();
    }
    let common = last.iter().zip(first).take_while(|(a, b)| a == b).count();
    first.iter().copied().take(common + 1).collect()
}

#[cold]
fn malformed() -> Error {
    Error::damaged("a page of an index on a field has a malformed item")
}
