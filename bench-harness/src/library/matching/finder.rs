//! The neighbors that rows have among the values of one group.

use std::{borrow::Cow, ops::Range};

use anyhow::Result;
use metric_core::{Answer, Error, Search};
use rayon::prelude::*;

use super::{
    columns::Columns,
    distinct::Distinct,
    score::{Best, Hit, Hits, Scoring},
    tape::parts,
    workspace::{Temporary, Workspace},
};
use crate::{
    input::Shape,
    library::{collection::Collection, encoded::Encoded},
};

/// With fewer queries, or fewer values, a scan is done before an index is built.
const FEW_QUERIES: u64 = 48;
const FEW_VALUES: u64 = 200;
/// Up to this many best hits, the answers of a whole batch can be held.
const FEW_BEST: usize = 32;
/// Fewer pairs are not worth waking a thread for.
const FEW_PAIRS: u64 = 2000;
/// Queries are taken this many at a time at most, and fewer if they have this many bytes.
const MOST_QUERIES: usize = 8192;
const MOST_QUERY_BYTES: usize = 4 << 20;
/// The hits that are held at a time: as a rule, and if the queries turn out far denser.
const USUAL_HITS: usize = 1 << 18;
const MOST_HITS: usize = 1 << 22;

/// Takes the number of a query, and its hits from the best on.
pub(super) type Take<'a> = &'a mut dyn FnMut(u64, &[Hit]) -> Result<()>;
/// Whether a query, by its number, could have use for a value. It only saves work.
pub(super) type Wants<'a> = &'a (dyn Fn(u64, u64) -> bool + Sync);

/// What to find the neighbors of.
#[derive(Clone, Copy)]
pub(super) struct Asking<'a> {
    /// The table whose values the queries are.
    pub(super) table: &'a Distinct,
    pub(super) best: Best,
    pub(super) wants: Wants<'a>,
}

enum Way<'a> {
    Scan(&'a Distinct, Range<u64>),
    Columns(Columns<'a>),
    Index(Temporary),
    /// The user's own, whose ids stand for values.
    File(&'a Collection),
}

pub(super) struct Finder<'a> {
    scoring: &'a Scoring,
    workspace: &'a Workspace<'a>,
    way: Way<'a>,
    size: u64,
}

impl<'a> Finder<'a> {
    /// For these `values` of `table`, and about those `queries`.
    pub(super) fn new(
        (table, values): (&'a Distinct, Range<u64>),
        queries: (&Distinct, Range<u64>),
        scoring: &'a Scoring,
        workspace: &'a Workspace,
    ) -> Result<Self> {
        let size = values.end - values.start;
        let way = match &scoring.measures[..] {
            _ if size < FEW_VALUES || queries.1.end - queries.1.start < FEW_QUERIES => {
                Way::Scan(table, values)
            }
            [only] => {
                let bytes = table.values.size_of(&values)?;
                let object = |value| Ok(only_part(&table.values(value)?));
                Way::Index(workspace.index(&only.metric, (values, bytes), 1, &object)?)
            }
            _ => Way::Columns(Columns::new((table, values), queries, scoring, workspace)?),
        };
        Ok(Self { scoring, workspace, way, size })
    }

    pub(super) fn of_file(
        index: &'a Collection,
        scoring: &'a Scoring,
        workspace: &'a Workspace,
    ) -> Self {
        Self { scoring, workspace, way: Way::File(index), size: index.index.len() }
    }

    /// Gives `take` the hits of each query, in their order.
    pub(super) fn find(
        &self,
        queries: &mut dyn Iterator<Item = u64>,
        asking: Asking,
        take: Take,
    ) -> Result<()> {
        let largest =
            asking.best.count.saturating_add(asking.best.ties).min(self.size as usize).max(1);
        // An index bounds what it holds by itself.
        let most = match self.way {
            Way::Index(_) | Way::File(_) => MOST_QUERIES,
            _ => (MOST_HITS / largest).clamp(rayon::current_num_threads() * 16, MOST_QUERIES * 2),
        };
        let mut size = most.min(64);
        loop {
            let mut batch = Vec::new();
            let mut bytes = 0;
            while batch.len() < size
                && bytes < MOST_QUERY_BYTES
                && let Some(number) = queries.next()
            {
                let values = asking.table.values(number)?;
                bytes += values.len();
                batch.push((number, values));
            }
            if batch.is_empty() {
                return Ok(());
            }
            let mut found = 0;
            self.find_batch(&batch, asking, &mut |number, hits| {
                found += hits.len();
                take(number, hits)
            })?;
            size = (USUAL_HITS / found.div_ceil(batch.len()).max(1)).min(size * 4).clamp(1, most);
            self.workspace.observer.advance(None)?;
        }
    }

    fn find_batch(&self, batch: &[(u64, Cow<[u8]>)], asking: Asking, take: Take) -> Result<()> {
        let Asking { best, wants, .. } = asking;
        let one = |(number, query): &(u64, Cow<[u8]>)| {
            let wants = &|value| wants(*number, value);
            match &self.way {
                Way::Scan(table, values) => {
                    let hits = Hits::new(best, self.scoring.greatest_cost);
                    scan(self.scoring, query, (table, values.clone()), wants, hits)
                }
                Way::Columns(columns) => columns.find(query, best, wants),
                Way::Index(_) | Way::File(_) => Ok(Vec::new()),
            }
        };
        let all: Vec<_> = match &self.way {
            Way::Index(index) => return self.search(&index.collection, batch, best, take),
            Way::File(index) => return self.search(index, batch, best, take),
            _ if batch.len() as u64 * self.size < FEW_PAIRS => batch.iter().map(one).collect(),
            _ => batch.par_iter().map(one).collect(),
        };
        batch.iter().zip(all).try_for_each(|((number, _), hits)| take(*number, &hits?))
    }

    fn search(
        &self,
        index: &Collection,
        batch: &[(u64, Cow<[u8]>)],
        best: Best,
        take: Take,
    ) -> Result<()> {
        let objects: Vec<_> = batch.iter().map(|query| only_part(&query.1)).collect();
        let present: Vec<_> = objects.iter().flatten().collect();
        // The next best text is often far off, and so costs much more to find than to rule out a tie.
        let asks_twice = best.ties > 0
            && best.count <= FEW_BEST
            && self.scoring.measures[0].space.shape == Shape::Text;
        let with_tie = best.count.saturating_add(best.ties.min(1));
        let search = Search::knn(if asks_twice { best.count } else { with_tie });
        let mut answers: Box<dyn Iterator<Item = _>> =
            Box::new(index.search_each(&present, search.within(self.scoring.greatest_cost)));
        if asks_twice {
            let again = |(answer, query): (Result<Answer, Error>, &&Encoded)| {
                let answer = answer?;
                match answer.neighbors.get(best.count - 1) {
                    Some(last) => {
                        index.index.search(query, Search::knn(with_tie).within(last.distance))
                    }
                    None => Ok(answer),
                }
            };
            let first: Vec<_> = answers.collect();
            let second: Vec<_> = first.into_par_iter().zip(&present).map(again).collect();
            answers = Box::new(second.into_iter());
        }
        let hits_of = |answer: Answer| -> Vec<_> {
            let hits = answer.neighbors.iter().map(|it| Hit { value: it.id, cost: it.distance });
            hits.filter(|hit| self.scoring.admits(hit.cost)).collect()
        };
        for ((number, _), object) in batch.iter().zip(&objects) {
            let mut hits = Vec::new();
            if let Some(object) = object
                && let Some(answer) = answers.next()
            {
                hits = hits_of(index.named(answer)?);
                if let Some(last) =
                    best.keep(&mut hits).filter(|_| hits.len() > best.count && best.ties > 1)
                {
                    hits = hits_of(index.named(index.index.search(object, Search::range(last)))?);
                }
            }
            take(*number, &hits)?;
        }
        Ok(())
    }
}

fn only_part(values: &[u8]) -> Option<Encoded> {
    parts(values).next().flatten().map(Encoded::from_stored)
}

/// Compares a query with each value.
pub(super) fn scan(
    scoring: &Scoring,
    query: &[u8],
    (table, values): (&Distinct, Range<u64>),
    wants: &dyn Fn(u64) -> bool,
    mut hits: Hits,
) -> Result<Vec<Hit>> {
    let mut query = scoring.query(query)?;
    let at_first = query.known();
    let mut known = at_first.clone();
    for value in values.filter(|&value| wants(value)) {
        known.copy_from_slice(&at_first);
        if let Some(cost) = query.cost(&table.values(value)?, &mut known, hits.greatest_cost)? {
            hits.offer(value, cost);
        }
    }
    Ok(hits.finish())
}
