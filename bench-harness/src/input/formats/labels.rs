//! The fields of the formats that are no tables.

use anyhow::{Context, Result};
use metric_core::Fields;

use crate::input::{
    cell::row::{Cell, Row},
    record::Record,
    request::Request,
    table::fields::FieldReader,
};

/// Offers the few texts that stand beside an object as a row, so that flags mean what they do in a
/// table.
pub(super) struct Labels {
    reader: FieldReader,
    row: Row,
    /// A flag names a column, which may be missing or be the object itself.
    may_need_object: bool,
}

impl Labels {
    /// `names` are the format's columns. The one at `object`, if any, is no field by default.
    pub(super) fn new(names: &[&str], object: Option<usize>, request: &Request) -> Result<Self> {
        let reader = FieldReader::for_names(names, object.as_slice(), request)?;
        let may_need_object = reader.has_required();
        Ok(Self { may_need_object, reader, row: Row::default() })
    }

    /// Says in the note which fields are kept, where the records are known to have some.
    pub(super) fn described(self) -> Self {
        self.reader.describe();
        self
    }

    pub(super) fn key(&self) -> Option<&str> {
        self.reader.key()
    }

    /// Does the work of [`fill`](Self::fill) for a record without labels, or returns false if a flag
    /// needs that to be called.
    #[inline]
    pub(super) fn try_fill_none(&self, record: &mut Record) -> bool {
        if !record.fields.is_empty() {
            record.fields = Fields::new();
        }
        !self.may_need_object
    }

    /// Sets the record's id and fields. An empty text gives no field.
    #[inline]
    pub(super) fn fill<'a>(
        &mut self,
        texts: impl IntoIterator<Item = &'a str>,
        record: &mut Record,
    ) -> Result<()> {
        if self.reader.is_idle() {
            return Ok(());
        }
        self.row.start(record.position);
        for text in texts {
            self.row.push(if text.is_empty() { Cell::Absent } else { Cell::String(text) });
        }
        self.reader.fill(&self.row, record).context(self.row.position)
    }
}
