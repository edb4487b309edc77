//! The records of an `add`, read from Python a chunk at a time.

use std::vec;

use anyhow::{Context, Result};
use bench_harness::library::encoded::{AnyMetric, Encoded};
use metric_core::Fields;
use pyo3::{
    prelude::*,
    types::{PyBytes, PyIterator},
};

use crate::{
    columns::read_ids,
    errors::at_position,
    objects::{Batch, Form},
    threads::with_gil,
    values::read_fields,
};

/// Objects, with the bytes of their ids and a list of their fields if they have those.
type Chunk<'py> = (Bound<'py, PyAny>, Option<Bound<'py, PyBytes>>, Option<Vec<Bound<'py, PyAny>>>);

/// A record, with its id if the user gave one.
pub(crate) type NewRecord = (Option<u64>, Encoded, Fields);

pub(crate) struct Incoming {
    chunks: Py<PyIterator>,
    form: Form,
    objects: Batch,
    ids: vec::IntoIter<u64>,
    fields: vec::IntoIter<Fields>,
    /// The records that have been given, in all and of this chunk.
    given: usize,
    given_of_chunk: usize,
    scratch: Vec<u8>,
}

impl Incoming {
    pub(crate) fn new(form: Form, chunks: &Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Self {
            chunks: chunks.try_iter()?.unbind(),
            form,
            objects: Batch::default(),
            ids: vec::IntoIter::default(),
            fields: vec::IntoIter::default(),
            given: 0,
            given_of_chunk: 0,
            scratch: Vec::new(),
        })
    }

    /// The next record, if the metric takes its object. The caller must not hold the GIL.
    pub(crate) fn next(&mut self, metric: &AnyMetric) -> Result<Option<NewRecord>> {
        while self.given_of_chunk == self.objects.len() {
            if !with_gil(|py| self.read_chunk(py))? {
                return Ok(None);
            }
        }
        let object =
            Encoded::accepted(self.objects.get(self.given_of_chunk), metric, &mut self.scratch);
        self.given += 1;
        self.given_of_chunk += 1;
        let object = object.with_context(|| self.location())?;
        Ok(Some((self.ids.next(), object, self.fields.next().unwrap_or_default())))
    }

    /// Names the latest record.
    pub(crate) fn location(&self) -> String {
        format!("record {}", self.given.saturating_sub(1))
    }

    fn read_chunk(&mut self, py: Python<'_>) -> PyResult<bool> {
        let Some(chunk) = self.chunks.bind(py).clone().next() else { return Ok(false) };
        let (objects, ids, rows): Chunk<'_> = chunk?.extract()?;
        let fields = (self.given..).zip(rows.unwrap_or_default()).map(|(position, row)| {
            read_fields(&row).map_err(|error| at_position(py, error, "record", position))
        });
        self.fields = fields.collect::<PyResult<Vec<_>>>()?.into_iter();
        self.ids = ids.map(|ids| read_ids(ids.as_bytes())).unwrap_or_default().into_iter();
        self.objects = Batch::read(self.form, &objects, "record", self.given)?;
        self.given_of_chunk = 0;
        Ok(true)
    }
}
