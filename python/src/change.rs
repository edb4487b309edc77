//! Adding and removing many records.

use std::{collections::HashSet, iter};

use anyhow::{Context, Result, bail, ensure};
use bench_harness::library::collection::{Collection, Stored};
use metric_core::Value;

use crate::{columns::Column, incoming::Incoming, threads::check_signals};

const NO_MORE_IDS: &str = "the ids have run out; give ids=";
const TO_REPLACE: &str = "is already in the index; replace=True replaces its record";

/// Fails at the first record that [`add`] would refuse for its object, its id or its key.
pub(crate) fn check(collection: &Collection, incoming: &mut Incoming, replace: bool) -> Result<()> {
    let index = &collection.index;
    let key_field = collection.named(index.key_field())?;
    let mut ids = HashSet::new();
    let mut keys = HashSet::new();
    while let Some((id, _, fields)) = incoming.next(&collection.metric)? {
        let key = match key_field.as_ref().map(|name| &fields[name]) {
            None | Some(Value::Null) => None,
            Some(key @ (Value::Text(_) | Value::Integer(_))) => Some(key.to_string()),
            Some(key) => bail!("{}: a key must be a str or an int, not {key}", incoming.location()),
        };
        if replace {
            continue;
        }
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

/// Stores the records, and gives their ids. Those without one go on after the highest.
pub(crate) fn add(
    collection: &mut Collection,
    incoming: &mut Incoming,
    replace: bool,
) -> Result<Column> {
    let metric = collection.metric.clone();
    let last_id = collection.named(collection.index.last_id())?;
    let mut next_id = last_id.map_or(Some(0), |id| id.checked_add(1));
    let mut ids = Column::default();
    if replace {
        while let Some((id, object, fields)) = incoming.next(&metric)? {
            let id = id.or(next_id).context(NO_MORE_IDS)?;
            let stored = collection.replace(id, &object, &fields);
            if let Stored::ReplacedByKey(holder) = collection.named(stored)? {
                ids.push(holder)?;
            } else {
                ids.push(id)?;
                next_id = id.checked_add(1);
            }
        }
        return Ok(ids);
    }
    let mut next_record = || -> Result<_> {
        let Some((id, object, fields)) = incoming.next(&metric)? else { return Ok(None) };
        let id = id.or(next_id).context(NO_MORE_IDS)?;
        ids.push(id)?;
        next_id = id.checked_add(1);
        Ok(Some((id, object, fields)))
    };
    let mut reading = Ok(());
    let records = iter::from_fn(|| {
        next_record().unwrap_or_else(|error| {
            reading = Err(error);
            None
        })
    });
    let added = collection.index.extend_with(&mut records.fuse());
    reading?;
    collection.named(added)?;
    Ok(ids)
}

/// Removes those of the ids that are present, and gives their number.
pub(crate) fn remove(collection: &mut Collection, ids: &[u64]) -> Result<u64> {
    let mut count = 0;
    for (done, &id) in (1u64..).zip(ids) {
        count += u64::from(collection.change(|index| index.remove(id))?);
        if done.is_multiple_of(1024) {
            check_signals()?;
        }
    }
    Ok(count)
}

/// Runs a change, and returns to the last commit if it fails. The outer error is that of a failed
/// change that could not be undone either.
pub(crate) fn or_roll_back<T>(
    collection: &mut Collection,
    change: impl FnOnce(&mut Collection) -> Result<T>,
) -> Result<Result<T>> {
    match change(collection) {
        Err(error) if collection.index.rollback().is_err() => Err(error),
        result => Ok(result),
    }
}
