//! The rows and keys of many records at once, each map written in order.

use std::sync::Arc;

use metric_core::{Error, Fields, Result, internal::write_varint};

use super::{CheckedRow, FieldStore, hash_of};
use crate::{
    block::{Pager, Tally},
    store::{
        layout::get_u64,
        operation::Operation,
        sort::{Scratch, Sorter},
    },
};

/// The rows of a load whose keys are looked at only at its end.
#[derive(Debug)]
pub(crate) struct RowLoad {
    scratch: Arc<Scratch>,
    highest: Option<u64>,
    /// Those whose ids were not the highest so far. The others go straight to the end of the map.
    unordered: Sorter,
}

impl RowLoad {
    pub(crate) fn new(scratch: Arc<Scratch>) -> Self {
        Self { unordered: Sorter::new(&scratch, 0..=u64::MAX), scratch, highest: None }
    }
}

impl FieldStore {
    /// Readies a row or refuses it, without a look at the other records' keys.
    pub(crate) fn check_row_alone(
        &self,
        fields: &Fields,
        spelling: Option<&[u8]>,
    ) -> Result<CheckedRow> {
        let row = self.schema.encode(fields, spelling)?;
        self.schema.key(&row.bytes)?;
        Ok(CheckedRow { row, key: None })
    }

    /// Takes the row that was checked last.
    #[inline]
    pub(crate) fn load_row(
        &mut self,
        load: &mut RowLoad,
        id: u64,
        checked: CheckedRow,
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<()> {
        if checked.row.bytes.is_empty() {
            return Ok(());
        }
        self.schema_changed |= self.schema.add_names(&checked.row);
        if load.highest < Some(id) {
            load.highest = Some(id);
            self.rows.set(id, &checked.row.bytes, pager, tally)
        } else {
            load.unordered.push(id, &[&checked.row.bytes])
        }
    }

    /// Stores the rows that have waited, and builds the key map anew.
    pub(crate) fn finish_load(
        &mut self,
        load: RowLoad,
        pager: &mut Pager,
        operation: &Operation<'_>,
    ) -> Result<()> {
        if load.highest.is_none() {
            return Ok(());
        }
        let tally = &operation.tally;
        let mut unordered = load.unordered.finish();
        while let Some((id, row)) = unordered.next()? {
            self.rows.set(id, row, pager, tally)?;
        }
        std::mem::take(&mut self.keys).free(pager, tally)?;
        self.fill_keys(&load.scratch, pager, tally)
    }

    /// Fills the empty key map from the rows. Of the keys that are repeated, it refuses the one
    /// whose second record has the lowest id.
    pub(super) fn fill_keys(
        &mut self,
        scratch: &Arc<Scratch>,
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<()> {
        if self.schema.key_field().is_none() {
            return Ok(());
        }
        let mut sorter = Sorter::new(scratch, 0..=u64::MAX);
        self.rows.for_each(pager, tally, |id, row| match self.schema.key(row)? {
            Some(key) => sorter.push(hash_of(&key), &[&id.to_be_bytes()]),
            None => Ok(()),
        })?;
        let mut sorted = sorter.finish();
        let mut first_repeat: Option<(u64, String)> = None;
        let mut group = SameHash::default();
        while let Some((hash, id)) = sorted.next()? {
            let id = get_u64(id, 0).swap_bytes();
            if group.hash != hash {
                self.store_group(&mut group, pager, tally)?;
                group.hash = hash;
            }
            if group.ids.is_empty() {
                group.ids.push(id);
            } else if first_repeat.as_ref().is_none_or(|first| id < first.0) {
                match self.repeated_key(id, &group.ids, pager, tally)? {
                    Some(key) => first_repeat = Some((id, key)),
                    None => group.ids.push(id),
                }
            }
        }
        self.store_group(&mut group, pager, tally)?;
        first_repeat.map_or(Ok(()), |(_, key)| Err(Error::DuplicateKey(key)))
    }

    /// The key of `id`, if one of the `others` has it too.
    fn repeated_key(
        &self,
        id: u64,
        others: &[u64],
        pager: &Pager,
        tally: &Tally,
    ) -> Result<Option<String>> {
        let key_of = |row: &[u8]| Ok(self.schema.key(row)?.unwrap_or_default().into_owned());
        let key = self.rows.with(id, pager, tally, key_of)?;
        for &other in others {
            if self.has_key(other, &key, pager, tally)? {
                return Ok(Some(key));
            }
        }
        Ok(None)
    }

    fn store_group(
        &mut self,
        group: &mut SameHash,
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<()> {
        if group.ids.is_empty() {
            return Ok(());
        }
        group.bytes.clear();
        group.ids.drain(..).for_each(|id| write_varint(id, &mut group.bytes));
        self.keys.set(group.hash, &group.bytes, pager, tally)
    }
}

/// The records whose keys differ and have one hash.
#[derive(Default)]
struct SameHash {
    hash: u64,
    ids: Vec<u64>,
    bytes: Vec<u8>,
}
