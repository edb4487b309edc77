//! The pages of an index, with what is held in memory of their structure.

use std::sync::Arc;

use metric_core::{
    Result,
    internal::{Random, sketch::Sketcher},
};

use super::{
    bulk::Bulk,
    catalog::Catalog,
    directory::Directory,
    field_index::FieldIndexes,
    fields::FieldStore,
    header::{Generation, Header},
    manifest::Manifest,
    options::StoreOptions,
};
use crate::block::{Class, Pager, Tally};

#[derive(Debug)]
pub(crate) struct Store {
    pub(crate) pager: Pager,
    pub(crate) options: StoreOptions,
    pub(crate) header: Header,
    pub(crate) generation: Generation,
    pub(crate) catalog: Catalog,
    pub(crate) directory: Directory,
    pub(crate) fields: FieldStore,
    pub(crate) field_indexes: FieldIndexes,
    /// How objects become sketches, once that has been learned. The families group objects by them.
    pub(crate) sketcher: Option<Arc<Sketcher>>,
    /// Larger objects go to chains.
    pub(crate) inline_limit: usize,
    /// Present only within a change.
    pub(crate) bulk: Option<Bulk>,
}

impl Store {
    /// A store that has yet to be loaded or formatted.
    pub(crate) fn new(pager: Pager, options: StoreOptions) -> Self {
        Self {
            pager,
            options,
            header: Header::default(),
            generation: Generation::First,
            catalog: Catalog::default(),
            directory: Directory::default(),
            fields: FieldStore::default(),
            field_indexes: FieldIndexes::default(),
            sketcher: None,
            inline_limit: 0,
            bulk: None,
        }
    }

    /// Makes the pager's empty file an empty index.
    pub(crate) fn format(
        &mut self,
        manifest: &Manifest,
        generation: Generation,
        tally: &Tally,
    ) -> Result<()> {
        self.header = Header { tag: Header::TAG, seed: self.options.seed, ..Header::default() };
        self.header.manifest.write(&manifest.to_bytes()?, &mut self.pager, Class::Upkeep, tally)?;
        generation.write(&mut self.pager)?;
        self.header.write(&mut self.pager)
    }

    /// Takes everything from the pages, and gives the algorithm's state.
    pub(crate) fn load(&mut self, tally: &Tally) -> Result<Vec<u8>> {
        self.bulk = None;
        self.header = Header::read(&self.pager)?;
        self.generation = Generation::read(&self.pager)?;
        self.catalog = Catalog::load(&self.pager, tally)?;
        self.directory = Directory::at(self.header.directory);
        self.fields = FieldStore::load(&self.pager, tally)?;
        self.field_indexes = FieldIndexes::load(&self.catalog)?;
        self.sketcher =
            match self.header.sketcher.read(&self.pager, Class::Upkeep, tally)?.as_slice() {
                [] => None,
                model => Some(Arc::new(Sketcher::from_bytes(model)?)),
            };
        self.header.state.read(&self.pager, Class::Upkeep, tally)
    }

    /// Replaces the sketcher, in memory and in the pages.
    pub(crate) fn set_sketcher(
        &mut self,
        sketcher: Option<Arc<Sketcher>>,
        tally: &Tally,
    ) -> Result<()> {
        let model = sketcher.as_ref().map_or(Ok(Vec::new()), |sketcher| sketcher.to_bytes())?;
        self.header.sketcher.write(&model, &mut self.pager, Class::Upkeep, tally)?;
        self.sketcher = sketcher;
        Ok(())
    }

    /// Puts the algorithm's state and the waiting changes of the directory and the fields into the pages.
    pub(crate) fn save(&mut self, state: &[u8], tally: &Tally) -> Result<()> {
        let Self { pager, header, .. } = self;
        header.state.write(state, pager, Class::Upkeep, tally)?;
        header.directory = self.directory.flush(pager, tally)?;
        self.field_indexes.save(&mut self.catalog)?;
        self.fields.save(pager, tally)
    }

    /// Whether the cache has room for all the objects.
    pub(crate) fn has_buckets_in_cache(&self) -> bool {
        self.header.index_pages <= (self.pager.cache_budget() / self.pager.page_size()) as u64
    }

    /// A generator for one random choice or several, from the seed in the file.
    pub(crate) fn random(&mut self) -> Random {
        let mut source = Random::new(self.header.seed);
        self.header.seed = source.bits();
        Random::new(source.bits())
    }
}
