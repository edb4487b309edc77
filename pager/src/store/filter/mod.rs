//! The sketch filter: the sketches of every bucket, under a tree of boxes.
//!
//! A bucket's slots are taken in runs of [`Layout::block_rows`], and the sketches of one run are a
//! *block*. The leaves of the tree hold whole blocks, each with its box; the nodes above hold the
//! boxes of their children. So a search reads a bucket only if one of its sketches passes, and the
//! tree serves every kind of index, whatever decides which objects share a bucket.

mod candidates;
mod check;
mod edit;
mod node;
mod pack;
mod sweep;
mod tree;

use metric_core::{
    Error, Result,
    internal::sketch::{Hit, Sieve, Sketch, Sketcher, tile},
};

pub(super) use self::{edit::Editor, node::Layout};
use self::{node::Node, pack::Staging};
use super::{directory::Directory, header::Header, layout::page_number};
use crate::block::{Class, Page, PageId, Pager, Tally};

#[derive(Debug)]
pub(super) struct Filter {
    pub(super) sketcher: Sketcher,
    pub(super) layout: Layout,
    root: Option<PageId>,
    /// The leaf of each block, by [`key`].
    leaves: Directory,
    /// Present while the tree is being built in bulk.
    staging: Option<Staging>,
}

/// A block is known by its bucket and its place among that bucket's blocks.
fn key(bucket: PageId, part: usize) -> u64 {
    u64::from(bucket.get()) << 16 | part as u64
}

impl Filter {
    /// An empty filter that collects blocks until [`Editor::finish_staging`].
    pub(super) fn staged(sketcher: Sketcher, layout: Layout) -> Self {
        Self {
            sketcher,
            layout,
            root: None,
            leaves: Directory::default(),
            staging: Some(Staging::default()),
        }
    }

    pub(super) fn load(header: &Header, pager: &Pager, tally: &Tally) -> Result<Option<Self>> {
        if header.sketcher.len == 0 {
            return Ok(None);
        }
        let sketcher = Sketcher::from_bytes(&header.sketcher.read(pager, Class::Upkeep, tally)?)?;
        let layout =
            Layout::new(sketcher.width(), header.block_rows as usize, pager.payload_size())
                .ok_or_else(|| Error::damaged("its blocks of sketches do not fit its pages"))?;
        let (root, leaves) =
            (PageId::new(header.filter_root), Directory::at(header.filter_directory));
        Ok(Some(Self { sketcher, layout, root, leaves, staging: None }))
    }

    pub(super) fn save(
        filter: Option<&mut Self>,
        header: &mut Header,
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<()> {
        (header.filter_root, header.filter_directory, header.block_rows) = match filter {
            Some(filter) => (
                page_number(filter.root),
                filter.leaves.flush(pager, tally)?,
                filter.layout.block_rows as u32,
            ),
            None => (0, 0, 0),
        };
        Ok(())
    }

    /// Frees every page.
    pub(super) fn destroy(self, pager: &mut Pager, tally: &Tally) -> Result<()> {
        let mut pages = std::collections::BTreeSet::new();
        let mut collect = |page| {
            if pages.insert(page) {
                Ok(())
            } else {
                Err(Error::damaged(format!("page {page} is used twice")))
            }
        };
        self.leaves.pages(pager, tally, &mut collect)?;
        self.walk(pager, tally, |node, _| collect(node.id))?;
        pages.into_iter().rev().try_for_each(|page| pager.free(page, tally))
    }

    /// A node, which must be at `level` if that is known. Levels fall by one toward the leaves.
    #[inline]
    fn node<'p>(
        &self,
        id: PageId,
        level: Option<u8>,
        pager: &'p Pager,
        tally: &Tally,
    ) -> Result<Node<Page<'p>>> {
        Node::new(id, pager.read(id, Class::Upkeep, tally)?, &self.layout, level)
    }

    /// The leaf that holds a block and the block's place in it, if there is such a block.
    fn block<'p>(
        &self,
        bucket: PageId,
        part: usize,
        pager: &'p Pager,
        tally: &Tally,
    ) -> Result<Option<(Node<Page<'p>>, usize)>> {
        let Some(leaf) = self.leaves.get(key(bucket, part), pager, tally)? else { return Ok(None) };
        let leaf = self.node(leaf, Some(0), pager, tally)?;
        let index = leaf.position(bucket, part)?;
        Ok(Some((leaf, index)))
    }

    /// The leaf to which a sketch is closest, by a greedy descent. `step` sees each choice on the way.
    fn descend<'p>(
        &self,
        locator: &Sieve,
        pager: &'p Pager,
        tally: &Tally,
        mut step: impl FnMut(PageId, usize),
    ) -> Result<Option<Node<Page<'p>>>> {
        let Some(root) = self.root else { return Ok(None) };
        let mut node = self.node(root, None, pager, tally)?;
        while node.level > 0 {
            let index = self.closest(&node, locator);
            step(node.id, index);
            node = self.node(node.child(index)?.page, Some(node.level - 1), pager, tally)?;
        }
        Ok(Some(node))
    }

    /// The child whose box must grow least; of several that need not grow, the smallest.
    fn closest(&self, node: &Node<Page<'_>>, locator: &Sieve) -> usize {
        let mut hits = Vec::with_capacity(node.count);
        locator.boxes(node.boxes(), node.count, 0, &mut hits);
        if hits.len() > 1 {
            let extent = |hit: Hit| {
                Hit::new(self.sketcher.cells().extent(&node.bounds(hit.row())), hit.row())
            };
            hits.iter_mut().for_each(|hit| *hit = extent(*hit));
        } else if hits.is_empty() {
            locator.boxes(node.boxes(), node.count, u32::MAX, &mut hits);
        }
        hits.into_iter().min().map_or(0, Hit::row)
    }

    pub(super) fn bucket_near(
        &self,
        sketch: &Sketch,
        pager: &Pager,
        tally: &Tally,
    ) -> Result<Option<PageId>> {
        let locator = self.sketcher.locator(sketch);
        let leaf = self.descend(&locator, pager, tally, |_, _| ())?;
        leaf.map(|leaf| Ok(leaf.child(self.closest(&leaf, &locator))?.page)).transpose()
    }

    /// The sketches of a bucket, by slot.
    fn rows(&self, bucket: PageId, pager: &Pager, tally: &Tally) -> Result<Vec<Sketch>> {
        let (mut rows, mut part) = (Vec::new(), 0);
        // Only the last block of a bucket is not full.
        while rows.len() == part * self.layout.block_rows {
            let Some((leaf, index)) = self.block(bucket, part, pager, tally)? else { break };
            rows.extend(
                (0..leaf.child(index)?.rows)
                    .map(|row| tile::get(leaf.block(index), row, self.layout.width)),
            );
            part += 1;
        }
        Ok(rows)
    }
}
