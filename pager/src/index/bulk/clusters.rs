//! Dividing a whole index into full, compact buckets, in bounded memory.
//!
//! The objects are gathered in a spool, and the sketch is learned from a sample of them. Cuts that
//! are chosen on a sample deal them into partitions, again and again if need be. Any thread then
//! cuts a partition into the images of its pages, and the calling thread appends those in order.

use std::mem;

use metric_core::{
    Result,
    internal::{
        Geometry, Level, Random, copy_short, prefetch,
        sketch::{Sketch, Sketcher},
    },
};

use super::{cuts::Cuts, load::Load};
use crate::{
    block::PageId,
    filter::boxes::{BlockMaker, Blocks},
    index::writer::Writer,
    store::{
        bucket::{self, Role, View},
        chain::Chain,
        entry::Entry,
        layout::get_u32,
        reader::Reader,
        record::{Body, Record, RecordKind},
        sample::{Selection, within_memory},
        sort::{Spool, records},
        workers::Workers,
    },
};

/// A partition has about this many pages. Its last page is half empty on average.
const PARTITION_PAGES: usize = 64;

/// The sketches of the sample that each partition should have.
const SAMPLED_EACH: usize = 16;

/// In a spool, a row has its id for a key. Its bytes are its sketch once it has one, one of these
/// two, and the object or its chain.
const INLINE: u8 = 0;
const IN_CHAIN: u8 = 1;

/// What a row takes in a spool and not in a bucket, and the other way round, apart from its sketch.
const ROW_GROWTH: u64 = 4;

/// How often gathering looks at whether it needs the cache's memory.
const ROWS_PER_LOOK: u64 = 64;

#[inline]
fn push_row(rows: &mut Spool, id: u64, body: Body<'_>) -> Result<()> {
    match body {
        Body::Inline(object) => rows.push(id, &[&[INLINE], object]),
        Body::Overflow(Chain { first, len }) => {
            rows.push(id, &[&[IN_CHAIN], &first.to_le_bytes(), &len.to_le_bytes()])
        }
    }
}

/// The object of a row without a sketch.
#[inline]
fn body_of(row: &[u8]) -> Body<'_> {
    match row[0] {
        INLINE => Body::Inline(&row[1..]),
        _ => Body::Overflow(Chain { first: get_u32(row, 1), len: get_u32(row, 5) }),
    }
}

/// The sketch at the start of a row.
#[inline(always)]
fn sketch_of(row: &[u8], width: usize) -> Sketch {
    let mut sketch = [0; _];
    copy_short(&mut sketch, &row[..width]);
    sketch
}

/// Rows that lie close together, with their number.
struct Partition {
    rows: Spool,
    count: u64,
}

/// A bucket that has no page yet.
struct Cluster {
    image: Vec<u8>,
    blocks: Blocks,
}

impl Writer<'_, '_> {
    /// Frees every bucket, and divides their objects and those of a load among new ones, each of
    /// which has close sketches, and no head. Each record gets `aux`. It serves as [`Algorithm::regroup`] and as
    /// [`Algorithm::bulk_load`].
    ///
    /// [`Algorithm::regroup`]: crate::internal::Algorithm::regroup
    /// [`Algorithm::bulk_load`]: crate::internal::Algorithm::bulk_load
    pub fn cluster_all(&mut self, load: Option<&mut Load<'_>>, aux: &[u8]) -> Result<()> {
        let all = self.gather(load)?;
        let mut random = self.random();
        let sample = self.sample_of(&all, &mut random)?;
        if self.store.sketcher.is_none() {
            let bytes = self.store.header.used_bytes
                + all.rows.bytes()
                + all.count * (ROW_GROWTH + aux.len() as u64);
            self.change_boxes(|boxes, upkeep| boxes.start_anew(upkeep, &sample, bytes))?;
        }
        let maker = self.filters.boxes.block_maker()?;
        let partitions = self.deal_first(all, sample, &maker.sketcher, &mut random)?;
        self.write_clusters(partitions, &maker, aux, random)?;
        self.change_boxes(|boxes, upkeep| boxes.regrouped(upkeep))
    }

    fn gather(&mut self, load: Option<&mut Load<'_>>) -> Result<Partition> {
        let tally = &self.operation.tally;
        let mut all = Partition { rows: Spool::new(&self.store.scratch()), count: 0 };
        let buckets = self.store.bulk.as_mut().and_then(|bulk| bulk.unlisted.as_mut());
        let buckets: Vec<PageId> = buckets.map(mem::take).unwrap_or_default().iter().collect();
        self.store.lend_cache_for(self.store.header.used_bytes, tally)?;
        // From the last page down, so that the free list hands the pages back in rising order.
        for &page in buckets.iter().rev() {
            let entries: Vec<Entry> = self.drain(page)?;
            entries.iter().try_for_each(|entry| push_row(&mut all.rows, entry.id, entry.body()))?;
            all.count += entries.len() as u64;
            self.free(page)?;
        }
        let Some(load) = load else { return Ok(all) };
        load.sort_ids_if_allowed();
        while let Some((id, object)) = load.next(self)? {
            push_row(&mut all.rows, id, self.body_for(object)?)?;
            all.count += 1;
            if all.count.is_multiple_of(ROWS_PER_LOOK) {
                self.store.lend_cache_for(all.rows.bytes(), tally)?;
            }
        }
        Ok(all)
    }

    /// Objects of rows that have no sketches, in random order.
    fn sample_of(&self, all: &Partition, random: &mut Random) -> Result<Vec<Vec<u8>>> {
        let reader = self.read();
        let mean = (all.rows.bytes() / all.count.max(1)) as usize;
        let memory = |bytes| Sketcher::learning_bytes(&reader.operation.space, bytes);
        let mut selection = Selection::among(all.count).of_size(memory(mean));
        let mut rows = Vec::new();
        all.rows.for_each(|_, row| {
            rows.extend(selection.takes_next(random).then(|| row.to_vec()));
            Ok(())
        })?;
        random.shuffle(&mut rows);
        within_memory(rows.into_iter().map(|row| Ok(reader.load(body_of(&row))?.into())), memory)
    }

    /// The bytes of rows that make a partition.
    fn partition_bytes(&self) -> u64 {
        (PARTITION_PAGES * self.capacity()).min(self.store.scratch().own_memory() / 8) as u64
    }

    /// Gives each row its sketch, and deals them into partitions.
    fn deal_first(
        &self,
        mut all: Partition,
        sample: Vec<Vec<u8>>,
        sketcher: &Sketcher,
        random: &mut Random,
    ) -> Result<Vec<Partition>> {
        let store = &*self.store;
        let space = &self.operation.space;
        let width = sketcher.width();
        let bytes = all.rows.bytes() + all.count * width as u64;
        let count = partition_count(&all.rows, bytes, self.partition_bytes(), sample.len());
        let sample = sample.into_iter().take(if count > 1 { usize::MAX } else { 0 });
        let sample: Vec<Sketch> =
            sample.map(|object| sketcher.sketch(space, &object)).collect::<Result<_>>()?;
        let cuts = Cuts::learn(sketcher, &sample, count);

        let mut partitions = empty_partitions(count, || Spool::new(&store.scratch()));
        let mean_bytes = (all.rows.bytes() / all.count.max(1)).max(1) as usize;
        let task_bytes = store.scratch().piece_bytes() / 8;
        // A user's own function stays on the user's thread.
        let is_built_in = space.geometry() != Geometry::General;
        let tasks = if is_built_in { all.rows.bytes() / task_bytes as u64 } else { 1 };
        Workers::for_tasks(tasks, self.operation).run(
            || {
                let mut rows = Vec::with_capacity(task_bytes + task_bytes / 4);
                all.rows.take(task_bytes, &mut rows)?;
                Ok((!rows.is_empty()).then(|| (rows, Random::new(random.bits()))))
            },
            || (),
            |(), (rows, mut random), operation| {
                let reader = Reader { store, operation };
                let mut sketches = Vec::with_capacity(rows.len() / mean_bytes + 1);
                for (_, row) in records(&rows) {
                    sketches.push(sketcher.sketch(&operation.space, &reader.load(body_of(row))?)?);
                }
                let places: Vec<u16> = Level::best().run(
                    #[inline(always)]
                    || {
                        let mut places = Vec::with_capacity(sketches.len());
                        for sketch in &sketches {
                            places.push(cuts.partition_of(sketch, random.bits()));
                        }
                        places
                    },
                );
                Ok((rows, sketches, places))
            },
            |(rows, sketches, places)| {
                for (((id, row), sketch), place) in records(&rows).zip(&sketches).zip(places) {
                    let partition = &mut partitions[usize::from(place)];
                    partition.rows.push(id, &[&sketch[..width], row])?;
                    partition.count += 1;
                }
                Ok(())
            },
        )?;
        Ok(partitions)
    }

    fn write_clusters(
        &mut self,
        mut partitions: Vec<Partition>,
        maker: &BlockMaker,
        aux: &[u8],
        mut random: Random,
    ) -> Result<()> {
        let wanted = self.partition_bytes();
        let payload = self.store.pager.payload_size();
        let tasks = partitions.len() as u64;
        partitions.reverse();
        Workers::for_tasks(tasks, self.operation).run(
            || {
                while let Some(partition) = partitions.pop() {
                    if partition.rows.bytes() <= 2 * wanted || partition.count < 2 {
                        return Ok(Some(partition));
                    }
                    let parts = deal_again(partition, wanted, &maker.sketcher, &mut random)?;
                    partitions.extend(parts.into_iter().rev());
                }
                Ok(None)
            },
            Buffers::default,
            |buffers, partition, _| buffers.cut(partition, maker, aux, payload),
            |clusters| {
                let add = |Cluster { image, blocks }| self.add_bucket(&image, blocks);
                clusters.into_iter().try_for_each(add)
            },
        )?;
        Ok(())
    }
}

fn partition_count(rows: &Spool, bytes: u64, wanted: u64, sampled: usize) -> usize {
    let most = rows.scratch().fan_out().min(sampled / SAMPLED_EACH).max(2);
    (bytes.div_ceil(wanted) as usize).clamp(1, most)
}

fn empty_partitions(count: usize, rows: impl Fn() -> Spool) -> Vec<Partition> {
    (0..count).map(|_| Partition { rows: rows(), count: 0 }).collect()
}

/// Divides a partition that is too large to be cut in memory.
fn deal_again(
    mut large: Partition,
    wanted: u64,
    sketcher: &Sketcher,
    random: &mut Random,
) -> Result<Vec<Partition>> {
    let width = sketcher.width();
    let mut selection = Selection::among(large.count);
    let mut sample = Vec::new();
    large.rows.for_each(|_, row| {
        sample.extend(selection.takes_next(random).then(|| sketch_of(row, width)));
        Ok(())
    })?;
    let count = partition_count(&large.rows, large.rows.bytes(), wanted, sample.len());
    let cuts = Cuts::learn(sketcher, &sample, count);
    let mut parts = empty_partitions(count, || large.rows.for_part());
    let mut rows = Vec::new();
    while large.rows.bytes() > 0 {
        rows.clear();
        large.rows.take(1, &mut rows)?;
        Level::best().run(
            #[inline(always)]
            || {
                for (id, row) in records(&rows) {
                    let place = cuts.partition_of(&sketch_of(row, width), random.bits());
                    let part = &mut parts[usize::from(place)];
                    part.rows.push(id, &[row])?;
                    part.count += 1;
                }
                Result::Ok(())
            },
        )?;
    }
    parts.iter_mut().try_for_each(|part| part.rows.end_block())?;
    Ok(parts)
}

/// What one thread uses for partition after partition.
#[derive(Default)]
struct Buffers {
    rows: Vec<u8>,
    sketches: Vec<Sketch>,
}

impl Buffers {
    fn cut(
        &mut self,
        mut partition: Partition,
        maker: &BlockMaker,
        aux: &[u8],
        payload: usize,
    ) -> Result<Vec<Cluster>> {
        let width = maker.sketcher.width();
        self.rows.clear();
        partition.rows.take(usize::MAX, &mut self.rows)?;
        // The bytes past the width stay zero from one partition to the next.
        self.sketches.resize(self.sketches.len().max(partition.count as usize), [0; _]);
        let mut bodies = Vec::with_capacity(partition.count as usize);
        for ((id, row), sketch) in records(&self.rows).zip(&mut self.sketches) {
            copy_short(sketch, &row[..width]);
            bodies.push((id, body_of(&row[width..])));
        }
        let sketch = |row: u32| &self.sketches[row as usize];
        let sizes: Vec<u16> =
            bodies.iter().map(|(_, body)| body.size_with(aux.len()) as u16).collect();
        let mut order: Vec<u32> = (0..bodies.len() as u32).collect();
        let counts = maker.sketcher.partition(
            &mut order,
            |row| (sketch(row), sketch(row)),
            |row| sizes[row as usize].into(),
            bucket::capacity(payload),
        );
        let mut rest = &mut order[..];
        let mut by_slot = Vec::new();
        let mut clusters = Vec::with_capacity(counts.len());
        for count in counts {
            let members;
            (members, rest) = rest.split_at_mut(count);
            let blocks = maker.blocks(members, sketch);
            let mut image = vec![0; payload];
            let mut bucket = View::format(PageId::FIRST, &mut image, Role::Objects);
            // In a loop of their own, the waits for memory overlap.
            by_slot.clear();
            by_slot.extend(members.iter().map(|&row| bodies[row as usize]));
            for (_, body) in &by_slot {
                if let Body::Inline(object) = body {
                    prefetch(object);
                }
            }
            for &(id, body) in &by_slot {
                bucket.push(Record { id, aux, body, kind: RecordKind::Object })?;
            }
            clusters.push(Cluster { image, blocks });
        }
        Ok(clusters)
    }
}
