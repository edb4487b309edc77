//! Many queries as one job.

use metric_core::{Answer, Result, Search};
use rayon::prelude::*;

use super::{
    order::order,
    single::Searcher,
    threads::{Operations, counted},
};
use crate::{
    filter::{self, interface::Query, probe::Probe},
    store::{reader::Reader, record::Body},
};

/// The most queries that are put in order together, and the most bytes that they may have.
const WINDOW: usize = 1 << 16;
const WINDOW_BYTES: usize = 16 << 20;

/// The most queries that pass over the pages together, and the most bytes that they may have.
/// Their prepared forms should stay in the processor's second-level cache.
const GROUP: usize = 256;
const GROUP_BYTES: usize = 1 << 20;

/// So many queries that share pages pay for listing the records that pass their conditions.
const LISTING_QUERIES: usize = 8;

/// Answers encoded queries on the threads of the current pool. The answers are in their order.
pub(crate) fn search(
    searcher: Searcher<'_>,
    queries: &mut dyn Iterator<Item = Result<Vec<u8>>>,
    search: Search<'_>,
    reader: Reader<'_, '_>,
    operations: &dyn Operations,
) -> Result<Vec<Answer>> {
    let mut answers = Vec::new();
    loop {
        let mut window = Vec::new();
        let mut bytes = 0;
        while window.len() < WINDOW && bytes < WINDOW_BYTES {
            let Some(query) = queries.next().transpose()? else { break };
            bytes += query.len();
            window.push(query);
        }
        if window.is_empty() {
            return Ok(answers);
        }
        let found = search_window(searcher, &window, search, reader, operations)?;
        if answers.is_empty() { answers = found } else { answers.extend(found) }
    }
}

fn search_window(
    searcher: Searcher<'_>,
    queries: &[Vec<u8>],
    search: Search<'_>,
    reader: Reader<'_, '_>,
    operations: &dyn Operations,
) -> Result<Vec<Answer>> {
    let batch = Batch { searcher, queries, operations };
    if !searcher.is_planned() {
        return (0..queries.len())
            .into_par_iter()
            .map(|at| batch.alone(at, search))
            .collect::<Result<_>>();
    }
    let order = order(reader, queries)?;
    let shares = search.k() > 0
        && queries.len() > 1
        && searcher.filters.iter().any(|filter| filter.is_built() && filter.shares_pages(reader));
    let one_by_one = || order.par_iter().map(|&at| batch.alone(at, search)).collect::<Result<_>>();
    let answers: Vec<Answer> = if !shares {
        one_by_one()?
    } else if !search.selects_records() {
        batch.in_groups(&order, search)?
    } else {
        let restriction = searcher.restrictions.get(search, reader)?;
        if queries.len() < LISTING_QUERIES || restriction.are_few(reader)? {
            one_by_one()?
        } else {
            restriction.run_filtered(search, reader, |search| batch.in_groups(&order, search))?
        }
    };
    let mut placed = vec![Answer::new(Vec::new(), Default::default()); queries.len()];
    for (at, answer) in order.into_iter().zip(answers) {
        placed[at] = answer;
    }
    Ok(placed)
}

#[derive(Clone, Copy)]
struct Batch<'a> {
    searcher: Searcher<'a>,
    queries: &'a [Vec<u8>],
    operations: &'a dyn Operations,
}

impl Batch<'_> {
    #[inline]
    fn alone(self, at: usize, search: Search<'_>) -> Result<Answer> {
        let ((neighbors, filter), cost) = counted(self.operations, |operation| {
            self.searcher.search(&self.queries[at], search, operation)
        })?;
        Ok(Answer::new(neighbors, cost).found_by(filter))
    }

    /// Cuts the queries into equal groups, as many for each thread.
    fn in_groups(self, order: &[usize], search: Search<'_>) -> Result<Vec<Answer>> {
        let largest = (GROUP_BYTES / self.queries[0].len().max(1)).clamp(1, GROUP);
        let groups = order.len().div_ceil(largest).next_multiple_of(rayon::current_num_threads());
        let answers = order
            .par_chunks(order.len().div_ceil(groups))
            .with_max_len(1)
            .map(|group| self.together(group, search))
            .collect::<Result<Vec<_>>>()?;
        Ok(answers.into_iter().flatten().collect())
    }

    /// A page that several queries share counts as read for the first of them.
    fn together(self, group: &[usize], search: Search<'_>) -> Result<Vec<Answer>> {
        let operations: Vec<_> = group.iter().map(|_| self.operations.start()).collect();
        let queries: Vec<_> =
            group.iter().map(|&at| Query::in_batch(&self.queries[at], group.len())).collect();
        let answer = || -> Result<Vec<_>> {
            let mut probes = Vec::with_capacity(group.len());
            for (query, operation) in queries.iter().zip(&operations) {
                let reader = Reader { store: self.searcher.store, operation };
                let search = search.on_scale(operation.space.scale());
                probes.push(Probe::new(reader, Body::Inline(query.bytes), search)?);
            }
            let filters = filter::batch::search(self.searcher.filters, &queries, &mut probes)?;
            Ok(probes.into_iter().map(Probe::finish).zip(filters).collect())
        };
        let found = answer();
        let costs: Vec<_> = operations.iter().map(|it| self.operations.finish(it)).collect();
        let answers = (found?.into_iter().zip(costs)).map(|((neighbors, filter), cost)| {
            Answer::new(neighbors, cost).found_by(filter.name())
        });
        Ok(answers.collect())
    }
}
