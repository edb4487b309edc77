//! Building the tree or a part of it at once, which gives full nodes with small boxes.

use std::mem;

use metric_core::Result;

use super::{edit::Editor, node::Item, tree::Staging};

/// The bytes of blocks that wait before they are packed into leaves.
const WAITING: usize = 6 << 20;

impl Editor<'_> {
    pub(super) fn stage(&mut self, block: Item) -> Result<()> {
        let most = WAITING / (self.tree.layout.block_size() + size_of::<Item>());
        let staging = self.tree.staging.get_or_insert_default();
        staging.blocks.push(block);
        if staging.blocks.len() >= most { self.pack_blocks() } else { Ok(()) }
    }

    fn pack_blocks(&mut self) -> Result<()> {
        let blocks = mem::take(&mut self.tree.staging.get_or_insert_default().blocks);
        let leaves = self.pack(blocks, 0)?;
        self.tree.staging.get_or_insert_default().leaves.extend(leaves);
        // Small pages hold fewer back, which lets a test of a few thousand objects get here.
        let most = self.pager.payload_size() / 2;
        while self.tree.root.is_none()
            && let Some(staging) = self.tree.staging.as_mut().filter(|it| it.leaves.len() > most)
        {
            let earliest = staging.leaves.drain(..most).collect();
            let parents = self.pack(earliest, 1)?;
            self.tree.staging.get_or_insert_default().parents.extend(parents);
        }
        Ok(())
    }

    /// Packs the blocks that wait, with those of the leaves that have lost most of theirs. The new
    /// leaves join the tree's inner nodes if it has any.
    pub(super) fn finish_staging(&mut self) -> Result<()> {
        let Some(staging) = &mut self.tree.staging else { return Ok(()) };
        for id in mem::take(&mut staging.thinned) {
            let count = self.tree.node(id, Some(0), self.pager, self.tally)?.count;
            if 3 * count > 2 * self.tree.layout.capacity(0) {
                continue;
            }
            for index in (0..count).rev() {
                let block = self.node_mut(id, 0)?.item(index)?;
                self.remove(id, index)?;
                self.stage(block)?;
            }
        }
        self.pack_blocks()?;
        let Staging { leaves: mut nodes, mut parents, .. } =
            self.tree.staging.take().unwrap_or_default();
        if let Some(root) = self.tree.root {
            let root = self.tree.node(root, None, self.pager, self.tally)?;
            if root.level > 0 {
                drop(root);
                return nodes.into_iter().try_for_each(|leaf| self.insert_leaf(leaf));
            }
            nodes.push(Item::node(root.id, root.enclosure(self.tree.sketcher.cells())));
        }
        let mut level = 0;
        while nodes.len() + parents.len() > 1 {
            level += 1;
            nodes = self.pack(nodes, level)?;
            nodes.append(&mut parents);
        }
        self.tree.root = nodes.first().map(|root| root.child.page);
        Ok(())
    }

    /// Writes items to nodes of one level, and gives those nodes.
    fn pack(&mut self, items: Vec<Item>, level: u8) -> Result<Vec<Item>> {
        let mut order: Vec<&Item> = items.iter().collect();
        let capacity = self.tree.filled(self.tree.layout.capacity(level));
        let groups = self.tree.sketcher.partition(&mut order, Item::corners, |_| 1, capacity);
        let mut rest = &order[..];
        let write = |size| {
            let group;
            (group, rest) = rest.split_at(size);
            self.write_node(None, level, None, group)
        };
        groups.into_iter().map(write).collect()
    }
}
