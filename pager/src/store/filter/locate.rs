//! Finding blocks: those of a bucket, and the one that is closest to a sketch.

use metric_core::{
    Error, Result,
    internal::{
        ensure_sound,
        sketch::{Hit, Sieve, Sketch},
    },
};

use super::{Filter, key, node::Node};
use crate::block::{Page, PageId, Pager, Tally};

/// A descent follows up to this many boxes that hold its sketch. Where boxes overlap, following
/// only one often ends at a far block, whose growth makes the overlap worse.
const BEAM: usize = 3;

/// A child among several nodes: the node's place in their list, and the child's in the node.
pub(super) type Choice = (usize, usize);

impl Filter {
    /// The leaves that hold a bucket's blocks.
    pub(super) fn leaves_of<'p>(
        &self,
        bucket: PageId,
        pager: &'p Pager,
        tally: &Tally,
    ) -> Result<Vec<Node<Page<'p>>>> {
        let (mut leaves, mut seen, mut part) = (Vec::new(), Vec::with_capacity(64), 0);
        while let Some(leaf) = self.leaves.get(key(bucket, part), pager, tally)? {
            let leaf = self.node(leaf, Some(0), pager, tally)?;
            for index in leaf.blocks_of(bucket) {
                let own = leaf.child(index)?.part;
                seen.resize(seen.len().max(own + 1), false);
                seen[own] = true;
            }
            ensure_sound!(seen.get(part) == Some(&true), "page {bucket} lacks sketches");
            part += seen[part..].iter().take_while(|&&seen| seen).count();
            leaves.push(leaf);
        }
        ensure_sound!(part == seen.len(), "page {bucket} lacks sketches");
        Ok(leaves)
    }

    /// The sketches of a bucket that has `count` records, by slot, and the number of their blocks.
    pub(super) fn sketches(
        &self,
        bucket: PageId,
        count: usize,
        pager: &Pager,
        tally: &Tally,
    ) -> Result<(Vec<Sketch>, usize)> {
        let (mut sketches, mut blocks) = (vec![None; count], 0);
        for leaf in self.leaves_of(bucket, pager, tally)? {
            for index in leaf.blocks_of(bucket) {
                for (slot, sketch) in leaf.rows(index)? {
                    let vacant = sketches.get_mut(slot).filter(|held| held.is_none());
                    *vacant.ok_or_else(|| miscounted(bucket))? = Some(sketch);
                }
                blocks += 1;
            }
        }
        let sketches = sketches.into_iter().collect::<Option<_>>();
        Ok((sketches.ok_or_else(|| miscounted(bucket))?, blocks))
    }

    /// The children whose boxes hold the locator's sketch, smallest first; or else the one whose box
    /// must grow least. If a bucket is given, only its blocks count.
    pub(super) fn closest(
        &self,
        nodes: &[Node<Page<'_>>],
        locator: &Sieve,
        bucket: Option<PageId>,
    ) -> Vec<Choice> {
        let (mut hits, mut holding, mut least) = (Vec::with_capacity(64), Vec::new(), None);
        for limit in [0, u32::MAX] {
            for (at, node) in nodes.iter().enumerate() {
                locator.boxes(node.boxes(), node.count, limit, &mut hits);
                let counts = |hit: &Hit| {
                    bucket.is_none_or(|page| node.child(hit.row()).is_ok_and(|it| it.page == page))
                };
                let hits = hits.drain(..).filter(counts);
                if limit == 0 {
                    holding.extend(hits.map(|hit| (at, hit.row())));
                } else {
                    least = hits.min().map(|hit| (hit, at)).into_iter().chain(least).min();
                }
            }
            if !holding.is_empty() {
                let cells = self.sketcher.cells();
                holding.sort_by_cached_key(|&(at, index)| cells.extent(&nodes[at].bounds(index)));
                return holding;
            }
        }
        least.map(|(hit, at)| (at, hit.row())).into_iter().collect()
    }

    /// A block that is close to a sketch: its leaf, and its place there.
    pub(super) fn block_near<'p>(
        &self,
        sketch: &Sketch,
        pager: &'p Pager,
        tally: &Tally,
    ) -> Result<Option<(Node<Page<'p>>, usize)>> {
        let Some(root) = self.root else { return Ok(None) };
        let locator = self.sketcher.locator(sketch);
        let mut nodes = vec![self.node(root, None, pager, tally)?];
        loop {
            let chosen = self.closest(&nodes, &locator, None);
            let Some(level) = nodes.first().and_then(|node| node.level.checked_sub(1)) else {
                return Ok(chosen.first().map(|&(at, index)| (nodes.swap_remove(at), index)));
            };
            let child = |&(at, index): &Choice| {
                self.node(nodes[at].child(index)?.page, Some(level), pager, tally)
            };
            nodes = chosen.iter().take(BEAM).map(child).collect::<Result<_>>()?;
        }
    }

    pub(in crate::store) fn bucket_near(
        &self,
        sketch: &Sketch,
        pager: &Pager,
        tally: &Tally,
    ) -> Result<Option<PageId>> {
        let block = self.block_near(sketch, pager, tally)?;
        block.map(|(leaf, index)| Ok(leaf.child(index)?.page)).transpose()
    }
}

#[cold]
pub(super) fn miscounted(bucket: PageId) -> Error {
    Error::damaged(format!("page {bucket} has more or fewer sketches than records"))
}
