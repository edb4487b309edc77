//! Packing the tree again, a part at a time.
//!
//! Single inserts make boxes grow and overlap. So each insert earns a credit, and when there is
//! enough, the buckets around a recent insert are packed as a bulk load would pack them. The work
//! thus goes where the inserts go, is constant for each of them on average, and is never more than
//! one part's at once. The same step moves buckets out of a retiring tree.

use std::collections::BTreeSet;

use metric_core::{Result, internal::sketch::Sketch};
use rustc_hash::FxHashSet;

use super::{
    forest::{Forest, editor, sketch_for},
    node::Item,
    tree::{BoxTree, Staging, key},
};
use crate::{block::PageId, filter::interface::Upkeep, store::reader::Reader};

/// A part has about this many pages of objects, and between these numbers of objects.
const PART_PAGES: u64 = 48;
const LEAST_PART: u64 = 256;
const MOST_PART: u64 = 24 << 10;

/// The objects that are packed again for each insert, and those that leave a retiring tree.
const PACKED_PER_INSERT: u64 = 3;
const MOVED_PER_INSERT: u64 = 4;

/// Of the inserts of one call, the bucket of one in this many is remembered.
const INSERTS_PER_ANCHOR: u64 = 256;

/// Where the inserts of the current call have gone.
#[derive(Debug, Default)]
pub(super) struct Recent {
    pub(super) inserts: u64,
    /// The new objects whose misfits have yet to be counted. A family may place one late, alone or
    /// with a whole bucket, and may move many others meanwhile, which must not count.
    unplaced: FxHashSet<u64>,
    buckets: Vec<PageId>,
}

impl Recent {
    /// Notes a new object. If very many wait to be placed, the first of them are sample enough.
    pub(super) fn expect(&mut self, id: u64) {
        const MOST: usize = 1 << 16;
        self.inserts += 1;
        if self.unplaced.len() < MOST {
            self.unplaced.insert(id);
        }
    }

    /// Whether an object that has been put into a bucket is in one for the first time.
    pub(super) fn is_first_placing(&mut self, id: u64) -> bool {
        self.unplaced.remove(&id)
    }

    pub(super) fn add(&mut self, bucket: PageId) {
        self.buckets.truncate((self.inserts / INSERTS_PER_ANCHOR) as usize);
        self.buckets.push(bucket);
    }

    pub(super) fn clear(&mut self) {
        self.inserts = 0;
        self.buckets.clear();
    }

    /// The latest bucket that has sketches in this tree.
    fn take(&mut self, tree: &BoxTree, reader: Reader<'_, '_>) -> Result<Option<PageId>> {
        while let Some(bucket) = self.buckets.pop() {
            if tree.has(bucket, &reader.store.pager, &reader.operation.tally)? {
                return Ok(Some(bucket));
            }
        }
        Ok(None)
    }
}

fn part_objects(reader: Reader<'_, '_>) -> u64 {
    let per_page = reader.capacity() as u64 / reader.mean_record_bytes().max(1);
    (PART_PAGES * per_page).min(reader.objects()).clamp(LEAST_PART, MOST_PART)
}

impl Forest {
    /// The buckets to pack next, if any are due. The current tree then collects blocks until
    /// [`finish_staging`](super::edit::Editor::finish_staging).
    pub(super) fn start_part(
        &mut self,
        upkeep: &mut Upkeep<'_, '_>,
        recent: &mut Recent,
    ) -> Result<Option<Vec<PageId>>> {
        if self.retiring_tree().is_some_and(|tree| tree.root.is_none()) {
            self.destroy_retiring(upkeep)?;
        }
        let reader = upkeep.read();
        let (pager, tally) = (&reader.store.pager, &reader.operation.tally);
        let wanted = part_objects(reader);
        let (tree, anchor, pace) = match self.retiring_tree() {
            Some(tree) if self.counts.credit > 0 => {
                // The highest pages were mostly filled last, and so under the model at its worst.
                let last = tree.leaves.last(u64::MAX, pager, tally)?;
                let last = last.and_then(|block| PageId::new((block >> 16) as u32));
                (tree, recent.take(tree, reader)?.or(last), MOVED_PER_INSERT)
            }
            None if self.counts.credit >= (wanted / PACKED_PER_INSERT) as i64 => {
                (&self.current, recent.take(&self.current, reader)?, PACKED_PER_INSERT)
            }
            _ => return Ok(None),
        };
        let Some(anchor) = anchor else {
            // What a batch could not spend is not saved up for one long insert.
            self.counts.credit = self.counts.credit.min((wanted / PACKED_PER_INSERT) as i64);
            return Ok(None);
        };
        let (buckets, objects) = tree.part_around(reader, anchor, wanted)?;
        recent.buckets.retain(|bucket| !buckets.contains(bucket));
        // Packing a small part again and again must not come cheap. A move is never repeated.
        let least = if self.retiring.is_some() { LEAST_PART } else { wanted } / 4;
        self.counts.credit -= (objects.max(least) / pace) as i64;
        self.current.staging = Some(Staging { leaves_room: true, ..Staging::default() });
        Ok(Some(buckets.into_iter().collect()))
    }

    /// Divides a bucket's sketches into blocks anew, in the current tree. No record moves.
    pub(super) fn reblock(&mut self, upkeep: &mut Upkeep<'_, '_>, page: PageId) -> Result<()> {
        let count = upkeep.read().bucket(page)?.len();
        let (tree, is_current) = self.home_of(upkeep.read(), page)?;
        let mut sketches = editor(tree, upkeep).take_rows(page, count)?;
        if !is_current {
            let reader = upkeep.read();
            let bucket = reader.bucket(page)?;
            let fresh = bucket.records().map(|it| sketch_for(&self.current, reader, it?.body));
            sketches = fresh.collect::<Result<_>>()?;
        }
        let mut rows: Vec<(usize, &Sketch)> = sketches.iter().enumerate().collect();
        let tree = &self.current;
        let sizes = tree.sketcher.blocks(&mut rows, |it| it.1, tree.filled(tree.layout.block_rows));
        editor(&mut self.current, upkeep).put_rows(page, &rows, &sizes)
    }
}

impl BoxTree {
    /// The buckets of some neighboring leaves that hold about `wanted` objects, among them one of
    /// the leaves of `anchor`; and the number of their objects.
    fn part_around(
        &self,
        reader: Reader<'_, '_>,
        anchor: PageId,
        wanted: u64,
    ) -> Result<(BTreeSet<PageId>, u64)> {
        let (pager, tally) = (&reader.store.pager, &reader.operation.tally);
        let mut buckets = BTreeSet::from([anchor]);
        let mut objects = reader.bucket(anchor)?.len() as u64;
        let Some(own) = self.leaves.get(key(anchor, 0), pager, tally)? else {
            return Ok((buckets, objects));
        };
        for leaf in self.leaves_around(reader, own, wanted)? {
            let leaf = self.node(leaf, Some(0), pager, tally)?;
            for index in 0..leaf.count {
                let bucket = leaf.child(index)?.page;
                // Where a family's buckets are not compact, those of a few leaves hold far more.
                if objects < wanted * 3 / 2 && buckets.insert(bucket) {
                    objects += reader.bucket(bucket)?.len() as u64;
                }
            }
        }
        Ok((buckets, objects))
    }

    /// Halves the siblings of a leaf until its half holds no more than about `wanted` sketches.
    fn leaves_around(
        &self,
        reader: Reader<'_, '_>,
        own: PageId,
        wanted: u64,
    ) -> Result<Vec<PageId>> {
        let (pager, tally) = (&reader.store.pager, &reader.operation.tally);
        let Some(parent) = self.node(own, Some(0), pager, tally)?.parent() else {
            return Ok(vec![own]);
        };
        let parent = self.node(parent, Some(1), pager, tally)?;
        let mut siblings: Vec<(Item, u64)> = Vec::with_capacity(parent.count);
        for index in 0..parent.count {
            let item = parent.item(index)?;
            let leaf = self.node(item.child.page, Some(0), pager, tally)?;
            let rows = (0..leaf.count).map(|block| Ok(leaf.child(block)?.rows as u64));
            siblings.push((item, rows.sum::<Result<_>>()?));
        }
        let mut order: Vec<&(Item, u64)> = siblings.iter().collect();
        let mut part = &mut order[..];
        while part.len() > 1 && part.iter().map(|it| it.1).sum::<u64>() > wanted * 5 / 4 {
            let first = self.sketcher.halve(part, |it| it.0.corners());
            let (left, right) = part.split_at_mut(first);
            part = if left.iter().any(|it| it.0.child.page == own) { left } else { right };
        }
        Ok(part.iter().map(|it| it.0.child.page).collect())
    }
}
