//! What is known so far of the records that pass some conditions.

use std::sync::{
    Mutex, OnceLock, PoisonError,
    atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
};

use metric_core::{Condition, IdSet, Result, internal::RowTest};

use super::{
    few::{Few, MOST_IDS, Objects},
    matching,
    named::{Forecast, Naming, Source},
    prices::{LISTED, Prices, ROW},
};
use crate::{
    block::Tally,
    filter::work::Work,
    store::{reader::Reader, state::Store},
};

/// The most memory for a bit for each id.
const BITS_MEMORY: u64 = 16 << 20;

/// A list that seems dearer than the usual search is tried, for what its pivot may save, once that
/// search has cost this many times as much.
const TRIAL: Work = 16.0;

/// The ids that one step of an iterator takes from a list.
const IDS_AT_A_TIME: usize = 1024;

/// It holds until the index changes.
#[derive(Debug)]
pub(crate) struct Restriction {
    pub(super) conditions: Vec<Condition>,
    pub(super) among: Option<IdSet>,
    test: RowTest,
    pub(super) prices: Prices,
    /// With none, the records are listed by reading every row, and their number is not forecast.
    source: Option<Source>,
    pub(super) forecast: Forecast,
    /// The work that a list might have saved so far.
    spent: AtomicU64,
    passing: OnceLock<Passing>,
    /// Held while they are listed, so that the threads of a batch do that once.
    listing: Mutex<()>,
    /// About the most memory that it may come to hold, with the list that it has.
    pub(super) bytes: AtomicUsize,
}

#[derive(Debug)]
enum Passing {
    Listed(Box<Few>),
    /// A bit for each id up to the highest.
    Bits(Vec<u64>),
    /// They do not fit in memory.
    TooMany,
}

/// The most passing records that count as few for a join or a batch: one in 32, where measuring them
/// all is far cheaper than a scan. In a large index the share falls to one in 512.
fn most_that_are_few(objects: u64) -> usize {
    (objects / 32).min((objects / 512).clamp(1 << 14, MOST_IDS as u64)) as usize
}

impl Restriction {
    pub(super) fn new(
        conditions: &[Condition],
        among: Option<&IdSet>,
        reader: Reader<'_, '_>,
    ) -> Result<Self> {
        let store = reader.store;
        let test = RowTest::new(conditions, &store.fields.schema, reader.objects())?;
        let prices = Prices::new(reader);
        let naming = Naming { test: &test, among, prices, store, tally: &reader.operation.tally };
        let reading = Forecast { listing: reader.objects() as f64 * ROW, ..Forecast::default() };
        let (source, forecast) = match naming.choose(conditions)? {
            Some((source, forecast)) if forecast.listing <= reading.listing => {
                (Some(source), forecast)
            }
            _ => (None, reading),
        };
        let bytes = test.bytes() + among.map_or(0, |ids| size_of_val(ids.as_slice()));
        Ok(Self {
            conditions: conditions.to_vec(),
            among: among.cloned(),
            test,
            prices,
            source,
            forecast,
            spent: AtomicU64::new(0),
            passing: OnceLock::new(),
            listing: Mutex::new(()),
            bytes: AtomicUsize::new(bytes),
        })
    }

    fn list(&self, store: &Store, tally: &Tally) -> Result<&Passing> {
        if let Some(passing) = self.passing.get() {
            return Ok(passing);
        }
        let _listing = self.listing.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(passing) = self.passing.get() {
            return Ok(passing);
        }
        let Self { ref test, ref among, prices, .. } = *self;
        let naming = Naming { test, among: among.as_ref(), prices, store, tally };
        let passing = match self.source.as_ref().map_or(Ok(None), |source| naming.list(source))? {
            Some(few) => Passing::Listed(Box::new(few)),
            None => self.read_every_row(store, tally)?,
        };
        let bytes = match &passing {
            Passing::Listed(few) => few.bytes(prices),
            Passing::Bits(bits) => size_of_val(&**bits),
            Passing::TooMany => 0,
        };
        self.bytes.fetch_add(bytes, Relaxed);
        Ok(self.passing.get_or_init(|| passing))
    }

    /// The ids go to a list, and from there to bits once they are many, if bits take less room.
    fn read_every_row(&self, store: &Store, tally: &Tally) -> Result<Passing> {
        let words = store.header.id_ceiling / 64 + 1;
        let bits_fit = words <= store.header.objects.min(BITS_MEMORY / 8);
        let most = if bits_fit { most_that_are_few(store.header.objects) } else { MOST_IDS };
        let mut ids = Vec::new();
        let mut bits = Vec::new();
        let mut next = Some(0);
        while let Some(from) = next {
            let batch = matching::batch(from, &self.test, store, tally)?;
            next = batch.next;
            ids.extend(batch.passing.into_iter().filter(|&id| self.is_among(id)));
            if ids.len() > most && !bits_fit {
                return Ok(Passing::TooMany);
            }
            if ids.len() > most || !bits.is_empty() {
                bits.resize(words as usize, 0);
                for id in ids.drain(..) {
                    if let Some(word) = bits.get_mut((id / 64) as usize) {
                        *word |= 1 << (id % 64);
                    }
                }
            }
        }
        let listed = |ids| Passing::Listed(Box::new(Few::new(ids, Objects::default())));
        Ok(if bits.is_empty() { listed(ids) } else { Passing::Bits(bits) })
    }

    fn is_among(&self, id: u64) -> bool {
        self.among.as_ref().is_none_or(|ids| ids.contains(id))
    }

    /// Notes work that a list might have saved, and gives the total.
    pub(super) fn spend(&self, work: Work) -> Work {
        self.spent.fetch_add(work as u64, Relaxed) as Work + work
    }

    /// The share of the records that pass, as far as it is known.
    pub(super) fn share(&self, objects: u64) -> f64 {
        let records = match self.passing.get() {
            Some(Passing::Listed(few)) => few.ids.len() as f64,
            None if self.source.is_some() => self.forecast.records,
            _ => return 1.0,
        };
        (records.max(1.0) / objects.max(1) as f64).min(1.0)
    }

    /// The work of [`contains`](Self::contains).
    pub(super) fn testing(&self) -> Work {
        match self.passing.get() {
            None | Some(Passing::TooMany) if !self.test.is_empty() => self.prices.lookup,
            _ => LISTED,
        }
    }

    /// Whether the record under `id` passes. Once its lookups have cost as much as a list, it makes one.
    #[inline]
    pub(crate) fn contains(&self, id: u64, store: &Store, tally: &Tally) -> Result<bool> {
        match self.passing.get() {
            Some(Passing::Bits(bits)) => {
                return Ok(bits.get((id / 64) as usize).is_some_and(|it| it >> (id % 64) & 1 == 1));
            }
            Some(Passing::Listed(few)) => return Ok(few.ids.binary_search(&id).is_ok()),
            _ if !self.is_among(id) => return Ok(false),
            _ if self.test.is_empty() => return Ok(true),
            None if self.spend(self.prices.lookup) >= self.forecast.listing => {
                self.list(store, tally)?;
            }
            _ => {}
        }
        store.fields.rows.with(id, &store.pager, tally, |row| self.test.passes(row))
    }

    /// The list, if a query would measure it for less than `usual`, and making it has been paid for.
    pub(super) fn few_if_cheaper(
        &self,
        usual: Work,
        reader: Reader<'_, '_>,
    ) -> Result<Option<&Few>> {
        let Self { prices, forecast, .. } = *self;
        let spent = self.spent.load(Relaxed) as Work;
        let pays = |once, each| each <= usual && once <= usual + spent;
        if self.passing.get().is_none()
            && !pays(forecast.listing + forecast.fetching, forecast.records * prices.distance)
        {
            return Ok(None);
        }
        Ok(match self.list(reader.store, &reader.operation.tally)? {
            Passing::Listed(few) => {
                let fetching = few.fetching(prices);
                let measuring = few.measuring(prices);
                let is_worth_a_trial = few.is_untried() && spent >= fetching + TRIAL * measuring;
                (is_worth_a_trial || pays(fetching, measuring)).then_some(few)
            }
            _ => None,
        })
    }

    /// Whether few records pass. It is for a job that is large enough to pay for listing them.
    pub(crate) fn are_few(&self, reader: Reader<'_, '_>) -> Result<bool> {
        let Passing::Listed(few) = self.list(reader.store, &reader.operation.tally)? else {
            return Ok(false);
        };
        self.spend(few.fetching(self.prices));
        Ok(few.ids.len() <= most_that_are_few(reader.objects()))
    }

    /// Some of the passing ids from `from` on, rising, and where to go on from if there may be more.
    /// The caller may want only the first few, so rows are read until they have cost as much as a list.
    pub(crate) fn ids_from(
        &self,
        from: u64,
        reader: Reader<'_, '_>,
    ) -> Result<(Vec<u64>, Option<u64>)> {
        let Reader { store, operation } = reader;
        if self.source.is_some() && self.spend(IDS_AT_A_TIME as f64 * ROW) >= self.forecast.listing
        {
            self.list(store, &operation.tally)?;
        }
        if let Some(Passing::Listed(few)) = self.passing.get() {
            let rest = &few.ids[few.ids.partition_point(|&id| id < from)..];
            let ids = rest.iter().copied().take(IDS_AT_A_TIME).collect();
            return Ok((ids, rest.get(IDS_AT_A_TIME).copied()));
        }
        let mut batch = matching::batch(from, &self.test, store, &operation.tally)?;
        batch.passing.retain(|&id| self.is_among(id));
        Ok((batch.passing, batch.next))
    }
}
