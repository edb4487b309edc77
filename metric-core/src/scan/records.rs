//! The fields, keys and properties of a scan. They are held as plain values, so that the scan is a
//! check on how other indexes store them.

use std::collections::{BTreeMap, HashMap};

use crate::{
    error::{Error, Result},
    record::{
        condition::Condition,
        properties::set_property,
        schema::{Schema, key_text},
        value::Fields,
    },
};

#[derive(Default)]
pub(super) struct Records {
    /// Only the records that have fields or a spelling.
    rows: BTreeMap<u64, Row>,
    ids: HashMap<String, u64>,
    description: Description,
    committed: Description,
    /// What each id held before each change since the last commit.
    undo: Vec<(u64, Option<Row>)>,
}

#[derive(Clone, Default)]
struct Description {
    schema: Schema,
    /// Only the names are kept, since an index on a field changes no answer.
    indexed: Vec<String>,
    properties: BTreeMap<String, String>,
}

struct Row {
    fields: Fields,
    spelling: Option<Vec<u8>>,
}

fn key_of(schema: &Schema, fields: &Fields) -> Result<Option<String>> {
    let Some(name) = schema.key_field() else { return Ok(None) };
    Ok(key_text(name, &fields[name])?.map(String::from))
}

impl Records {
    pub(super) fn schema(&self) -> &Schema {
        &self.description.schema
    }

    pub(super) fn fields(&self, id: u64) -> Fields {
        self.rows.get(&id).map(|row| row.fields.clone()).unwrap_or_default()
    }

    pub(super) fn spelling(&self, id: u64) -> Option<&[u8]> {
        self.rows.get(&id)?.spelling.as_deref()
    }

    pub(super) fn id_of(&self, key: &str) -> Result<Option<u64>> {
        self.schema().key_field().ok_or(Error::NoKeyField)?;
        Ok(self.ids.get(key).copied())
    }

    /// Replaces what is kept for `id`. After an error nothing has changed.
    pub(super) fn set(
        &mut self,
        id: u64,
        fields: &Fields,
        spelling: Option<Vec<u8>>,
    ) -> Result<()> {
        let encoded = self.schema().encode(fields, None)?;
        let old_key = key_of(self.schema(), &self.fields(id))?;
        let key = key_of(self.schema(), fields)?;
        if key != old_key {
            if let Some(key) = key {
                add_key(&mut self.ids, key, id)?;
            }
            if let Some(old_key) = old_key {
                self.ids.remove(&old_key);
            }
        }
        self.description.schema.add_names(&encoded);
        if !fields.is_empty() || spelling.is_some() {
            let before = self.rows.insert(id, Row { fields: fields.clone(), spelling });
            self.undo.push((id, before));
        } else if let Some(before) = self.rows.remove(&id) {
            self.undo.push((id, Some(before)));
        }
        Ok(())
    }

    pub(super) fn set_key_field(&mut self, name: &str) -> Result<()> {
        let schema = self.schema().with_key_field(name)?;
        self.ids = self.ids_by_key(&schema)?;
        self.description.schema = schema;
        Ok(())
    }

    fn ids_by_key(&self, schema: &Schema) -> Result<HashMap<String, u64>> {
        let mut ids = HashMap::new();
        for (&id, row) in &self.rows {
            if let Some(key) = key_of(schema, &row.fields)? {
                add_key(&mut ids, key, id)?;
            }
        }
        Ok(ids)
    }

    /// A test of whether the record under an id passes all of `conditions`.
    pub(super) fn matching(
        &self,
        conditions: &[Condition],
        records: u64,
    ) -> Result<impl Fn(u64) -> bool + Sync> {
        self.schema().check_conditions(conditions, records)?;
        let passes = |fields: &Fields| conditions.iter().all(|condition| condition.passes(fields));
        let without_fields = passes(&Fields::new());
        let others = self.rows.iter().filter(|(_, row)| passes(&row.fields) != without_fields);
        let others: Vec<u64> = others.map(|(&id, _)| id).collect();
        Ok(move |id| others.binary_search(&id).is_ok() != without_fields)
    }

    pub(super) fn indexed(&self) -> &[String] {
        &self.description.indexed
    }

    pub(super) fn set_indexed(&mut self, names: &[&str], records: u64) -> Result<()> {
        self.description.indexed = self.schema().to_index(names, self.indexed(), records)?;
        Ok(())
    }

    pub(super) fn properties(&self) -> &BTreeMap<String, String> {
        &self.description.properties
    }

    pub(super) fn set_property(&mut self, name: &str, value: Option<&str>) -> Result<()> {
        set_property(&mut self.description.properties, name, value)
    }

    pub(super) fn commit(&mut self) {
        self.undo = Vec::new();
        self.committed = self.description.clone();
    }

    pub(super) fn rollback(&mut self) -> Result<()> {
        while let Some((id, before)) = self.undo.pop() {
            match before {
                Some(row) => self.rows.insert(id, row),
                None => self.rows.remove(&id),
            };
        }
        self.description = self.committed.clone();
        self.ids = self.ids_by_key(self.schema())?;
        Ok(())
    }
}

fn add_key(ids: &mut HashMap<String, u64>, key: String, id: u64) -> Result<()> {
    if ids.contains_key(&key) {
        return Err(Error::DuplicateKey(key));
    }
    ids.insert(key, id);
    Ok(())
}
