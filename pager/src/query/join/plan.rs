//! Chooses how a join finds its pairs.

use metric_core::{Pair, Result, Results, Search, internal::Random};

use super::{queries::QueryJoin, run::run, variants::VariantJoin};
use crate::{
    block::PageId,
    filter::{
        interface::{Filter, Query},
        join::JoinRequest,
        planner::{self, Contenders},
        probe::Probe,
        work::{self, Work},
    },
    query::{single::Searcher, threads::Operations},
    store::{
        options::FilterChoice,
        page_set::PageSet,
        reader::Reader,
        record::{Body, RecordKind},
    },
};

/// The objects that a join is judged on, and the most bytes that they may have.
const SAMPLE: usize = 32;
const SAMPLE_BYTES: usize = 4 << 20;

/// A query of the sample counts no more neighbors than this.
const MOST_NEIGHBORS: usize = 1 << 16;

/// A join is dense only from this many pairs in all, and this many for each object.
const MANY_PAIRS: usize = 1 << 20;
const DENSE_PAIRS: f64 = 64.0;

/// Sorting a pair, writing it to the temporary file, and reading it back.
const SORTING: Work = 80.0;

/// The pairs in order, or `None` if the caller should make a range query from each object, by
/// rising id. That way needs no sorting and gives its first pairs at once. It is taken where the
/// family's own structure leads, where few records pass the conditions, where the join is dense,
/// and where the pairs outgrow memory and the temporary folder cannot take them.
pub(crate) fn sorted_pairs(
    searcher: Searcher<'_>,
    search: Search<'_>,
    reader: Reader<'_, '_>,
    operations: &dyn Operations,
) -> Result<Option<Results<'static, Pair>>> {
    search.check_for_pairs()?;
    if !searcher.is_planned() {
        return Ok(None);
    }
    if search.selects_records() {
        let restriction = searcher.restrictions.get(search, reader)?;
        if restriction.are_few(reader)? {
            return Ok(None);
        }
        let filtered = |search: Search<'_>| sorted_pairs(searcher, search, reader, operations);
        return restriction.run_filtered(search, reader, filtered);
    }
    let pages: Vec<_> = PageSet::of_objects(reader)?.iter().collect();
    let (sample, admitted) = sample(reader, &pages, search)?;
    let radius = reader.operation.space.scale().search_radius(search.radius());
    let request = JoinRequest { radius, sample: &sample };
    let contenders = Contenders::new(searcher.filters, reader.store.options.filter);

    let mut query_work = 0.0;
    for object in &sample {
        query_work += contenders.least_work(reader, &Query::new(object), radius)?;
    }
    query_work /= sample.len().max(1) as f64;
    let objects = reader.objects() as f64 * admitted;
    if is_dense(searcher, search, reader, request, objects, query_work)? {
        return Ok(None);
    }

    // A forced filter makes its own join if it has one.
    let forced = reader.store.options.filter != FilterChoice::Auto;
    let mut least = if forced { Work::INFINITY } else { objects * query_work };
    let mut cheapest: Option<&dyn Filter> = None;
    for (_, filter) in contenders.iter() {
        let work = filter.estimate_join(reader, request)?;
        if work < least {
            least = work;
            cheapest = Some(filter);
        }
    }
    if !forced && let Some(join) = VariantJoin::if_cheaper(reader, &pages, request, least)? {
        return run(&join, search, reader.store, operations);
    }
    let own = cheapest.map(|filter| filter.join(reader, request)).transpose()?.flatten();
    let queries = QueryJoin { filters: searcher.filters, pages: &pages, search };
    run(own.as_deref().unwrap_or(&queries), search, reader.store, operations)
}

/// Random objects that the search admits, and the share of all objects that it seems to admit. The
/// seed is fixed, so a file always gives the same sample.
fn sample(
    reader: Reader<'_, '_>,
    pages: &[PageId],
    search: Search<'_>,
) -> Result<(Vec<Vec<u8>>, f64)> {
    let mut random = Random::new(0);
    let mut sample = Vec::new();
    let mut bytes = 0;
    let mut drawn = 0;
    for _ in 0..8 * SAMPLE {
        let Some(&page) = pages.get(random.below(pages.len())) else { break };
        let bucket = reader.bucket(page)?;
        let record = bucket.record(random.below(bucket.len()))?;
        if record.kind != RecordKind::Object {
            continue;
        }
        drawn += 1;
        if search.admits(record.id) {
            let object = reader.load(record.body)?.into_owned();
            bytes += object.len();
            sample.push(object);
        }
        if sample.len() == SAMPLE || bytes > SAMPLE_BYTES {
            break;
        }
    }
    let admitted = sample.len() as f64 / f64::from(drawn.max(1));
    Ok((sample, admitted))
}

/// Whether the pairs outgrow memory, and are so many that no way of finding them could save much
/// of what measuring and sorting them costs. Such a join could also fill the temporary folder before
/// it gave its first pair.
fn is_dense(
    searcher: Searcher<'_>,
    search: Search<'_>,
    reader: Reader<'_, '_>,
    request: JoinRequest<'_>,
    objects: f64,
    query_work: Work,
) -> Result<bool> {
    if objects * objects / 2.0 <= MANY_PAIRS as f64 {
        return Ok(false);
    }
    let admits = |id| search.admits(id);
    let counting = Search::knn(MOST_NEIGHBORS).within(request.radius).filter(&admits);
    let mut neighbors = Vec::new();
    for object in request.sample {
        let mut probe = Probe::new(reader, Body::Inline(object), counting)?;
        planner::search(searcher.filters, &Query::new(object), &mut probe)?;
        neighbors.push(probe.finish().len());
        if neighbors.last() == Some(&MOST_NEIGHBORS) {
            return Ok(true);
        }
    }
    let pairs_each = neighbors.iter().sum::<usize>() as f64 / neighbors.len().max(1) as f64 / 2.0;
    Ok(pairs_each >= DENSE_PAIRS
        && pairs_each * objects > MANY_PAIRS as f64
        && pairs_each * (SORTING + work::distance(reader)) >= query_work / 2.0)
}
