//! The fields of the records, and the map from keys to ids.
//!
//! Each record that has fields has a row (see [`Schema`]) under its id. The key map has, under the
//! hash of each key, the ids of the records whose keys have that hash: nearly always one. It holds
//! no key's text, so a lookup confirms the key in the row. An index without fields has none of this
//! in its file.

mod load;

use std::sync::Arc;

use metric_core::{
    Error, Fields, Result,
    internal::{NewRow, Schema, ensure_sound, field_index, read_varint, write_varint},
};

pub(crate) use self::load::RowLoad;
use super::{byte_map::ByteMap, chain::Chain, directory::Directory, root, sort::Scratch};
use crate::block::{Class, Feature, PageId, Pager, Tally};

#[derive(Debug, Default)]
pub(crate) struct FieldStore {
    pub(crate) schema: Schema,
    schema_chain: Chain,
    schema_changed: bool,
    pub(crate) rows: ByteMap,
    keys: ByteMap,
}

/// A row that is within the limits, and whose key no other record has.
#[derive(Debug, Default)]
pub(crate) struct CheckedRow {
    row: NewRow,
    key: Option<KeyEntry>,
}

/// An entry of the key map.
#[derive(Debug)]
struct KeyEntry {
    hash: u64,
    ids: Vec<u8>,
}

fn hash_of(key: &str) -> u64 {
    field_index::hash_of(key.as_bytes())
}

fn read_ids(mut bytes: &[u8]) -> Result<Vec<u64>> {
    std::iter::from_fn(|| (!bytes.is_empty()).then(|| read_varint(&mut bytes))).collect()
}

impl FieldStore {
    pub(crate) fn load(pager: &Pager, tally: &Tally) -> Result<Self> {
        if !pager.has_feature(Feature::Records) {
            return Ok(Self::default());
        }
        let (schema_chain, rows, keys): (Chain, u32, u32) = root::FIELDS.read(pager)?;
        let schema = match schema_chain.read(pager, Class::Upkeep, tally)?.as_slice() {
            [] => Schema::default(),
            bytes => Schema::from_bytes(bytes)?,
        };
        Ok(Self {
            schema,
            schema_chain,
            schema_changed: false,
            rows: ByteMap::at(rows),
            keys: ByteMap::at(keys),
        })
    }

    /// Puts what waits in memory into the pages, and marks the file if it has any of this.
    pub(crate) fn save(&mut self, pager: &mut Pager, tally: &Tally) -> Result<()> {
        if std::mem::take(&mut self.schema_changed) {
            self.schema_chain.write(&self.schema.to_bytes()?, pager, Class::Upkeep, tally)?;
        }
        let roots =
            (self.schema_chain, self.rows.flush(pager, tally)?, self.keys.flush(pager, tally)?);
        root::FIELDS.write(&roots, pager)?;
        pager.set_feature(Feature::Records, roots != Default::default())
    }

    pub(crate) fn fields(&self, id: u64, pager: &Pager, tally: &Tally) -> Result<Fields> {
        self.rows.with(id, pager, tally, |row| self.schema.decode(row))
    }

    /// The object under `id` as it was given, if the stored one is a folded form of it.
    pub(crate) fn spelling(
        &self,
        id: u64,
        pager: &Pager,
        tally: &Tally,
    ) -> Result<Option<Vec<u8>>> {
        self.rows.with(id, pager, tally, |row| Ok(Schema::spelling(row)?.map(Vec::from)))
    }

    pub(crate) fn id_of(&self, key: &str, pager: &Pager, tally: &Tally) -> Result<Option<u64>> {
        self.schema.key_field().ok_or(Error::NoKeyField)?;
        for id in self.keys.with(hash_of(key), pager, tally, read_ids)? {
            if self.has_key(id, key, pager, tally)? {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }

    fn has_key(&self, id: u64, key: &str, pager: &Pager, tally: &Tally) -> Result<bool> {
        self.rows.with(id, pager, tally, |row| Ok(self.schema.key(row)?.as_deref() == Some(key)))
    }

    /// Readies the row of the record under `id`, or refuses it. Nothing changes yet.
    pub(crate) fn check_row(
        &self,
        id: u64,
        fields: &Fields,
        spelling: Option<&[u8]>,
        pager: &Pager,
        tally: &Tally,
    ) -> Result<CheckedRow> {
        let row = self.schema.encode(fields, spelling)?;
        let key = self.key_entry(id, &row.bytes, pager, tally)?;
        Ok(CheckedRow { row, key })
    }

    /// The entry of the key map once `id` has this row, if the row has a key.
    fn key_entry(
        &self,
        id: u64,
        row: &[u8],
        pager: &Pager,
        tally: &Tally,
    ) -> Result<Option<KeyEntry>> {
        let Some(key) = self.schema.key(row)? else { return Ok(None) };
        let mut entry = KeyEntry { hash: hash_of(&key), ids: Vec::new() };
        for other in self.keys.with(entry.hash, pager, tally, read_ids)? {
            if other != id {
                if self.has_key(other, &key, pager, tally)? {
                    return Err(Error::DuplicateKey(key.into_owned()));
                }
                write_varint(other, &mut entry.ids);
            }
        }
        write_varint(id, &mut entry.ids);
        Ok(Some(entry))
    }

    /// Stores the row that was checked last. Any earlier row of `id` must have been removed.
    pub(crate) fn insert(
        &mut self,
        id: u64,
        checked: CheckedRow,
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<()> {
        if checked.row.bytes.is_empty() {
            return Ok(());
        }
        self.schema_changed |= self.schema.add_names(&checked.row);
        if let Some(entry) = checked.key {
            self.keys.set(entry.hash, &entry.ids, pager, tally)?;
        }
        self.rows.set(id, &checked.row.bytes, pager, tally)
    }

    /// Removes the row of `id`, if it has one, and frees its key.
    pub(crate) fn remove(&mut self, id: u64, pager: &mut Pager, tally: &Tally) -> Result<()> {
        let row = self.rows.with(id, pager, tally, |row| Ok(row.to_vec()))?;
        if row.is_empty() {
            return Ok(());
        }
        if let Some(key) = self.schema.key(&row)? {
            let mut others = Vec::new();
            let ids = self.keys.with(hash_of(&key), pager, tally, read_ids)?;
            ids.into_iter()
                .filter(|&other| other != id)
                .for_each(|id| write_varint(id, &mut others));
            self.keys.set(hash_of(&key), &others, pager, tally)?;
        }
        self.rows.set(id, &[], pager, tally)
    }

    /// Makes `name` the key field, and builds the key map anew. The outer error is a failure half-way.
    /// The inner one is a refusal, after which the earlier key field is in place again.
    pub(crate) fn set_key_field(
        &mut self,
        name: &str,
        scratch: &Arc<Scratch>,
        pager: &mut Pager,
        tally: &Tally,
    ) -> Result<Result<()>> {
        let schema = match self.schema.with_key_field(name) {
            Ok(schema) => schema,
            Err(refusal) => return Ok(Err(refusal)),
        };
        let mut other_schema = std::mem::replace(&mut self.schema, schema);
        let mut other_keys = std::mem::take(&mut self.keys);
        let outcome = match self.fill_keys(scratch, pager, tally) {
            Err(refusal @ (Error::DuplicateKey(_) | Error::InvalidFields(_))) => {
                std::mem::swap(&mut self.schema, &mut other_schema);
                std::mem::swap(&mut self.keys, &mut other_keys);
                Err(refusal)
            }
            filled => {
                self.schema_changed = true;
                Ok(filled?)
            }
        };
        other_keys.free(pager, tally)?;
        Ok(outcome)
    }

    /// The same fields and keys, in full pages of another file.
    pub(crate) fn copy(&self, pager: &Pager, into: &mut Pager, tally: &Tally) -> Result<Self> {
        let schema_changed = self.schema != Schema::default();
        let mut copy = Self { schema: self.schema.clone(), schema_changed, ..Self::default() };
        for (map, copy) in [(&self.rows, &mut copy.rows), (&self.keys, &mut copy.keys)] {
            map.for_each(pager, tally, |key, value| copy.set(key, value, into, tally))?;
            copy.flush(into, tally)?;
        }
        Ok(copy)
    }

    /// Calls `own` with each page. Verifies that each row can be read and belongs to an object, and
    /// that the key map holds exactly the keys of the rows.
    pub(crate) fn check(
        &self,
        objects: &Directory,
        pager: &Pager,
        tally: &Tally,
        mut own: impl FnMut(PageId) -> Result<()>,
    ) -> Result<()> {
        self.schema_chain.pages(pager, Class::Upkeep, tally)?.into_iter().try_for_each(&mut own)?;
        self.rows.pages(pager, tally, &mut own)?;
        self.keys.pages(pager, tally, &mut own)?;
        let mut keyed = 0;
        self.rows.for_each(pager, tally, |id, row| {
            let has_object = objects.get(id, pager, tally)?.is_some();
            ensure_sound!(has_object, "id {id} has fields, but no object");
            self.schema.decode(row)?;
            Schema::spelling(row)?;
            let no_key = |_| Error::damaged(format!("the key of record {id} cannot be one"));
            if let Some(key) = self.schema.key(row).map_err(no_key)? {
                let found = self.id_of(&key, pager, tally)?;
                ensure_sound!(found == Some(id), "the key of record {id} does not lead to it");
                keyed += 1;
            }
            Ok(())
        })?;
        let mut listed = 0;
        self.keys.for_each(pager, tally, |_, ids| read_ids(ids).map(|ids| listed += ids.len()))?;
        ensure_sound!(listed == keyed, "it lists {listed} keys, and should list {keyed}");
        Ok(())
    }
}
