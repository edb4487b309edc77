//! The catalog: what each structure without a [slot](super::root) keeps of itself, under its name.
//!
//! A structure declares `const ROOT: Structure<Root> = Structure::named("its name")`, and lists the
//! name in [`KNOWN`]. A file that has any other name is refused, so the catalog's one feature bit
//! stands for every structure in it.

use std::{collections::BTreeMap, marker::PhantomData, mem};

use metric_core::{
    Error, Result,
    internal::{codec, ensure_sound},
};
use serde::{Serialize, de::DeserializeOwned};

use super::{chain::Chain, root};
use crate::block::{Class, Feature, PageId, Pager, Tally};

/// The name of every structure that this release can keep up. They are part of the format.
const KNOWN: &[&str] = &["counts", "field-indexes", "lists", "weights"];

/// The name of a structure, and the type of its entry: a few page numbers, chains and counts.
#[derive(Debug)]
pub(crate) struct Structure<T> {
    name: &'static str,
    entry: PhantomData<T>,
}

impl<T> Structure<T> {
    pub(crate) const fn named(name: &'static str) -> Self {
        Self { name, entry: PhantomData }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Catalog {
    chain: Chain,
    entries: BTreeMap<String, Vec<u8>>,
    is_changed: bool,
}

impl Catalog {
    pub(crate) fn load(pager: &Pager, tally: &Tally) -> Result<Self> {
        Self::load_knowing(KNOWN, pager, tally)
    }

    fn load_knowing(known: &[&str], pager: &Pager, tally: &Tally) -> Result<Self> {
        if !pager.has_feature(Feature::Catalog) {
            return Ok(Self::default());
        }
        let chain: Chain = root::CATALOG.read(pager)?;
        let entries: BTreeMap<String, Vec<u8>> =
            codec::decode(&chain.read(pager, Class::Upkeep, tally)?)
                .map_err(|cause| Error::damaged(format!("the catalog cannot be read: {cause}")))?;
        ensure_sound!(!entries.is_empty(), "its catalog is empty");
        match entries.keys().find(|name| !known.contains(&name.as_str())) {
            Some(name) => Err(Error::Unsupported(format!("the structure {name:.80?}"))),
            None => Ok(Self { chain, entries, is_changed: false }),
        }
    }

    /// The entry of a structure, if the file has it.
    pub(crate) fn get<T: DeserializeOwned>(&self, structure: &Structure<T>) -> Result<Option<T>> {
        let name = structure.name;
        let unreadable =
            |cause| Error::damaged(format!("the catalog's entry `{name}` cannot be read: {cause}"));
        self.entries.get(name).map(|bytes| codec::decode(bytes).map_err(unreadable)).transpose()
    }

    /// Sets the entry of a structure, or with `None` takes it out.
    pub(crate) fn set<T: Serialize>(
        &mut self,
        structure: &Structure<T>,
        entry: Option<&T>,
    ) -> Result<()> {
        let Some(entry) = entry else {
            self.is_changed |= self.entries.remove(structure.name).is_some();
            return Ok(());
        };
        let mut bytes = Vec::new();
        codec::encode(entry, &mut bytes).map_err(Error::Limit)?;
        if self.entries.get(structure.name) != Some(&bytes) {
            self.entries.insert(structure.name.to_owned(), bytes);
            self.is_changed = true;
        }
        Ok(())
    }

    /// Puts the entries into the pages, after every structure has set its own.
    pub(crate) fn save(&mut self, pager: &mut Pager, tally: &Tally) -> Result<()> {
        if !mem::take(&mut self.is_changed) {
            return Ok(());
        }
        let mut bytes = Vec::new();
        if !self.entries.is_empty() {
            codec::encode(&self.entries, &mut bytes).map_err(Error::Limit)?;
        }
        self.chain.write(&bytes, pager, Class::Upkeep, tally)?;
        root::CATALOG.write(&self.chain, pager)?;
        pager.set_feature(Feature::Catalog, !self.entries.is_empty())
    }

    pub(crate) fn pages(&self, pager: &Pager, tally: &Tally) -> Result<Vec<PageId>> {
        self.chain.pages(pager, Class::Upkeep, tally)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::block::MemoryVolume;

    const LONG: Structure<Vec<u64>> = Structure::named("long");

    #[test]
    fn only_a_file_with_entries_needs_a_release_that_knows_them() -> Result<()> {
        let mut pager = Pager::create(Box::new(MemoryVolume::default()), 512, 0)?;
        let tally = Tally::default();
        let mut catalog = Catalog::default();
        let entry: Vec<u64> = (0..200).collect();
        catalog.set(&LONG, Some(&entry))?;
        catalog.save(&mut pager, &tally)?;

        let refusal = Catalog::load_knowing(&["other"], &pager, &tally).unwrap_err();
        assert!(matches!(&refusal, Error::Unsupported(what) if what.contains("long")), "{refusal}");
        let mut catalog = Catalog::load_knowing(&["long"], &pager, &tally)?;
        assert_eq!(catalog.get(&LONG)?, Some(entry));

        catalog.set(&LONG, None)?;
        catalog.save(&mut pager, &tally)?;
        assert!(!pager.has_feature(Feature::Catalog));
        assert_eq!((pager.root(), pager.free_count()), (&[0; 256], pager.page_count() - 1));
        Ok(())
    }
}
