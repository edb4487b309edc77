//! The records of an input as the objects of a space.

use anyhow::{Result, bail};
use metric_core::{Fields, Value};

use crate::{
    input::{Input, Record, Shape},
    library::{
        encoded::{AnyMetric, Encoded},
        spaces::Space,
    },
};

/// The bytes of a record's object, if it has the shape of the space. Numbers are put in `buffer`.
#[inline]
pub fn bytes_of<'a>(record: &'a Record, shape: Shape, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
    buffer.clear();
    match (record.shape(), shape) {
        (Shape::Text, Shape::Text) => return Ok(record.text.as_bytes()),
        (Shape::Set, Shape::Set) => return Ok(&record.bytes),
        (_, Shape::Bits(bits)) if record.fits_bits(bits) => return Ok(&record.bytes),
        (Shape::Dense(_, own), Shape::Dense(dtype, wanted)) if own == wanted => {
            record.numbers.iter().try_for_each(|&number| dtype.push(number, buffer))?;
        }
        (Shape::Sparse(_), Shape::Sparse(dtype)) => {
            for (index, &number) in record.indices.iter().zip(&record.numbers) {
                buffer.extend_from_slice(&index.to_le_bytes());
                dtype.push(number, buffer)?;
            }
        }
        (own, _) => bail!("this is {own}, but the index takes {shape}"),
    }
    Ok(buffer)
}

/// A record's object as a query, which the metric has yet to see.
pub fn convert(record: &Record, space: Space) -> Result<Encoded> {
    bytes_of(record, space.shape, &mut Vec::new()).map(Encoded::new)
}

/// The objects of an input with their ids. The iterator ends at the first error, which
/// [`finish`](Self::finish) gives.
pub struct Objects {
    input: Input,
    space: Space,
    metric: AnyMetric,
    /// `None` once the ids have run out.
    next_id: Option<u64>,
    last_id: Option<u64>,
    last_key: String,
    has_own_ids: bool,
    given: Vec<u8>,
    scratch: Vec<u8>,
    ended: Option<Result<()>>,
}

impl Objects {
    /// Numbers the records that have no id from the one after `after`, or from 0.
    pub fn new(input: Input, space: Space, metric: AnyMetric, after: Option<u64>) -> Self {
        Self {
            input,
            space,
            metric,
            next_id: after.map_or(Some(0), |id| id.checked_add(1)),
            last_id: None,
            last_key: String::new(),
            has_own_ids: false,
            given: Vec::new(),
            scratch: Vec::new(),
            ended: None,
        }
    }

    /// What is being read.
    pub fn input(&self) -> &Input {
        &self.input
    }

    /// The next object, with its id and its fields.
    pub fn next_record(&mut self) -> Option<(u64, Encoded, Fields)> {
        let (id, object) = self.next()?;
        let fields = self.input.take_fields();
        if let Some(Value::Text(key)) = self.input.key().map(|name| &fields[name]) {
            self.last_key.clone_from(key);
        }
        Some((id, object, fields))
    }

    /// The error that ended the objects, if one has.
    pub fn finish(&mut self) -> Result<()> {
        self.ended.as_mut().map_or(Ok(()), |ended| std::mem::replace(ended, Ok(())))
    }

    /// Whether the latest record brought its id with it.
    pub(crate) fn has_own_ids(&self) -> bool {
        self.has_own_ids
    }

    /// Gives the latest record's number to the next, since it was stored under another.
    pub(crate) fn reuse_id(&mut self) {
        if !self.has_own_ids {
            self.next_id = self.last_id;
        }
    }

    /// Where the record with this id is, as exactly as is still known.
    pub(crate) fn location_of_id(&self, id: u64) -> String {
        self.location(self.last_id == Some(id))
    }

    /// Where the record with this key is, as exactly as is still known.
    pub(crate) fn location_of_key(&self, key: &str) -> String {
        self.location(self.last_key == key)
    }

    fn location(&self, is_latest: bool) -> String {
        if is_latest { self.input.location() } else { self.input.name().to_owned() }
    }

    fn read(&mut self) -> Result<Option<(u64, Encoded)>> {
        while let Some(record) = self.input.read()? {
            // A row that was skipped has used up its number.
            let numbered = self.next_id.and_then(|id| id.checked_add(record.skipped_before));
            self.next_id = numbered.and_then(|id| id.checked_add(1));
            self.has_own_ids = record.id.is_some();
            self.last_id = record.id.or(numbered);
            // An index may read ahead, so a refused object must be caught here to get its line.
            let object = bytes_of(record, self.space.shape, &mut self.given)
                .and_then(|bytes| Ok(Encoded::accepted(bytes, &self.metric, &mut self.scratch)?));
            match (object, self.last_id) {
                (Ok(object), Some(id)) => return Ok(Some((id, object))),
                (Ok(_), None) => {
                    let place = self.input.location();
                    bail!("{place}: the ids have run out; give --first-id or --id-column")
                }
                (Err(error), _) => self.input.refuse(error)?,
            }
        }
        Ok(None)
    }
}

impl Iterator for Objects {
    type Item = (u64, Encoded);

    fn next(&mut self) -> Option<Self::Item> {
        if self.ended.is_some() {
            return None;
        }
        match self.read() {
            Ok(Some(object)) => return Some(object),
            other => self.ended = Some(other.map(drop)),
        }
        None
    }
}

impl std::fmt::Debug for Objects {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.input.fmt(f)
    }
}
