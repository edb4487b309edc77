//! Every operation of an index, over encoded objects. Nothing here is generic, so it is compiled once.

use metric_core::{Error, Info, Neighbor, Result, Search, Shape, internal::ensure_sound};

use super::{
    Algorithm, Body, Manifest, PageSize, Reader, Route, Store, StoreOptions, Writer, audit, bucket,
    cursor::Cursor, meter::Meter,
};
use crate::block::{FORMAT_VERSION, Mode, Pager};

/// Makes the algorithm of an index from its options and its saved state.
pub(super) type Loader = fn(&str, &[u8], Reader<'_, '_>) -> Result<Box<dyn Algorithm>>;

/// An id with an encoded object.
pub(super) type Encoded = (u64, Vec<u8>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Condition {
    /// As last committed.
    Clean,
    Changed,
    /// A change began and did not end.
    Torn,
}

#[derive(Debug)]
pub(super) struct Engine {
    store: Store,
    algorithm: Box<dyn Algorithm>,
    manifest: Manifest,
    loader: Loader,
    cache: usize,
    condition: Condition,
}

/// What an engine is made from, apart from its pages.
#[derive(Debug)]
pub(super) struct Blueprint {
    pub(super) manifest: Manifest,
    pub(super) options: StoreOptions,
    pub(super) loader: Loader,
    pub(super) cache: usize,
}

impl Engine {
    /// An empty index in an empty block file, not yet committed.
    pub(super) fn create(pager: Pager, blueprint: Blueprint, meter: &Meter<'_>) -> Result<Self> {
        let mut store = Store::new(pager, blueprint.options.clone());
        store.format(&blueprint.manifest, &meter.tally)?;
        Self::start(store, blueprint, Condition::Changed, meter)
    }

    pub(super) fn open(pager: Pager, blueprint: Blueprint, meter: &Meter<'_>) -> Result<Self> {
        ensure_sound!(
            PageSize::is_possible(pager.page_size()),
            "its pages are larger than an index's can be"
        );
        Self::start(
            Store::new(pager, blueprint.options.clone()),
            blueprint,
            Condition::Clean,
            meter,
        )
    }

    fn start(
        mut store: Store,
        blueprint: Blueprint,
        condition: Condition,
        meter: &Meter<'_>,
    ) -> Result<Self> {
        let Blueprint { manifest, loader, cache, .. } = blueprint;
        let algorithm = load(&mut store, &manifest, loader, meter)?;
        Ok(Self { store, algorithm, manifest, loader, cache, condition })
    }

    #[inline]
    fn reader<'s, 'm>(&'s self, meter: &'m Meter<'m>) -> Result<Reader<'s, 'm>> {
        match self.condition {
            Condition::Torn => self.store.pager.check_usable().and(Err(Error::NeedsRollback)),
            _ => Ok(Reader { store: &self.store, meter }),
        }
    }

    /// The same, for looking before a change.
    fn writable<'s, 'm>(&'s self, meter: &'m Meter<'m>) -> Result<Reader<'s, 'm>> {
        match self.store.pager.mode() {
            Mode::ReadOnly => Err(Error::ReadOnly),
            _ => self.reader(meter),
        }
    }

    /// Runs a change. An error or a panic leaves the index torn.
    fn change<T>(
        &mut self,
        meter: &Meter<'_>,
        change: impl FnOnce(&mut Writer<'_, '_>, &mut dyn Algorithm) -> Result<T>,
    ) -> Result<T> {
        self.writable(meter)?;
        self.condition = Condition::Torn;
        let result = change(&mut Writer { store: &mut self.store, meter }, &mut *self.algorithm)?;
        self.condition = Condition::Changed;
        Ok(result)
    }

    pub(super) fn insert(&mut self, (id, bytes): Encoded, meter: &Meter<'_>) -> Result<()> {
        if self.writable(meter)?.page_of(id)?.is_some() {
            return Err(Error::DuplicateId(id));
        }
        meter.space.vet(&bytes)?;
        self.change(meter, |writer, algorithm| {
            add(writer, algorithm, (id, bytes))?;
            writer.learn_if_due(algorithm)
        })
    }

    pub(super) fn upsert(&mut self, (id, bytes): Encoded, meter: &Meter<'_>) -> Result<bool> {
        self.writable(meter)?;
        meter.space.vet(&bytes)?;
        let replaced = self.remove(id, meter)?;
        self.change(meter, |writer, algorithm| {
            add(writer, algorithm, (id, bytes))?;
            writer.learn_if_due(algorithm)?;
            Ok(replaced)
        })
    }

    /// Inserts until the objects end or one is refused. The sketch is learnt once, at the end.
    pub(super) fn extend(
        &mut self,
        objects: &mut dyn Iterator<Item = Result<Encoded>>,
        meter: &Meter<'_>,
    ) -> Result<u64> {
        self.change(meter, |writer, algorithm| {
            let mut count = 0;
            let outcome = loop {
                let object = match objects.next() {
                    None => break Ok(count),
                    Some(Err(refusal)) => break Err(refusal),
                    Some(Ok((id, _))) if writer.read().page_of(id)?.is_some() => {
                        break Err(Error::DuplicateId(id));
                    }
                    Some(Ok(object)) => object,
                };
                if let Err(refusal) = meter.space.vet(&object.1) {
                    break Err(refusal);
                }
                if writer.store.is_outgrown_by(count) {
                    writer.forget_sketches()?;
                }
                add(writer, algorithm, object)?;
                meter.next_operation();
                count += 1;
            };
            writer.learn_if_due(algorithm)?;
            Ok(outcome)
        })?
    }

    pub(super) fn remove(&mut self, id: u64, meter: &Meter<'_>) -> Result<bool> {
        let reader = self.writable(meter)?;
        let Some(page) = reader.page_of(id)? else { return Ok(false) };
        let slot = reader.bucket(page)?.slot_of(id)?;
        self.change(meter, |writer, algorithm| {
            let header = &mut writer.store.header;
            header.objects = header.objects.saturating_sub(1);
            // What refills an emptied index may be nothing like what the sketch was learnt from.
            header.learnt_from = header.learnt_from.min(header.objects);
            algorithm.remove(writer, page, slot)?;
            // Last, as the algorithm may move the object before it takes it out.
            writer.store.directory.set(id, None, &mut writer.store.pager, &meter.tally)?;
            Ok(true)
        })
    }

    pub(super) fn commit(&mut self, meter: &Meter<'_>) -> Result<()> {
        if self.condition != Condition::Clean {
            self.change(meter, |writer, algorithm| {
                writer.store.save(&algorithm.save()?, &meter.tally)?;
                writer.store.pager.commit(&meter.tally)
            })?;
            self.condition = Condition::Clean;
        }
        Ok(())
    }

    pub(super) fn rollback(&mut self, meter: &Meter<'_>) -> Result<()> {
        if self.condition != Condition::Clean {
            self.condition = Condition::Torn;
            self.store.pager.rollback(&meter.tally)?;
            self.reload(meter)?;
        }
        Ok(())
    }

    fn reload(&mut self, meter: &Meter<'_>) -> Result<()> {
        self.algorithm = load(&mut self.store, &self.manifest, self.loader, meter)?;
        self.store.pager.set_cache(self.cache, &meter.tally)?;
        self.condition = Condition::Clean;
        Ok(())
    }

    /// Builds the index anew in a scratch file, and then copies that over this one in a single
    /// transaction. Unlike a rename, this keeps the file's locks, links and permissions.
    pub(super) fn compact(&mut self, meter: &Meter<'_>) -> Result<()> {
        self.writable(meter)?;
        self.store.pager.set_cache(self.cache / 2, &meter.tally)?;
        let fresh = self.rebuilt(meter);
        if fresh.is_err() {
            // The cause of the failure says more than any error that follows from it.
            let _ = self.store.pager.set_cache(self.cache, &meter.tally);
        }
        let fresh = fresh?;
        self.condition = Condition::Torn;
        self.store.pager.replace_with(fresh, &meter.tally)?;
        self.reload(meter)
    }

    fn rebuilt(&self, meter: &Meter<'_>) -> Result<Pager> {
        let (manifest, options, cache) =
            (self.manifest.clone(), self.store.options.clone(), self.cache / 2);
        let blueprint = Blueprint { manifest, options, loader: self.loader, cache };
        let mut fresh = Self::create(self.store.pager.scratch(cache)?, blueprint, meter)?;
        let mut cursor = Cursor::default();
        fresh
            .extend(&mut std::iter::from_fn(|| self.next(&mut cursor, meter).transpose()), meter)?;
        fresh.store.save(&fresh.algorithm.save()?, &meter.tally)?;
        Ok(fresh.store.pager)
    }

    pub(super) fn get(&self, id: u64, meter: &Meter<'_>) -> Result<Option<Vec<u8>>> {
        let reader = self.reader(meter)?;
        reader.page_of(id)?.map(|page| reader.object(id, page)).transpose()
    }

    pub(super) fn contains(&self, id: u64, meter: &Meter<'_>) -> Result<bool> {
        Ok(self.reader(meter)?.page_of(id)?.is_some())
    }

    pub(super) fn len(&self) -> u64 {
        self.store.header.objects
    }

    pub(super) fn last_id(&self, meter: &Meter<'_>) -> Result<Option<u64>> {
        let store = self.reader(meter)?.store;
        store.directory.last(store.header.id_ceiling, &store.pager, &meter.tally)
    }

    /// The object with the next higher id.
    pub(super) fn next(&self, cursor: &mut Cursor, meter: &Meter<'_>) -> Result<Option<Encoded>> {
        cursor.next(self.reader(meter)?)
    }

    pub(super) fn search<'m>(
        &self,
        query: &[u8],
        search: Search<'m>,
        meter: &'m Meter<'m>,
    ) -> Result<Vec<Neighbor>> {
        let mut probe = self.reader(meter)?.probe(Body::Inline(query), search)?;
        if probe.radius() >= 0.0 {
            let sieve = |filter: &super::Filter| filter.sketcher.sieve(&meter.space, query);
            match (&self.store.filter, self.store.options.route) {
                (Some(filter), Route::Boxes) => filter.sweep(&sieve(filter)?, &mut probe)?,
                (filter, _) => {
                    probe.sieve = filter.as_ref().map(sieve).transpose()?;
                    self.algorithm.search(&mut probe)?;
                }
            }
        }
        Ok(probe.finish())
    }

    pub(super) fn check(&self, meter: &Meter<'_>) -> Result<Shape> {
        audit::check(self.reader(meter)?, &*self.algorithm)
    }

    pub(super) fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    pub(super) fn info(&self) -> Info {
        let Store { pager, header, filter, .. } = &self.store;
        let Manifest { index, options, metric, metric_parameters, object_type } =
            self.manifest.clone();
        let mut info = Info::default();
        (info.index, info.options, info.object_type) = (index, options, object_type);
        (info.metric, info.metric_parameters) = (metric, metric_parameters);
        (info.objects, info.format_version) = (header.objects, FORMAT_VERSION);
        (info.page_size, info.file_bytes) =
            (pager.page_size(), u64::from(pager.page_count()) * pager.page_size() as u64);
        (info.index_pages, info.free_pages) = (header.index_pages, pager.free_count().into());
        let room = header.index_pages.max(1) as f64 * bucket::capacity(pager.payload_size()) as f64;
        info.page_fill = (header.used_bytes as f64 / room).min(1.0);
        info.sketch_bytes = filter.as_ref().map_or(0, |filter| filter.sketcher.width());
        info.resident_bytes = self.algorithm.resident_bytes() + u64::from(header.sketcher.len);
        info
    }
}

fn load(
    store: &mut Store,
    manifest: &Manifest,
    loader: Loader,
    meter: &Meter<'_>,
) -> Result<Box<dyn Algorithm>> {
    let state = store.load(&meter.tally)?;
    let algorithm = loader(&manifest.options, &state, Reader { store, meter })?;
    store.inline_limit = algorithm.inline_limit(bucket::capacity(store.pager.payload_size()));
    Ok(algorithm)
}

fn add(
    writer: &mut Writer<'_, '_>,
    algorithm: &mut dyn Algorithm,
    (id, bytes): Encoded,
) -> Result<()> {
    let header = &mut writer.store.header;
    header.objects += 1;
    header.inserts_since = header.inserts_since.saturating_add(1);
    header.id_ceiling = header.id_ceiling.max(id);
    let entry = writer.admit(id, bytes)?;
    algorithm.insert(writer, entry)
}
