//! Adding one entry to a tree, and taking one out.

use std::collections::BTreeSet;

use metric_core::{Error, Result, internal::ensure_sound};

use super::{
    node::{Node, link, separator},
    tree::Tree,
};
use crate::block::{Class, PageId, Pager, Tally};

/// A page on the way to an entry, and the place in it that was taken.
struct Step {
    page: PageId,
    index: usize,
    count: usize,
}

impl Tree {
    /// The way from the root to where an entry belongs, and whether it is there.
    fn path(self, entry: &[u8], pager: &Pager, tally: &Tally) -> Result<(Vec<Step>, bool)> {
        let mut path = Vec::new();
        let mut next = self.root.map(|root| (root, None));
        while let Some((page, level)) = next {
            let node = Node::read(pager, page, level, tally)?;
            let index = node.find(entry)?;
            path.push(Step { page, index, count: node.count() });
            let Some(below) = node.level().checked_sub(1) else {
                return Ok((path, index < node.count() && node.item(index)? == entry));
            };
            next = Some((node.child(index)?, Some(below)));
        }
        Ok((path, false))
    }

    pub(super) fn insert(&mut self, entry: &[u8], pager: &mut Pager, tally: &Tally) -> Result<()> {
        let (path, is_there) = self.path(entry, pager, tally)?;
        ensure_sound!(!is_there, "an index on a field has an entry of a record that is not there");
        let appends = path.iter().all(|step| step.index + 1 >= step.count);
        let mut item = entry.to_vec();
        for (level, step) in path.iter().rev().enumerate() {
            let index = step.index + usize::from(level > 0);
            let mut node = Node(pager.write(step.page, Class::Upkeep, tally)?);
            if node.has_room_for(&item) {
                return node.insert(index, &item);
            }
            item = split(step.page, (index, &item), appends, pager, tally)?;
        }
        let mut root = Node::empty(path.len() as u8, pager);
        if let Some(old_root) = self.root {
            root.push(&link(old_root, &[]))?;
        }
        root.push(&item)?;
        self.root = Some(root.store(None, pager, tally)?);
        Ok(())
    }

    pub(super) fn remove(&mut self, entry: &[u8], pager: &mut Pager, tally: &Tally) -> Result<()> {
        let (path, is_there) = self.path(entry, pager, tally)?;
        ensure_sound!(is_there, "an index on a field lacks the entry of a record");
        for step in path.iter().rev() {
            if step.count > 1 {
                Node(pager.write(step.page, Class::Upkeep, tally)?).remove(step.index)?;
                return self.lower_root(pager, tally);
            }
            pager.free(step.page, tally)?;
        }
        self.root = None;
        Ok(())
    }

    /// A root with one child gives way to it.
    fn lower_root(&mut self, pager: &mut Pager, tally: &Tally) -> Result<()> {
        while let Some(root) = self.root {
            let node = Node::read(pager, root, None, tally)?;
            if node.level() == 0 || node.count() > 1 {
                break;
            }
            self.root = Some(node.child(0)?);
            drop(node);
            pager.free(root, tally)?;
        }
        Ok(())
    }

    /// Gives all the tree's pages back.
    pub(super) fn clear(&mut self, pager: &mut Pager, tally: &Tally) -> Result<()> {
        let mut pages = BTreeSet::new();
        self.check(pager, tally, &mut |page| {
            ensure_sound!(pages.insert(page), "page {page} is used twice");
            Ok(())
        })?;
        self.root = None;
        pages.into_iter().rev().try_for_each(|page| pager.free(page, tally))
    }
}

/// Divides a full page and a new item between it and a new page, and gives the link to that. Entries
/// that come in order, as times do, leave full pages behind them.
fn split(
    page: PageId,
    (index, item): (usize, &[u8]),
    appends: bool,
    pager: &mut Pager,
    tally: &Tally,
) -> Result<Vec<u8>> {
    let full = Node(Node::read(pager, page, None, tally)?.0.to_vec());
    let mut items = (0..full.count()).map(|at| full.item(at)).collect::<Result<Vec<_>>>()?;
    let overlapping = || Error::damaged(format!("page {page} is used twice"));
    items.insert(Some(index).filter(|&at| at <= items.len()).ok_or_else(overlapping)?, item);
    let mut lower = Node::empty(full.level(), pager);
    let mut upper = Node::empty(full.level(), pager);
    let mut left: usize = items.iter().map(|item| item.len()).sum();
    let enough = if appends && index == full.count() { item.len() } else { left / 2 };
    for (at, item) in items.iter().enumerate() {
        let stays = at == 0 || (left > enough && at + 1 < items.len());
        if stays {
            lower.push(item)?
        } else {
            upper.push(item)?
        }
        left -= item.len();
    }
    let between = separator(full.level(), items[lower.count() - 1], items[lower.count()]);
    lower.store(Some(page), pager, tally)?;
    Ok(link(upper.store(None, pager, tally)?, &between))
}
