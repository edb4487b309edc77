//! The native side of `metric_index.Index`, whose methods document these.

use std::{num::NonZeroUsize, path::PathBuf, thread};

use anyhow::Result;
use bench_harness::library::collection::Collection;
use metric_core::{Error, Journal};
use pyo3::{exceptions::PyValueError, prelude::*};

use crate::{
    change,
    columns::{Column, Rows, read_ids},
    conditions::{for_each_id, ids_to_remove, read_conditions},
    errors::{note_rollback, to_python},
    hit::Hit,
    incoming::Incoming,
    limits::{Arguments, Limits},
    lock::Shared,
    objects::{Batch, Form},
    search::{self, Origin},
    threads::Workers,
    values::{read_fields, write_fields},
};

const MAX_THREADS: i64 = 1024;

#[pyclass(frozen, module = "metric_index._native")]
pub(crate) struct Handle {
    shared: Shared,
    form: Form,
}

impl Handle {
    pub(crate) fn new(collection: Collection, form: Form) -> Self {
        Self { shared: Shared::new(collection), form }
    }

    /// A Python function gets one thread, since more would only take turns at the GIL.
    fn workers(&self, threads: i64) -> PyResult<Workers> {
        let call_python = self.form == Form::Value;
        let count = match threads {
            0..=MAX_THREADS if call_python => 1,
            0 => thread::available_parallelism().map_or(1, NonZeroUsize::get),
            1..=MAX_THREADS => threads as usize,
            _ => {
                let message =
                    format!("threads must be from 1 to {MAX_THREADS}, or 0 for one on each core");
                return Err(PyValueError::new_err(message));
            }
        };
        Ok(Workers { count, call_python })
    }

    /// The hits have their records only if there is a `decode` for the objects.
    fn hits(
        &self,
        py: Python<'_>,
        origin: Origin<'_>,
        limits: Arguments<'_>,
        decode: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Vec<Hit>> {
        let limits = Limits::read(limits)?;
        let with_records = decode.is_some();
        let found =
            self.shared.read(py, |c| search::one(c, origin, limits.reach(), with_records))?;
        Ok(found.into_iter().map(|found| Hit::of(found, self.form, decode)).collect())
    }
}

/// Raises the error of a change that was rolled back.
fn unless_rolled_back<T>(py: Python<'_>, result: Result<T>) -> PyResult<T> {
    result.map_err(|error| note_rollback(py, to_python(py, error)))
}

#[pymethods]
impl Handle {
    fn search(
        &self,
        query: &Bound<'_, PyAny>,
        limits: Arguments<'_>,
        decode: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Vec<Hit>> {
        self.hits(query.py(), Origin::Object(&self.form.read(query)?), limits, decode)
    }

    fn search_by_id(
        &self,
        py: Python<'_>,
        id: u64,
        limits: Arguments<'_>,
        decode: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Vec<Hit>> {
        self.hits(py, Origin::Id(id), limits, decode)
    }

    fn search_batch(
        &self,
        queries: &Bound<'_, PyAny>,
        limits: Arguments<'_>,
        threads: i64,
    ) -> PyResult<Rows> {
        let limits = Limits::read(limits)?;
        let workers = self.workers(threads)?;
        let batch = Batch::read(self.form, queries, "query", 0)?;
        self.shared.read(queries.py(), |c| search::batch(c, &batch, limits.reach(), workers))
    }

    fn join(&self, py: Python<'_>, limits: Arguments<'_>, threads: i64) -> PyResult<Rows> {
        let limits = Limits::read(limits)?;
        let workers = self.workers(threads)?;
        self.shared.read(py, |c| search::join(c, limits.reach(), workers))
    }

    fn groups(
        &self,
        py: Python<'_>,
        limits: Arguments<'_>,
        threads: i64,
    ) -> PyResult<(Column, Column)> {
        let limits = Limits::read(limits)?;
        let workers = self.workers(threads)?;
        self.shared.read(py, |c| search::groups(c, limits.reach(), workers))
    }

    fn count(&self, py: Python<'_>) -> PyResult<u64> {
        self.shared.read(py, |c| Ok(c.index.len()))
    }

    fn contains(&self, py: Python<'_>, id: u64) -> PyResult<bool> {
        self.shared.read(py, |c| c.named(c.index.contains(id)))
    }

    fn ids(&self, py: Python<'_>, tests: Option<&Bound<'_, PyAny>>) -> PyResult<Column> {
        let conditions = read_conditions(tests)?;
        let mut ids = Column::default();
        self.shared.read(py, |c| for_each_id(c, &conditions, |id| ids.push(id)))?;
        Ok(ids)
    }

    fn has_none(&self, tests: &Bound<'_, PyAny>) -> PyResult<bool> {
        let conditions = read_conditions(Some(tests))?;
        self.shared.read(tests.py(), |c| c.has_none_that_pass(&conditions))
    }

    fn index_fields(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.shared.read(py, |c| c.named(c.index.indexed_fields()))
    }

    fn id_of(&self, py: Python<'_>, key: &str) -> PyResult<Option<u64>> {
        self.shared.read(py, |c| c.named(c.index.id_of(key)))
    }

    fn records<'py>(
        &self,
        py: Python<'py>,
        ids: &[u8],
        with_fields: bool,
    ) -> PyResult<Vec<(Bound<'py, PyAny>, Bound<'py, PyAny>)>> {
        let ids = read_ids(ids);
        let records = self.shared.read(py, |c| search::records(c, &ids, with_fields))?;
        let write = |(object, fields): search::Record| {
            Ok((self.form.write(py, &object)?, write_fields(py, &fields)?))
        };
        records.into_iter().map(write).collect()
    }

    fn fields<'py>(&self, py: Python<'py>, id: u64) -> PyResult<Bound<'py, PyAny>> {
        let fields = self
            .shared
            .read(py, |c| Ok(c.named(c.index.fields(id))?.ok_or(Error::UnknownId(id))?))?;
        write_fields(py, &fields)
    }

    /// The names of the fields, and that of the key.
    fn schema(&self, py: Python<'_>) -> PyResult<(Vec<String>, Option<String>)> {
        self.shared
            .read(py, |c| Ok((c.named(c.index.field_names())?, c.named(c.index.key_field())?)))
    }

    fn property(&self, py: Python<'_>, name: &str) -> PyResult<Option<String>> {
        self.shared.read(py, |c| c.named(c.index.property(name)))
    }

    /// Gives the description and any advice, as a JSON array.
    fn info(&self, py: Python<'_>) -> PyResult<String> {
        self.shared.read(py, |c| {
            let info = c.index.info();
            Ok(serde_json::to_string(&(&info, bench_harness::library::fitting::advice(&info)))?)
        })
    }

    /// Gives the index's shape as JSON.
    fn check(&self, py: Python<'_>) -> PyResult<String> {
        self.shared.read(py, |c| Ok(serde_json::to_string(&c.named(c.index.check())?)?))
    }

    fn journal(&self, py: Python<'_>) -> PyResult<String> {
        self.shared.read(py, |c| Ok(c.index.journal().to_string()))
    }

    fn backup(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.shared.read(py, |c| c.named(c.index.backup(&path)))
    }

    /// A handle that stays at the latest commit, or `None` if nobody else can change this one.
    fn pinned(&self, py: Python<'_>) -> PyResult<Option<Self>> {
        let pinned = self.shared.read(py, Collection::pinned)?;
        Ok(pinned.map(|pinned| Self::new(pinned, self.form)))
    }

    fn check_records(&self, chunks: &Bound<'_, PyAny>, replace: bool) -> PyResult<()> {
        let mut incoming = Incoming::new(self.form, chunks)?;
        self.shared.read(chunks.py(), |c| change::check(c, &mut incoming, replace))
    }

    fn add(&self, py: Python<'_>, chunks: &Bound<'_, PyAny>, replace: bool) -> PyResult<Column> {
        let mut incoming = Incoming::new(self.form, chunks)?;
        let added = self
            .shared
            .write(py, |c| change::or_roll_back(c, |c| change::add(c, &mut incoming, replace)))?;
        unless_rolled_back(py, added)
    }

    fn remove(&self, py: Python<'_>, ids: &[u8]) -> PyResult<u64> {
        let ids = read_ids(ids);
        let removed =
            self.shared.write(py, |c| change::or_roll_back(c, |c| change::remove(c, &ids)))?;
        unless_rolled_back(py, removed)
    }

    fn remove_matching(&self, py: Python<'_>, tests: &Bound<'_, PyAny>) -> PyResult<u64> {
        let conditions = read_conditions(Some(tests))?;
        let removed = self.shared.write(py, |c| {
            let ids = ids_to_remove(c, &conditions)?;
            change::or_roll_back(c, |c| change::remove(c, &ids))
        })?;
        unless_rolled_back(py, removed)
    }

    fn set_index_fields(&self, py: Python<'_>, names: Vec<String>) -> PyResult<()> {
        self.shared.write(py, |c| c.index_fields(&names))
    }

    fn set_fields(&self, py: Python<'_>, id: u64, fields: &Bound<'_, PyAny>) -> PyResult<()> {
        let fields = read_fields(fields)?;
        self.shared.write(py, |c| c.change(|index| index.set_fields(id, &fields)))
    }

    fn set_key(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        self.shared.write(py, |c| c.set_key(name))
    }

    fn set_property(&self, py: Python<'_>, name: &str, value: &str) -> PyResult<()> {
        self.shared.write(py, |c| c.change(|index| index.set_property(name, Some(value))))
    }

    fn set_journal(&self, py: Python<'_>, journal: &str) -> PyResult<()> {
        let journal = journal.parse::<Journal>().map_err(|error| to_python(py, error.into()))?;
        self.shared.write(py, |c| c.change(|index| index.set_journal(journal)))
    }

    fn commit(&self, py: Python<'_>) -> PyResult<()> {
        self.shared.write(py, Collection::commit)
    }

    fn rollback(&self, py: Python<'_>) -> PyResult<()> {
        self.shared.write(py, |c| c.change(|index| index.rollback()))
    }

    fn compact(&self, py: Python<'_>, upgrade: bool) -> PyResult<()> {
        self.shared.write(py, |c| {
            c.change(|index| if upgrade { index.upgrade() } else { index.compact() })
        })
    }

    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.shared.close(py)
    }
}
