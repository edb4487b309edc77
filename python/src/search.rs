//! Queries, batches and joins. Each sees one commit, and runs without the GIL.

use std::{
    ops::{ControlFlow, Range},
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use bench_harness::library::{
    collection::{Collection, Reach},
    encoded::Encoded,
};
use metric_core::{Error, Fields, Neighbor, Search};

use crate::{
    columns::{Column, Rows},
    objects::Batch,
    threads::{Workers, is_stopped},
};

/// A batch that is done in this time is not worth starting threads for.
const WITHOUT_THREADS: Duration = Duration::from_micros(500);
/// A batch is cut into parts of about this long, between which a Ctrl-C can end it. Larger parts
/// share more pages among their queries.
const PART_TIME: Duration = Duration::from_secs(1);
/// The time of a few queries is a rough guide, so a part is at most this many times the one before.
const MOST_GROWTH: f64 = 32.0;
/// The most queries of a part for each thread, which is as many as the index orders together.
const MOST_QUERIES: usize = 1 << 16;

/// The bytes of an object, and its fields.
pub(crate) type Record = (Encoded, Fields);

/// What a single search starts from.
#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    Object(&'a [u8]),
    Id(u64),
}

/// A neighbor, with whatever else a `Hit` shows.
pub(crate) struct Found {
    pub(crate) neighbor: Neighbor,
    pub(crate) similarity: Option<f64>,
    pub(crate) record: Option<Record>,
}

pub(crate) fn one(
    collection: &Collection,
    origin: Origin<'_>,
    reach: Reach<'_>,
    with_records: bool,
) -> Result<Vec<Found>> {
    let pinned = if with_records { collection.pinned()? } else { None };
    let collection = pinned.as_ref().unwrap_or(collection);
    let search = collection.search_for(reach)?;
    let answer = match origin {
        Origin::Object(bytes) => collection.index.search(&Encoded::new(bytes), search),
        Origin::Id(id) => collection.index.search_by_id(id, search),
    };
    let neighbors = collection.named(answer)?.neighbors;
    let with_fields = with_records && !neighbors.is_empty() && has_fields(collection)?;
    let complete = |neighbor: Neighbor| {
        let similarity = collection.metric.similarity(neighbor.distance);
        let record = with_records.then(|| record(collection, neighbor.id, with_fields));
        Ok(Found { neighbor, similarity, record: record.transpose()? })
    };
    neighbors.into_iter().map(complete).collect()
}

pub(crate) fn records(
    collection: &Collection,
    ids: &[u64],
    with_fields: bool,
) -> Result<Vec<Record>> {
    let pinned = collection.pinned()?;
    let collection = pinned.as_ref().unwrap_or(collection);
    let with_fields = with_fields && has_fields(collection)?;
    ids.iter().map(|&id| record(collection, id, with_fields)).collect()
}

fn has_fields(collection: &Collection) -> Result<bool> {
    Ok(!collection.named(collection.index.field_names())?.is_empty())
}

fn record(collection: &Collection, id: u64, with_fields: bool) -> Result<Record> {
    let object = collection.named(collection.index.get(id))?.ok_or(Error::UnknownId(id))?;
    let fields = if with_fields { collection.named(collection.index.fields(id))? } else { None };
    Ok((object, fields.unwrap_or_default()))
}

/// Each query's position with each of its neighbors.
pub(crate) fn batch(
    collection: &Collection,
    queries: &Batch,
    reach: Reach<'_>,
    workers: Workers,
) -> Result<Rows> {
    let pinned = collection.pinned()?;
    let collection = pinned.as_ref().unwrap_or(collection);
    let search = collection.search_for(reach)?;
    let mut rows = Rows::default();
    let mut answer = |part: Range<usize>| -> Result<()> {
        let objects: Vec<_> = part.clone().map(|at| Encoded::new(queries.get(at))).collect();
        let objects: Vec<_> = objects.iter().collect();
        for (at, answer) in part.zip(collection.search_each(&objects, search)) {
            let answer = collection.named(answer).with_context(|| format!("query {at}"))?;
            for neighbor in answer.neighbors {
                rows.push(at as u64, neighbor.id, neighbor.distance)?;
            }
        }
        Ok(())
    };
    in_parts(queries.len(), workers, &mut answer)?;
    Ok(rows)
}

/// Gives all positions below `count` to `answer`, in order. Only a part of two or more uses the
/// current `rayon` pool, so the first are given one at a time on this thread.
fn in_parts(
    count: usize,
    workers: Workers,
    answer: &mut (dyn FnMut(Range<usize>) -> Result<()> + Send),
) -> Result<()> {
    let start = Instant::now();
    let mut done = 0;
    while done < count && (done == 0 || start.elapsed() < WITHOUT_THREADS) {
        answer(done..done + 1)?;
        done += 1;
    }
    if done == count {
        return Ok(());
    }
    let mut size = done * workers.count;
    let mut took = start.elapsed();
    workers.run(|| {
        while done < count && !is_stopped() {
            let growth = PART_TIME.div_duration_f64(took).min(MOST_GROWTH);
            size = ((size as f64 * growth) as usize)
                .clamp(workers.count, workers.count * MOST_QUERIES);
            let end = count.min(done + size);
            let start = Instant::now();
            answer(done..end)?;
            took = start.elapsed();
            done = end;
        }
        Ok(())
    })
}

/// The pairs within the radius, or with a `k` each record's nearest others.
pub(crate) fn join(collection: &Collection, reach: Reach<'_>, workers: Workers) -> Result<Rows> {
    let search = stoppable(collection.search_for(reach)?);
    workers.run(|| {
        let mut rows = Rows::default();
        if reach.k.is_some() {
            for row in collection.index.knn_join(search).take_while(|_| !is_stopped()) {
                let (id, others) = collection.named(row)?;
                others.iter().try_for_each(|other| rows.push(id, other.id, other.distance))?;
            }
        } else {
            for pair in collection.index.self_join_with(search).take_while(|_| !is_stopped()) {
                let pair = collection.named(pair)?;
                rows.push(pair.first, pair.second, pair.distance)?;
            }
        }
        Ok(rows)
    })
}

/// The members of all groups, and the position at which each group ends.
pub(crate) fn groups(
    collection: &Collection,
    reach: Reach<'_>,
    workers: Workers,
) -> Result<(Column, Column)> {
    let search = stoppable(collection.search_for(reach)?);
    let groups = workers.run(|| collection.named(collection.index.groups_with(search)))?;
    let mut members = Column::default();
    let mut ends = Column::default();
    let mut count = 0;
    for group in groups {
        count += group.len() as u64;
        ends.push(count)?;
        group.into_iter().try_for_each(|id| members.push(id))?;
    }
    Ok((members, ends))
}

fn stoppable(search: Search<'_>) -> Search<'_> {
    search.on_progress(&|_| {
        if is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })
}
