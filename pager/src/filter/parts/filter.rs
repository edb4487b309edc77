//! The table of parts as one of the index's filters.

use std::mem;

use metric_core::{
    Error, Result,
    internal::{codec, ensure_sound, parts::PartModel},
};

use super::{
    join::{self, PartJoin},
    learn::{self, Decision},
    search::{self, Prices},
    state::State,
    table::Table,
};
use crate::{
    block::{Class, Feature, PageId},
    filter::{
        filling,
        interface::{Filter, FollowsIds, Outcome, Query, Rivals, StoredFilter, Upkeep},
        join::{JoinRequest, JoinTasks},
        probe::Probe,
        work::Work,
    },
    store::{
        bucket::Bucket, directory::Directory, options::FilterChoice, page_set::UniquePages,
        reader::Reader, root,
    },
};

/// A single insert fills a new table at once only up to this many objects for each byte of a page.
/// A larger one takes [`FILLED_PER_INSERT`] objects with each insert, so that none takes long.
const FILLED_AT_ONCE: u64 = 2;
const FILLED_PER_INSERT: u64 = 16;

#[derive(Debug)]
pub(crate) struct Parts {
    table: Option<Table>,
    state: State,
    /// The model differs from the one in the pages.
    model_changed: bool,
    /// The inserts since the last call of `learn_if_due`.
    inserts: u64,
}

impl Parts {
    pub(crate) fn load(reader: Reader<'_, '_>) -> Result<Self> {
        let (pager, tally) = (&reader.store.pager, &reader.operation.tally);
        let geometry = reader.operation.space.geometry();
        if reader.store.options.filter == FilterChoice::Parts && !PartModel::serves(geometry) {
            return Err(Error::InvalidOption(
                "`filter=parts` needs an edit distance, or `hamming` on up to 512 bits".into(),
            ));
        }
        let state: State = root::PARTS.read(pager)?;
        let mut table = None;
        if pager.has_feature(Feature::Parts) {
            let model: PartModel = codec::decode(&state.model.read(pager, Class::Upkeep, tally)?)
                .map_err(|cause| {
                Error::damaged(format!("the model of the parts cannot be read: {cause}"))
            })?;
            ensure_sound!(model.is_sound(geometry), "the model of the parts is wrong");
            table = Some(Table::load(
                model,
                state.cells as usize,
                Directory::at(state.directory),
                pager,
                tally,
            )?);
        }
        ensure_sound!(table.is_some() || state.model.len == 0, "it has parts, but does not say so");
        Ok(Self { table, state, model_changed: false, inserts: 0 })
    }

    fn prices(&self, reader: Reader<'_, '_>) -> Option<Prices<'_>> {
        let table = self.table.as_ref().filter(|_| !self.state.is_filling)?;
        Some(Prices::new(table, self.state.share, reader))
    }

    /// Frees the table's pages.
    fn destroy(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let Some(table) = self.table.take() else { return Ok(()) };
        let (pager, tally) = (&mut upkeep.store.pager, &upkeep.operation.tally);
        let mut pages = UniquePages::default();
        table.pages(pager, tally, |page| pages.add(page))?;
        pages.free(pager, tally)?;
        self.state.model.write(&[], pager, Class::Upkeep, tally)?;
        self.state = State { until_review: self.state.until_review, ..State::default() };
        Ok(())
    }

    fn replace(
        &mut self,
        upkeep: &mut Upkeep<'_, '_>,
        mut table: Table,
        inserts: u64,
    ) -> Result<()> {
        self.destroy(upkeep)?;
        let at_once = FILLED_AT_ONCE * upkeep.store.pager.payload_size() as u64;
        self.state.is_filling =
            upkeep.store.header.objects > at_once.max(inserts.saturating_mul(FILLED_PER_INSERT));
        if self.state.is_filling { table.start_empty(upkeep) } else { table.fill(upkeep) }?;
        self.table = Some(table);
        self.model_changed = true;
        Ok(())
    }
}

impl Filter for Parts {
    fn choice(&self) -> FilterChoice {
        FilterChoice::Parts
    }

    fn is_built(&self) -> bool {
        self.table.is_some() && !self.state.is_filling
    }

    fn estimate(&self, reader: Reader<'_, '_>, query: &Query<'_>, radius: f64) -> Result<Work> {
        // A search for the nearest starts with the cheap rounds, and decides as it goes.
        let widest = if radius == f64::INFINITY { 0 } else { search::whole(radius) };
        Ok(self.prices(reader).map_or(Work::INFINITY, |prices| prices.of(query.bytes, 0..=widest)))
    }

    fn search(
        &self,
        query: &Query<'_>,
        probe: &mut Probe<'_, '_>,
        rivals: Rivals<'_>,
    ) -> Result<Outcome> {
        let Some(prices) = self.prices(probe.read()) else { return Ok(Outcome::GaveUp) };
        search::search(prices, query.bytes, probe, rivals)
    }

    fn estimate_join(&self, reader: Reader<'_, '_>, request: JoinRequest<'_>) -> Result<Work> {
        let radius = search::whole(request.radius);
        let serves =
            self.table.as_ref().is_some_and(|table| table.model.serves_every_query(radius));
        let Some(prices) = self.prices(reader).filter(|_| serves && !request.sample.is_empty())
        else {
            return Ok(Work::INFINITY);
        };
        let sorting = self.table.as_ref().and_then(|table| join::sorting_price(table, reader));
        let prices = sorting.map_or(prices, |sorting| prices.when_sorted(sorting));
        // An object costs about half of what it would as a query.
        let queries: Work = request.sample.iter().map(|object| prices.of(object, 0..=radius)).sum();
        Ok(queries / request.sample.len() as f64 * reader.objects() as f64 / 2.0)
    }

    fn join<'s>(
        &'s self,
        reader: Reader<'s, '_>,
        request: JoinRequest<'_>,
    ) -> Result<Option<Box<dyn JoinTasks + 's>>> {
        match &self.table {
            Some(table) if self.estimate_join(reader, request)? < Work::INFINITY => {
                Ok(Some(Box::new(PartJoin::new(table, reader, request)?)))
            }
            _ => Ok(None),
        }
    }
}

impl FollowsIds for Parts {
    fn inserted(&mut self, upkeep: &mut Upkeep<'_, '_>, id: u64, object: &[u8]) -> Result<()> {
        self.inserts += 1;
        self.state.until_review = self.state.until_review.saturating_sub(1);
        let Some(table) = self.table.as_mut().filter(|_| self.state.has(id)) else { return Ok(()) };
        if !table.model.covers(object) {
            table.model.cover(object);
            self.model_changed = true;
        }
        table.insert(id, object, &mut upkeep.store.pager, &upkeep.operation.tally)
    }

    fn removed(&mut self, upkeep: &mut Upkeep<'_, '_>, id: u64, object: &[u8]) -> Result<()> {
        // What refills an emptied index may be nothing like what the parts were cut for.
        let objects = u32::try_from(upkeep.store.header.objects).unwrap_or(u32::MAX);
        self.state.until_review = self.state.until_review.min(objects);
        let Some(table) = self.table.as_mut().filter(|_| self.state.has(id)) else { return Ok(()) };
        table.remove(id, object, &mut upkeep.store.pager, &upkeep.operation.tally)
    }
}

impl StoredFilter for Parts {
    fn resident_bytes(&self) -> u64 {
        self.table.as_ref().map_or(0, Table::resident_bytes)
    }

    fn forget(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        self.state.until_review = 0;
        self.destroy(upkeep)
    }

    fn learn_if_due(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let inserts = mem::take(&mut self.inserts);
        if let Some(table) = self.table.as_mut().filter(|_| self.state.is_filling) {
            let count = inserts.saturating_mul(FILLED_PER_INSERT);
            let next =
                filling::some(upkeep, self.state.filled_to, count, &mut |upkeep, id, object| {
                    table.model.cover(object);
                    table.insert(id, object, &mut upkeep.store.pager, &upkeep.operation.tally)
                })?;
            self.state.is_filling = next.is_some();
            self.state.filled_to = next.unwrap_or(0);
            self.model_changed = true;
        }
        let objects = upkeep.store.header.objects;
        if self.state.until_review > 0
            || learn::least_objects(upkeep.read()).is_none_or(|least| objects < least)
        {
            return Ok(());
        }
        self.state.until_review = u32::try_from(objects).unwrap_or(u32::MAX);
        match learn::review(upkeep, self.table.as_ref())? {
            Decision::Keep { share } => self.state.share = share as f32,
            Decision::Replace { table, share } => {
                self.replace(upkeep, *table, inserts)?;
                self.state.share = share as f32;
            }
            Decision::HaveNone => self.destroy(upkeep)?,
        }
        Ok(())
    }

    fn save(&mut self, upkeep: &mut Upkeep<'_, '_>) -> Result<()> {
        let (pager, tally) = (&mut upkeep.store.pager, &upkeep.operation.tally);
        if let Some(table) = &mut self.table {
            if mem::take(&mut self.model_changed) {
                let mut model = Vec::new();
                codec::encode(&table.model, &mut model).map_err(Error::Limit)?;
                self.state.model.write(&model, pager, Class::Upkeep, tally)?;
            }
            self.state.directory = table.directory.flush(pager, tally)?;
            self.state.cells = table.cells as u32;
        }
        pager.set_feature(Feature::Parts, self.table.is_some())?;
        root::PARTS.write(&self.state, pager)
    }

    fn check(
        &self,
        reader: Reader<'_, '_>,
        own: &mut dyn FnMut(PageId) -> Result<()>,
    ) -> Result<u64> {
        let Some(table) = &self.table else { return Ok(0) };
        let (pager, tally) = (&reader.store.pager, &reader.operation.tally);
        self.state.model.pages(pager, Class::Upkeep, tally)?.into_iter().try_for_each(&mut *own)?;
        table.pages(pager, tally, own)?;
        let mut entries = 0;
        for place in 0..table.spans.len() {
            table.for_each_entry(place, pager, tally, |_, _| entries += 1)?;
        }
        Ok(entries)
    }

    fn check_bucket(&self, reader: Reader<'_, '_>, bucket: &Bucket<'_>) -> Result<u64> {
        let Some(table) = &self.table else { return Ok(0) };
        let mut entries = 0;
        reader.for_each_object(bucket.id(), |id, object| {
            if !self.state.has(id) {
                return Ok(());
            }
            ensure_sound!(
                table.model.covers(object),
                "the parts leave out the length of object {id}"
            );
            Table::entries_of(&table.model, id, object, |key, entry| {
                let present =
                    table.contains(key, entry, &reader.store.pager, &reader.operation.tally)?;
                ensure_sound!(present, "the parts lack an entry of object {id}");
                entries += 1;
                Ok(())
            })
        })?;
        Ok(entries)
    }
}
