//! The sketch filter: the sketches of every bucket, under a tree of boxes.
//!
//! A bucket's sketches lie in *blocks* of up to [`Layout::block_rows`] that are close together.
//! The leaves of the tree hold whole blocks, each with its box; the nodes above hold the
//! boxes of their children. So a search reads a bucket only if one of its sketches passes, and the
//! tree serves every kind of index, whatever decides which objects share a bucket.

mod candidates;
mod check;
mod edit;
mod layout;
mod locate;
mod node;
mod pack;
mod sweep;
mod tree;

use metric_core::{Error, Result, internal::sketch::Sketcher};

pub(super) use self::{edit::Editor, layout::Layout};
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

/// A block is known by its bucket and its *part*: a number from 0 up, without gaps.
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
    #[inline(always)]
    fn node<'p>(
        &self,
        id: PageId,
        level: Option<u8>,
        pager: &'p Pager,
        tally: &Tally,
    ) -> Result<Node<Page<'p>>> {
        Node::new(id, pager.read(id, Class::Upkeep, tally)?, &self.layout, level)
    }
}
