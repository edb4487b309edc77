//! One index, taken through the steps of an experiment.

use std::{collections::HashMap, fmt};

use anyhow::{Result, bail, ensure};
use metric_core::{Answer, Cost, MetricIndex, Scan, Search, Shape, internal::Random};

use super::sets::Set;
use crate::{
    lab::experiment::{BuiltBaseline, Contender, Mean, Static},
    library::{
        encoded::Encoded,
        indexes::{Cache, Home, Spec},
    },
};

/// One query in so many is also put to a scan.
const VERIFIED_EVERY: usize = 10;

/// The index always holds the first so many objects of its set. They are inserted in a random
/// order, so the last of them are a random choice from all ages.
#[derive(Clone, Copy, Debug)]
pub(super) enum Change {
    /// One by one, until the index holds so many.
    Insert(usize),
    Remove(usize),
    /// Removes, and inserts the same objects again. The cost is that of the removals.
    Churn(usize),
}

#[derive(Clone, Copy)]
pub(super) enum Ask {
    Radius(f64),
    Nearest(usize),
    /// The range query whose radius is the distance of the k-th nearest.
    RadiusOf(usize),
}

impl fmt::Display for Ask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Radius(radius) => write!(f, "radius {radius}"),
            Self::Nearest(k) => write!(f, "{k} nearest"),
            Self::RadiusOf(k) => write!(f, "radius of {k} nearest"),
        }
    }
}

pub(super) fn ranges(radii: &[f64]) -> Vec<Ask> {
    radii.iter().copied().map(Ask::Radius).collect()
}

/// A change, and the searches that follow it.
pub(super) type Step<'a> = (Change, &'a [Ask]);

/// What one step cost, and what it left.
pub(super) struct Stage {
    pub(super) change: Mean,
    pub(super) searches: Vec<Mean>,
    pub(super) shape: Shape,
    pub(super) objects: usize,
    pub(super) index_pages: f64,
    pub(super) fill: f64,
    /// In use for each object, beside the object itself and its id.
    pub(super) bytes: f64,
}

/// A `SPEC` as `compare` takes it, or `global-pivots:arity=A,count=K`.
pub(super) fn contender(spec: &str) -> Result<Contender> {
    let global = spec.strip_prefix("global-pivots:arity=").and_then(|it| it.split_once(",count="));
    let Some((arity, count)) = global else { return spec.parse() };
    Ok(Contender::Static(Static::GlobalPivots { arity: arity.parse()?, count: count.parse()? }))
}

pub(super) fn run(
    set: &Set,
    contender: &Contender,
    steps: &[Step],
    seed: u64,
) -> Result<Vec<Stage>> {
    match contender {
        Contender::Index(spec) => dynamic(set, spec, steps, seed),
        Contender::Static(kind) => {
            steps.iter().map(|&(_, asks)| baseline(set, *kind, asks, seed)).collect()
        }
        Contender::Scan => bail!("the scan takes no part in the experiments"),
    }
}

fn dynamic(set: &Set, spec: &Spec, steps: &[Step], seed: u64) -> Result<Vec<Stage>> {
    let metric = set.data.metric.clone();
    let objects = &set.data.objects;
    let mut index = spec.seeded(seed).create(Home::Memory, metric, Cache::default())?;
    let random = &mut Random::new(seed);
    let mut stages = Vec::new();
    for &(change, asks) in steps {
        let held = index.len() as usize;
        let before = index.cost();
        let (removed, inserted) = match change {
            Change::Insert(count) => (0..0, held..count),
            Change::Remove(count) => (held - count..held, 0..0),
            Change::Churn(count) => (held - count..held, held - count..held),
        };
        for id in removed.clone() {
            ensure!(index.remove(id as u64)?, "object {id} was not there to be removed");
        }
        let removals = Mean::new(index.cost() - before, removed.len());
        let mut order: Vec<_> = inserted.collect();
        random.shuffle(&mut order);
        order.iter().try_for_each(|&id| index.insert(id as u64, &objects[id]))?;
        let change = if removed.is_empty() {
            Mean::new(index.cost() - before, order.len())
        } else {
            removals
        };
        index.commit()?;

        let held = &objects[..index.len() as usize];
        let info = index.info();
        let used = info.page_fill * info.index_pages as f64 * info.page_size as f64;
        let own: usize = held.iter().map(|object| object.len() + size_of::<u64>()).sum();
        stages.push(Stage {
            change,
            searches: search(set, held, asks, &|query, search| index.search(query, search))?,
            shape: index.check()?,
            objects: held.len(),
            index_pages: info.index_pages as f64,
            fill: info.page_fill,
            bytes: (used - own as f64) / held.len() as f64,
        });
    }
    Ok(stages)
}

/// A static baseline is built anew over the whole pool.
fn baseline(set: &Set, kind: Static, asks: &[Ask], seed: u64) -> Result<Stage> {
    let held = &set.data.objects[..set.pool];
    let baseline = BuiltBaseline::new(kind, &set.data.metric, held, seed)?;
    Ok(Stage {
        change: Mean::new(baseline.build, held.len()),
        searches: search(set, held, asks, &|query, search| baseline.search(query, search))?,
        shape: Shape::default(),
        objects: held.len(),
        index_pages: f64::NAN,
        fill: f64::NAN,
        bytes: baseline.bytes() as f64 / held.len() as f64,
    })
}

fn search(
    set: &Set,
    held: &[Encoded],
    asks: &[Ask],
    searcher: &dyn Fn(&Encoded, Search<'_>) -> metric_core::Result<Answer>,
) -> Result<Vec<Mean>> {
    let mut scan = Scan::new(set.data.metric.clone());
    if !asks.is_empty() {
        scan.extend(&mut (0..).zip(held.iter().cloned()))?;
    }
    let mean = |&ask: &Ask| {
        let mut cost = Cost::default();
        for (at, query) in set.queries.iter().enumerate() {
            let search = match ask {
                Ask::Radius(radius) => Search::range(radius),
                Ask::Nearest(k) => Search::knn(k),
                Ask::RadiusOf(k) => {
                    Search::range(scan.knn(query, k)?.last().map_or(0.0, |last| last.distance))
                }
            };
            let answer = searcher(query, search)?;
            ensure!(
                at % VERIFIED_EVERY != 0
                    || answer.neighbors == scan.search(query, search)?.neighbors,
                "an answer for {ask} differs from the scan's"
            );
            cost += answer.cost;
        }
        Ok(Mean::new(cost, set.queries.len()))
    };
    asks.iter().map(mean).collect()
}

/// A count that the papers plot.
pub(super) type Measure = fn(&Mean) -> f64;
pub(super) const DISTANCES: Measure = |mean| mean.distances;
pub(super) const PAGES: Measure = |mean| mean.pages;
pub(super) const ACCESSES: Measure = |mean| mean.page_accesses;
pub(super) const WRITES: Measure = |mean| mean.pages_changed;

/// The stages of each repetition of each `SPEC`.
pub(super) struct Runs(pub(super) HashMap<String, Vec<Vec<Stage>>>);

/// Each method averages over the repetitions, at one step.
impl Runs {
    pub(super) fn mean(&self, spec: &str, step: usize, value: impl Fn(&Stage) -> f64) -> f64 {
        let repetitions = &self.0[spec];
        repetitions.iter().map(|stages| value(&stages[step])).sum::<f64>()
            / repetitions.len() as f64
    }

    pub(super) fn change(&self, spec: &str, step: usize, measure: Measure) -> f64 {
        self.mean(spec, step, |stage| measure(&stage.change))
    }

    /// The cost so far after each step, where all steps insert.
    pub(super) fn totals(&self, spec: &str, measure: Measure) -> Vec<f64> {
        let mut held = 0;
        let mut total = 0.0;
        let add = |(step, stage): (usize, &Stage)| {
            total += self.change(spec, step, measure) * (stage.objects - held) as f64;
            held = stage.objects;
            total
        };
        self.0[spec][0].iter().enumerate().map(add).collect()
    }

    /// One value for each of the step's searches.
    pub(super) fn searches(&self, spec: &str, step: usize, measure: Measure) -> Vec<f64> {
        let mean = |at: usize| self.mean(spec, step, |stage| measure(&stage.searches[at]));
        (0..self.0[spec][0][step].searches.len()).map(mean).collect()
    }
}
