//! The records of a load, each checked and entered as it is read.

use std::ops::Range;

use metric_core::{Error, Result};

use crate::{
    block::PageId,
    index::{
        algorithm::Algorithm,
        incoming::{Incoming, Records},
        learn,
        writer::Writer,
    },
    store::{
        entry::Entry,
        field_index,
        fields::{CheckedRow, RowLoad},
        state::Store,
    },
};

/// A load of fewer objects is treated as so many single inserts.
const LEAST_BULK: u64 = 64;

/// When a load finds an id or a key that comes twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Repeats {
    /// It stops there, and keeps the records before.
    AtOnce,
    /// Perhaps only in its sorting, after which the index must be thrown away. That saves a lookup
    /// for each record.
    AtTheEnd,
}

/// The records that a load has yet to add.
pub struct Load<'a> {
    records: Records<'a>,
    record: Incoming,
    count: u64,
    /// Why the records ended early, or `Ok` once they have ended.
    ending: Option<Result<()>>,
    repeats: Repeats,
    /// While the directory does not follow the objects: the first new ids, as far as they follow
    /// each other. The later ones go into the directory, with no page that means anything.
    consecutive: Option<Range<u64>>,
    /// Whether a repeated id is left to the sorting of the directory.
    pub(super) sorts_ids: bool,
    /// Present while the keys are left to the end.
    rows: Option<RowLoad>,
}

impl Load<'_> {
    /// The next record's object, which must be put into a bucket.
    pub fn next_entry(&mut self, writer: &mut Writer<'_, '_>) -> Result<Option<Entry>> {
        writer.operation.next_operation();
        let Some((id, object)) = self.next(writer)? else { return Ok(None) };
        writer.new_entry(id, object.to_vec()).map(Some)
    }

    /// Enters the next record everywhere but in a bucket, and gives its id and its object.
    #[inline]
    pub(super) fn next(&mut self, writer: &mut Writer<'_, '_>) -> Result<Option<(u64, &[u8])>> {
        if self.ending.is_some() {
            return Ok(None);
        }
        let checked = match (self.records)(&mut self.record) {
            Ok(true) => self.check(writer).map(Some),
            ended => ended.map(|_| None),
        };
        let Ok(Some(row)) = checked else {
            self.ending = Some(checked.map(drop));
            return Ok(None);
        };
        let id = self.record.id;
        let tally = &writer.operation.tally;
        let Store { fields, directory, pager, .. } = writer.store;
        match &mut self.rows {
            Some(rows) => fields.load_row(rows, id, row, pager, tally)?,
            None => fields.insert(id, row, pager, tally)?,
        }
        match &mut self.consecutive {
            Some(ids) if ids.is_empty() && id < u64::MAX => *ids = id..id + 1,
            Some(ids) if ids.end == id && id < u64::MAX => ids.end += 1,
            Some(_) if !self.sorts_ids => directory.set(id, Some(PageId::FIRST), pager, tally)?,
            _ => {}
        }
        field_index::inserted(writer.store, id, &self.record.object, tally)?;
        writer.count_new(id, &self.record.object)?;
        self.count += 1;
        Ok(Some((id, &self.record.object)))
    }

    #[inline]
    fn check(&self, writer: &Writer<'_, '_>) -> Result<CheckedRow> {
        let id = self.record.id;
        if self.consecutive.as_ref().is_some_and(|ids| ids.contains(&id))
            || !self.sorts_ids && writer.read().page_of(id)?.is_some()
        {
            return Err(Error::DuplicateId(id));
        }
        self.record.check(writer.read(), self.rows.is_none())
    }

    /// Leaves repeated ids to the sorting, if the caller allows that. It is for a way of placing
    /// objects that never looks at their ids.
    pub(super) fn sort_ids_if_allowed(&mut self) {
        self.sorts_ids = self.repeats == Repeats::AtTheEnd;
    }
}

impl std::fmt::Debug for Load<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Load").field("count", &self.count).finish_non_exhaustive()
    }
}

/// Inserts until the records end or one is refused, and gives their number or the refusal. The outer
/// error is a failure half-way. At least `expected` records are likely to come.
pub(in crate::index) fn run(
    writer: &mut Writer<'_, '_>,
    algorithm: &mut dyn Algorithm,
    records: Records<'_>,
    expected: u64,
    repeats: Repeats,
) -> Result<Result<u64>> {
    let operation = writer.operation;
    let before = writer.store.header.objects;
    let mut load = Load {
        records,
        record: Incoming::default(),
        count: 0,
        ending: None,
        repeats,
        consecutive: None,
        sorts_ids: false,
        rows: None,
    };
    let indexed = writer.store.field_indexes.names.clone();
    algorithm.begin_load();
    // From a fifth of the index on, building the filters anew costs less than keeping them up.
    while load.count < LEAST_BULK || load.count.max(expected) < before / 4 {
        let Some(entry) = load.next_entry(writer)? else { break };
        algorithm.insert(writer, entry)?;
    }
    if load.ending.is_none() {
        field_index::set_names(writer.store, Vec::new(), operation)?;
        writer.forget_filters()?;
        writer.store.begin_bulk(operation)?;
        load.consecutive = Some(0..0);
        load.rows = (repeats == Repeats::AtTheEnd).then(|| RowLoad::new(writer.store.scratch()));
        algorithm.bulk_load(writer, &mut load)?;
    }
    algorithm.finish_load(writer)?;
    learn::regroup_if_due(writer, algorithm)?;
    if let Some(rows) = load.rows {
        writer.store.fields.finish_load(rows, &mut writer.store.pager, operation)?;
    }
    field_index::set_names(writer.store, indexed, operation)?;
    learn::learn_if_due(writer, algorithm)?;
    Ok(load.ending.unwrap_or(Ok(())).map(|()| load.count))
}
