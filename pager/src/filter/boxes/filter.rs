//! The tree of boxes as one of the index's filters.

use std::sync::OnceLock;

use metric_core::{Error, Result, internal::sketch::PairTest};

use super::{
    estimate::{self, Sample},
    forest::{Forest, editor, sketch_for},
    join::BlockJoin,
    learn,
    maker::{BlockMaker, Blocks},
    nearest::MOST_WANTED,
    repack::Recent,
    search::search_both,
    slot_test::SketchTest,
    tree::{BoxTree, Staging},
};
use crate::{
    block::PageId,
    filter::{
        interface::{
            Filter, FollowsIds, FollowsSlots, Outcome, Query, Rivals, StoredFilter, Upkeep,
        },
        join::{JoinRequest, JoinTasks},
        probe::{Probe, SlotTest},
        work::Work,
    },
    store::{
        bucket::Bucket, entry::Entry, header::Generation, options::FilterChoice, reader::Reader,
        state::Store,
    },
};

/// A search asks whether it should go on once it has done, or is sure to do, this part of its
/// rival's work. By then a shrinking radius is close to the last one, and little is lost by giving up.
const FIRST_REVIEW: f64 = 1.0 / 24.0;

/// A search that has less than this to do does not stop to ask.
const LEAST_REVIEW: Work = 400.0;

#[derive(Debug)]
pub(crate) struct Boxes {
    /// None until a sketch has been learned.
    forest: Option<Forest>,
    /// Taken by the first query that needs an estimate.
    sample: OnceLock<Sample>,
    recent: Recent,
}

impl Boxes {
    pub(crate) fn load(reader: Reader<'_, '_>) -> Result<Self> {
        Ok(Self {
            forest: Forest::load(reader)?,
            sample: OnceLock::new(),
            recent: Recent::default(),
        })
    }

    /// The trees, for a change that may leave the sample out of date.
    fn changing(&mut self, upkeep: &Upkeep<'_, '_>) -> Option<&mut Forest> {
        if self.sample.get().is_some_and(|it| !it.is_current(upkeep.store.header.objects)) {
            self.sample = OnceLock::new();
        }
        self.forest.as_mut()
    }

    /// What a join of blocks needs, if the index has one tree and its sketches are coordinates.
    fn block_join(
        &self,
        reader: Reader<'_, '_>,
        request: JoinRequest<'_>,
    ) -> Option<(&BoxTree, PairTest<'_>)> {
        let tree = &self.forest.as_ref().filter(|forest| forest.retiring.is_none())?.current;
        Some((tree, tree.sketcher.pair_test(&reader.operation.space, request.radius)?))
    }

    /// Reorders a bucket's entries into groups of close sketches that each fit a block, and gives
    /// the sizes of the groups.
    pub(crate) fn group(&self, entries: &mut [&Entry]) -> Vec<usize> {
        let Some(Forest { current: tree, .. }) = &self.forest else { return Vec::new() };
        tree.sketcher.blocks(entries, |entry| entry.sketch(), tree.filled(tree.layout.block_rows))
    }

    /// A bucket with objects close to an entry that has its sketch, if any bucket has sketches.
    pub(crate) fn bucket_near(
        &self,
        reader: Reader<'_, '_>,
        entry: &Entry,
    ) -> Result<Option<PageId>> {
        self.forest.as_ref().map_or(Ok(None), |forest| forest.bucket_near(reader, entry))
    }

    /// Every bucket that has sketches.
    pub(crate) fn buckets(&self, reader: Reader<'_, '_>) -> Result<Vec<PageId>> {
        let trees = self.forest.iter().flat_map(Forest::trees);
        Ok(trees.map(|tree| tree.buckets(reader)).collect::<Result<Vec<_>>>()?.concat())
    }

    /// Whether a sketch model is to be learned, and every sketch made anew.
    pub(crate) fn is_due(&self, store: &Store) -> bool {
        learn::is_due(store)
    }

    /// Learns a sketch model in place of any other, for objects that take `bytes` in buckets. Every
    /// bucket must then be filled anew, and last [`regrouped`](Self::regrouped) called.
    pub(crate) fn start_anew(
        &mut self,
        upkeep: &mut Upkeep<'_, '_>,
        sample: &[Vec<u8>],
        bytes: u64,
    ) -> Result<()> {
        self.forget(upkeep)?;
        let forest = self.forest.insert(learn::learn(upkeep, sample, bytes)?);
        forest.current.staging = Some(Staging::default());
        Ok(())
    }

    /// The same for the objects that the buckets have.
    pub(crate) fn start_anew_from_buckets(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let sample = learn::sample_of_buckets(upkeep)?;
        let bytes = upkeep.store.header.used_bytes;
        self.start_anew(upkeep, &sample, bytes)
    }

    /// What makes the blocks for [`add_blocks`](Self::add_blocks).
    pub(crate) fn block_maker(&self) -> Result<BlockMaker> {
        let forest =
            self.forest.as_ref().ok_or_else(|| Error::damaged("it has no sketch model"))?;
        Ok(BlockMaker { sketcher: forest.current.sketcher.clone(), layout: forest.current.layout })
    }

    /// Gives a new bucket its sketches, between `start_anew` and `regrouped`.
    pub(crate) fn add_blocks(
        &mut self,
        upkeep: &mut Upkeep<'_, '_>,
        bucket: PageId,
        blocks: Blocks,
    ) -> Result<()> {
        let Some(forest) = &mut self.forest else { return Ok(()) };
        editor(&mut forest.current, upkeep).stage_blocks(bucket, blocks)
    }

    /// Packs the blocks that have waited into the tree.
    pub(crate) fn regrouped(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let Some(forest) = &mut self.forest else { return Ok(()) };
        editor(&mut forest.current, upkeep).finish_staging()
    }

    /// The buckets to pack again, if any are due. Each must then be drained or passed to
    /// [`reblock`](Self::reblock), and last [`regrouped`](Self::regrouped) called.
    pub(crate) fn start_part(
        &mut self,
        upkeep: &mut Upkeep<'_, '_>,
    ) -> Result<Option<Vec<PageId>>> {
        let part = match &mut self.forest {
            Some(forest) => forest.start_part(upkeep, &mut self.recent)?,
            None => None,
        };
        match part {
            Some(_) => self.sample = OnceLock::new(),
            None => self.recent.clear(),
        }
        Ok(part)
    }

    /// Divides a bucket's sketches into blocks anew, and leaves its records where they are.
    pub(crate) fn reblock(&mut self, upkeep: &mut Upkeep<'_, '_>, page: PageId) -> Result<()> {
        self.forest.as_mut().map_or(Ok(()), |forest| forest.reblock(upkeep, page))
    }

    /// The test of sketches for a search that the family's own structure leads.
    pub(crate) fn slot_test(
        &self,
        reader: Reader<'_, '_>,
        query: &[u8],
    ) -> Result<Option<Box<dyn SlotTest + '_>>> {
        let Some(forest) = &self.forest else { return Ok(None) };
        Ok(Some(Box::new(SketchTest::new(forest, reader, query)?)))
    }
}

impl Filter for Boxes {
    fn choice(&self) -> FilterChoice {
        FilterChoice::Boxes
    }

    fn is_built(&self) -> bool {
        self.forest.is_some()
    }

    fn estimate(&self, reader: Reader<'_, '_>, query: &Query<'_>, radius: f64) -> Result<Work> {
        let Some(Forest { current: tree, .. }) = &self.forest else { return Ok(Work::INFINITY) };
        // Its first leaf gives a radius, for this filter or for the next.
        if radius == f64::INFINITY {
            return Ok(estimate::START);
        }
        let sample = match self.sample.get() {
            Some(sample) => sample,
            None => {
                let sample = Sample::take(tree, reader)?;
                self.sample.get_or_init(|| sample)
            }
        };
        Ok(sample.estimate(tree, reader, query.sketch(&tree.sketcher, reader.operation)?, radius))
    }

    fn search(
        &self,
        query: &Query<'_>,
        probe: &mut Probe<'_, '_>,
        rivals: Rivals<'_>,
    ) -> Result<Outcome> {
        let Some(forest) = &self.forest else { return Ok(Outcome::GaveUp) };
        let tree = &forest.current;
        let reader = probe.read();
        let operation = reader.operation;
        let sketch = query.sketch(&tree.sketcher, operation)?;
        if forest.retiring.is_none()
            && let Some(wanted @ 1..=MOST_WANTED) = probe.collector.unrestricted_k()
            && let Some(dense) = sketch.tight()
            && tree.search_by_scores((sketch, &dense), wanted, probe)?
        {
            return Ok(Outcome::Complete);
        }
        let (row_work, candidate_work) =
            (estimate::row_work(tree) * sketch.slowness(), estimate::candidate_work(reader));
        let work_so_far = || {
            operation.sketches_tested() as f64 * row_work
                + operation.space.distances() as f64 * candidate_work
        };
        let leaf_work = (tree.layout.capacity(0) * tree.layout.block_rows) as f64 * row_work / 4.0;
        let before = work_so_far();
        let mut next_review = LEAST_REVIEW;
        let mut is_losing = |radius, certain: usize| {
            let spent = work_so_far() - before;
            let foreseen = spent + certain as f64 * leaf_work;
            if foreseen < next_review {
                return Ok(false);
            }
            let rival = rivals(radius)?;
            if foreseen < rival * FIRST_REVIEW {
                next_review = rival * FIRST_REVIEW;
                return Ok(false);
            }
            // The estimate can only fall with the radius, so one review is enough.
            next_review = Work::INFINITY;
            Ok(self.estimate(reader, query, radius)? - spent > rival)
        };
        let Some(retiring) = forest.retiring_tree() else {
            return tree.search(sketch, probe, &mut is_losing);
        };
        let old_sketch = retiring.sketcher.query(&operation.space, query.bytes)?;
        search_both([(tree, sketch), (retiring, &old_sketch)], probe, &mut is_losing)
    }

    /// As for a query from each object, but each pair is met once and no query has a start to pay for.
    fn estimate_join(&self, reader: Reader<'_, '_>, request: JoinRequest<'_>) -> Result<Work> {
        if self.block_join(reader, request).is_none() {
            return Ok(Work::INFINITY);
        }
        let mut work = 0.0;
        for object in request.sample {
            let query = self.estimate(reader, &Query::new(object), request.radius)?;
            work += (query - estimate::START).max(0.0) / 2.0;
        }
        Ok(work * reader.objects() as f64 / request.sample.len().max(1) as f64)
    }

    fn join<'s>(
        &'s self,
        reader: Reader<'s, '_>,
        request: JoinRequest<'_>,
    ) -> Result<Option<Box<dyn JoinTasks + 's>>> {
        let Some((tree, test)) = self.block_join(reader, request) else { return Ok(None) };
        Ok(Some(Box::new(BlockJoin::new(tree, test, reader)?)))
    }
}

impl FollowsIds for Boxes {
    fn inserted(&mut self, upkeep: &mut Upkeep<'_, '_>, id: u64, _: &[u8]) -> Result<()> {
        if let Some(forest) = &mut self.forest
            && upkeep.store.generation > Generation::First
        {
            forest.counts.credit = forest.counts.credit.saturating_add(1);
            self.recent.expect(id);
        }
        Ok(())
    }

    fn removed(&mut self, _: &mut Upkeep<'_, '_>, _: u64, _: &[u8]) -> Result<()> {
        Ok(())
    }
}

impl FollowsSlots for Boxes {
    fn pushed(
        &mut self,
        upkeep: &mut Upkeep<'_, '_>,
        page: PageId,
        slot: usize,
        entry: &Entry,
    ) -> Result<()> {
        self.recent.add(page);
        let is_new = self.recent.is_first_placing(entry.id());
        let Some(forest) = self.changing(upkeep) else { return Ok(()) };
        let (tree, is_current) = forest.home_of(upkeep.read(), page)?;
        if !is_current {
            let sketch = sketch_for(tree, upkeep.read(), entry.body())?;
            return editor(tree, upkeep).push_row(page, (slot, sketch)).map(drop);
        }
        let other = editor(tree, upkeep).push_row(page, (slot, *entry.sketch()))?;
        if is_new { forest.count_misfit(upkeep.read(), (page, entry), other) } else { Ok(()) }
    }

    fn filled(
        &mut self,
        upkeep: &mut Upkeep<'_, '_>,
        page: PageId,
        entries: &[&Entry],
        groups: &[usize],
    ) -> Result<()> {
        let new: Vec<usize> = (0..entries.len())
            .filter(|&slot| self.recent.is_first_placing(entries[slot].id()))
            .collect();
        let Some(forest) = self.changing(upkeep) else { return Ok(()) };
        let rows: Vec<_> = entries.iter().map(|entry| entry.sketch()).enumerate().collect();
        editor(&mut forest.current, upkeep).put_rows(page, &rows, groups)?;
        for slot in new {
            // Close sketches have neighboring slots.
            let other = rows.get(slot.checked_sub(1).unwrap_or(1));
            let other = other.map(|&(slot, sketch)| (slot, *sketch));
            forest.count_misfit(upkeep.read(), (page, entries[slot]), other)?;
        }
        Ok(())
    }

    fn taken(
        &mut self,
        upkeep: &mut Upkeep<'_, '_>,
        page: PageId,
        slot: usize,
        last: usize,
        entry: &mut Entry,
    ) -> Result<()> {
        let Some(forest) = self.changing(upkeep) else { return Ok(()) };
        let (tree, is_current) = forest.home_of(upkeep.read(), page)?;
        let sketch = editor(tree, upkeep).swap_remove_row(page, slot, last)?;
        entry.sketch = is_current.then_some(sketch);
        Ok(())
    }

    fn drained(
        &mut self,
        upkeep: &mut Upkeep<'_, '_>,
        page: PageId,
        entries: &mut [Entry],
    ) -> Result<()> {
        let Some(forest) = self.changing(upkeep) else { return Ok(()) };
        let (tree, is_current) = forest.home_of(upkeep.read(), page)?;
        let sketches = editor(tree, upkeep).take_rows(page, entries.len())?;
        for (entry, sketch) in entries.iter_mut().zip(sketches) {
            entry.sketch = is_current.then_some(sketch);
        }
        Ok(())
    }
}

impl StoredFilter for Boxes {
    fn resident_bytes(&self) -> u64 {
        0
    }

    fn forget(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let Some(forest) = self.forest.take() else { return Ok(()) };
        self.sample = OnceLock::new();
        self.recent.clear();
        forest.destroy(upkeep)?;
        upkeep.store.set_sketcher(None, &upkeep.operation.tally)
    }

    fn learn_if_due(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        if let Some(forest) = &mut self.forest
            && forest.replace_model_if_bad(upkeep)?
        {
            // The inserts of this call pay for the first parts to move.
            forest.counts.credit = self.recent.inserts.max(1) as i64;
            self.sample = OnceLock::new();
        }
        Ok(())
    }

    fn save(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        Forest::save(self.forest.as_mut(), upkeep)
    }

    fn check(
        &self,
        reader: Reader<'_, '_>,
        own: &mut dyn FnMut(PageId) -> Result<()>,
    ) -> Result<u64> {
        self.forest.as_ref().map_or(Ok(0), |forest| forest.check(reader, own))
    }

    fn check_bucket(&self, reader: Reader<'_, '_>, bucket: &Bucket<'_>) -> Result<u64> {
        let Some(forest) = &self.forest else { return Ok(0) };
        let tree = forest.retiring_with(reader, bucket.id())?.unwrap_or(&forest.current);
        tree.check_bucket(reader, bucket)
    }
}
