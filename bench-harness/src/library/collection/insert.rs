//! Adding the records of an input file to an index.

use std::{iter, num::NonZeroUsize, path::Path};

use anyhow::{Result, ensure};
use metric_core::Error;

use super::{handle::Collection, keys::Stored, repeats};
use crate::{
    input::{DefaultFields, InputOptions},
    library::{
        errors,
        objects::Objects,
        observer::{self, Observer},
        spaces::Space,
    },
};

/// What to insert, and how.
#[derive(Clone, Copy, Debug)]
pub struct Insertion<'a> {
    /// The file, or `-` for standard input.
    pub data: &'a Path,
    /// How to read it. The index adds its own way of reading, its fields and its key.
    pub input: &'a InputOptions,
    /// The id of the first record that has none; by default, one more than the index's highest.
    pub first_id: Option<u64>,
    /// How many records make a transaction; by default, all.
    pub commit_every: Option<NonZeroUsize>,
    /// Whether a record replaces the one with its key or id, where otherwise that is an error.
    pub replace: bool,
}

impl<'a> Insertion<'a> {
    /// One transaction, with ids that go on after the highest.
    pub fn new(data: &'a Path, input: &'a InputOptions) -> Self {
        Self { data, input, first_id: None, commit_every: None, replace: false }
    }

    /// Inserts and commits, and gives the number of records, those that replaced others included.
    /// After each commit, `committed` gets the number so far. After an error, roll the index back or
    /// drop it.
    pub fn run(
        &self,
        collection: &mut Collection,
        space: Space,
        observer: &dyn Observer,
        mut committed: impl FnMut(u64) -> Result<()>,
    ) -> Result<u64> {
        let mut options = self.input.clone();
        options.remembered = collection.remembered_reading()?;
        let names = collection.named(collection.index.field_names())?;
        options.fields.by_default = DefaultFields::Named(names);
        options.fields.key = options.fields.key.or(collection.named(collection.index.key_field())?);
        let input = observer::read(self.data, space.want(), &options, observer)?;
        if let Some(key) = input.key() {
            collection.set_key(key)?;
        }
        let after = match self.first_id {
            Some(first) => first.checked_sub(1),
            None => collection.named(collection.index.last_id())?,
        };
        let mut objects = Objects::new(input, space, collection.metric.clone(), after);
        let batch = self.commit_every.map_or(usize::MAX, usize::from);
        let mut store_all = || {
            let mut total = 0;
            loop {
                let stored = if self.replace {
                    self.replace_some(collection, &mut objects, batch)?
                } else {
                    add_some(collection, &mut objects, batch)?
                };
                collection.commit()?;
                if stored == 0 {
                    return Ok(total);
                }
                total += stored;
                committed(total)?;
            }
        };
        let total = store_all();
        observer.note(&objects.input().note());
        total
    }

    /// Stores up to `limit` records, each in place of any with its key or id; gives their number.
    fn replace_some(
        &self,
        collection: &mut Collection,
        objects: &mut Objects,
        limit: usize,
    ) -> Result<u64> {
        let can_match = self.first_id.is_some() || objects.input().key().is_some();
        let mut count = 0;
        while count < limit
            && let Some((id, object, fields)) = objects.next_record()
        {
            ensure!(
                can_match || objects.has_own_ids(),
                "--replace cannot tell which records to replace; give --key, --id-column or --first-id"
            );
            match collection.replace(id, &object, &fields) {
                Ok(Stored::ReplacedByKey(_)) => objects.reuse_id(),
                Ok(Stored::Added | Stored::ReplacedById) => {}
                Err(error) => return Err(refusal(error, collection, objects)),
            }
            count += 1;
        }
        objects.finish().map(|()| count as u64)
    }
}

/// Adds up to `limit` records, and gives their number.
pub(super) fn add_some(
    collection: &mut Collection,
    objects: &mut Objects,
    limit: usize,
) -> Result<u64> {
    let mut records = iter::from_fn(|| objects.next_record()).take(limit);
    let added = collection.index.extend_with(&mut records);
    let added = added.map_err(|error| refusal(error, collection, objects))?;
    objects.finish().map(|()| added)
}

/// Names the input for an error that is a record's, and the index for any other.
fn refusal(error: Error, collection: &Collection, objects: &Objects) -> anyhow::Error {
    let place = match &error {
        Error::DuplicateId(id) => objects.location_of_id(*id),
        Error::DuplicateKey(key) => objects.location_of_key(key),
        Error::InvalidFields(_) => objects.input().location(),
        _ => return collection.name(error),
    };
    let message = repeats::message(&error, &place).unwrap_or_else(|| format!("{place}: {error}"));
    errors::reword(error, message)
}
