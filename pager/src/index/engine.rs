//! Every operation of an index, over encoded objects. Nothing here is generic, so it is compiled once.

use metric_core::{Error, Fields, Info, Result, Shape, internal::ensure_sound};

use super::{
    algorithm::Algorithm,
    audit,
    bulk::{self, load::Repeats},
    incoming::{Incoming, Records},
    learn,
    writer::Writer,
};
use crate::{
    block::{FORMAT_VERSION, Feature, Mode, Pager},
    filter::{interface::StoredFilter, set::Filters},
    query::{restriction::Restrictions, single::Searcher},
    store::{
        bucket,
        cursor::{Cursor, Encoded},
        field_index,
        fields::CheckedRow,
        header::Generation,
        manifest::Manifest,
        operation::Operation,
        options::{PageSize, StoreOptions},
        reader::Reader,
        settings::with_journal,
        state::Store,
        weights,
    },
};

/// Makes the algorithm of an index from its options and its saved state.
pub(super) type Loader = fn(&str, &[u8], Reader<'_, '_>) -> Result<Box<dyn Algorithm>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Transaction {
    /// As last committed.
    Clean,
    Changed,
    /// A change began and did not end.
    Interrupted,
}

#[derive(Debug)]
pub(super) struct Engine {
    pub(super) store: Store,
    filters: Filters,
    pub(super) algorithm: Box<dyn Algorithm>,
    restrictions: Restrictions,
    pub(super) manifest: Manifest,
    pub(super) loader: Loader,
    pub(super) cache: usize,
    pub(super) repeats: Repeats,
    pub(super) transaction: Transaction,
}

impl AsRef<Pager> for Engine {
    fn as_ref(&self) -> &Pager {
        &self.store.pager
    }
}

impl AsMut<Pager> for Engine {
    fn as_mut(&mut self) -> &mut Pager {
        &mut self.store.pager
    }
}

/// What an engine is made from, apart from its pages.
#[derive(Debug)]
pub(super) struct EngineConfig {
    pub(super) manifest: Manifest,
    pub(super) options: StoreOptions,
    pub(super) loader: Loader,
    pub(super) cache: usize,
    pub(super) repeats: Repeats,
}

impl Engine {
    /// An empty index in an empty block file, not yet committed.
    pub(super) fn create(
        pager: Pager,
        config: EngineConfig,
        generation: Generation,
        operation: &Operation<'_>,
    ) -> Result<Self> {
        let mut store = Store::new(pager, config.options.clone());
        store.format(&config.manifest, generation, &operation.tally)?;
        if let Some(fitted) = operation.space.fitted() {
            weights::write(fitted, &mut store, &operation.tally)?;
        }
        Self::start(store, config, Transaction::Changed, operation)
    }

    pub(super) fn open(
        pager: Pager,
        config: EngineConfig,
        operation: &Operation<'_>,
    ) -> Result<Self> {
        ensure_sound!(
            PageSize::is_possible(pager.page_size()),
            "its pages are larger than an index's can be"
        );
        Self::start(
            Store::new(pager, config.options.clone()),
            config,
            Transaction::Clean,
            operation,
        )
    }

    fn start(
        mut store: Store,
        config: EngineConfig,
        transaction: Transaction,
        operation: &Operation<'_>,
    ) -> Result<Self> {
        let EngineConfig { manifest, loader, cache, repeats, .. } = config;
        let (filters, algorithm) = load(&mut store, &manifest, loader, operation)?;
        let restrictions = Restrictions::default();
        Ok(Self {
            store,
            filters,
            algorithm,
            restrictions,
            manifest,
            loader,
            cache,
            repeats,
            transaction,
        })
    }

    #[inline]
    pub(super) fn reader<'s, 'm>(&'s self, operation: &'m Operation<'m>) -> Result<Reader<'s, 'm>> {
        match self.transaction {
            Transaction::Interrupted => {
                self.store.pager.check_usable().and(Err(Error::NeedsRollback))
            }
            _ => Ok(Reader { store: &self.store, operation }),
        }
    }

    /// The same, for looking before a change.
    pub(super) fn writable<'s, 'm>(
        &'s self,
        operation: &'m Operation<'m>,
    ) -> Result<Reader<'s, 'm>> {
        match self.store.pager.mode() {
            Mode::ReadOnly => Err(Error::ReadOnly),
            _ => self.reader(operation),
        }
    }

    /// Runs a change. An error or a panic leaves the transaction interrupted.
    pub(super) fn change<T>(
        &mut self,
        operation: &Operation<'_>,
        change: impl FnOnce(&mut Writer<'_, '_>, &mut dyn Algorithm) -> Result<T>,
    ) -> Result<T> {
        self.writable(operation)?;
        self.transaction = Transaction::Interrupted;
        self.restrictions.clear();
        let result = change(
            &mut Writer { store: &mut self.store, filters: &mut self.filters, operation },
            &mut *self.algorithm,
        )?;
        self.transaction = Transaction::Changed;
        Ok(result)
    }

    pub(super) fn insert(
        &mut self,
        record: Incoming<&Fields>,
        operation: &Operation<'_>,
    ) -> Result<()> {
        let row = record.check_new(self.writable(operation)?)?;
        self.add_one((record.id, record.object), row, operation)
    }

    pub(super) fn upsert(
        &mut self,
        record: Incoming<&Fields>,
        operation: &Operation<'_>,
    ) -> Result<bool> {
        let row = record.check(self.writable(operation)?, true)?;
        let replaced = self.remove(record.id, operation)?;
        self.add_one((record.id, record.object), row, operation)?;
        Ok(replaced)
    }

    fn add_one(
        &mut self,
        (id, object): Encoded,
        row: CheckedRow,
        operation: &Operation<'_>,
    ) -> Result<()> {
        self.change(operation, |writer, algorithm| {
            writer.store.fields.insert(id, row, &mut writer.store.pager, &operation.tally)?;
            field_index::inserted(writer.store, id, &object, &operation.tally)?;
            writer.count_new(id, &object)?;
            let entry = writer.new_entry(id, object)?;
            algorithm.insert(writer, entry)?;
            learn::learn_if_due(writer, algorithm)
        })
    }

    /// Inserts until the records end or one is refused. At least `expected` are likely to come.
    pub(super) fn extend(
        &mut self,
        records: Records<'_>,
        expected: u64,
        operation: &Operation<'_>,
    ) -> Result<u64> {
        let repeats = self.repeats;
        self.change(operation, |writer, algorithm| {
            bulk::load::run(writer, algorithm, records, expected, repeats)
        })?
    }

    pub(super) fn remove(&mut self, id: u64, operation: &Operation<'_>) -> Result<bool> {
        let reader = self.writable(operation)?;
        let Some(page) = reader.page_of(id)? else { return Ok(false) };
        let bucket = reader.bucket(page)?;
        let slot = bucket.slot_of(id)?;
        let object = reader.load(bucket.record(slot)?.body)?.into_owned();
        drop(bucket);
        self.change(operation, |writer, algorithm| {
            let header = &mut writer.store.header;
            header.objects = header.objects.saturating_sub(1);
            // What refills an emptied index may be nothing like what the sketch was learned from.
            header.learned_from = header.learned_from.min(header.objects);
            writer.tell_filters(|filter, upkeep| filter.removed(upkeep, id, &object))?;
            field_index::removing(writer.store, id, &object, &operation.tally)?;
            writer.store.fields.remove(id, &mut writer.store.pager, &operation.tally)?;
            algorithm.remove(writer, page, slot)?;
            // Last, as the algorithm may move the object before it takes it out.
            writer.store.directory.set(id, None, &mut writer.store.pager, &operation.tally)?;
            Ok(true)
        })
    }

    /// Puts into the pages whatever is held in memory.
    pub(super) fn save(&mut self, operation: &Operation<'_>) -> Result<()> {
        let has_properties = !self.manifest.properties.is_empty();
        self.change(operation, |writer, algorithm| {
            writer.store.save(&algorithm.save()?, &operation.tally)?;
            if has_properties {
                // The first release would ignore them, and its `compact` would drop them.
                writer.store.pager.set_feature(Feature::Records, true)?;
            }
            writer.tell_filters(|filter, upkeep| filter.save(upkeep))?;
            writer.store.catalog.save(&mut writer.store.pager, &operation.tally)?;
            writer.store.header.write(&mut writer.store.pager)
        })
    }

    pub(super) fn commit(&mut self, operation: &Operation<'_>) -> Result<()> {
        if self.transaction != Transaction::Clean {
            self.writable(operation)?;
            // A log that is full leaves the transaction as it is, to be committed later.
            self.store.pager.prepare_write(&operation.tally)?;
            self.save(operation)?;
            self.change(operation, |writer, _| writer.store.pager.commit(&operation.tally))?;
            self.transaction = Transaction::Clean;
        }
        Ok(())
    }

    pub(super) fn rollback(&mut self, operation: &Operation<'_>) -> Result<()> {
        if self.transaction != Transaction::Clean {
            self.transaction = Transaction::Interrupted;
            self.store.pager.rollback(&operation.tally)?;
            self.reload(operation)?;
        }
        Ok(())
    }

    pub(super) fn reload(&mut self, operation: &Operation<'_>) -> Result<()> {
        self.restrictions.clear();
        self.manifest = Manifest::read(&self.store.pager, &operation.tally)?;
        (self.filters, self.algorithm) =
            load(&mut self.store, &self.manifest, self.loader, operation)?;
        self.store.pager.set_cache(self.cache, &operation.tally)?;
        self.transaction = Transaction::Clean;
        Ok(())
    }

    pub(super) fn get(&self, id: u64, operation: &Operation<'_>) -> Result<Option<Vec<u8>>> {
        let reader = self.reader(operation)?;
        reader.page_of(id)?.map(|page| reader.object(id, page)).transpose()
    }

    pub(super) fn contains(&self, id: u64, operation: &Operation<'_>) -> Result<bool> {
        Ok(self.reader(operation)?.page_of(id)?.is_some())
    }

    pub(super) fn len(&self) -> u64 {
        self.store.header.objects
    }

    pub(super) fn last_id(&self, operation: &Operation<'_>) -> Result<Option<u64>> {
        let store = self.reader(operation)?.store;
        store.directory.last(store.header.id_ceiling, &store.pager, &operation.tally)
    }

    /// The object with the next higher id.
    pub(super) fn next(
        &self,
        cursor: &mut Cursor,
        operation: &Operation<'_>,
    ) -> Result<Option<Encoded>> {
        cursor.next(self.reader(operation)?)
    }

    #[inline]
    pub(super) fn searcher(&self, operation: &Operation<'_>) -> Result<Searcher<'_>> {
        let store = self.reader(operation)?.store;
        Ok(Searcher {
            store,
            filters: &self.filters,
            tree: &self.algorithm,
            restrictions: &self.restrictions,
        })
    }

    pub(super) fn check(&self, operation: &Operation<'_>) -> Result<Shape> {
        audit::check(self.reader(operation)?, &self.filters, |audit| self.algorithm.check(audit))
    }

    pub(super) fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    pub(super) fn info(&self) -> Info {
        let Store { pager, header, sketcher, .. } = &self.store;
        let Manifest { index, options, metric, metric_parameters, object_type, .. } =
            self.manifest.clone();
        let options = with_journal(options, pager.journal());
        let mut info = Info::default();
        (info.index, info.options, info.object_type) = (index, options, object_type);
        (info.metric, info.metric_parameters) = (metric, metric_parameters);
        (info.objects, info.format_version) = (header.objects, FORMAT_VERSION);
        (info.page_size, info.file_bytes) =
            (pager.page_size(), u64::from(pager.page_count()) * pager.page_size() as u64);
        (info.index_pages, info.free_pages) = (header.index_pages, pager.free_count().into());
        let room = header.index_pages.max(1) as f64 * bucket::capacity(pager.payload_size()) as f64;
        info.page_fill = (header.used_bytes as f64 / room).min(1.0);
        info.sketch_bytes = sketcher.as_ref().map_or(0, |sketcher| sketcher.width());
        info.resident_bytes = self.algorithm.resident_bytes()
            + u64::from(header.sketcher.len)
            + self.filters.stored().map(StoredFilter::resident_bytes).sum::<u64>();
        info
    }
}

fn load(
    store: &mut Store,
    manifest: &Manifest,
    loader: Loader,
    operation: &Operation<'_>,
) -> Result<(Filters, Box<dyn Algorithm>)> {
    let state = store.load(&operation.tally)?;
    let filters = Filters::load(Reader { store, operation })?;
    let algorithm = loader(&manifest.options, &state, Reader { store, operation })?;
    store.inline_limit = algorithm.inline_limit(bucket::capacity(store.pager.payload_size()));
    Ok((filters, algorithm))
}
