//! Finding rows by several columns: the union of one search for each, which misses nothing.

use std::{
    collections::HashMap,
    ops::Range,
    sync::{Arc, Mutex, PoisonError},
};

use anyhow::Result;
use metric_core::{Search, internal::Random};

use super::{
    distinct::{Collector, Distinct, Rank},
    finder::scan,
    measure::Measure,
    score::{Best, Hit, Hits, Known, Scoring},
    tape::parts,
    thresholds::{self, Sampled},
    workspace::{Temporary, Workspace},
};
use crate::library::encoded::Encoded;

/// Under a lower threshold, a search for the best rows first tries these.
const TRIALS: [f64; 2] = [0.85, 0.7];
/// The sample pairs this many queries with up to this many values.
const SAMPLED_QUERIES: usize = 64;
const SAMPLED_VALUES: u64 = 256;
/// A scan is quicker than testing more than one value in this many as candidates.
const SCAN_ADVANTAGE: u64 = 2;
const MOST_CANDIDATES: u64 = 1 << 17;
/// The memory for the answers that are kept for other rows with the same text.
const REMEMBERED_BYTES: usize = 24 << 20;

/// The values that a search names, each with its similarity. `None` if they are too many.
type Candidates = Option<Arc<[(u64, f64)]>>;

/// The index of what one column has, once each.
struct Column {
    /// Its rows are the values of the group.
    distinct: Distinct,
    index: Temporary,
}

/// How to find all pairs of a mean similarity of `least`.
struct Level {
    least: f64,
    thresholds: Vec<Option<f64>>,
}

#[derive(Default)]
struct Remembered {
    /// For each level and column.
    answers: HashMap<(usize, usize, Encoded), Candidates>,
    bytes: usize,
}

pub(super) struct Columns<'a> {
    scoring: &'a Scoring,
    table: &'a Distinct,
    values: Range<u64>,
    /// Falling. Unless the last is the user's threshold, a scan comes after it.
    levels: Vec<Level>,
    columns: Vec<Option<Column>>,
    remembered: Mutex<Remembered>,
}

impl<'a> Columns<'a> {
    pub(super) fn new(
        (table, values): (&'a Distinct, Range<u64>),
        queries: (&Distinct, Range<u64>),
        scoring: &'a Scoring,
        workspace: &Workspace,
    ) -> Result<Self> {
        let size = (values.end - values.start) as f64;
        let sampled = sample(scoring, (table, &values), queries)?;
        let least = -scoring.greatest_cost;
        let level = |least| {
            let (thresholds, work) = thresholds::choose(&sampled, least, size)?;
            (work < size / SCAN_ADVANTAGE as f64).then_some(Level { least, thresholds })
        };
        let trials = TRIALS.into_iter().filter(|trial| *trial > least + 0.07);
        let levels: Vec<_> = trials.chain([least]).filter_map(level).collect();
        let is_searched = |at: usize| levels.iter().any(|level| level.thresholds[at].is_some());
        let sharing = (0..sampled.len()).filter(|&at| is_searched(at)).count();
        let build = |(at, measure): (usize, &Measure)| -> Result<_> {
            let mut collector = Collector::new(workspace);
            for value in values.clone() {
                if let Some(part) = parts(&table.values(value)?).nth(at).flatten() {
                    collector.push(Some(&[]), part, Rank::new(value, None))?;
                }
            }
            let distinct = collector.finish(workspace)?;
            let all = 0..distinct.len();
            let bytes = if all.is_empty() { 0 } else { distinct.values.size_of(&all)? };
            let object = |value| Ok(Some(Encoded::from_stored(&distinct.values(value)?)));
            let index = workspace.index(&measure.metric, (all, bytes), sharing, &object)?;
            Ok(Column { distinct, index })
        };
        let columns = scoring.measures.iter().enumerate();
        let columns = columns.map(|it| is_searched(it.0).then(|| build(it)).transpose());
        let columns = columns.collect::<Result<_>>()?;
        Ok(Self { scoring, table, values, levels, columns, remembered: Mutex::default() })
    }

    pub(super) fn find(
        &self,
        query: &[u8],
        best: Best,
        wants: &dyn Fn(u64) -> bool,
    ) -> Result<Vec<Hit>> {
        let mut greatest_cost = self.scoring.greatest_cost;
        for (at, level) in self.levels.iter().enumerate() {
            let is_last = -level.least == self.scoring.greatest_cost;
            if !is_last && best.count == usize::MAX {
                continue;
            }
            let hits = Hits::new(best, greatest_cost);
            let Some(mut hits) = self.find_at(at, query, wants, hits)? else { break };
            greatest_cost = best.keep(&mut hits).unwrap_or(greatest_cost);
            if greatest_cost <= -level.least {
                return Ok(hits);
            }
        }
        let hits = Hits::new(best, greatest_cost);
        scan(self.scoring, query, (self.table, self.values.clone()), wants, hits)
    }

    /// The best of the candidates at one level, among which are all that reach it. `None` if a
    /// column names too many.
    fn find_at(
        &self,
        level: usize,
        values: &[u8],
        wants: &dyn Fn(u64) -> bool,
        mut hits: Hits,
    ) -> Result<Option<Vec<Hit>>> {
        let mut query = self.scoring.query(values)?;
        let mut unless_named = query.known();
        let mut named = Vec::new();
        for (at, part) in parts(values).enumerate() {
            if let Some((part, threshold)) = part.zip(self.levels[level].thresholds[at]) {
                let Some(candidates) = self.candidates(level, at, part, threshold)? else {
                    return Ok(None);
                };
                let wanted = candidates.iter().filter(|candidate| wants(candidate.0));
                named.extend(wanted.map(|&(value, similarity)| (value, at, similarity)));
                unless_named[at].at_most = threshold;
            }
        }
        named.sort_by_key(|candidate| candidate.0);
        let mut known = unless_named.clone();
        for same in named.chunk_by(|a, b| a.0 == b.0) {
            known.copy_from_slice(&unless_named);
            for &(_, at, at_most) in same {
                known[at] = Known { at_most, is_exact: true };
            }
            let value = same[0].0;
            if let Some(cost) =
                query.cost(&self.table.values(value)?, &mut known, hits.greatest_cost)?
            {
                hits.offer(value, cost);
            }
        }
        Ok(Some(hits.finish()))
    }

    fn candidates(
        &self,
        level: usize,
        at: usize,
        part: &[u8],
        threshold: f64,
    ) -> Result<Candidates> {
        let remembered = || self.remembered.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (level, at, Encoded::from_stored(part));
        if let Some(known) = remembered().answers.get(&key) {
            return Ok(known.clone());
        }
        let found = self.search(at, &key.2, threshold)?;
        let mut remembered = remembered();
        remembered.bytes += 160 + part.len() + found.as_deref().map_or(0, size_of_val);
        if remembered.bytes > REMEMBERED_BYTES {
            *remembered = Remembered::default();
        }
        remembered.answers.insert(key, found.clone());
        Ok(found)
    }

    fn search(&self, at: usize, query: &Encoded, threshold: f64) -> Result<Candidates> {
        let Some(Column { distinct, index }) = &self.columns[at] else { return Ok(None) };
        let measure = &self.scoring.measures[at];
        let most = ((self.values.end - self.values.start) / SCAN_ADVANTAGE).min(MOST_CANDIDATES);
        let mut search = Search::range(measure.radius(threshold));
        if distinct.len() > MOST_CANDIDATES {
            search = Search::knn(most as usize + 1).within(search.radius());
        }
        let index = &index.collection;
        let mut found = Vec::new();
        for neighbor in index.named(index.index.search(query, search))?.neighbors {
            let members = distinct.members(neighbor.id)?;
            if found.len() as u64 + members.end - members.start > most {
                return Ok(None);
            }
            let similarity = measure.similarity(neighbor.distance).unwrap_or(0.0);
            for member in members {
                found.push((distinct.row(member)?, similarity));
            }
        }
        // A query's sort of all its candidates then only merges.
        found.sort_unstable_by_key(|candidate| candidate.0);
        Ok(Some(found.into()))
    }
}

/// The similarities of some random pairs under each measure.
fn sample(
    scoring: &Scoring,
    (table, values): (&Distinct, &Range<u64>),
    (asking, queries): (&Distinct, Range<u64>),
) -> Result<Vec<Sampled>> {
    let column = |measure: &Measure| Sampled {
        share: measure.weight / scoring.total_weight,
        similarities: Vec::new(),
        is_exact: measure.is_exact(),
    };
    let mut columns: Vec<_> = scoring.measures.iter().map(column).collect();
    let mut random = Random::new(0);
    let mut any =
        |all: &Range<u64>| all.start + random.below((all.end - all.start) as usize) as u64;
    for _ in 0..SAMPLED_QUERIES {
        let query = asking.values(any(&queries))?;
        let mut query = scoring.query(&query)?;
        for _ in 0..SAMPLED_VALUES.min((values.end - values.start) / 16) {
            let similarities = query.similarities(&table.values(any(values))?)?;
            columns.iter_mut().zip(similarities).for_each(|(it, one)| it.similarities.push(one));
        }
    }
    columns.iter_mut().for_each(|column| column.similarities.sort_unstable_by(f64::total_cmp));
    Ok(columns)
}
