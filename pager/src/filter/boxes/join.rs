//! The join of an index whose sketches are its coordinates: each leaf with the leaves near it, each
//! block with the blocks near it, and only the close pairs of sketches are measured.

use metric_core::{
    Result,
    internal::sketch::{Hit, NearBox, PairTest},
};

use super::{node::Node, tree::BoxTree};
use crate::{
    block::{Page, PageId},
    filter::join::{JoinTasks, PairSink},
    store::{reader::Reader, record::RecordKind},
};

/// One task for each leaf. Of two leaves, the one on the lower page finds their pairs.
pub(super) struct BlockJoin<'a> {
    tree: &'a BoxTree,
    test: PairTest<'a>,
    leaves: Vec<PageId>,
}

/// A block, as a leaf and a place there.
type Block<'n, 'p> = (&'n Node<Page<'p>>, usize);

impl<'a> BlockJoin<'a> {
    pub(super) fn new(
        tree: &'a BoxTree,
        test: PairTest<'a>,
        reader: Reader<'_, '_>,
    ) -> Result<Self> {
        let leaves = tree.leaves_where(reader, |node, all| all.extend(0..node.count))?;
        Ok(Self { tree, test, leaves })
    }
}

impl BoxTree {
    /// The leaves that are reached by following the children that `choose` lists.
    fn leaves_where(
        &self,
        reader: Reader<'_, '_>,
        choose: impl Fn(&Node<Page<'_>>, &mut Vec<usize>),
    ) -> Result<Vec<PageId>> {
        let mut pending: Vec<_> = self.root.map(|root| (root, None)).into_iter().collect();
        let mut leaves = Vec::new();
        let mut chosen = Vec::new();
        let mut guard = reader.guard();
        while let Some((page, level)) = pending.pop() {
            guard.step()?;
            if level == Some(0) {
                leaves.push(page);
                continue;
            }
            let node = self.node(page, level, &reader.store.pager, &reader.operation.tally)?;
            let Some(below) = node.level.checked_sub(1) else { return Ok(vec![page]) };
            choose(&node, &mut chosen);
            for index in chosen.drain(..) {
                pending.push((node.child(index)?.page, Some(below)));
            }
        }
        Ok(leaves)
    }
}

impl JoinTasks for BlockJoin<'_> {
    fn count(&self) -> usize {
        self.leaves.len()
    }

    fn run(&self, task: usize, reader: Reader<'_, '_>, sink: &mut PairSink<'_>) -> Result<()> {
        let leaf =
            |page| self.tree.node(page, Some(0), &reader.store.pager, &reader.operation.tally);
        let own = leaf(self.leaves[task])?;
        let near_leaf = self.test.near(&own.enclosure(self.tree.sketcher.cells()));
        // Many copies that the search leaves out would otherwise all be paired with each other.
        let mut near_blocks: Vec<(usize, NearBox)> = Vec::new();
        for index in 0..own.count {
            if !sink.is_restricted() || self.admits_any((&own, index), reader, sink)? {
                near_blocks.push((index, self.test.near(&own.bounds(index))));
            }
        }
        if near_blocks.is_empty() {
            return Ok(());
        }
        let near =
            |node: &Node<Page<'_>>, all: &mut _| near_leaf.boxes(node.boxes(), node.count, all);
        let mut blocks = Vec::new();
        let mut pairs = Vec::new();
        for page in self.tree.leaves_where(reader, near)?.into_iter().filter(|&it| it >= own.id) {
            sink.proceed()?;
            let other = leaf(page)?;
            for &(index, ref near_block) in &near_blocks {
                near_block.boxes(other.boxes(), other.count, &mut blocks);
                for partner in blocks.drain(..).filter(|&it| page != own.id || it >= index) {
                    let rows = (own.child(index)?.rows, other.child(partner)?.rows);
                    reader.operation.count_sketches(rows.0 + rows.1);
                    pairs.clear();
                    near_block.pairs(
                        (own.block(index), rows.0),
                        (other.block(partner), rows.1),
                        &other.bounds(partner),
                        &mut pairs,
                    );
                    if (page, partner) == (own.id, index) {
                        pairs.retain(|pair| (pair.score() as usize) < pair.row());
                    }
                    if !pairs.is_empty() {
                        self.measure([(&own, index), (&other, partner)], &pairs, reader, sink)?;
                    }
                }
            }
        }
        Ok(())
    }
}

impl BlockJoin<'_> {
    fn admits_any(
        &self,
        (leaf, index): Block<'_, '_>,
        reader: Reader<'_, '_>,
        sink: &PairSink<'_>,
    ) -> Result<bool> {
        let block = leaf.child(index)?;
        let bucket = reader.bucket(block.page)?;
        for row in 0..block.rows {
            if sink.admits(bucket.record(leaf.slot(index * self.tree.layout.block_rows + row))?.id)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Measures pairs of rows, which come grouped by their row in the first block.
    fn measure(
        &self,
        [own, other]: [Block<'_, '_>; 2],
        pairs: &[Hit],
        reader: Reader<'_, '_>,
        sink: &mut PairSink<'_>,
    ) -> Result<()> {
        let bucket = |(leaf, index): Block<'_, '_>| reader.bucket(leaf.child(index)?.page);
        let slot = |(leaf, index): Block<'_, '_>, row| {
            leaf.slot(index * self.tree.layout.block_rows + row)
        };
        let (own_bucket, other_bucket) = (bucket(own)?, bucket(other)?);
        for group in pairs.chunk_by(|a, b| a.score() == b.score()) {
            let first = own_bucket.record(slot(own, group[0].score() as usize))?;
            if first.kind != RecordKind::Object || !sink.admits(first.id) {
                continue;
            }
            let mut origin = reader.prepare(first.body)?;
            for pair in group {
                let second = other_bucket.record(slot(other, pair.row()))?;
                if second.kind == RecordKind::Object {
                    let distance = reader.within(&mut origin, second.body, sink.radius())?;
                    sink.offer(first.id, second.id, distance)?;
                }
            }
        }
        Ok(())
    }
}
