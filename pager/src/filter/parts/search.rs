//! A query by parts: one round of lookups for a radius, and widening rounds for the nearest.

use std::ops::RangeInclusive;

use metric_core::{Error, Result};
use rustc_hash::FxHashSet;

use super::{
    lookup::{Candidates, ENTRY, FETCH_BY_ID, LOOKUP, Lookup},
    table::Table,
};
use crate::{
    filter::{
        interface::{Outcome, Rivals},
        probe::Probe,
        work::{self, Work},
    },
    store::{reader::Reader, record::Body},
};

/// More lookups than this are never made, even if the filter is forced. It bounds their memory.
const MAX_LOOKUPS: f64 = (1 << 20) as f64;

/// While the radius is unknown, the rounds may cost this part of what a rival needs to get as far.
const EXPLORING: f64 = 0.25;

/// The price of lookups in one table.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prices<'a> {
    table: &'a Table,
    lookup: Work,
    entries_per_lookup: f64,
    distance: Work,
    most_lookups: f64,
}

impl<'a> Prices<'a> {
    /// `share` is that of the objects which one lookup finds.
    #[inline]
    pub(super) fn new(table: &'a Table, share: f32, reader: Reader<'_, '_>) -> Self {
        let objects = reader.objects() as f64;
        Self {
            table,
            lookup: LOOKUP + work::cache_miss(reader, table.spans.len()),
            entries_per_lookup: f64::from(share) * objects,
            distance: work::distance(reader),
            most_lookups: MAX_LOOKUPS.min(1000.0 + 4.0 * objects),
        }
    }

    /// The same where the lookups come in the order of the table, and sorting one costs so much.
    pub(super) fn when_sorted(self, sorting: Work) -> Self {
        Self { lookup: LOOKUP + sorting, ..self }
    }

    /// The work of finding the objects at these distances, when all nearer ones have been found.
    #[inline]
    pub(super) fn of(self, query: &[u8], distances: RangeInclusive<u32>) -> Work {
        // The wider the radius, the more of the entries pass their test and are measured.
        let measured = (0.1 * f64::from(*distances.end())).min(0.5);
        match self.table.model.lookups(query, distances) {
            Some(lookups) if lookups <= self.most_lookups => {
                lookups
                    * (self.lookup + self.entries_per_lookup * (ENTRY + measured * self.distance))
            }
            _ => Work::INFINITY,
        }
    }
}

/// Measures candidates for a probe, and keeps count of the work.
struct Measuring<'a, 's, 'm> {
    probe: &'a mut Probe<'s, 'm>,
    /// The ids that have been offered, or read and found too far. The radius never grows.
    settled: FxHashSet<u64>,
    rivals: Rivals<'a>,
    distance: Work,
    spent: Work,
    /// The rivals are asked again once the work passes this.
    allowed: Work,
}

impl Candidates for Measuring<'_, '_, '_> {
    fn offer(&mut self, id: u64, object: Option<&[u8]>) -> Result<()> {
        self.spent += self.distance;
        let radius = self.probe.radius();
        if let Some(object) = object {
            let distance = self.probe.within(Body::Inline(object), radius)?;
            if distance <= radius && self.settled.insert(id) {
                self.probe.offer_id(id, distance);
            }
        } else if self.settled.insert(id) && self.probe.collector.admits(id) {
            self.spent += FETCH_BY_ID;
            let reader = self.probe.read();
            let page = reader.page_of(id)?.ok_or_else(|| stray(id))?;
            let bucket = reader.bucket(page)?;
            self.probe.consider(&bucket.record(bucket.slot_of(id)?)?)?;
        }
        Ok(())
    }

    fn can_afford(&mut self, work: Work) -> Result<bool> {
        self.spent += work;
        // Before any radius is known, long runs of equal objects are most likely the answer.
        if self.spent > self.allowed && self.probe.radius() < f64::INFINITY {
            self.allowed = (self.rivals)(self.probe.radius())?;
            return Ok(self.spent <= self.allowed);
        }
        Ok(true)
    }
}

#[cold]
pub(super) fn stray(id: u64) -> Error {
    Error::damaged(format!("the parts have an entry of object {id}, which is not there"))
}

/// Distances are whole numbers, so a radius counts only as far as its floor.
#[inline]
pub(super) fn whole(radius: f64) -> u32 {
    radius as u32
}

pub(super) fn search(
    prices: Prices<'_>,
    query: &[u8],
    probe: &mut Probe<'_, '_>,
    rivals: Rivals<'_>,
) -> Result<Outcome> {
    let reader = probe.read();
    let prepared = prices.table.model.query(reader.operation.space.geometry(), query);
    let shrinks = probe.collector.shrinks();
    let mut lookup = Lookup::new(prices.table, reader);
    let mut hashes = Vec::with_capacity(64);
    let mut measuring = Measuring {
        probe,
        settled: FxHashSet::default(),
        rivals,
        distance: prices.distance,
        spent: 0.0,
        allowed: 2.0 * work::NEGLIGIBLE,
    };
    // Every object nearer than `next` has been offered.
    let mut next = 0;
    while next <= whole(measuring.probe.radius()) {
        let radius = measuring.probe.radius();
        let round = next..=if shrinks { next } else { whole(radius) };
        let work = prices.of(query, round.clone());
        if work == Work::INFINITY {
            return Ok(Outcome::GaveUp);
        }
        let total = measuring.spent + work;
        if total > work::NEGLIGIBLE {
            let finishes =
                radius < f64::INFINITY && prices.of(query, next..=whole(radius)) <= rivals(radius)?;
            let explores = shrinks && !finishes && total <= EXPLORING * rivals(next.into())?;
            if !finishes && !explores {
                return Ok(Outcome::GaveUp);
            }
            measuring.allowed = measuring.allowed.max(2.0 * total);
        }
        hashes.clear();
        prepared.hashes(round.clone(), &mut hashes);
        measuring.spent += hashes.len() as f64 * prices.lookup;
        if lookup.run(&prepared, &hashes, whole(radius), &mut measuring)? == Outcome::GaveUp {
            return Ok(Outcome::GaveUp);
        }
        // No bit string has so many bits, and no string's keys serve such a radius.
        if *round.end() >= 1 << 10 {
            break;
        }
        next = round.end() + 1;
    }
    Ok(Outcome::Complete)
}
