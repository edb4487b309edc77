//! Building, searching and removing with one contender.

use std::{
    collections::BTreeMap,
    hash::{DefaultHasher, Hash, Hasher},
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use metric_core::{Answer, Cost, MetricIndex, Scan, Search};

use super::results::{Entry, Searching, Work, Workload};
use crate::{
    lab::experiment::{BuiltBaseline, Contender, Mean, Static},
    library::{
        encoded::{AnyMetric, Encoded},
        indexes::{self, Access, Cache, Home, Spec},
    },
};

/// Queries are repeated until this has passed, and each counts at its fastest. Timing whole passes
/// would charge a busy machine's interruptions to the slow contenders alone.
const TIMING: Duration = Duration::from_millis(100);
const FEWEST_PASSES: usize = 3;
const MOST_PASSES: usize = 20;

type Index = dyn MetricIndex<Object = Encoded>;
type Searcher<'a> = &'a dyn Fn(&Encoded, Search<'_>) -> metric_core::Result<Answer>;

pub(super) struct Trial<'a> {
    pub(super) metric: &'a AnyMetric,
    pub(super) objects: &'a [Encoded],
    pub(super) queries: &'a [Encoded],
    pub(super) workloads: &'a [Workload],
    pub(super) seed: u64,
    pub(super) cache: Cache,
}

impl Trial<'_> {
    /// The entry is not yet held against the scan's.
    pub(super) fn run(&self, contender: &Contender) -> Result<Entry> {
        match contender {
            Contender::Scan => self.scan(contender),
            Contender::Index(spec) => {
                let folder = tempfile::tempdir().context("cannot create a temporary folder")?;
                self.file(contender, spec, &folder.path().join("index"))
            }
            Contender::Static(kind) => self.baseline(contender, *kind),
        }
    }

    /// A tenth of the ids, or a thousand, from all ages.
    pub(super) fn removals(&self) -> impl Iterator<Item = u64> {
        (0..self.objects.len() as u64).rev().step_by(self.objects.len().div_ceil(1000).max(10))
    }

    fn scan(&self, contender: &Contender) -> Result<Entry> {
        let mut scan = Scan::new(self.metric.clone());
        let mut entry = Entry::new(contender, self.build(&mut scan, false)?);
        entry.resident_bytes = scan.info().resident_bytes;
        for &workload in self.workloads {
            entry
                .searches
                .push(self.search(workload, &|query, search| scan.search(query, search))?);
        }
        self.remove(&mut scan, entry)
    }

    fn file(&self, contender: &Contender, spec: &Spec, path: &Path) -> Result<Entry> {
        let spec = if spec.names("seed") { spec.clone() } else { spec.seeded(self.seed) };
        let mut index = spec.create(Home::File(path), self.metric.clone(), self.cache)?;
        let mut entry = Entry::new(contender, self.build(&mut *index, spec.names("paper"))?);
        entry.has_uncounted_buffer = has_published_buffer(&spec);
        let info = index.info();
        (entry.file_bytes, entry.page_fill) = (Some(info.file_bytes), Some(info.page_fill));
        drop(index);

        // Each phase starts with an empty cache, so that its reads do not depend on the others.
        let open =
            |access| indexes::open(spec.kind(), path, self.metric.clone(), access, self.cache);
        for &workload in self.workloads {
            let index = open(Access::Read)?;
            entry
                .searches
                .push(self.search(workload, &|query, search| index.search(query, search))?);
            entry.resident_bytes = entry.resident_bytes.max(index.info().resident_bytes);
        }
        self.remove(&mut *open(Access::Write)?, entry)
    }

    fn baseline(&self, contender: &Contender, kind: Static) -> Result<Entry> {
        let start = Instant::now();
        let baseline = BuiltBaseline::new(kind, self.metric, self.objects, self.seed)?;
        let mut entry =
            Entry::new(contender, Work::new(baseline.build, start.elapsed(), self.objects.len()));
        let objects: usize =
            self.objects.iter().map(|object| size_of::<Vec<u8>>() + object.len()).sum();
        entry.resident_bytes = (objects + baseline.bytes()) as u64;
        for &workload in self.workloads {
            entry
                .searches
                .push(self.search(workload, &|query, search| baseline.search(query, search))?);
        }
        Ok(entry)
    }

    fn build(&self, index: &mut Index, one_by_one: bool) -> Result<Work> {
        let mut objects = (0..).zip(self.objects);
        change(index, self.objects.len(), &mut |index| {
            if one_by_one {
                objects.try_for_each(|(id, object)| index.insert(id, object))?;
            } else {
                index.extend(&mut objects.by_ref().map(|(id, object)| (id, object.clone())))?;
            }
            Ok(())
        })
    }

    fn remove(&self, index: &mut Index, mut entry: Entry) -> Result<Entry> {
        entry.remove = Some(change(index, self.removals().count(), &mut |index| {
            for id in self.removals() {
                ensure!(index.remove(id)?, "object {id} was not there to be removed");
            }
            Ok(())
        })?);
        let mut digest = DefaultHasher::new();
        if let Some(&workload) = self.workloads.last() {
            for query in self.queries {
                add_to_digest(&mut digest, &index.search(query, workload.search())?);
            }
        }
        Ok(Entry { later_answers: Some(digest.finish()), ..entry })
    }

    /// The first pass gives the answers and the counts, and warms the cache for the others.
    fn search(&self, workload: Workload, searcher: Searcher) -> Result<Searching> {
        let mut cost = Cost::default();
        let mut results = 0;
        let mut finders = BTreeMap::<_, usize>::new();
        let mut digest = DefaultHasher::new();
        let (mut fastest, began) = (vec![Duration::MAX; self.queries.len()], Instant::now());
        for pass in
            (0..MOST_PASSES).take_while(|&pass| pass < FEWEST_PASSES || began.elapsed() < TIMING)
        {
            for (query, fastest) in self.queries.iter().zip(&mut fastest) {
                let start = Instant::now();
                let answer = searcher(query, workload.search())?;
                *fastest = start.elapsed().min(*fastest);
                if pass == 0 {
                    add_to_digest(&mut digest, &answer);
                    cost += answer.cost;
                    results += answer.neighbors.len();
                    *finders.entry(answer.found_by).or_default() += 1;
                }
            }
        }
        let work = Work::new(cost, fastest.iter().sum(), self.queries.len());
        let results = results as f64 / self.queries.len() as f64;
        let found_by =
            finders.into_iter().max_by_key(|&(_, count)| count).map_or("scan", |it| it.0);
        Ok(Searching { workload, results, work, speedup: 1.0, found_by, answers: digest.finish() })
    }
}

/// Whether it is a BOLDSC that clusters around the pivots of a buffer.
fn has_published_buffer(spec: &Spec) -> bool {
    let spec = spec.to_string();
    let options = spec.strip_prefix("boldsc:").and_then(|it| it.parse::<boldsc::Options>().ok());
    options.is_some_and(|options| !options.clusters_by_sketch())
}

/// Measures so many operations together with their commit.
fn change(
    index: &mut Index,
    operations: usize,
    apply: &mut dyn FnMut(&mut Index) -> Result<()>,
) -> Result<Work> {
    let before = index.cost();
    let start = Instant::now();
    apply(index)?;
    index.commit()?;
    Ok(Work::new(index.cost() - before, start.elapsed(), operations))
}

fn add_to_digest(digest: &mut DefaultHasher, answer: &Answer) {
    answer.neighbors.len().hash(digest);
    for neighbor in &answer.neighbors {
        (neighbor.id, neighbor.distance.to_bits()).hash(digest);
    }
}

impl Work {
    fn new(cost: Cost, time: Duration, operations: usize) -> Self {
        let seconds = time.max(Duration::from_nanos(1)).as_secs_f64() / operations as f64;
        Self { cost: Mean::new(cost, operations), seconds }
    }
}

impl Entry {
    pub(super) fn new(contender: &Contender, build: Work) -> Self {
        Self {
            index: contender.to_string(),
            kind: contender.kind(),
            verified: true,
            build,
            searches: Vec::new(),
            remove: None,
            later_answers: None,
            has_uncounted_buffer: false,
            file_bytes: None,
            page_fill: None,
            resident_bytes: 0,
            speedup: 1.0,
        }
    }
}
