//! A page of the directory.

use metric_core::{Result, internal::ensure_sound};

use crate::{
    block::{Class, Page, PageId, Pager, Tally},
    store::layout::{Kind, get_page, get_u16, get_u64, set_u16, set_u32, set_u64},
};

/// Levels fall by one toward the leaves, which bounds every descent.
const LEVEL: usize = 1;
const COUNT: usize = 2;
const LINKS: usize = 8;
const LINK: usize = 12;
const MAX_LEVEL: u8 = 24;

/// In a leaf, a key and its value; above, a child and its least key.
pub(crate) type Link = (u64, PageId);

/// A key with its new value, or with none if it is removed.
pub(crate) type Change = (u64, Option<PageId>);

pub(super) struct Node<'a> {
    page: Page<'a>,
    pub(super) level: u8,
    pub(super) count: usize,
}

impl<'a> Node<'a> {
    pub(super) fn read(
        pager: &'a Pager,
        id: PageId,
        level: Option<u8>,
        tally: &Tally,
    ) -> Result<Self> {
        let page = pager.read(id, Class::Upkeep, tally)?;
        Kind::Directory.expect(id, &page)?;
        let (found, count) = (page[LEVEL], get_u16(&page, COUNT));
        let sound = found <= MAX_LEVEL && level.is_none_or(|level| level == found);
        ensure_sound!(
            sound && (1..=capacity(pager)).contains(&count),
            "directory page {id} is malformed"
        );
        Ok(Self { page, level: found, count })
    }

    pub(super) fn link(&self, index: usize) -> Result<Link> {
        let at = LINKS + index * LINK;
        Ok((get_u64(&self.page, at), get_page(&self.page, at + 8)?))
    }

    pub(super) fn links(&self) -> Result<Vec<Link>> {
        (0..self.count).map(|index| self.link(index)).collect()
    }

    /// The last link whose key is not above `key`, or the first.
    pub(super) fn find(&self, key: u64) -> usize {
        let links = &self.page[LINKS..].as_chunks::<LINK>().0[..self.count];
        // Ids mostly have no gaps, and one guess waits for memory less than a binary search.
        let guess = links.first().map_or(0, |first| key.wrapping_sub(get_u64(first, 0)) as usize);
        if links.get(guess).is_some_and(|link| get_u64(link, 0) == key) {
            return guess;
        }
        links.partition_point(|link| get_u64(link, 0) <= key).saturating_sub(1)
    }
}

pub(super) fn capacity(pager: &Pager) -> usize {
    (pager.payload_size() - LINKS) / LINK
}

pub(super) fn image(level: u8, links: &[Link], pager: &Pager) -> Vec<u8> {
    let mut image = vec![0; pager.payload_size()];
    (image[0], image[LEVEL]) = (Kind::Directory as u8, level);
    set_u16(&mut image, COUNT, links.len());
    for (&(key, page), out) in links.iter().zip(image[LINKS..].chunks_exact_mut(LINK)) {
        set_u64(out, 0, key);
        set_u32(out, 8, page.get());
    }
    image
}

/// Applies sorted changes to sorted links.
pub(super) fn merge(stored: Vec<Link>, changes: &[Change]) -> Vec<Link> {
    let mut merged = Vec::with_capacity(stored.len() + changes.len());
    let mut stored = stored.into_iter().peekable();
    for &(key, value) in changes {
        while let Some(link) = stored.next_if(|link| link.0 <= key) {
            merged.extend((link.0 < key).then_some(link));
        }
        merged.extend(value.map(|page| (key, page)));
    }
    merged.extend(stored);
    merged
}
