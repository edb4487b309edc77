//! One query under a restriction, by the way that should cost least.

use std::{
    cell::{Cell, OnceCell},
    sync::{
        OnceLock,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use metric_core::{
    Neighbor, Result, Search,
    internal::{Geometry, Verdict},
};

use super::{
    few::{Few, SHORT_OBJECT},
    resolved::Restriction,
};
use crate::{
    block::Tally,
    filter::{
        interface::Query,
        planner::{self, Contenders},
        probe::Probe,
        work::{NEGLIGIBLE, Work},
    },
    query::single::Searcher,
    store::{reader::Reader, record::Body},
};

/// What an answer names in place of a filter, when only the records that pass were measured.
const FIELDS: &str = "fields";

/// The candidates after which a search first asks whether a list would be cheaper. It asks again
/// whenever they have doubled.
const FIRST_REVIEW: u64 = 32;

type Found = (Vec<Neighbor>, &'static str);

/// About how many objects a search for the k nearest tests, if this share of them passes. They are
/// those that are nearer than the k-th that passes, and those that it meets while its radius falls.
/// That takes a logarithm more if it meets them in no order; the filters do better, so half counts.
fn candidates(k: f64, share: f64, reader: Reader<'_, '_>) -> f64 {
    let objects = reader.objects() as f64;
    let nearer = objects.min(k / share);
    nearer * (1.0 + (objects / nearer.max(1.0)).max(1.0).ln() / 2.0)
}

impl Restriction {
    /// The neighbors of an encoded query, and the name of what found them.
    #[inline(never)]
    pub(crate) fn search<'m>(
        &self,
        searcher: Searcher<'_>,
        query: &[u8],
        search: Search<'m>,
        reader: Reader<'_, 'm>,
    ) -> Result<Found> {
        let search = search.without_selection();
        let mut probe = Probe::new(reader, Body::Inline(query), search)?;
        if probe.radius() < 0.0 {
            return Ok((Vec::new(), FIELDS));
        }
        let query = Query::new(query);
        let mut few = self.few_if_cheaper(NEGLIGIBLE, reader)?;
        let mut usual = 0.0;
        if few.is_none() {
            usual = self.usual_work(searcher, &query, &probe)?;
            few = self.few_if_cheaper(usual, reader)?;
        }
        if let Some(few) = few {
            few.search(query.bytes, &mut probe)?;
            return Ok((probe.finish(), FIELDS));
        }
        let is_own_metric = reader.operation.space.geometry() == Geometry::General;
        let is_cheap =
            self.prices.distance < self.prices.lookup / 2.0 && query.bytes.len() <= SHORT_OBJECT;
        let measures_first = is_cheap && !is_own_metric;
        let found = if searcher.is_planned() && measures_first {
            self.confirming(searcher, &query, probe, search)
        } else {
            self.run_filtered(search, reader, |search| {
                searcher.search(query.bytes, search, reader.operation)
            })
        };
        self.spend(usual);
        found
    }

    /// The work that the search should take if it tests its own candidates.
    fn usual_work(
        &self,
        searcher: Searcher<'_>,
        query: &Query<'_>,
        probe: &Probe<'_, '_>,
    ) -> Result<Work> {
        let reader = probe.read();
        let objects = reader.objects() as f64;
        if !searcher.is_planned() {
            // A family has no estimate, and measures its centers whether they pass or not.
            return Ok(objects * self.prices.distance / 4.0);
        }
        let contenders = Contenders::new(searcher.filters, reader.store.options.filter);
        let finding = contenders.least_work(reader, query, probe.radius())?;
        let mut tested = 0.0;
        if probe.radius() == f64::INFINITY {
            tested = candidates(probe.collector.k() as f64, self.share(reader.objects()), reader);
        }
        let sweeping = objects * self.prices.distance;
        Ok(finding.min(sweeping) + tested * (self.prices.distance + self.testing()))
    }

    /// The usual search, which tests only the objects that are near enough. If those come to cost
    /// more than a list would, it gives way to that.
    fn confirming(
        &self,
        searcher: Searcher<'_>,
        query: &Query<'_>,
        probe: Probe<'_, '_>,
        search: Search<'_>,
    ) -> Result<Found> {
        let reader = probe.read();
        let k = probe.collector.k() as f64;
        let is_unbounded = probe.radius() == f64::INFINITY;
        let tested = Cell::new(0u64);
        let passed = Cell::new(0u64);
        let ending: OnceCell<Result<&Few>> = OnceCell::new();
        let judge = |id| {
            let count = tested.get() + 1;
            tested.set(count);
            if count >= FIRST_REVIEW && count.is_power_of_two() {
                let share = (passed.get() + 1) as f64 / count as f64;
                let foreseen = if is_unbounded { candidates(k, share, reader) } else { 0.0 };
                let work = foreseen.max(count as f64) * (self.prices.distance + self.testing());
                if let Some(few) = self.few_if_cheaper(work, reader)? {
                    ending.get_or_init(|| Ok(few));
                }
            }
            let passes = self.contains(id, reader.store, &reader.operation.tally)?;
            passed.set(passed.get() + u64::from(passes));
            Ok(passes)
        };
        let confirm = |id| match ending.get().is_none().then(|| judge(id)) {
            Some(Ok(true)) => Verdict::Passes,
            Some(Ok(false)) => Verdict::Fails,
            Some(Err(error)) => {
                ending.get_or_init(|| Err(error));
                Verdict::Abandon
            }
            None => Verdict::Abandon,
        };
        let mut probe = probe;
        probe.collector.restrict_to(&confirm);
        let filter = planner::search(searcher.filters, query, &mut probe)?;
        let neighbors = probe.finish();
        let Some(few) = ending.into_inner().transpose()? else {
            return Ok((neighbors, filter.name()));
        };
        let mut probe = Probe::new(reader, Body::Inline(query.bytes), search)?;
        few.search(query.bytes, &mut probe)?;
        Ok((probe.finish(), FIELDS))
    }

    /// Runs `run` with `search`, whose conditions and ids this stands for, as a search with a filter only.
    ///
    /// A filter can neither fail nor share the operation's counters with other threads. So an error
    /// and the pages read are put aside, and passed on when `run` is done.
    pub(crate) fn run_filtered<T>(
        &self,
        search: Search<'_>,
        reader: Reader<'_, '_>,
        run: impl FnOnce(Search<'_>) -> Result<T>,
    ) -> Result<T> {
        let search = search.without_selection();
        let store = reader.store;
        let failure = OnceLock::new();
        let pages_read = AtomicU64::new(0);
        let passes = |id| {
            let tally = Tally::default();
            let verdict =
                if search.admits(id) { self.contains(id, store, &tally) } else { Ok(false) };
            if tally.io().upkeep_reads > 0 {
                pages_read.fetch_add(tally.io().upkeep_reads, Relaxed);
            }
            verdict.unwrap_or_else(|error| {
                failure.get_or_init(|| error);
                false
            })
        };
        let result = run(search.filter(&passes));
        reader.operation.count_upkeep_reads(pages_read.into_inner());
        failure.into_inner().map_or(result, Err)
    }
}
