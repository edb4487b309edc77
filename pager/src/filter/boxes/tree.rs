//! What is held in memory of the tree of boxes.

use std::{collections::BTreeSet, sync::Arc};

use metric_core::{Error, Result, internal::sketch::Sketcher};

use super::{
    layout::Layout,
    node::{Item, Node},
    saved::SavedTree,
};
use crate::{
    block::{Class, Page, PageId, Pager, Tally},
    store::{directory::Directory, layout::page_number, page_set::UniquePages},
};

#[derive(Debug)]
pub(super) struct BoxTree {
    pub(super) sketcher: Arc<Sketcher>,
    pub(super) layout: Layout,
    pub(super) root: Option<PageId>,
    /// The leaf of each block, by [`key`].
    pub(super) leaves: Directory,
    /// Present while the tree or a part of it is being packed.
    pub(super) staging: Option<Staging>,
}

/// The blocks that wait for a leaf, and the leaves that wait for a parent.
#[derive(Debug, Default)]
pub(super) struct Staging {
    pub(super) blocks: Vec<Item>,
    pub(super) leaves: Vec<Item>,
    /// The parents of the earlier leaves of a new tree, if it has very many.
    pub(super) parents: Vec<Item>,
    /// Whether inserts are expected, which would otherwise soon cut every block and leaf in two.
    pub(super) leaves_room: bool,
    /// The leaves of the tree that have lost blocks meanwhile, and still have some.
    pub(super) thinned: BTreeSet<PageId>,
}

/// A block is known by its bucket and its *part*: a number from 0 up, without gaps.
pub(super) fn key(bucket: PageId, part: usize) -> u64 {
    u64::from(bucket.get()) << 16 | part as u64
}

impl BoxTree {
    pub(super) fn empty(sketcher: Arc<Sketcher>, layout: Layout) -> Self {
        Self { sketcher, layout, root: None, leaves: Directory::default(), staging: None }
    }

    pub(super) fn load(sketcher: Arc<Sketcher>, saved: SavedTree, pager: &Pager) -> Result<Self> {
        let layout = Layout::new(sketcher.width(), saved.block_rows as usize, pager.payload_size())
            .ok_or_else(|| Error::damaged("its blocks of sketches do not fit its pages"))?;
        let root = PageId::new(saved.root);
        Ok(Self { sketcher, layout, root, leaves: Directory::at(saved.directory), staging: None })
    }

    pub(super) fn save(&mut self, pager: &mut Pager, tally: &Tally) -> Result<SavedTree> {
        Ok(SavedTree {
            root: page_number(self.root),
            directory: self.leaves.flush(pager, tally)?,
            block_rows: self.layout.block_rows as u32,
        })
    }

    /// How much of a block's or a leaf's capacity to fill.
    pub(super) fn filled(&self, capacity: usize) -> usize {
        let leaves_room = self.staging.as_ref().is_some_and(|staging| staging.leaves_room);
        if leaves_room { capacity - capacity / 7 } else { capacity }
    }

    /// Whether it has sketches of this bucket.
    pub(super) fn has(&self, bucket: PageId, pager: &Pager, tally: &Tally) -> Result<bool> {
        Ok(self.leaves.get(key(bucket, 0), pager, tally)?.is_some())
    }

    /// Frees every page.
    pub(super) fn destroy(self, pager: &mut Pager, tally: &Tally) -> Result<()> {
        let mut pages = UniquePages::default();
        self.leaves.pages(pager, tally, |page| pages.add(page))?;
        self.walk(pager, tally, |node, _| pages.add(node.id))?;
        pages.free(pager, tally)
    }

    /// A node, which must be at `level` if that is known. Levels fall by one toward the leaves.
    #[inline(always)]
    pub(super) fn node<'p>(
        &self,
        id: PageId,
        level: Option<u8>,
        pager: &'p Pager,
        tally: &Tally,
    ) -> Result<Node<Page<'p>>> {
        Node::new(id, pager.read(id, Class::Upkeep, tally)?, &self.layout, level)
    }
}
