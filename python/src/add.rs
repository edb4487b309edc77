//! Adding many records: checking them, storing them, and taking them back.

use std::{collections::HashSet, iter};

use anyhow::{Context, Result, bail, ensure};
use bench_harness::library::{
    collection::{Collection, Stored},
    encoded::Encoded,
};
use metric_core::{Fields, Value, internal::Schema};

use crate::{columns::Column, incoming::Incoming};

const NO_MORE_IDS: &str = "the ids have run out; give ids=";
const TO_REPLACE: &str = "is already in the index; replace=True replaces its record";

/// Fails at the first record that [`add`] would refuse.
pub(crate) fn check(collection: &Collection, mut incoming: Incoming, replace: bool) -> Result<()> {
    let index = &collection.index;
    let key_field = collection.named(index.key_field())?;
    let names = collection.named(index.field_names())?;
    let mut schema = Schema::default();
    let known = names.iter().map(|name| (name.as_str(), Value::Null)).collect();
    schema.add_names(&schema.encode(&known, None)?);
    let numbering = Numbering::after(collection)?;
    let mut ids = HashSet::new();
    let mut keys = HashSet::new();
    incoming.measure_each();
    while let Some((id, _, fields)) = incoming.next(&collection.metric)? {
        schema.add_names(&schema.encode(&fields, None).with_context(|| incoming.location())?);
        let key = match key_field.as_ref().map(|name| &fields[name]) {
            None | Some(Value::Null) => None,
            Some(key @ (Value::Text(_) | Value::Integer(_))) => Some(key.to_string()),
            Some(key) => bail!("{}: a key must be a str or an int, not {key}", incoming.location()),
        };
        if replace {
            continue;
        }
        numbering.id_for(id, &incoming)?;
        if let Some(id) = id {
            ensure!(ids.insert(id), "{}: id {id} is given twice", incoming.location());
            ensure!(
                !collection.named(index.contains(id))?,
                "{}: id {id} {TO_REPLACE}",
                incoming.location()
            );
        }
        if let Some(key) = key {
            let is_free = collection.named(index.id_of(&key))?.is_none();
            ensure!(is_free, "{}: the key {key:?} {TO_REPLACE}", incoming.location());
            if let Some(key) = keys.replace(key) {
                bail!("{}: the key {key:?} is given twice", incoming.location());
            }
        }
    }
    Ok(())
}

/// The ids of records that bring none. One that is skipped uses up its id.
struct Numbering {
    first: Option<u64>,
    /// The records that were stored under the id of the one that they replaced.
    reused: u64,
}

impl Numbering {
    fn after(collection: &Collection) -> Result<Self> {
        let last = collection.named(collection.index.last_id())?;
        Ok(Self { first: last.map_or(Some(0), |id| id.checked_add(1)), reused: 0 })
    }

    fn id_for(&self, own: Option<u64>, incoming: &Incoming) -> Result<u64> {
        let numbered = || self.first?.checked_add(incoming.position() as u64 - self.reused);
        own.or_else(numbered).context(NO_MORE_IDS)
    }
}

/// What an [`add`] has done so far.
#[derive(Default)]
pub(crate) struct Added {
    pub(crate) ids: Column,
    /// Each record that was replaced, if the call must be able to take itself back.
    replaced: Option<Vec<(u64, Encoded, Fields)>>,
}

impl Added {
    pub(crate) fn undoable() -> Self {
        Self { ids: Column::default(), replaced: Some(Vec::new()) }
    }

    /// Takes back this call's changes and no others, if it can.
    pub(crate) fn undo(&mut self, collection: &mut Collection) -> Result<()> {
        let replaced = self.replaced.take().context("the replaced records were not kept")?;
        for id in self.ids.iter() {
            collection.index.remove(id)?;
        }
        for (id, object, fields) in replaced {
            collection.index.insert_with(id, &object, &fields)?;
        }
        // An index that failed half-way refuses this.
        Ok(collection.index.last_id().map(drop)?)
    }
}

/// Stores the records. Those without an id go on after the highest.
pub(crate) fn add(
    collection: &mut Collection,
    incoming: &mut Incoming,
    added: &mut Added,
) -> Result<()> {
    let metric = collection.metric.clone();
    let numbering = Numbering::after(collection)?;
    let mut next_record = || -> Result<_> {
        let Some((id, object, fields)) = incoming.next(&metric)? else { return Ok(None) };
        let id = numbering.id_for(id, incoming)?;
        added.ids.push(id)?;
        Ok(Some((id, object, fields)))
    };
    let mut reading = Ok(());
    let records = iter::from_fn(|| {
        next_record().unwrap_or_else(|error| {
            reading = Err(error);
            None
        })
    });
    let before = collection.index.len();
    let stored = collection.index.extend_with(&mut records.fuse());
    // The index keeps the records before one that it refuses.
    added.ids.truncate(collection.index.len().saturating_sub(before) as usize);
    reading?;
    collection.named(stored).map(drop)
}

/// The same, where each record takes the place of any with its key or its id.
pub(crate) fn replace(
    collection: &mut Collection,
    incoming: &mut Incoming,
    added: &mut Added,
) -> Result<()> {
    let metric = collection.metric.clone();
    let mut numbering = Numbering::after(collection)?;
    let mut touched = HashSet::new();
    while let Some((id, object, fields)) = incoming.next(&metric)? {
        let id = numbering.id_for(id, incoming)?;
        let mut old = None;
        if added.replaced.is_some() {
            let target = collection.named(collection.holder_of_key(&fields))?.unwrap_or(id);
            if touched.insert(target)
                && let Some(object) = collection.named(collection.index.get(target))?
            {
                let fields = collection.named(collection.index.fields(target))?;
                old = Some((target, object, fields.unwrap_or_default()));
            }
        }
        let stored = collection.replace(id, &object, &fields);
        match collection.named(stored)? {
            Stored::ReplacedByKey(holder) => {
                numbering.reused += 1;
                added.ids.push(holder)?;
            }
            Stored::Added | Stored::ReplacedById => added.ids.push(id)?,
        }
        if let Some(replaced) = &mut added.replaced {
            replaced.extend(old);
        }
    }
    Ok(())
}
