//! One search in progress: the query, and what it has found so far.

use std::fmt::Debug;

use metric_core::{
    Neighbor, Result, Search, Slack,
    internal::{Collector, DistanceFrom, Run},
};

use crate::{
    block::PageId,
    store::{
        reader::Reader,
        record::{Body, Record, RecordKind},
    },
};

/// Rules out slots of a bucket without reading it, while a family's own structure leads the search.
pub(crate) trait SlotTest: Debug {
    /// The slots whose objects may lie within `radius` of the query.
    fn passing(&self, reader: Reader<'_, '_>, bucket: PageId, radius: f64) -> Result<Vec<usize>>;
}

/// What an algorithm's search works with. One search serves every kind of query: it visits what
/// may lie within [`radius`](Self::radius), which shrinks by itself where it can.
#[derive(Debug)]
pub struct Probe<'s, 'm> {
    reader: Reader<'s, 'm>,
    origin: DistanceFrom<'m>,
    pub(crate) collector: Collector<'m>,
    pub(crate) slot_test: Option<Box<dyn SlotTest + 's>>,
}

impl<'s, 'm> Probe<'s, 'm> {
    /// Starts a search. An algorithm may make one of its own, for instance for an object to remove,
    /// which then uses no sketches.
    #[inline]
    pub fn new(reader: Reader<'s, 'm>, query: Body<'_>, search: Search<'m>) -> Result<Self> {
        let origin = reader.prepare(query)?;
        Ok(Self { reader, origin, collector: Collector::new(search)?, slot_test: None })
    }

    /// The place and distance of the first object of `run` that is within the radius.
    #[inline]
    pub(crate) fn first_within(&mut self, run: Run<'_>) -> Result<Option<(usize, f64)>> {
        self.origin.first_within(run, self.collector.radius())
    }

    /// The store.
    #[inline]
    pub fn read(&self) -> Reader<'s, 'm> {
        self.reader
    }

    /// No object farther than this is still wanted. Prune only on a bound that is strictly above it.
    #[inline]
    pub fn radius(&self) -> f64 {
        self.collector.radius()
    }

    /// The metric's error, for pruning tests.
    #[inline]
    pub fn slack(&self) -> Slack {
        self.reader.slack()
    }

    /// The distance from the query to an object.
    #[inline]
    pub fn distance(&mut self, body: Body<'_>) -> Result<f64> {
        self.within(body, f64::INFINITY)
    }

    /// That distance if it is at most `bound`; otherwise some value above `bound`.
    #[inline]
    pub fn within(&mut self, body: Body<'_>, bound: f64) -> Result<f64> {
        self.reader.within(&mut self.origin, body, bound)
    }

    /// Offers a record whose distance is known. Copies and filtered ids are passed over.
    #[inline]
    pub fn offer(&mut self, record: &Record<'_>, distance: f64) {
        if record.kind == RecordKind::Object {
            self.offer_id(record.id, distance);
        }
    }

    /// The same for an object that the algorithm keeps in memory.
    #[inline]
    pub fn offer_id(&mut self, id: u64, distance: f64) {
        if distance <= self.radius() && self.collector.admits(id) {
            self.collector.offer(id, distance);
        }
    }

    /// Measures a record, as far as the radius requires, and offers it.
    #[inline(always)]
    pub fn consider(&mut self, record: &Record<'_>) -> Result<()> {
        let is_asked_later = self.collector.measures_first();
        if record.kind == RecordKind::Object && (is_asked_later || self.collector.admits(record.id))
        {
            let distance = self.within(record.body, self.radius())?;
            if !is_asked_later || (distance <= self.radius() && self.collector.admits(record.id)) {
                self.collector.offer(record.id, distance);
            }
        }
        Ok(())
    }

    /// Considers each record of a bucket whose lower bound is within the radius; `bound` gives
    /// `None` for a record that is not to be looked at. Where there are sketches they are tested
    /// first, and a page without a candidate is not read.
    #[inline]
    pub fn scan(
        &mut self,
        page: PageId,
        mut bound: impl FnMut(&Record<'_>) -> Result<Option<f64>>,
    ) -> Result<()> {
        let candidates = self.candidates(page)?;
        if candidates.as_ref().is_some_and(Vec::is_empty) {
            return Ok(());
        }
        let bucket = self.reader.bucket(page)?;
        for index in 0..candidates.as_ref().map_or(bucket.len(), Vec::len) {
            let record = bucket.record(candidates.as_ref().map_or(index, |slots| slots[index]))?;
            if bound(&record)?.is_some_and(|bound| bound <= self.radius()) {
                self.consider(&record)?;
            }
        }
        Ok(())
    }

    fn candidates(&self, page: PageId) -> Result<Option<Vec<usize>>> {
        self.slot_test
            .as_ref()
            .map(|test| test.passing(self.reader, page, self.radius()))
            .transpose()
    }

    /// What was found, by distance and then id.
    pub fn finish(self) -> Vec<Neighbor> {
        self.collector.finish()
    }
}
