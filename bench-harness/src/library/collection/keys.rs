//! Finding and replacing records by key.

use std::fmt;

use anyhow::Result;
use metric_core::{Error, Fields, Value};

use super::handle::Collection;
use crate::library::encoded::Encoded;

/// No record has this key.
#[derive(Debug)]
pub struct UnknownKey(pub String);

impl fmt::Display for UnknownKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "no record has the key {:?}", self.0)
    }
}

impl std::error::Error for UnknownKey {}

/// What became of a record that was allowed to replace another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stored {
    /// It was added under its own id.
    Added,
    /// It replaced the record of its id.
    ReplacedById,
    /// It replaced the record of its key, and has this id of that record's.
    ReplacedByKey(u64),
}

impl Collection {
    /// Makes a field the key, unless another one is: the records under that would lose their names.
    pub fn set_key(&mut self, name: &str) -> Result<()> {
        self.change(|index| match index.key_field()? {
            None => index.set_key_field(name),
            Some(key) if key == name => Ok(()),
            Some(key) => Err(Error::InvalidFields(format!(
                "`{name}` cannot be the key, since `{key}` is; give that column the same name"
            ))),
        })
    }

    /// The id of the record with this key, or else [`UnknownKey`].
    pub fn id_of(&self, key: &str) -> Result<u64> {
        self.named(self.index.id_of(key))?.ok_or_else(|| UnknownKey(key.to_owned()).into())
    }

    /// The id of the record that has the key of these fields.
    pub fn holder_of_key(&self, fields: &Fields) -> Result<Option<u64>, Error> {
        match self.index.key_field()?.map(|name| &fields[&name]) {
            None | Some(Value::Null) => Ok(None),
            Some(key) => self.index.id_of(&key.to_string()),
        }
    }

    /// Stores a record in place of the one with its key, or else of the one with its id, or else as
    /// a new one.
    pub fn replace(&mut self, id: u64, object: &Encoded, fields: &Fields) -> Result<Stored, Error> {
        let holder = self.holder_of_key(fields)?;
        let replaced = self.index.upsert_with(holder.unwrap_or(id), object, fields)?;
        Ok(match holder {
            Some(holder) => Stored::ReplacedByKey(holder),
            None if replaced => Stored::ReplacedById,
            None => Stored::Added,
        })
    }
}
