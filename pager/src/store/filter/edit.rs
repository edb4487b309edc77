//! Keeping a bucket's sketches in step with its slots.

use metric_core::{
    Error, Result,
    internal::{
        ensure_sound,
        sketch::{Bounds, Sketch, tile},
    },
};

use super::{
    Filter,
    node::{Child, Item, Node},
};
use crate::block::{Class, PageId, Pager, Tally};

/// The filter with the pages to change.
pub(in crate::store) struct Editor<'a> {
    pub(in crate::store) filter: &'a mut Filter,
    pub(in crate::store) pager: &'a mut Pager,
    pub(in crate::store) tally: &'a Tally,
}

impl Editor<'_> {
    pub(super) fn node_mut(&mut self, id: PageId, level: u8) -> Result<Node<&mut [u8]>> {
        Node::new(
            id,
            self.pager.write(id, Class::Upkeep, self.tally)?,
            &self.filter.layout,
            Some(level),
        )
    }

    /// The leaf of the block that covers a slot, the block's place in it, and its number of rows.
    fn locate(&self, bucket: PageId, slot: usize) -> Result<(PageId, usize, usize)> {
        let block = self.filter.block(
            bucket,
            slot / self.filter.layout.block_rows,
            self.pager,
            self.tally,
        )?;
        let (leaf, index) =
            block.ok_or_else(|| Error::damaged(format!("page {bucket} lacks sketches")))?;
        Ok((leaf.id, index, leaf.child(index)?.rows))
    }

    /// Gives sketches to a bucket that has none.
    pub(in crate::store) fn put_rows(
        &mut self,
        bucket: PageId,
        sketches: &[&Sketch],
    ) -> Result<()> {
        let blocks = sketches.chunks(self.filter.layout.block_rows);
        blocks.enumerate().try_for_each(|(part, sketches)| self.put_block(bucket, part, sketches))
    }

    fn put_block(&mut self, bucket: PageId, part: usize, sketches: &[&Sketch]) -> Result<()> {
        let (layout, cells) = (self.filter.layout, self.filter.sketcher.cells());
        let mut tiles = vec![0; layout.block_size()];
        sketches
            .iter()
            .enumerate()
            .for_each(|(row, sketch)| tile::set(&mut tiles, row, layout.width, sketch));
        let bounds = tile::enclose(&tiles, sketches.len(), layout.width, cells);
        let item =
            Item { child: Child { page: bucket, part, rows: sketches.len() }, bounds, tiles };
        if self.filter.staging.is_some() { self.stage(item) } else { self.insert(item) }
    }

    /// Adds the sketch of a bucket's new last slot.
    pub(in crate::store) fn push_row(
        &mut self,
        bucket: PageId,
        slot: usize,
        sketch: &Sketch,
    ) -> Result<()> {
        let layout = self.filter.layout;
        let row = slot % layout.block_rows;
        if row == 0 {
            return self.put_block(bucket, slot / layout.block_rows, &[sketch]);
        }
        let (id, index, rows) = self.locate(bucket, slot)?;
        ensure_sound!(rows == row, "page {bucket} has more or fewer sketches than records");
        let mut leaf = self.node_mut(id, 0)?;
        tile::set(leaf.block_mut(index), row, layout.width, sketch);
        leaf.set_rows(index, row + 1);
        self.grow(id, 0, index, &Bounds::of(sketch))
    }

    /// Takes out the sketch of `slot`, and moves that of `last` into its place.
    pub(in crate::store) fn swap_remove_row(
        &mut self,
        bucket: PageId,
        slot: usize,
        last: usize,
    ) -> Result<Sketch> {
        let (layout, cells) = (self.filter.layout, self.filter.sketcher.cells());
        let (id, index, rows) = self.locate(bucket, last)?;
        let row = last % layout.block_rows;
        ensure_sound!(rows == row + 1, "page {bucket} has more or fewer sketches than records");
        let mut leaf = self.node_mut(id, 0)?;
        let moved = tile::get(leaf.block(index), row, layout.width);
        if row == 0 {
            self.remove(id, index)?;
        } else {
            tile::set(leaf.block_mut(index), row, layout.width, &[0; _]);
            leaf.set_rows(index, row);
            leaf.set_bounds(index, &tile::enclose(leaf.block(index), row, layout.width, cells));
        }
        if slot == last {
            return Ok(moved);
        }

        let (id, index, rows) = self.locate(bucket, slot)?;
        let (mut leaf, row) = (self.node_mut(id, 0)?, slot % layout.block_rows);
        let taken = tile::get(leaf.block(index), row, layout.width);
        tile::set(leaf.block_mut(index), row, layout.width, &moved);
        let bounds = tile::enclose(leaf.block(index), rows, layout.width, cells);
        self.grow(id, 0, index, &Bounds::of(&moved))?;
        self.node_mut(id, 0)?.set_bounds(index, &bounds);
        Ok(taken)
    }

    /// Takes out all sketches of a bucket, by slot.
    pub(in crate::store) fn take_rows(&mut self, bucket: PageId) -> Result<Vec<Sketch>> {
        let rows = self.filter.rows(bucket, self.pager, self.tally)?;
        for slot in (0..rows.len()).step_by(self.filter.layout.block_rows) {
            let (id, index, _) = self.locate(bucket, slot)?;
            self.remove(id, index)?;
        }
        Ok(rows)
    }
}
