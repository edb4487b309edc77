//! The names of an index's fields, and the stored form of one record's fields.
//!
//! That form is called a row. It is a list of entries, each a number and a value. Number `n + 1`
//! stands for the index's `n`-th name. Number 0 holds the object as it was given, where the metric
//! stores a folded form of it. An empty row is a record without fields, and need not be stored.

use std::{borrow::Cow, collections::HashMap, sync::Arc};

use super::{
    condition::Condition,
    encoding::{
        MAX_FIELDS_BYTES, StoredValue, malformed, read_varint, write_text, write_value,
        write_varint,
    },
    value::{Fields, Value},
};
use crate::{
    codec,
    error::{Error, Result},
};

/// The most names that the fields of one index can have.
pub const MAX_FIELD_NAMES: usize = 4096;

/// The most bytes of a field's name.
pub const MAX_FIELD_NAME_BYTES: usize = 1024;

/// The most fields of one index that can have an index of their own.
pub const MAX_INDEXED_FIELDS: usize = 64;

const SPELLING: u64 = 0;

/// The names of the fields, in the order that they first came, and which of them is the key.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Schema {
    names: Vec<Arc<str>>,
    numbers: HashMap<Arc<str>, u64>,
    key: Option<u64>,
}

/// A record's fields, checked against the limits and ready to store.
#[derive(Debug, Default)]
pub struct NewRow {
    /// The stored form.
    pub bytes: Vec<u8>,
    /// The names that [`Schema::add_names`] must add before the row can be read.
    new_names: Vec<Arc<str>>,
}

impl Schema {
    /// The names, in order.
    pub fn names(&self) -> Vec<String> {
        self.names.iter().map(|name| name.to_string()).collect()
    }

    /// The name of the key field.
    pub fn key_field(&self) -> Option<&str> {
        self.name(self.key?).map(|name| &**name)
    }

    /// This schema with `name`, which may be new, as its key field.
    pub fn with_key_field(&self, name: &str) -> Result<Self> {
        let mut schema = self.clone();
        schema.add_names(&self.encode(&Fields::from([(name, Value::Null)]), None)?);
        schema.key = schema.numbers.get(name).copied();
        Ok(schema)
    }

    fn name(&self, number: u64) -> Option<&Arc<str>> {
        self.names.get(usize::try_from(number.checked_sub(1)?).ok()?)
    }

    /// Makes a row, or says which limit the fields are past. The schema does not change yet.
    pub fn encode(&self, fields: &Fields, spelling: Option<&[u8]>) -> Result<NewRow> {
        let mut row = NewRow::default();
        for (at, (name, value)) in fields.iter().enumerate() {
            let refuse = |cause| Error::InvalidFields(format!("`{name:.80}`: {cause}"));
            let number = match self.names.get(at) {
                // The rows of a table have their names in the schema's order, and need no hashing.
                Some(known) if **known == *name => at as u64 + 1,
                _ => self.number_for(name, &mut row.new_names).map_err(refuse)?,
            };
            write_varint(number, &mut row.bytes);
            write_value(value, &mut row.bytes).map_err(refuse)?;
            if row.bytes.len() > MAX_FIELDS_BYTES {
                return Err(refuse("with it, the record's fields take more than 16 MiB".into()));
            }
        }
        if let Some(spelling) = spelling {
            write_varint(SPELLING, &mut row.bytes);
            write_text(spelling, &mut row.bytes);
        }
        Ok(row)
    }

    fn number_for(&self, name: &str, new_names: &mut Vec<Arc<str>>) -> Result<u64, String> {
        if let Some(&number) = self.numbers.get(name) {
            return Ok(number);
        }
        if name.len() > MAX_FIELD_NAME_BYTES {
            return Err(format!("its name takes more than {MAX_FIELD_NAME_BYTES} bytes"));
        }
        new_names.push(name.into());
        match self.names.len() + new_names.len() {
            number @ ..=MAX_FIELD_NAMES => Ok(number as u64),
            _ => Err(format!("an index's fields can have only {MAX_FIELD_NAMES} names")),
        }
    }

    /// Takes in the new names of the row that was encoded last, and says whether it had any.
    pub fn add_names(&mut self, row: &NewRow) -> bool {
        for name in &row.new_names {
            self.names.push(name.clone());
            self.numbers.insert(name.clone(), self.names.len() as u64);
        }
        !row.new_names.is_empty()
    }

    /// The fields of a row.
    pub fn decode(&self, mut row: &[u8]) -> Result<Fields> {
        let mut entries = Vec::new();
        while !row.is_empty() {
            let number = read_varint(&mut row)?;
            let value = StoredValue::read(&mut row)?;
            if number != SPELLING {
                entries.push((self.name(number).ok_or_else(malformed)?.clone(), value.decode()?));
            }
        }
        Ok(entries.into_iter().collect())
    }

    /// The object as it was given, if the row has it.
    pub fn spelling(row: &[u8]) -> Result<Option<&[u8]>> {
        find(row, SPELLING)?.map(|value| value.text().ok_or_else(malformed)).transpose()
    }

    /// The key of a row, if it has one.
    pub fn key<'r>(&self, row: &'r [u8]) -> Result<Option<Cow<'r, str>>> {
        let Some((number, name)) = self.key.zip(self.key_field()) else { return Ok(None) };
        let Some(value) = find(row, number)? else { return Ok(None) };
        match value.text() {
            Some(text) => Ok(Some(str::from_utf8(text).map_err(|_| malformed())?.into())),
            None => Ok(key_text(name, &value.decode()?)?.map(|key| key.into_owned().into())),
        }
    }

    /// The number of a field in the rows.
    pub fn number(&self, name: &str) -> Option<u64> {
        self.numbers.get(name).copied()
    }

    /// Fails unless a record has had this field, or the index, which has so many, has had no record.
    pub fn check_field(&self, name: &str, records: u64) -> Result<()> {
        // Naming the key adds a name, though no record has had it.
        let is_new = records == 0 && self.names.len() == usize::from(self.key.is_some());
        if is_new || self.number(name).is_some() {
            return Ok(());
        }
        Err(Error::unknown_field(name, self.names()))
    }

    /// Fails unless each condition makes sense, and its fields pass [`check_field`](Self::check_field).
    pub fn check_conditions(&self, conditions: &[Condition], records: u64) -> Result<()> {
        for condition in conditions {
            condition.check()?;
            condition.fields().into_iter().try_for_each(|name| self.check_field(name, records))?;
        }
        Ok(())
    }

    /// The fields to index, each once, unless one that is not among those `indexed` already fails
    /// [`check_field`](Self::check_field).
    pub fn to_index(
        &self,
        names: &[&str],
        indexed: &[String],
        records: u64,
    ) -> Result<Vec<String>> {
        let mut wanted: Vec<String> = Vec::new();
        for &name in names {
            if !indexed.iter().any(|known| known == name) {
                self.check_field(name, records)?;
                Self::default().encode(&Fields::from([(name, Value::Null)]), None)?;
            }
            if !wanted.iter().any(|known| known == name) {
                wanted.push(name.to_owned());
            }
            if wanted.len() > MAX_INDEXED_FIELDS {
                let cause = format!("at most {MAX_INDEXED_FIELDS} fields can have an index");
                return Err(Error::InvalidOption(cause));
            }
        }
        Ok(wanted)
    }

    /// The schema of an index that has these fields.
    pub(crate) fn of_names(names: Vec<String>, key: Option<&str>) -> Self {
        let mut schema = Self::default();
        let new_names = names.into_iter().map(Arc::from).collect();
        schema.add_names(&NewRow { bytes: Vec::new(), new_names });
        schema.key = key.and_then(|key| schema.number(key));
        schema
    }

    /// The schema as a file keeps it.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        codec::encode(&(self.names(), self.key), &mut bytes).map_err(Error::Limit)?;
        Ok(bytes)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let unreadable = || Error::damaged("the names of the fields cannot be read");
        let (names, key): (Vec<String>, _) = codec::decode(bytes).map_err(|_| unreadable())?;
        let schema = Self { key, ..Self::of_names(names, None) };
        let distinct = schema.numbers.len() == schema.names.len();
        if distinct && key.is_some() == schema.key_field().is_some() {
            Ok(schema)
        } else {
            Err(unreadable())
        }
    }
}

/// The key that a value of the key field `name` stands for. Null stands for none.
pub(crate) fn key_text<'v>(name: &str, value: &'v Value) -> Result<Option<Cow<'v, str>>> {
    match value {
        Value::Null => Ok(None),
        Value::Text(text) => Ok(Some(text.into())),
        Value::Integer(number) => Ok(Some(number.to_string().into())),
        _ => Err(Error::InvalidFields(format!(
            "`{name}` is the key, so it must be text or an integer, not {value:.80}"
        ))),
    }
}

#[inline]
pub(super) fn find(mut row: &[u8], wanted: u64) -> Result<Option<StoredValue<'_>>> {
    while !row.is_empty() {
        let number = read_varint(&mut row)?;
        let value = StoredValue::read(&mut row)?;
        if number == wanted {
            return Ok(Some(value));
        }
    }
    Ok(None)
}
