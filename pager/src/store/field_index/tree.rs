//! Reading the tree of one field.

use std::ops::ControlFlow;

use metric_core::{
    Result,
    internal::{ensure_sound, field_index::Stretch},
};

use super::node::Node;
use crate::block::{Page, PageId, Pager, Tally};

/// A set of entries in order. An empty one has no page.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tree {
    pub(super) root: Option<PageId>,
}

#[derive(Clone, Copy)]
struct Pages<'p> {
    pager: &'p Pager,
    tally: &'p Tally,
}

type Visit<'v> = &'v mut dyn FnMut(&[u8]) -> Result<ControlFlow<()>>;

impl Tree {
    /// Gives `visit` the entries of a stretch, in order, until it breaks.
    pub(crate) fn walk(
        self,
        stretch: &Stretch,
        pager: &Pager,
        tally: &Tally,
        visit: Visit<'_>,
    ) -> Result<ControlFlow<()>> {
        let Some(root) = self.root else { return Ok(ControlFlow::Continue(())) };
        let root = Node::read(pager, root, None, tally)?;
        Pages { pager, tally }.walk(&root, stretch, &mut Vec::new(), visit)
    }

    /// About how many entries a stretch has, from the pages at its two ends.
    pub(crate) fn estimate(self, stretch: &Stretch, pager: &Pager, tally: &Tally) -> Result<f64> {
        let Some(root) = self.root else { return Ok(0.0) };
        let root = Node::read(pager, root, None, tally)?;
        Pages { pager, tally }.estimate(&root, Some(&stretch.start), Some(&stretch.end))
    }

    pub(super) fn contains(self, entry: &[u8], pager: &Pager, tally: &Tally) -> Result<bool> {
        let only = Stretch { start: entry.to_vec(), end: [entry, &[0]].concat() };
        Ok(self.walk(&only, pager, tally, &mut |_| Ok(ControlFlow::Break(())))?.is_break())
    }

    /// Calls `own` with each page, verifies the order, and gives the number of entries. `own` must
    /// refuse a page that comes twice.
    pub(super) fn check(
        self,
        pager: &Pager,
        tally: &Tally,
        own: &mut dyn FnMut(PageId) -> Result<()>,
    ) -> Result<u64> {
        let pages = Pages { pager, tally };
        self.root.map_or(Ok(0), |root| pages.check(root, None, (&[], None), own))
    }
}

impl<'p> Pages<'p> {
    fn child(self, node: &Node<Page<'_>>, index: usize) -> Result<Node<Page<'p>>> {
        Node::read(self.pager, node.child(index)?, Some(node.level() - 1), self.tally)
    }

    /// `previous` is the first entry of the leaf before. Those must rise, which ends a walk through
    /// damaged pages that lead to one leaf again and again.
    fn walk(
        self,
        node: &Node<Page<'_>>,
        stretch: &Stretch,
        previous: &mut Vec<u8>,
        visit: Visit<'_>,
    ) -> Result<ControlFlow<()>> {
        let is_leaf = node.level() == 0;
        if is_leaf {
            ensure_sound!(**previous < *node.key(0)?, "an index on a field is out of order");
            node.key(0)?.clone_into(previous);
        }
        for index in node.find(&stretch.start)?..node.find(&stretch.end)? + usize::from(!is_leaf) {
            let flow = if is_leaf {
                visit(node.item(index)?)?
            } else {
                self.walk(&self.child(node, index)?, stretch, previous, visit)?
            };
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// The children between the two ends count as one of them does.
    fn estimate(
        self,
        node: &Node<Page<'_>>,
        start: Option<&[u8]>,
        end: Option<&[u8]>,
    ) -> Result<f64> {
        let first = start.map(|start| node.find(start)).transpose()?;
        let last = end.map(|end| node.find(end)).transpose()?;
        if node.level() == 0 {
            return Ok(last.unwrap_or(node.count()).saturating_sub(first.unwrap_or(0)) as f64);
        }
        let within = |index, start, end| self.estimate(&self.child(node, index)?, start, end);
        if let Some(only) = first.filter(|_| first == last) {
            return within(only, start, end);
        }
        let between = first.map_or(0, |first| first + 1)..last.unwrap_or(node.count());
        let mut entries = first.map_or(Ok(0.0), |first| within(first, start, None))?;
        entries += last.map_or(Ok(0.0), |last| within(last, None, end))?;
        if !between.is_empty() {
            let middle = between.start.midpoint(between.end - 1);
            entries += between.len() as f64 * within(middle, None, None)?;
        }
        Ok(entries)
    }

    fn check(
        self,
        page: PageId,
        level: Option<u8>,
        (least, end): (&[u8], Option<&[u8]>),
        own: &mut dyn FnMut(PageId) -> Result<()>,
    ) -> Result<u64> {
        own(page)?;
        let node = Node::read(self.pager, page, level, self.tally)?;
        let unused = usize::from(node.level() > 0);
        let keys = (unused..node.count()).map(|at| node.key(at)).collect::<Result<Vec<_>>>()?;
        let is_ordered = keys.is_sorted_by(|a, b| a < b)
            && keys.first().is_none_or(|first| *first >= least)
            && keys.last().zip(end).is_none_or(|(last, end)| *last < end);
        ensure_sound!(is_ordered, "page {page} of an index on a field is out of order");
        let Some(below) = node.level().checked_sub(1) else { return Ok(keys.len() as u64) };
        let mut entries = 0;
        for index in 0..node.count() {
            let least = index.checked_sub(1).map_or(least, |at| keys[at]);
            let bounds = (least, keys.get(index).copied().or(end));
            entries += self.check(node.child(index)?, Some(below), bounds, own)?;
        }
        Ok(entries)
    }
}
