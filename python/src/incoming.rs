//! The records of an `add`, read from Python a chunk at a time.

use std::vec;

use anyhow::{Result, bail};
use bench_harness::library::encoded::{AnyMetric, Encoded};
use metric_core::{Error, Fields, internal::Space};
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

const MAX_CAUSES: usize = 5;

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
    /// Whether a user's metric is tried on each object, as the index will.
    measures: bool,
    /// `None` if a refused object is an error.
    pub(crate) skipped: Option<Skipped>,
}

/// The number of records that were left out, and why for the first few.
#[derive(Default, IntoPyObject)]
pub(crate) struct Skipped(u64, Vec<String>);

impl Incoming {
    pub(crate) fn new(form: Form, chunks: &Bound<'_, PyAny>, skips: bool) -> PyResult<Self> {
        Ok(Self {
            chunks: chunks.try_iter()?.unbind(),
            form,
            objects: Batch::default(),
            ids: vec::IntoIter::default(),
            fields: vec::IntoIter::default(),
            given: 0,
            given_of_chunk: 0,
            scratch: Vec::new(),
            measures: skips,
            skipped: skips.then(Skipped::default),
        })
    }

    /// The next record, if the metric takes its object. The caller must not hold the GIL.
    pub(crate) fn next(&mut self, metric: &AnyMetric) -> Result<Option<NewRecord>> {
        loop {
            while self.given_of_chunk == self.objects.len() {
                if !with_gil(|py| self.read_chunk(py))? {
                    return Ok(None);
                }
            }
            let object = self.accept(metric);
            self.given += 1;
            self.given_of_chunk += 1;
            let id = self.ids.next();
            let fields = self.fields.next().unwrap_or_default();
            let error = match object {
                Ok(object) => return Ok(Some((id, object, fields))),
                Err(error) => error.context(self.location()),
            };
            // An exception in a user's metric says nothing of the object.
            let is_refusal =
                !matches!(error.downcast_ref(), Some(Error::Io { .. } | Error::Stopped));
            let Some(Skipped(count, causes)) = self.skipped.as_mut().filter(|_| is_refusal) else {
                return Err(error);
            };
            *count += 1;
            causes.extend((causes.len() < MAX_CAUSES).then(|| format!("{error:#}")));
        }
    }

    fn accept(&mut self, metric: &AnyMetric) -> Result<Encoded> {
        if let Some(cause) = self.objects.refusal(self.given_of_chunk) {
            bail!("{cause}");
        }
        let object =
            Encoded::accepted(self.objects.get(self.given_of_chunk), metric, &mut self.scratch)?;
        if self.measures && self.form == Form::Value {
            Space::new(metric).check_measurable(&object)?;
        }
        Ok(object)
    }

    pub(crate) fn measure_each(&mut self) {
        self.measures = true;
    }

    /// That of the latest record, from 0.
    pub(crate) fn position(&self) -> usize {
        self.given.saturating_sub(1)
    }

    /// Names the latest record.
    pub(crate) fn location(&self) -> String {
        format!("record {}", self.position())
    }

    fn read_chunk(&mut self, py: Python<'_>) -> PyResult<bool> {
        let Some(chunk) = self.chunks.bind(py).clone().next() else { return Ok(false) };
        let (objects, ids, rows): Chunk<'_> = chunk?.extract()?;
        let fields = (self.given..).zip(rows.unwrap_or_default()).map(|(position, row)| {
            read_fields(&row).map_err(|error| at_position(py, error, "record", position))
        });
        self.fields = fields.collect::<PyResult<Vec<_>>>()?.into_iter();
        self.ids = ids.map(|ids| read_ids(ids.as_bytes())).unwrap_or_default().into_iter();
        self.objects =
            Batch::read(self.form, &objects, "record", self.given, self.skipped.is_some())?;
        self.given_of_chunk = 0;
        Ok(true)
    }
}
