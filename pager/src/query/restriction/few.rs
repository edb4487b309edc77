//! A list of the records that pass: a query measures those records and no others.

use std::{
    mem,
    ops::Range,
    sync::{
        Mutex, OnceLock, PoisonError,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use metric_core::{Error, Result};

use super::prices::Prices;
use crate::{
    block::PageId,
    filter::{probe::Probe, work::Work},
    store::{
        reader::Reader,
        record::{Body, Record, RecordKind},
    },
};

/// The most ids of a list, and the most memory for their objects.
pub(super) const MOST_IDS: usize = 1 << 19;
const MEMORY: usize = 12 << 20;

/// A pivot needs whole distances, and between texts those grow with the square of the length. So
/// objects of no fixed size get one only up to this size.
pub(super) const SHORT_OBJECT: usize = 256;

/// Up to this many objects of a page are each looked for by id, which reads less of the page.
const FOUND_SINGLY: usize = 4;

/// Copies of objects.
#[derive(Debug, Default)]
pub(super) struct Objects {
    held: Vec<Held>,
    bytes: Vec<u8>,
}

#[derive(Clone, Debug)]
struct Held {
    id: u64,
    bytes: Range<u32>,
}

/// What a held object takes beside its bytes, with its place in the order of a pivot.
const HELD_BYTES: usize = size_of::<Held>() + size_of::<(f64, &Held)>();

impl Objects {
    /// Copies an object, and says whether it fits.
    #[inline]
    pub(super) fn hold(&mut self, id: u64, object: &[u8]) -> bool {
        let start = self.bytes.len();
        let fits = start + object.len() + self.held.len() * HELD_BYTES <= MEMORY;
        if fits {
            self.bytes.extend_from_slice(object);
            self.held.push(Held { id, bytes: start as u32..self.bytes.len() as u32 });
        }
        fits
    }

    #[inline]
    fn body(&self, held: &Held) -> Body<'_> {
        Body::Inline(&self.bytes[held.bytes.start as usize..held.bytes.end as usize])
    }

    #[inline]
    fn offer(&self, held: &Held, probe: &mut Probe<'_, '_>) -> Result<()> {
        if probe.collector.admits(held.id) {
            let distance = probe.within(self.body(held), probe.radius())?;
            probe.collector.offer(held.id, distance);
        }
        Ok(())
    }
}

#[derive(Debug)]
struct Fetched {
    objects: Objects,
    /// Where the objects lie that did not fit, by page. Each query reads them again.
    others: Vec<(PageId, u64)>,
}

/// An earlier query, and the held objects by their distance from it.
#[derive(Debug)]
struct Pivot {
    object: Vec<u8>,
    order: Vec<(f64, Held)>,
    /// How many of them the latest searches have measured.
    measured: AtomicUsize,
}

#[derive(Debug)]
pub(crate) struct Few {
    /// Rising.
    pub(super) ids: Vec<u64>,
    /// The objects that came with the ids, by id, until the first query fetches the others.
    carried: Mutex<Objects>,
    missing: usize,
    fetched: OnceLock<Fetched>,
    searches: AtomicUsize,
    pivot: OnceLock<Pivot>,
}

impl Few {
    /// `ids` are rising. `carried` may have some objects twice, and objects of other ids.
    pub(super) fn new(ids: Vec<u64>, mut carried: Objects) -> Self {
        carried.held.sort_unstable_by_key(|held| held.id);
        let mut wanted = ids.iter().peekable();
        carried.held.retain(|held| {
            while wanted.next_if(|&&id| id < held.id).is_some() {}
            wanted.next_if_eq(&&held.id).is_some()
        });
        Self {
            missing: ids.len() - carried.held.len(),
            ids,
            carried: Mutex::new(carried),
            fetched: OnceLock::new(),
            searches: AtomicUsize::new(0),
            pivot: OnceLock::new(),
        }
    }

    /// About the most memory that it may come to hold.
    pub(super) fn bytes(&self, prices: Prices) -> usize {
        let objects = self.ids.len().saturating_mul(prices.object_bytes + HELD_BYTES);
        let carried = self.carried.lock().map_or(0, |carried| carried.bytes.len());
        size_of_val(&*self.ids) + objects.min(2 * MEMORY).max(carried)
    }

    /// The work of fetching the objects, which only the first query does.
    pub(super) fn fetching(&self, prices: Prices) -> Work {
        if self.fetched.get().is_some() { 0.0 } else { self.missing as f64 * prices.fetch }
    }

    /// The work of each query.
    pub(super) fn measuring(&self, prices: Prices) -> Work {
        let read_again = self.fetched.get().map_or(0, |fetched| fetched.others.len());
        let measured = self.pivot.get().map_or(self.ids.len(), |it| it.measured.load(Relaxed));
        measured as f64 * prices.distance + read_again as f64 * prices.fetch
    }

    /// Whether it has yet to show what it saves with a pivot.
    pub(super) fn is_untried(&self) -> bool {
        self.searches.load(Relaxed) < 2
    }

    /// Reads each page of the missing objects once.
    fn fetched(&self, reader: Reader<'_, '_>) -> Result<&Fetched> {
        if let Some(fetched) = self.fetched.get() {
            return Ok(fetched);
        }
        let mut carried = self.carried.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(fetched) = self.fetched.get() {
            return Ok(fetched);
        }
        let mut objects = mem::take(&mut *carried);
        let mut held = objects.held.iter().peekable();
        let mut places = Vec::with_capacity(self.missing);
        for &id in self.ids.iter().filter(|&&id| held.next_if(|held| held.id == id).is_none()) {
            let missing = || Error::damaged(format!("id {id} has fields, but no object"));
            places.push((reader.page_of(id)?.ok_or_else(missing)?, id));
        }
        places.sort_unstable();
        let mut others = Vec::new();
        for_each_record(&places, reader, &mut |page, record| {
            if !others.is_empty() || !objects.hold(record.id, &reader.load(record.body)?) {
                others.push((page, record.id));
            }
            Ok(())
        })?;
        others.sort_unstable();
        Ok(self.fetched.get_or_init(|| Fetched { objects, others }))
    }

    /// Offers the probe each of the records that may lie within its radius.
    ///
    /// Most lists serve one query. A second is taken as a sign of more, and becomes their pivot.
    pub(super) fn search(&self, query: &[u8], probe: &mut Probe<'_, '_>) -> Result<()> {
        let reader = probe.read();
        let Fetched { objects, others } = self.fetched(reader)?;
        let has_one_size = reader.operation.space.geometry().object_size().is_some();
        let is_short = |bytes: usize| has_one_size || bytes <= SHORT_OBJECT;
        let is_repeated = self.pivot.get().is_some() || self.searches.fetch_add(1, Relaxed) > 0;
        match self.pivot.get() {
            Some(pivot) if is_short(query.len()) => pivot.search(objects, probe)?,
            None if is_repeated
                && is_short(query.len())
                && objects.held.iter().all(|held| is_short(held.bytes.len())) =>
            {
                let pivot = Pivot::of_search(query, objects, probe)?;
                self.pivot.get_or_init(|| pivot);
            }
            _ => objects.held.iter().try_for_each(|held| objects.offer(held, probe))?,
        }
        for_each_record(others, reader, &mut |_, record| probe.consider(record))
    }
}

/// Visits the records at these places, which are in order.
fn for_each_record(
    places: &[(PageId, u64)],
    reader: Reader<'_, '_>,
    visit: &mut dyn FnMut(PageId, &Record<'_>) -> Result<()>,
) -> Result<()> {
    for on_page in places.chunk_by(|a, b| a.0 == b.0) {
        let page = on_page[0].0;
        let bucket = reader.bucket(page)?;
        if on_page.len() <= FOUND_SINGLY {
            for &(_, id) in on_page {
                visit(page, &bucket.record(bucket.slot_of(id)?)?)?;
            }
            continue;
        }
        for record in bucket.records() {
            let record = record?;
            if record.kind == RecordKind::Object
                && on_page.binary_search(&(page, record.id)).is_ok()
            {
                visit(page, &record)?;
            }
        }
    }
    Ok(())
}

impl Pivot {
    /// Answers a query by whole distances, and keeps them.
    fn of_search(query: &[u8], objects: &Objects, probe: &mut Probe<'_, '_>) -> Result<Self> {
        let mut order = Vec::with_capacity(objects.held.len());
        for held in &objects.held {
            let distance = probe.distance(objects.body(held))?;
            probe.offer_id(held.id, distance);
            order.push((distance, held.clone()));
        }
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Self { object: query.to_vec(), order, measured: AtomicUsize::new(0) })
    }

    /// By the triangle inequality, an object is at least as far from the query as their distances
    /// from the pivot differ. So the search goes outward both ways from the query's own distance,
    /// nearest first, and ends when the smaller of the two differences is past the radius.
    fn search(&self, objects: &Objects, probe: &mut Probe<'_, '_>) -> Result<()> {
        let to_pivot = probe.distance(Body::Inline(&self.object))?;
        let slack = probe.slack();
        let (mut nearer, mut farther) =
            self.order.split_at(self.order.partition_point(|held| held.0 < to_pivot));
        loop {
            let inward = nearer.last().map_or(f64::INFINITY, |it| slack.gap(to_pivot, it.0));
            let outward = farther.first().map_or(f64::INFINITY, |it| slack.gap(it.0, to_pivot));
            let next =
                if inward < outward { nearer.split_off_last() } else { farther.split_off_first() };
            match next {
                Some((_, held)) if inward.min(outward) <= probe.radius() => {
                    objects.offer(held, probe)?;
                }
                _ => break,
            }
        }
        let measured = self.order.len() - nearer.len() - farther.len();
        self.measured.store((7 * self.measured.load(Relaxed) + measured) / 8, Relaxed);
        Ok(())
    }
}
