//! A set in one cell: a list of texts and integers.

use anyhow::{Result, bail};
use metric_core::{Member, Object, TokenSet, Value};

use super::row::Cell;
use crate::input::record::{Record, Shape};

/// The items of a list, whether the format has lists or the cell has one in JSON.
fn items(cell: Cell) -> Option<Vec<Value>> {
    match cell {
        Cell::Text(json) | Cell::String(json) | Cell::Json(json) => serde_json::from_str(json).ok(),
        _ => match cell.value() {
            Value::List(items) => Some(items),
            _ => None,
        },
    }
}

pub(crate) fn is_list(cell: Cell) -> bool {
    items(cell).is_some()
}

pub(crate) fn read(cell: Cell, record: &mut Record) -> Result<()> {
    let Some(items) = items(cell) else {
        bail!("{} is not a set; write one as a JSON array, such as [\"tea\", 7]", cell.quoted())
    };
    let members = items.into_iter().map(|item| match item {
        Value::Text(text) => Ok(Member::Text(text)),
        Value::Integer(number) => Ok(Member::Integer(number)),
        other => bail!(
            "a set has strings and 64-bit integers, and {} is neither",
            Cell::Other(&other).quoted()
        ),
    });
    store(&members.collect::<Result<_>>()?, record)
}

/// Replaces a sparse vector by the set of its indices.
pub(crate) fn from_indices(record: &mut Record) -> Result<()> {
    let entries = record.indices.iter().zip(&record.numbers);
    store(&entries.filter(|entry| *entry.1 != 0.0).map(|entry| *entry.0).collect(), record)
}

fn store(set: &TokenSet, record: &mut Record) -> Result<()> {
    record.bytes.clear();
    record.shape = Shape::Set;
    Ok(set.encode(&mut record.bytes)?)
}

/// An encoded set as a JSON array.
pub fn set_as_json(encoded: &[u8]) -> Result<String> {
    let set = TokenSet::decode(encoded)?;
    let items = set.members().iter().map(|member| match member {
        Member::Integer(number) => Ok(number.to_string()),
        Member::Text(text) => serde_json::to_string(text),
    });
    Ok(format!("[{}]", items.collect::<Result<Vec<_>, _>>()?.join(",")))
}
