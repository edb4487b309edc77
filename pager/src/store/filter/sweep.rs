//! Searching by sketches: down the boxes, through the blocks, and only then to the objects.

use std::{cmp::Reverse, collections::BinaryHeap};

use metric_core::{
    Result,
    internal::sketch::{Hit, Sieve},
};

use super::{Filter, node::Node};
use crate::{
    block::{Page, PageId},
    store::{Probe, Reader},
};

/// A node to visit: its box's score, its level and its page.
type Waiting = Reverse<(u32, u8, PageId)>;

struct Sweep<'a, 's, 'm> {
    filter: &'a Filter,
    sieve: &'a Sieve,
    probe: &'a mut Probe<'s, 'm>,
    /// The highest score that is still of interest, and the radius that it stands for.
    limit: u32,
    radius: f64,
    boxes: Vec<Hit>,
    rows: Vec<Hit>,
}

impl Filter {
    /// Offers the probe every object whose sketch passes.
    pub(in crate::store) fn sweep(&self, sieve: &Sieve, probe: &mut Probe<'_, '_>) -> Result<()> {
        let Some(root) = self.root else { return Ok(()) };
        let (reader, radius) = (probe.read(), probe.radius());
        let (pager, tally) = (&reader.store.pager, &reader.meter.tally);
        let (boxes, rows) = (Vec::with_capacity(64), Vec::with_capacity(64));
        let mut sweep =
            Sweep { filter: self, sieve, probe, limit: sieve.limit(radius), radius, boxes, rows };

        // Straight down to the closest leaf first. The nodes passed on the way are put in order
        // only afterward, when the radius has shrunk and most of them are out of reach.
        let (mut passed, mut node) =
            (Vec::with_capacity(128), self.node(root, None, pager, tally)?);
        while node.level > 0 {
            let start = passed.len();
            sweep.children(&node, |child| passed.push(child))?;
            let Some(closest) = (start..passed.len()).max_by_key(|&index| passed[index]) else {
                break;
            };
            let Reverse((_, level, id)) = passed.swap_remove(closest);
            node = self.node(id, Some(level), pager, tally)?;
        }
        if node.level == 0 {
            sweep.leaf(&node)?;
        }
        passed.retain(|Reverse((score, ..))| *score <= sweep.limit);

        let (mut waiting, mut guard) = (BinaryHeap::from(passed), reader.guard());
        while let Some(Reverse((_, level, id))) =
            waiting.pop().filter(|Reverse((score, ..))| *score <= sweep.limit)
        {
            guard.step()?;
            let node = self.node(id, Some(level), pager, tally)?;
            if level == 0 {
                sweep.leaf(&node)?
            } else {
                sweep.children(&node, |child| waiting.push(child))?
            }
        }
        Ok(())
    }

    /// The slots of one bucket whose sketches pass.
    pub(in crate::store) fn candidates(
        &self,
        reader: Reader<'_, '_>,
        bucket: PageId,
        sieve: &Sieve,
        radius: f64,
    ) -> Result<Vec<usize>> {
        let (mut slots, mut hits, limit) = (Vec::new(), Vec::new(), sieve.limit(radius));
        for part in 0..=usize::from(u16::MAX) {
            let Some((leaf, index)) =
                self.block(bucket, part, &reader.store.pager, &reader.meter.tally)?
            else {
                break;
            };
            let rows = leaf.child(index)?.rows;
            reader.meter.sift(rows);
            sieve.rows(leaf.block(index), rows, limit, &mut hits);
            slots.extend(hits.drain(..).map(|hit| part * self.layout.block_rows + hit.row()));
        }
        Ok(slots)
    }
}

impl Sweep<'_, '_, '_> {
    fn children(&mut self, node: &Node<Page<'_>>, mut queue: impl FnMut(Waiting)) -> Result<()> {
        self.boxes.clear();
        self.sieve.boxes(node.boxes(), node.count, self.limit, &mut self.boxes);
        for hit in &self.boxes {
            queue(Reverse((hit.score(), node.level - 1, node.child(hit.row())?.page)));
        }
        Ok(())
    }

    fn leaf(&mut self, leaf: &Node<Page<'_>>) -> Result<()> {
        self.boxes.clear();
        self.sieve.boxes(leaf.boxes(), leaf.count, self.limit, &mut self.boxes);
        if self.probe.collector.shrinks() {
            self.boxes.sort_unstable();
        }
        for index in 0..self.boxes.len() {
            let hit = self.boxes[index];
            if hit.score() <= self.limit {
                self.block(leaf, hit.row())?;
            }
        }
        Ok(())
    }

    fn block(&mut self, leaf: &Node<Page<'_>>, index: usize) -> Result<()> {
        let (block, reader) = (leaf.child(index)?, self.probe.read());
        reader.meter.sift(block.rows);
        self.rows.clear();
        self.sieve.rows(leaf.block(index), block.rows, self.limit, &mut self.rows);
        if self.rows.is_empty() {
            return Ok(());
        }
        if self.probe.collector.shrinks() {
            self.rows.sort_unstable();
        }
        let (bucket, first) =
            (reader.bucket(block.page)?, block.part * self.filter.layout.block_rows);
        for hit in &self.rows {
            if hit.score() > self.limit {
                break;
            }
            self.probe.consider(&bucket.record(first + hit.row())?)?;
            if self.probe.radius() != self.radius {
                self.radius = self.probe.radius();
                self.limit = self.sieve.limit(self.radius);
            }
        }
        Ok(())
    }
}
