//! A record on its way into an index.

use std::borrow::Borrow;

use metric_core::{
    Error, Fields, Metric, Result,
    internal::{encode_into, spelling},
};

use crate::store::{fields::CheckedRow, reader::Reader};

/// A record whose object the metric has accepted and encoded.
#[derive(Debug, Default)]
pub(crate) struct Incoming<F = Fields> {
    pub(super) id: u64,
    pub(super) object: Vec<u8>,
    /// The object as it was given, where the metric folds it and that changed it.
    spelling: Option<Vec<u8>>,
    fields: F,
}

/// Puts the next record of a load in place of the last, or says that there is none. An error is
/// that record's refusal.
pub(super) type Records<'a> = &'a mut dyn FnMut(&mut Incoming) -> Result<bool>;

impl<F: Borrow<Fields>> Incoming<F> {
    pub(super) fn new<M: Metric>(
        metric: &M,
        id: u64,
        given: &M::Object,
        fields: F,
    ) -> Result<Self> {
        let mut record = Self { id, object: Vec::new(), spelling: None, fields };
        record.encode(metric, given).map(|()| record)
    }

    /// Becomes another record, in the same buffer.
    #[inline]
    pub(super) fn replace<M: Metric>(
        &mut self,
        metric: &M,
        id: u64,
        given: &M::Object,
        fields: F,
    ) -> Result<()> {
        self.id = id;
        self.fields = fields;
        self.encode(metric, given)
    }

    #[inline]
    fn encode<M: Metric>(&mut self, metric: &M, given: &M::Object) -> Result<()> {
        encode_into(metric, given, &mut self.object)?;
        self.spelling = spelling(metric, given, &self.object)?;
        Ok(())
    }

    /// Finds every reason to refuse the record in place of any other under its id, before anything
    /// changes, and gives its row. Whether another record has its key is left open unless
    /// `looks_up_key` is set.
    #[inline]
    pub(super) fn check(&self, reader: Reader<'_, '_>, looks_up_key: bool) -> Result<CheckedRow> {
        let Reader { store, operation } = reader;
        operation.space.check_measurable(&self.object)?;
        let fields = self.fields.borrow();
        let spelling = self.spelling.as_deref();
        if fields.is_empty() && spelling.is_none() {
            Ok(CheckedRow::default())
        } else if looks_up_key {
            store.fields.check_row(self.id, fields, spelling, &store.pager, &operation.tally)
        } else {
            store.fields.check_row_alone(fields, spelling)
        }
    }

    /// The same for a record whose id must be new.
    pub(super) fn check_new(&self, reader: Reader<'_, '_>) -> Result<CheckedRow> {
        match reader.page_of(self.id)? {
            Some(_) => Err(Error::DuplicateId(self.id)),
            None => self.check(reader, true),
        }
    }
}
