//! The entries of an index on a field. This is part of the file format.
//!
//! An entry is a key, the id with its high byte first, the length of the stored value in one byte,
//! that value, and the object. The last two are there only if they are short. With them, a search in
//! one tenant reads a leaf or two, and neither a row nor a bucket for each record.

use super::key;
use crate::{
    error::{Error, Result},
    record::{
        encoding::{write_text_head, write_varint},
        schema::find,
        value::Value,
    },
};

/// The most bytes of an object that an entry carries.
pub const MAX_CARRIED_BYTES: usize = 64;

/// The same for a stored value.
const MAX_VALUE_BYTES: usize = 40;

/// No entry is longer.
pub const MAX_ENTRY_BYTES: usize = 128;

/// Gives `take` the entries of a record under the field of this number, in order.
pub fn entries(
    (id, object): (u64, &[u8]),
    row: &[u8],
    field: u64,
    take: &mut dyn FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let Some(stored) = find(row, field)? else { return Ok(()) };
    let object = if object.len() <= MAX_CARRIED_BYTES { object } else { &[] };
    let mut take_entry = |key: &[u8], value: &[u8]| {
        take(&[key, &id.to_be_bytes(), &[value.len() as u8], value, object].concat())
    };
    match stored.decode()? {
        Value::List(items) => {
            let mut keys: Vec<_> = items.iter().filter_map(key::of_value).collect();
            keys.iter_mut().for_each(|key| key[0] |= key::IN_LIST);
            keys.sort_unstable();
            keys.dedup();
            keys.iter().try_for_each(|key| take_entry(key, &[]))
        }
        value => {
            let Some(key) = key::of_value(&value) else { return Ok(()) };
            let mut short = Vec::new();
            if key::whole_text(&key).is_none() && stored.len() <= MAX_VALUE_BYTES {
                stored.write(&mut short);
            }
            take_entry(&key, &short)
        }
    }
}

/// An entry, read in place.
#[derive(Clone, Copy, Debug)]
pub struct Entry<'a> {
    key: &'a [u8],
    /// The id of its record.
    pub id: u64,
    value: &'a [u8],
    /// The encoded object, or nothing if it is too long.
    pub object: &'a [u8],
}

impl<'a> Entry<'a> {
    /// Finds the parts of an entry.
    #[inline]
    pub fn read(bytes: &'a [u8]) -> Result<Self> {
        let parts = || {
            let (key, rest) = bytes.split_at_checked(key::length(bytes)?)?;
            let (id, rest) = rest.split_first_chunk()?;
            let (&length, rest) = rest.split_first()?;
            let (value, object) = rest.split_at_checked(length.into())?;
            Some(Self { key, id: u64::from_be_bytes(*id), value, object })
        };
        parts().ok_or_else(|| Error::damaged("an index on a field has a malformed entry"))
    }

    /// Makes `row` a row of this one field, and says whether the entry holds its value.
    #[inline]
    pub fn write_row(&self, field: u64, row: &mut Vec<u8>) -> bool {
        row.clear();
        write_varint(field, row);
        let Some(text) = key::whole_text(self.key) else {
            row.extend_from_slice(self.value);
            return !self.value.is_empty();
        };
        write_text_head(text.len(), row);
        row.extend(text);
        true
    }
}
