//! The directory's lookups, and the changes that wait in memory.

use std::{
    collections::{BTreeMap, BTreeSet},
    mem,
};

use metric_core::{
    Result,
    internal::{Random, ensure_sound},
};

use super::{
    edit::Editor,
    node::{Change, Link, Node, capacity, merge},
};
use crate::{
    block::{PageId, Pager, Tally},
    store::{layout::page_number, page_set::UniquePages},
};

/// The changes that may wait: about 6 MiB.
const PENDING: usize = 200_000;

#[derive(Debug, Default)]
pub(crate) struct Directory {
    root: Option<PageId>,
    pending: BTreeMap<u64, Option<PageId>>,
}

impl Directory {
    pub(crate) fn at(root: u32) -> Self {
        Self { root: PageId::new(root), pending: BTreeMap::new() }
    }

    pub(crate) fn get(&self, key: u64, pager: &Pager, tally: &Tally) -> Result<Option<PageId>> {
        if let Some(&value) = self.pending.get(&key) {
            return Ok(value);
        }
        let Some(root) = self.root else { return Ok(None) };
        let mut node = Node::read(pager, root, None, tally)?;
        loop {
            let (found, page) = node.link(node.find(key))?;
            if node.level == 0 {
                return Ok((found == key).then_some(page));
            }
            node = Node::read(pager, page, Some(node.level - 1), tally)?;
        }
    }

    /// The stored entry with the greatest key that is not above `key`, or else the first, and the key
    /// of the entry after it. Waiting changes are not looked at.
    #[inline]
    pub(crate) fn stored_range_of(
        &self,
        key: u64,
        pager: &Pager,
        tally: &Tally,
    ) -> Result<(Option<Link>, Option<u64>)> {
        let Some(root) = self.root else { return Ok((None, None)) };
        let mut node = Node::read(pager, root, None, tally)?;
        let mut next = None;
        loop {
            let index = node.find(key);
            if index + 1 < node.count {
                next = Some(node.link(index + 1)?.0);
            }
            let link = node.link(index)?;
            if node.level == 0 {
                ensure_sound!(
                    next.is_none_or(|next| next > key),
                    "the directory's keys are out of order"
                );
                return Ok((Some(link), next));
            }
            node = Node::read(pager, link.1, Some(node.level - 1), tally)?;
        }
    }

    pub(crate) fn set(
        &mut self,
        key: u64,
        value: Option<PageId>,
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<()> {
        self.pending.insert(key, value);
        if self.pending.len() >= PENDING {
            self.flush(pager, tally)?;
        }
        Ok(())
    }

    /// Some of the entries from `from` on, in order, and where to go on from if there may be more.
    pub(crate) fn batch(
        &self,
        from: u64,
        pager: &Pager,
        tally: &Tally,
    ) -> Result<(Vec<Link>, Option<u64>)> {
        let (mut stored, mut next) = (Vec::new(), None);
        let mut below = self.root.map(|root| (root, None));
        while let Some((id, level)) = below.take() {
            let node = Node::read(pager, id, level, tally)?;
            if node.level == 0 {
                stored = node.links()?;
            } else {
                let index = node.find(from);
                if index + 1 < node.count {
                    next = Some(node.link(index + 1)?.0);
                }
                below = Some((node.link(index)?.1, Some(node.level - 1)));
            }
        }
        ensure_sound!(next.is_none_or(|next| next > from), "the directory's keys are out of order");
        let before = |key: u64, end: Option<u64>| end.is_none_or(|end| key < end);
        let pending = self.pending.range(from..).take_while(|&(&key, _)| before(key, next));
        let mut changes: Vec<Change> =
            pending.take(4097).map(|(&key, &value)| (key, value)).collect();
        if changes.len() > 4096 {
            next = changes.pop().map(|(key, _)| key);
        }
        stored.retain(|&(key, _)| key >= from && before(key, next));
        Ok((merge(stored, &changes), next))
    }

    /// Calls `visit` with every entry, in order.
    pub(crate) fn for_each(
        &self,
        pager: &Pager,
        tally: &Tally,
        mut visit: impl FnMut(u64, PageId) -> Result<()>,
    ) -> Result<()> {
        let mut from = Some(0);
        while let Some(start) = from {
            let (links, next) = self.batch(start, pager, tally)?;
            links.into_iter().try_for_each(|(key, page)| visit(key, page))?;
            from = next;
        }
        Ok(())
    }

    /// The highest key, looking in ever longer stretches below `ceiling`.
    pub(crate) fn last(&self, ceiling: u64, pager: &Pager, tally: &Tally) -> Result<Option<u64>> {
        for doubling in 0..=u64::BITS {
            let start =
                1u64.checked_shl(doubling).map_or(0, |stretch| ceiling.saturating_sub(stretch));
            let (mut from, mut last) = (Some(start), None);
            while let Some(start) = from {
                let (links, next) = self.batch(start, pager, tally)?;
                (from, last) = (next, links.last().map(|&(key, _)| key).or(last));
            }
            if last.is_some() || start == 0 {
                return Ok(last);
            }
        }
        Ok(None)
    }

    /// Applies the waiting changes, and gives the number of the root page.
    pub(crate) fn flush(&mut self, pager: &mut Pager, tally: &Tally) -> Result<u32> {
        let changes: Vec<Change> = mem::take(&mut self.pending).into_iter().collect();
        self.apply(&changes, pager, tally)?;
        Ok(page_number(self.root))
    }

    /// Applies changes that are in order, and to keys that have none waiting.
    pub(crate) fn apply(
        &mut self,
        changes: &[Change],
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<()> {
        if !changes.is_empty() {
            self.root = Editor { pager, tally }.update(self.root, changes)?;
        }
        Ok(())
    }

    /// Up to `count` different stored entries, each as likely as any other.
    ///
    /// Below the root, a descent picks one of the places that a page has for links, and starts again
    /// if that is vacant. So the entries of a page that is nearly empty are not preferred.
    pub(crate) fn draw(
        &self,
        count: usize,
        random: &mut Random,
        pager: &Pager,
        tally: &Tally,
    ) -> Result<Vec<Link>> {
        const ATTEMPTS_EACH: usize = 256;
        let Some(root) = self.root else { return Ok(Vec::new()) };
        let mut drawn = BTreeSet::new();
        for _ in 0..count * ATTEMPTS_EACH {
            let mut node = Node::read(pager, root, None, tally)?;
            let mut place = random.below(node.count);
            while place < node.count && node.level > 0 {
                node = Node::read(pager, node.link(place)?.1, Some(node.level - 1), tally)?;
                place = random.below(capacity(pager));
            }
            if place < node.count && drawn.insert(node.link(place)?) && drawn.len() == count {
                break;
            }
        }
        Ok(drawn.into_iter().collect())
    }

    /// Gives all its pages back.
    pub(crate) fn free(self, pager: &mut Pager, tally: &Tally) -> Result<()> {
        let mut pages = UniquePages::default();
        self.pages(pager, tally, |page| pages.add(page))?;
        pages.free(pager, tally)
    }

    /// Calls `visit` with each page of the tree, and verifies the order of the keys. `visit` must
    /// refuse a page that comes twice.
    pub(crate) fn pages(
        &self,
        pager: &Pager,
        tally: &Tally,
        mut visit: impl FnMut(PageId) -> Result<()>,
    ) -> Result<()> {
        let mut pending: Vec<_> =
            self.root.map(|root| (root, None, None, None)).into_iter().collect();
        while let Some((id, level, least, end)) = pending.pop() {
            visit(id)?;
            let node = Node::read(pager, id, level, tally)?;
            let links = node.links()?;
            let ordered = links.is_sorted_by(|a, b| a.0 < b.0)
                && least.is_none_or(|least| links[0].0 == least)
                && end.is_none_or(|end| links[links.len() - 1].0 < end);
            ensure_sound!(ordered, "the keys of directory page {id} are out of order");
            for (index, &(key, child)) in links.iter().enumerate().filter(|_| node.level > 0) {
                pending.push((
                    child,
                    Some(node.level - 1),
                    Some(key),
                    links.get(index + 1).map(|link| link.0).or(end),
                ));
            }
        }
        Ok(())
    }
}
