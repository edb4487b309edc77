//! Making the blocks of a new bucket on any thread, before the bucket has a page.

use std::sync::Arc;

use metric_core::{
    Result,
    internal::sketch::{Sketch, Sketcher},
};

use super::{edit::Editor, layout::Layout, node::Item};
use crate::block::PageId;

#[derive(Debug)]
pub(crate) struct BlockMaker {
    pub(crate) sketcher: Arc<Sketcher>,
    pub(super) layout: Layout,
}

/// The blocks of one bucket.
#[derive(Debug)]
pub(crate) struct Blocks(Vec<Item>);

impl BlockMaker {
    /// Puts a bucket's members in the order of their slots, and gives their blocks.
    pub(crate) fn blocks<'s>(
        &self,
        members: &mut [u32],
        sketch: impl Fn(u32) -> &'s Sketch + Copy,
    ) -> Blocks {
        let sizes = self.sketcher.blocks(members, sketch, self.layout.block_rows);
        let rows: Vec<_> = members.iter().map(|&member| sketch(member)).enumerate().collect();
        let mut rest = &rows[..];
        let block = |(part, size)| {
            let own;
            (own, rest) = rest.split_at(size);
            Item::block((PageId::FIRST, part), own, &self.layout, self.sketcher.cells())
        };
        Blocks(sizes.into_iter().enumerate().map(block).collect())
    }
}

impl Editor<'_> {
    /// Gives a bucket its blocks, while the whole tree is being built.
    pub(super) fn stage_blocks(&mut self, bucket: PageId, blocks: Blocks) -> Result<()> {
        for mut block in blocks.0 {
            block.child.page = bucket;
            self.stage(block)?;
        }
        Ok(())
    }
}
